"""Simulate the share of edges and the correlations that a prior implies."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np

import lgm

from .._util import checks
from .._util.words import aligned, counted
from . import options, results
from .folder import staged

FILES = ("prior.csv", "prior_draws.csv")
SETTINGS = (
    "prior",
    "variables",
    "edge_probability",
    "slab_weight",
    "spike_sd",
    "slab_sd",
    "diagonal_rate",
)
IMPLIED = ("edge_share", "edge_share_sd", "mean_abs_correlation", "abs_correlation_95")
Case = tuple[tuple[Any, ...], Callable[..., Any]]  # values for SETTINGS, and their simulation


def add_arguments(parser: ArgumentParser) -> None:
    parser.epilog = (
        "The prior gives each pair of variables a wide normal (the slab) if it has an edge, and a "
        "narrow one (the spike) if not. Every combination of the values given is simulated, beside "
        "Wang's (2015) prior with the same settings and a Wishart prior, which has every edge."
    )
    add = parser.add_argument
    about = "how many variables the graph has"
    add("--variables", metavar="P", nargs="+", type=options.whole(2), required=True, help=about)
    either = parser.add_mutually_exclusive_group().add_argument
    grid: dict[str, Any] = {"metavar": "X", "nargs": "+", "type": float}
    either("--edge-probability", **grid, help="chance of an edge (default: 6/(P-1), up to 0.2)")
    either("--slab-weight", **grid, help="the slab's weight, in place of a chance")
    add("--spike-sd", **grid, default=[0.0], help="the spike's sd (default: 0)")
    add("--slab-sd", **grid, default=[0.3], help="the slab's sd (default: 0.3)")
    about = "the rate of the prior on the matrix's diagonal (default: 2, or 6 on precision)"
    add("--diagonal-rate", **grid, help=about)
    add(
        "--on",
        choices=["correlation", "precision"],
        default="correlation",
        help="the matrix that the prior is on: the inverse correlations (the default here, as in "
        "Li et al., 2019), or the precision matrix, as in a fit",
    )
    about = "draws from each prior (default: 1000)"
    add("--draws", metavar="N", type=options.whole(1), default=1000, help=about)
    options.add_seed(parser)
    options.add_output(parser, required=False)


def run(args: Namespace) -> list[str]:
    from tqdm import tqdm

    _check(args)
    cases = _cases(args)
    rows: list[list[Any]] = []
    draws: list[list[Any]] = []
    with staged(args.out, FILES, overwrite=args.overwrite) as folder:
        for settings, simulate in tqdm(cases, disable=args.quiet or None, leave=False):
            # One seed for all, so that a row does not depend on what else is in the grid.
            result = simulate(draws=args.draws, random_state=args.seed)
            shares, sizes = result.edge_probability, np.abs(result.correlation)
            implied = shares.mean(), shares.std(), sizes.mean(), np.quantile(sizes, 0.95)
            rows.append([*settings, *implied])
            draws += ([*settings, *draw] for draw in zip(shares, result.correlation, strict=True))
        results.write(folder / FILES[0], SETTINGS + IMPLIED, rows)
        results.write(folder / FILES[1], (*SETTINGS, "edge_share", "correlation"), draws)
    header = ["prior", "P", "stated", "weight", "spike", "slab", "rate"]
    header += ["edges", "sd", "mean |r|", "95% |r|"]
    shown = [
        [row[0], *("-" if x is None else f"{x:.4g}" for x in row[1 : len(SETTINGS)])]
        + [f"{x:.3f}" for x in row[len(SETTINGS) :]]
        for row in rows
    ]
    return [
        "The share of pairs that are edges, and the size of a correlation r, under each prior:",
        *aligned([header, *shown]),
        f"{counted(args.draws, 'draw')} of each, seed {args.seed}.",
    ]


def _check(args: Namespace) -> None:
    for flag, values, bounds in [
        ("--edge-probability", args.edge_probability, (0, 1)),
        ("--slab-weight", args.slab_weight, (0, 1)),
        ("--slab-sd", args.slab_sd, (0,)),
        ("--diagonal-rate", args.diagonal_rate, (0,)),
    ]:
        for value in values or ():
            checks.number(flag, value, *bounds)
    for value in args.spike_sd:
        checks.number("--spike-sd", value, 0, min(args.slab_sd), closed=True)


def _cases(args: Namespace) -> list[Case]:
    cases: list[Case] = []
    name = "lgm" if args.on == "correlation" else "lgm-precision"
    for p in args.variables:
        chances = args.slab_weight or args.edge_probability or [min(0.2, 6 / (p - 1))]
        grid = product(chances, args.spike_sd, args.slab_sd, args.diagonal_rate or [None])
        for chance, spike, slab, rate in grid:
            stated, weight = (None, chance) if args.slab_weight else (chance, None)
            shared = {"spike_sd": spike, "slab_sd": slab, "diagonal_rate": rate}
            prior = lgm.SpikeSlab(stated, slab_weight=weight, on=args.on, **shared)
            ours = partial(lgm.simulate_prior, prior, p)
            usual = rate or 2.0
            shown = usual if args.on == "correlation" else rate
            cases.append(((name, p, stated, weight, spike, slab, shown), ours))
            spike = spike or slab / 50  # Wang's sampler cannot leave an exact zero
            shared |= {"spike_sd": spike, "diagonal_rate": usual}
            wang = partial(lgm.simulate.wang_prior, p, slab_weight=chance, **shared)
            cases.append((("wang", p, None, chance, spike, slab, usual), wang))
        cases.append((("wishart", p, *[None] * 5), lgm.simulate.wishart_prior))
    return cases
