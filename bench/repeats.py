"""The paper's simulation settings, each repeated: here, or on the active joblib back end."""

import itertools
from collections.abc import Callable
from typing import TypeVar

import joblib

from lgm._util.workers import delayed

from .options import Options, say

Result = TypeVar("Result")


def each_data_set(
    trial: Callable[[str, float, int], Result], options: Options
) -> dict[tuple[str, float, int], Result]:
    """What `trial` finds for each case, share of missing cells and seed, in that order."""
    keys = list(itertools.product(["i", "ii"], [0, 0.2, 0.5], range(options.repeats)))
    results = joblib.Parallel(return_as="generator")(delayed(trial)(*key) for key in keys)
    found = {}
    for (case, missing, seed), result in zip(keys, results, strict=True):
        say(f"case {case}, {missing:.0%} missing: data set {seed + 1} of {options.repeats}")
        found[case, missing, seed] = result
    return found
