"""Data files, read as the `lgm` command reads them."""

from ._frame import read_table

__all__ = ["read_table"]
