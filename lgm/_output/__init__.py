"""A fit as words, pictures, other packages' containers and a page."""
