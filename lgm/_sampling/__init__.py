"""Priors, starting states and tuning, and chains that run in segments."""
