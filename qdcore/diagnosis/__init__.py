"""Where a model fails, and whether it matters."""
