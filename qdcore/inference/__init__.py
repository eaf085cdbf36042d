"""From a fitted model to evidence: stops, null laws, resampling, rounding, and the rules that combine p-values."""
