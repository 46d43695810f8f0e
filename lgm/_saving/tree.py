"""Values as a JSON tree, with their arrays set aside by name. Only listed types are ever built."""

import hashlib
import json
import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import fields
from enum import Enum
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.arrays import Kind
from .foreign import BUILDERS, take_apart
from .layout import RECORDS, STATEMENTS
from .upgrades import NEW_ARRAYS

Pieces = dict[str, list[NDArray[Any]]]  # the arrays that each member of the archive will hold
_TAGS = {kind: tag for tag, (kind, _) in RECORDS.items()}


def pack(parts: Mapping[str, Any]) -> tuple[dict[str, Any], Pieces]:
    pieces: Pieces = defaultdict(list)
    ends: Counter[str] = Counter()

    def node(value: Any, path: str | None) -> Any:
        """The value's JSON node. `path` names the fields that lead to it, or is None within a value
        that the user gave."""
        if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biufSUMm":
            kind, array = "array" if isinstance(value, np.ndarray) else "scalar", np.asarray(value)
            member = path if path and kind == "array" else f"values/{array.dtype.name}"
            # The order is kept because the last bits of a matrix product depend on it.
            place = [member, ends[member], list(array.shape), "CF"[np.isfortran(array)]]
            pieces[member].append(array)
            ends[member] += array.size
            return {kind: place}
        if isinstance(value, Enum) and not isinstance(value, Kind):
            return node(value.value, path)
        plain = value is None or (isinstance(value, str | int) and not isinstance(value, Kind))
        if plain or (isinstance(value, float) and math.isfinite(value)):
            return value
        if isinstance(value, list):
            return [node(item, path) for item in value]
        if tag := _TAGS.get(type(value)):
            path = None if tag in STATEMENTS else path
            held = {name: getattr(value, field) for name, field in _fields(tag).items()}
            return {tag: {k: node(v, path and f"{path}/{k}") for k, v in held.items()}}
        tag, arguments = take_apart(value)
        return {tag: node(arguments, path if _holds_records(value) else None)}

    return {name: node(part, name) for name, part in parts.items()}, pieces


def unpack(parts: Mapping[str, Any], arrays: Mapping[str, NDArray[Any]]) -> dict[str, Any]:
    def build(node: Any) -> Any:
        if isinstance(node, list):
            return [build(item) for item in node]
        if not isinstance(node, dict):
            return node
        [(tag, held)] = node.items()
        if tag in RECORDS:
            return RECORDS[tag][0](**{f: build(held[name]) for name, f in _fields(tag).items()})
        if tag not in ("array", "scalar"):
            return (BUILDERS.get(tag) or NEW_ARRAYS[tag])(*build(held))
        member, start, shape, order = held
        flat = arrays[member].ravel("K")[start : start + math.prod(shape)]
        flat = flat.astype(flat.dtype.newbyteorder("="), copy=False)
        return flat[0] if tag == "scalar" else flat.reshape(shape, order=order)

    return {name: build(node) for name, node in parts.items()}


def joined(pieces: list[NDArray[Any]]) -> NDArray[Any]:
    """A lone array as it is, and several flattened and set end to end."""
    return pieces[0] if len(pieces) == 1 else np.concatenate([each.ravel("A") for each in pieces])


def digest(value: Any) -> str:
    tree, members = pack({"value": value})
    hashed = hashlib.sha256(json.dumps(tree).encode())
    for pieces in members.values():
        hashed.update(joined(pieces).ravel("A").view(np.uint8).data)
    return hashed.hexdigest()


@cache
def _fields(tag: str) -> dict[str, str]:
    """The name in the code of each field that is stored."""
    kind, stored = RECORDS[tag]
    return dict(zip(stored.split(), (f.name for f in fields(kind) if f.init), strict=True))


def _holds_records(value: Any) -> bool:
    return isinstance(value, dict) and all(type(each) in _TAGS for each in value.values())
