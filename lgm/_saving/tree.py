"""Values as a JSON tree, with their arrays set aside by name. It knows none of lgm's types."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from enum import Enum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .foreign import BUILDERS, take_apart

Pieces = dict[str, list[NDArray[Any]]]  # the arrays that each member of the archive will hold
# The user's own statements, whose arrays may be of any kind.
USERS = {"Binary", "Categorical", "Continuous", "Ordinal"}
USERS |= {"Dirichlet", "LogisticNormal", "MarginallyUniform", "SpikeSlab"}
SHARED_FROM = 1024  # bytes, from which an array that the state repeats is stored once


class Fields(dict[str, Any]):
    """Named values. An array among them is stored under the names that lead to it."""

    kind = "Fields"  # or the name of the class that they are the fields of

    @classmethod
    def of(cls, value: Any, names: str) -> "Fields":
        """Those of the value's attributes, whose `names` are separated by spaces."""
        return cls({name: getattr(value, name) for name in names.split()})

    def named(self, kind: str) -> "Fields":
        self.kind = kind
        return self


def pack(parts: Mapping[str, Any], plain: Callable[[Any], Any]) -> tuple[dict[str, Any], Pieces]:
    """The parts' JSON nodes, and their arrays. `plain` turns one of lgm's objects into `Fields`."""
    pieces: Pieces = defaultdict(list)
    ends: Counter[str] = Counter()
    in_state: dict[Any, list[tuple[NDArray[Any], list[Any]]]] = defaultdict(list)

    def place_of(array: NDArray[Any], member: str) -> list[Any]:
        # The order is kept because the last bits of a matrix product depend on it.
        place = [member, ends[member], list(array.shape), "CF"[np.isfortran(array)]]
        if member.startswith("state/") and array.nbytes >= SHARED_FROM:
            alike = in_state[array.dtype, array.shape, place[-1]]
            for earlier, there in alike:
                if np.array_equal(earlier, array):
                    return there
            alike.append((array, place))
        pieces[member].append(array)
        ends[member] += array.size
        return place

    def node(value: Any, path: str | None) -> Any:
        """`path` names the fields that lead to the value, or is None within one of the user's."""
        if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biufSUMm":
            kind, array = "array" if isinstance(value, np.ndarray) else "scalar", np.asarray(value)
            own = path if kind == "array" else None
            return {kind: place_of(array, own or f"values/{array.dtype.name}")}
        if isinstance(value, Enum):
            return node(value.value, path)
        simple = value is None or isinstance(value, str | int)
        if simple or (isinstance(value, float) and math.isfinite(value)):
            return value
        if isinstance(value, list):
            return [node(item, path) for item in value]
        if isinstance(value := plain(value), Fields):
            path = None if value.kind in USERS else path
            return {value.kind: {k: node(v, path and f"{path}/{k}") for k, v in value.items()}}
        tag, arguments = take_apart(value)
        return {tag: node(arguments, None)}

    return {name: node(part, name) for name, part in parts.items()}, pieces


def unpack(node: Any, arrays: Mapping[str, NDArray[Any]]) -> Any:
    """The value of a JSON node, with `Fields` wherever one of lgm's objects stood."""
    if isinstance(node, list):
        return [unpack(item, arrays) for item in node]
    if not isinstance(node, dict):
        return node
    [(tag, held)] = node.items()
    if tag[0].isupper():
        return Fields({name: unpack(each, arrays) for name, each in held.items()}).named(tag)
    if tag not in ("array", "scalar"):
        return BUILDERS[tag](*unpack(held, arrays))
    member, start, shape, order = held
    flat = arrays[member].ravel("K")[start : start + math.prod(shape)]
    flat = flat.astype(flat.dtype.newbyteorder("="), copy=False)
    return flat[0] if tag == "scalar" else flat.reshape(shape, order=order)


def joined(pieces: list[NDArray[Any]]) -> NDArray[Any]:
    """A lone array as it is, and several flattened and set end to end."""
    return pieces[0] if len(pieces) == 1 else np.concatenate([each.ravel("A") for each in pieces])
