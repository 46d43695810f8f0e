"""The estimators. Each validates its input, runs a Job and holds the Fit."""
