"""One adapter for each other package that lgm is measured beside."""
