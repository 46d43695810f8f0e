"""The pseudo-likelihood sampler, which is approximate. docs/pseudo.md states its method."""
