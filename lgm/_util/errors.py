"""What lgm raises and warns of."""

import re
import sys
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import takewhile
from pathlib import Path

from .messages import Message, Setting

_PACKAGE = str(Path(__file__).parents[1])
_given: ContextVar[list[Message] | None] = ContextVar("given", default=None)
_QUOTED = re.compile(r"""(?<!\w)(['"])(\\.|(?!\1).)*\1""")
_filtering = threading.RLock()


class InputError(ValueError):
    """The data or a setting cannot be used.

    The message says where the fault is, counting rows from 1, and the way out. It is a
    `ValueError`, and is also raised when a model is asked for results before it is fitted.

    Examples
    --------
    >>> import lgm
    >>> try:
    ...     lgm.GraphicalModel().edges()
    ... except lgm.InputError as error:
    ...     print(error)
    This GraphicalModel has no results yet. Call fit first.
    """


class NoResultError(InputError, AttributeError):
    """A model was asked for what it does not have. To `hasattr`, the result is simply absent."""


class DataWarning(UserWarning):
    """The fit went ahead, but something in the input deserves a look.

    It is given for such things as a constant column, two columns that are nearly the same, or
    fewer than 20 rows.

    Examples
    --------
    A filter turns the warning into an error, so that a script stops at doubtful data.

    >>> import warnings
    >>> import lgm
    >>> X = lgm.simulate.graph(50, 3, random_state=0).X.assign(country=1)
    >>> with warnings.catch_warnings(action="error", category=lgm.DataWarning):
    ...     lgm.GraphicalModel().fit(X)
    Traceback (most recent call last):
        ...
    lgm._util.errors.DataWarning: ...'country'...
    """


class ConvergenceWarning(UserWarning):
    """The chains disagree, or are too short for their averages to be trusted.

    The model's results are still set, and its `diagnostics_` show what has not settled. Call
    `resume` for more draws, or fit again with a larger `draws`, `warmup` or `max_draws`.

    Examples
    --------
    >>> import warnings
    >>> import lgm
    >>> X = lgm.simulate.graph(50, 3, random_state=0).X
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     model = lgm.GraphicalModel(draws=5, warmup=5, chains=1, random_state=0).fit(X)
    >>> caught[-1].category is lgm.ConvergenceWarning, model.converged_
    (True, False)
    """


def refusal(*parts: str | Setting) -> InputError:
    return InputError(Message(*parts))


def warn(*parts: str | Setting, category: type[Warning] = DataWarning) -> None:
    """Warn, pointing at the caller's line rather than ours."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    if category is DataWarning and (given := _given.get()) is not None:
        given.append(Message(*parts))
    warnings.warn(Message(*parts), category, stacklevel=level)


@contextmanager
def noting() -> Iterator[None]:
    """Keep the block's warnings about data, for `noted`."""
    token = _given.set([])
    try:
        yield
    finally:
        _given.reset(token)


def noted(names: Iterable[object]) -> list[str]:
    """Those warnings as a report shows them: without their advice, and with nothing in quotes but
    those `names`, since any other value may be one person's."""
    public, found = {repr(str(name)) for name in names} if _given.get() else (), []
    for message in _given.get() or ():
        facts = "".join(takewhile(lambda part: type(part) is str, message.parts))  # type: ignore[arg-type]
        facts = _QUOTED.sub(lambda own: own[0] if own[0] in public else "…", facts)
        facts = re.sub(r"\b([Rr]ow|line) \d+(, \d+)*", r"\1 …", facts)
        found.append(re.sub("…(, …)+", "…", re.sub(r"(?<=\.) [^.]*$", "", facts)))
    return list(dict.fromkeys(found))


@contextmanager
def ignoring_warnings(*modules: str) -> Iterator[None]:
    """Ignore the warnings of these modules within the block. Other modules can still warn.

    Warning filters belong to the whole process, so threads take turns under a lock.
    """
    with _filtering, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="|".join(map(re.escape, modules)))
        yield


def listed(items: Iterable[object], most: int = 8) -> str:
    """Items for a message, quoted, and cut short if there are many."""
    shown = [repr(item.item() if hasattr(item, "item") else item) for item in items]
    more = f" and {len(shown) - most} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + more
