"""What the draws say: edges, convergence, and the values of new rows."""
