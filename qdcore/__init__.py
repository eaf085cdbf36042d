"""Quadratic distances for asking whether a model fits, and if not, where."""
