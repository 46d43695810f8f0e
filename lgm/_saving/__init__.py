"""Fits as files. docs/format.md describes the format, which every later version must read."""
