"""Fits as files. docs/long-runs.md describes the format, which every later version must read."""
