"""Using a fitted model: standard errors, quantiles and shares, each with its interval."""
