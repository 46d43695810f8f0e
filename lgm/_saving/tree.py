"""Values as a JSON tree, with their arrays set aside. Only listed types are ever built."""

from __future__ import annotations

import hashlib
import json
import math
from collections import defaultdict
from dataclasses import fields
from enum import Enum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.arrays import Kind
from .archive import Arrays
from .foreign import BUILDERS, take_apart
from .records import RECORDS

SMALL = 4096  # arrays of fewer entries share a member of the archive, since there are thousands
_NAMES = {kind: name for name, kind in RECORDS.items()}


def pack(value: Any) -> tuple[Any, Arrays]:
    packer = _Packer()
    tree = packer.node(value)
    return tree, packer.large | {name: np.concatenate(pool) for name, pool in packer.pools.items()}


def unpack(tree: Any, arrays: Arrays) -> Any:
    def build(node: Any) -> Any:
        if isinstance(node, list):
            return [build(item) for item in node]
        if not isinstance(node, dict):
            return node
        [(name, parts)] = node.items()
        if name in RECORDS:
            return RECORDS[name](**{field: build(part) for field, part in parts.items()})
        if name not in ("array", "scalar"):
            return BUILDERS[name](*build(parts))
        member, start, shape, order = parts
        flat = arrays[member][start : start + math.prod(shape)]
        if name == "scalar":
            return flat[0]
        flat = flat.astype(flat.dtype.newbyteorder("="), copy=len(flat) < SMALL)
        return flat.reshape(shape, order=order)

    return build(tree)


def digest(value: Any) -> str:
    tree, arrays = pack(value)
    hashed = hashlib.sha256(json.dumps(tree).encode())
    for array in arrays.values():
        hashed.update(array.view(np.uint8).data)
    return hashed.hexdigest()


class _Packer:
    def __init__(self) -> None:
        self.large: dict[str, NDArray[Any]] = {}
        self.pools: defaultdict[str, list[NDArray[Any]]] = defaultdict(list)
        self._ends: defaultdict[str, int] = defaultdict(int)
        self._pool_names: dict[np.dtype[Any], str] = {}

    def node(self, value: Any) -> Any:
        if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biufSUMm":
            name = "array" if isinstance(value, np.ndarray) else "scalar"
            return {name: self._place(np.asarray(value))}
        if isinstance(value, Enum) and not isinstance(value, Kind):
            return self.node(value.value)
        plain = value is None or (isinstance(value, str | int) and not isinstance(value, Kind))
        if plain or (isinstance(value, float) and math.isfinite(value)):
            return value
        if isinstance(value, list):
            return [self.node(item) for item in value]
        if type(value) in _NAMES:
            stored = [field.name for field in fields(value) if field.init]
            return {_NAMES[type(value)]: {name: self.node(getattr(value, name)) for name in stored}}
        name, parts = take_apart(value)
        return {name: self.node(parts)}

    def _place(self, array: NDArray[Any]) -> list[Any]:
        # The order is kept because the last bits of a matrix product depend on it.
        order: Any = "F" if np.isfortran(array) else "C"
        flat, start = array.ravel(order), 0
        if len(flat) >= SMALL:
            name = f"array_{len(self.large)}"
            self.large[name] = flat
        else:
            name = self._pool_names.setdefault(flat.dtype, f"pool_{len(self._pool_names)}")
            start = self._ends[name]
            self._ends[name] += len(flat)
            self.pools[name].append(flat)
        return [name, start, list(array.shape), order]
