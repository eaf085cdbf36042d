"""Do two or more samples come from one distribution? The pooled data take the place of the model."""
