"""Checks of single settings, each failing with the setting's name."""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np

from .errors import InputError, refusal
from .messages import Setting


def number(
    name: str, value: Any, low: float = -math.inf, high: float = math.inf, *, closed: bool = False
) -> float:
    """A finite number between `low` and `high`, which it may equal only if `closed`."""
    if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
        checked = float(value)
        if low < checked < high or (closed and low <= checked <= high):
            return checked
    if math.isfinite(high):
        wanted = f" from {low:g} to {high:g}" if closed else f" between {low:g} and {high:g}"
    elif math.isfinite(low):
        wanted = f" of at least {low:g}" if closed else f" above {low:g}"
    else:
        wanted = ""
    raise InputError(f"{name} must be a number{wanted}, not {value!r}.")


def count(name: str | Setting, value: Any, least: int = 1) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < least:
        raise refusal(name, f" must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def length(name: str, value: Any, least: int = 1) -> int | None:
    """A number of sweeps, or None for "auto"."""
    if isinstance(value, str) and value == "auto":
        return None
    if isinstance(value, str):
        raise InputError(
            f'{name} must be "auto" or a whole number of at least {least}, not {value!r}.'
        )
    return count(name, value, least)


def generator(random_state: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(random_state)
    except (TypeError, ValueError):
        raise InputError(
            "random_state must be None, a whole number of at least 0 or a NumPy generator, "
            f"not {random_state!r}."
        ) from None


def choice(name: str | Setting, value: Any, *allowed: Any) -> Any:
    if not isinstance(value, str | int | np.bool_) or value not in allowed:
        raise refusal(name, f" must be {' or '.join(map(repr, allowed))}, not {value!r}.")
    return value
