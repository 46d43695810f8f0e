"""The sampler. Numbers only: no names, frames, files or printing."""
