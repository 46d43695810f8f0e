"""WHO questionnaires and probbases, turned into `CauseMixture`'s arguments. See docs/who.md."""

from ._codes import causes
from ._convert import convert
from ._prepare import Prepared, prepare

__all__ = ["Prepared", "causes", "convert", "prepare"]
