from ._values import tidy  # noqa: F401
from .io._sheet import Sheet, read  # noqa: F401
