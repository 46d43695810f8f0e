"""The pseudo-likelihood sampler's run: its problem, its tuning, and its draws completed."""
