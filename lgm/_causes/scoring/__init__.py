"""From a death's answers to its log likelihood under each cause."""
