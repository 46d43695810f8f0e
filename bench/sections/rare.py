"""Effective draws a second for yes/no columns, from common to rare."""

import numpy as np
import pandas as pd
from scipy import special

import lgm
from lgm import simulate

from .. import fits, page
from ..options import Options

SHARES = 0.5, 0.1, 0.02, 0.005
ROWS, EACH = 2000, 5


def run(options: Options) -> list[str]:
    p = EACH * len(SHARES)
    latent = simulate.graph(ROWS, p, continuous=1, neighbours=3, random_state=0).X
    share = pd.Series(np.tile(SHARES, EACH), latent.columns)
    X = (latent > special.ndtri(1 - share)).astype(float)
    lengths = fits.default_lengths(lgm.GraphicalModel, options)
    fits.load_everything()
    model, seconds = fits.Job(lgm.GraphicalModel, X, settings=lengths).run()

    rates: dict[tuple[str, float], list[float]] = {}
    for quantity, ess in model.diagnostics_.ess.dropna().items():
        kind, _, names = quantity.partition(": ")
        if kind in ("mean", "edge"):
            rates.setdefault((kind, share[names.split(" -- ")].min()), []).append(ess / seconds)
    rows = []
    for level in SHARES:
        row: list[object] = [f"{level:.1%}"]
        for kind in "mean", "edge":
            found = rates.get((kind, level), [])
            row += [len(found), np.median(found) if found else None]
        rows.append(row)
    return [
        page.prose(
            f"""One simulated data set of {ROWS:,} rows, with {EACH} binary columns at each share of
            yes and no stated marginals. The fit runs {fits.describe(lengths)} on one core, in
            {page.cell(seconds)} seconds. Rates are medians over the latent means and the edges
            that `diagnostics_` follows. An edge is counted under its rarer column."""
        ),
        page.table(
            [
                "Share of yes",
                "Means",
                "Effective draws a second",
                "Edges",
                "Effective draws a second",
            ],
            rows,
        ),
    ]
