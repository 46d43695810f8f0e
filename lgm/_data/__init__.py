"""From frames to the sampler's arrays: each cell becomes an interval of its latent value."""
