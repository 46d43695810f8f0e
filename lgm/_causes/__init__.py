"""Causes of death: labels and tables going in, scores and fractions coming out."""
