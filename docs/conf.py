"""How Sphinx builds the manual. Run `make docs`."""

import lgm

project, release = "lgm", lgm.__version__
extensions = ["myst_parser", "numpydoc", "sphinx.ext.autodoc"]
html_theme, html_show_copyright, html_show_sourcelink = "furo", False, False
default_role = "code"
myst_heading_anchors = 3

autodoc_default_options = {"members": True, "inherited-members": "BaseException,tuple"}
autodoc_typehints = "none"  # the docstrings give the types in words
numpydoc_show_class_members = False
