"""Other libraries' values, taken apart into simpler ones and put together again."""

import datetime as dt
import sys
from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any
from uuid import UUID
from zoneinfo import ZoneInfo

import narwhals.stable.v1 as nw
import numpy as np

from .._util.errors import InputError
from .._util.lazy import pd

BIT_GENERATORS = ("MT19937", "PCG64", "PCG64DXSM", "Philox", "SFC64")
Parts = tuple[str, list[Any]]


def take_apart(value: Any) -> Parts:
    """A name in BUILDERS, and the arguments that rebuild the value."""
    parts = _pandas(value) or _standard(value) or _random(value) or _distribution(value)
    if parts is None:
        raise InputError(
            f"Cannot save {value!r}, a {type(value).__name__}. Use text, numbers, dates or tuples "
            "of them for names and labels."
        )
    return parts


def _standard(value: Any) -> Parts | None:
    match value:
        case float():
            return "float", [repr(value)]
        case bytes():
            return "bytes", [value.hex()]
        case tuple():
            return "tuple", list(value)
        case set() | frozenset():
            return "frozenset" if isinstance(value, frozenset) else "set", sorted(value, key=repr)
        case range():
            return "range", [value.start, value.stop, value.step]
        case Mapping():
            return "dict", [list(value), list(value.values())]
        case Decimal():
            return "decimal", [str(value)]
        case Fraction():
            return "fraction", [str(value)]
        case UUID():
            return "uuid", [str(value)]
        case dt.datetime():
            return "datetime", [value.isoformat(), getattr(value.tzinfo, "key", None)]
        case dt.date():
            return "date", [value.isoformat()]
        case dt.time():
            return "time", [value.isoformat()]
        case dt.timedelta():
            return "timedelta", [value.days, value.seconds, value.microseconds]
        case np.ndarray():
            return "objects", [list(value.shape), list(value.flat)]
    return None


def _pandas(value: Any) -> Parts | None:
    if nw.dependencies.is_polars_dataframe(value):
        columns = [column.to_list() for column in value.get_columns()]
        return "frame", [range(len(value)), value.columns, columns]
    if nw.dependencies.is_polars_series(value):
        return "tuple", value.to_list()
    if "pandas" not in sys.modules:
        return None
    if isinstance(value, pd.DataFrame):
        return "frame", [value.index, value.columns, [c.to_numpy() for _, c in value.items()]]
    if isinstance(value, pd.Series):
        return "series", [value.to_numpy(), value.index, value.name]
    if isinstance(value, pd.Index):
        return "index", [value.tolist(), value.name]
    if isinstance(value, pd.api.extensions.ExtensionArray):
        return "tuple", value.tolist()
    if value is pd.NA or value is pd.NaT:
        return "float", ["nan"]
    if isinstance(value, pd.Timestamp):
        return "timestamp", [value.isoformat(), getattr(value.tzinfo, "key", None)]
    if isinstance(value, pd.Period):
        return "period", [value.ordinal, value.freqstr]
    if isinstance(value, pd.Interval):
        return "interval", [value.left, value.right, value.closed]
    return None


def _random(value: Any) -> Parts | None:
    match value:
        case np.random.Generator():
            return "generator", [value.bit_generator]
        case np.random.RandomState():
            return "random_state", [value.get_state(legacy=False)]
        case np.random.SeedSequence():
            return "seeds", [value.state]
        case np.random.BitGenerator() if type(value).__name__ in BIT_GENERATORS:
            return "bits", [value.state, value.seed_seq]
    return None


def _distribution(value: Any) -> Parts | None:
    if not (hasattr(value, "dist") and hasattr(value, "cdf")):
        return None
    from scipy import stats

    family = value.dist
    standard: Any = getattr(stats, str(family.name), None)
    if type(standard) is not type(family) or (standard.a, standard.b) != (family.a, family.b):
        raise InputError(
            f"Cannot save the marginal {type(family).__name__}: a file holds no code, so it must "
            "be one of scipy.stats' named distributions, such as scipy.stats.gamma(2)."
        )
    return "distribution", [family.name, value.args, value.kwds]


def _frozen(name: str, args: tuple[Any, ...], kwds: dict[str, Any]) -> Any:
    from scipy import stats

    family = getattr(stats, name)
    if not isinstance(family, stats.rv_continuous | stats.rv_discrete):
        raise ValueError(f"{name} is not a distribution")
    return family(*args, **kwds)


def _bits(state: Any, seeds: np.random.SeedSequence | None) -> np.random.BitGenerator:
    name = BIT_GENERATORS[BIT_GENERATORS.index(state["bit_generator"])]
    bits: np.random.BitGenerator = getattr(np.random, name)(seeds)
    bits.state = state
    return bits


def _random_state(state: Any) -> np.random.RandomState:
    legacy = np.random.RandomState(_bits(state, None))
    legacy.set_state(state)
    return legacy


def _in_zone(moment: dt.datetime, zone: str | None) -> dt.datetime:
    return moment.astimezone(ZoneInfo(zone)) if zone else moment


def _frame(index: Any, names: Any, columns: list[Any]) -> Any:
    frame = pd.DataFrame(dict(enumerate(columns)), index=range(len(index)))
    frame.index, frame.columns = index, names
    return frame


BUILDERS: dict[str, Callable[..., Any]] = {
    "bits": _bits,
    "bytes": bytes.fromhex,
    "date": dt.date.fromisoformat,
    "datetime": lambda text, zone: _in_zone(dt.datetime.fromisoformat(text), zone),
    "decimal": Decimal,
    "dict": lambda keys, values: dict(zip(keys, values, strict=True)),
    "distribution": _frozen,
    "float": float,
    "fraction": Fraction,
    "frame": _frame,
    "frozenset": lambda *items: frozenset(items),
    "generator": np.random.Generator,
    "index": lambda items, name: pd.Index(items, name=name, tupleize_cols=False),
    "interval": lambda left, right, closed: pd.Interval(left, right, closed),
    "kind": int,
    "objects": lambda shape, items: np.fromiter(items, object, len(items)).reshape(shape),
    "period": lambda ordinal, freq: pd.Period(ordinal=ordinal, freq=freq),
    "random_state": _random_state,
    "range": range,
    "seeds": lambda state: np.random.SeedSequence(**state),
    "series": lambda values, index, name: pd.Series(values, index, name=name),
    "set": lambda *items: set(items),
    "time": dt.time.fromisoformat,
    "timedelta": dt.timedelta,
    "timestamp": lambda text, zone: _in_zone(pd.Timestamp(text), zone),
    "tuple": lambda *items: items,
    "uuid": UUID,
}
