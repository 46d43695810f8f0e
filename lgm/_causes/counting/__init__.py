"""From scores to cause fractions. docs/counting.md states the model."""
