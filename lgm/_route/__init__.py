"""From files to a `Study`, by a recipe: for a fit with the user's own table, and for new deaths."""
