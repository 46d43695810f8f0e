"""Groups of nodes that the user names, such as the traits of a questionnaire."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from .._util.errors import InputError
from .frames import as_labels, locate


def node_groups(
    groups: Any, names: Sequence[Hashable], owner: str = "groups"
) -> dict[Hashable, Hashable]:
    """The group of each node that has one, from {node: group}, {group: nodes} or a list."""
    if groups is None:
        return {}
    if hasattr(groups, "to_dict") and list(groups.index) != list(range(len(names))):
        groups = groups.to_dict()
    if not isinstance(groups, Mapping):
        groups = dict(zip(names, as_labels(groups, len(names), "groups"), strict=True))
    lists = all(np.ndim(list(v) if isinstance(v, set) else v) == 1 for v in groups.values())
    pairs = [(n, g) for g, own in groups.items() for n in own] if lists else list(groups.items())
    nodes = [names[j] for j in locate((node for node, _ in pairs), names, owner, "nodes")]
    if len(set(nodes)) < len(nodes):
        twice = next(node for node in nodes if nodes.count(node) > 1)
        raise InputError(f"{owner} has {twice!r} more than once. Put each node in one group.")
    labels = as_labels([group for _, group in pairs], len(pairs), "groups")
    return {node: label for node, label in zip(nodes, labels, strict=True) if label is not None}
