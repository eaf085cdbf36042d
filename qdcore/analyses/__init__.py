"""The questions that users ask: does it fit, where not, what fits better, do groups differ."""
