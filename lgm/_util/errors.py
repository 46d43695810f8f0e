"""What lgm raises and warns of."""

import re
import sys
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from .messages import Message, Setting

_PACKAGE = str(Path(__file__).parents[1])
_filtering = threading.RLock()


class InputError(ValueError):
    """The data or a setting cannot be used. The message says where, and the way out."""


class NoResultError(InputError, AttributeError):
    """A model was asked for what it does not have. To `hasattr`, the result is simply absent."""


class DataWarning(UserWarning):
    """The fit went ahead, but something in the input deserves a look."""


class ConvergenceWarning(UserWarning):
    """The chains disagree, or are too short for their averages to be trusted."""


def refusal(*parts: str | Setting) -> InputError:
    return InputError(Message(*parts))


def warn(*parts: str | Setting, category: type[Warning] = DataWarning) -> None:
    """Warn, pointing at the caller's line rather than ours."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(Message(*parts), category, stacklevel=level)


@contextmanager
def ignoring_warnings(*modules: str) -> Iterator[None]:
    """Filters are the whole process's, so threads take turns, and other modules can still warn."""
    with _filtering, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="|".join(map(re.escape, modules)))
        yield


def listed(items: Iterable[object], most: int = 8) -> str:
    """Items for a message, quoted, and cut short if there are many."""
    shown = [repr(item.item() if hasattr(item, "item") else item) for item in items]
    more = f" and {len(shown) - most} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + more
