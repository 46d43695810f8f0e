"""Groups, categories, repeated rows and counts, on known graphs."""

import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import lgm

from .. import datasets, fits, page
from ..options import Options

COLUMNS, ROWS, PEOPLE, TOUCHED, MOST_TRIALS = 30, 1800, 60, 12, 3
CHAIN = np.diag(np.linspace(0.15, 0.35, COLUMNS - 1), 1)
# The data, the arguments of `fit`, the model's settings, and the columns that join an extra node.
Case = tuple[pd.DataFrame, dict[str, Any], dict[str, Any], int]
Rng = np.random.Generator


def normal(rng: Rng, rows: int = ROWS) -> pd.DataFrame:
    covariance = np.linalg.inv(np.eye(COLUMNS) - CHAIN - CHAIN.T)
    return pd.DataFrame(rng.multivariate_normal(np.zeros(COLUMNS), covariance, rows))


def shifted(rng: Rng, shifts: np.ndarray, names: Any) -> Case:
    level, X = rng.integers(len(names), size=ROWS), normal(rng)
    X.iloc[:, :TOUCHED] += shifts[level]
    return X.assign(extra=np.array(names)[level]), {}, {}, TOUCHED


def group(rng: Rng, shift: float = 1.5) -> Case:
    return shifted(rng, np.outer([0, shift], rng.choice([-1, 1], TOUCHED)), [0, 1])


def items(rng: Rng) -> Case:
    X = group(rng, 1)[0]
    X.iloc[:, :COLUMNS] = np.digitize(X.iloc[:, :COLUMNS], [-1.5, -0.5, 0.5, 1.5])
    return X, {}, {}, TOUCHED


def category(rng: Rng) -> Case:
    return shifted(
        rng, rng.normal(0, 0.7, (5, TOUCHED)), ["north", "south", "east", "west", "isles"]
    )


def clustered(rng: Rng, people: int = PEOPLE, role: str = "clusters") -> Case:
    person = np.arange(ROWS) % people
    X = normal(rng) + normal(rng, people).to_numpy()[person]
    return X.assign(person=[f"p{k}" for k in person]), {role: "person"}, {}, 0


def within(rng: Rng, cut: bool = False) -> Case:
    """People differ along one trait, which would join every pair."""
    person = np.arange(4 * ROWS) // 4
    X = normal(rng, 4 * ROWS) + rng.normal(size=ROWS)[person, None]
    X = (X > 0).astype(int) if cut else X
    return X.assign(person=[f"p{k}" for k in person]), {"covariates": ["person"]}, {}, 0


def in_time(rng: Rng) -> Case:
    X = normal(rng).ewm(alpha=0.15, adjust=False).mean()
    return X.assign(day=np.arange(ROWS)), {"time": "day"}, {}, 0


def amounts(rng: Rng, spread: float = 1) -> pd.DataFrame:
    found = np.exp(normal(rng) + rng.normal(0, spread, COLUMNS))
    return pd.DataFrame(found / found.to_numpy().sum(axis=1, keepdims=True))


def counts(rng: Rng, depth: float = 20_000, spread: float = 1, unequal: float = 0.8) -> Case:
    X = rng.poisson(amounts(rng, spread) * depth * rng.lognormal(0, unequal, (ROWS, 1)))
    return pd.DataFrame(X), {}, {"compositional": True}, 0


CASES: dict[str, Callable[[Rng], Case]] = {
    "No complication": lambda rng: (normal(rng), {}, {}, 0),
    "A group that shifts 12 columns by 1.5": group,
    "The same by 0.5": lambda rng: group(rng, 0.5),
    "The same by 1, in items of five levels": items,
    "A region of five levels": category,
    "60 people with 30 rows each": clustered,
    "Rows in time, with an autocorrelation of 0.85": in_time,
    "Within 1,800 people with 4 rows each": within,
    "The same, as yes/no answers": lambda rng: within(rng, cut=True),
    "Shares that sum to one": lambda rng: (amounts(rng), {}, {}, 0),
    "Counts of unequal depth": counts,
    "The same, with many zeros": lambda rng: counts(rng, 150, 1.5),
    "The same, at one depth": lambda rng: counts(rng, 150, 1.5, 0),
}


def judged(case: Case, **settings: Any) -> list[float]:
    X, roles, own, touched = case
    start = time.process_time()
    edges = lgm.GraphicalModel(n_jobs=1, **own | settings).fit(X, **roles).edges()
    true = {(j, j + 1) for j in range(COLUMNS - 1)} | {(j, "extra") for j in range(touched)}
    found = set(zip(edges.source, edges.target, strict=True))
    found -= {(touched, "extra")}  # a true edge, but a faint one, through its shifted neighbour
    return [len(found - true), len(found & true) / len(true), time.process_time() - start]


def base_pairs(options: Options, name: str) -> list[Any]:
    X = datasets.trimmed(options, datasets.read(options, f"graph/{name}.csv.gz"))
    pairs = datasets.read(options, f"graph/{name}_edges.csv")
    start, true = time.process_time(), set(zip(pairs.source, pairs.target, strict=True))
    edges = (
        lgm.GraphicalModel(n_jobs=1, random_state=0)
        .set_params(**fits.default_lengths(options))
        .fit(X)
        .edges()
    )
    first = edges.loc[edges.partial_correlation.abs().nlargest(len(true)).index]
    right = true & set(zip(first.source, first.target, strict=True))
    return [name, f"{len(X):,} x {X.shape[1]}", len(right) / len(true), time.process_time() - start]


def run(options: Options) -> list[str]:
    lengths, seeds = fits.default_lengths(options), range(min(options.repeats, MOST_TRIALS))
    with warnings.catch_warnings(action="ignore"):
        rows = [
            [
                name,
                *np.mean(
                    [
                        judged(make(np.random.default_rng(k)), random_state=k, **lengths)
                        for k in seeds
                    ],
                    axis=0,
                ),
            ]
            for name, make in CASES.items()
        ]
        real = [base_pairs(options, name) for name in ("rna_trna", "rna_purine") if options.data]
    return [
        page.prose(
            f"""{ROWS:,} rows have {COLUMNS} columns in a chain, with partial correlations from
            0.15 to 0.35. Figures are means over {page.plural(len(seeds), "trial")}, and lgm runs
            {fits.describe(lengths)}, told only which column holds the people or the time, and
            that counts are compositional."""
        ),
        page.table(["Data", "False edges", "Share found", "CPU seconds"], rows),
        page.prose(
            """Each column of an alignment of RNA is a category. The figure is the share of the
            known base pairs that are among as many of the strongest edges."""
        ),
        page.table(["Alignment", "Size", "Base pairs first", "CPU seconds"], real, labels=2),
    ]
