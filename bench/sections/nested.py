"""Effective draws a second for the strong edges among PHMRC's nested questions."""

import numpy as np
import pandas as pd

import lgm
from lgm._posterior.convergence import rhat_and_ess

from .. import datasets, fits, page
from ..options import Options
from .strong import PRIORS

BLOCKS, WIDTH = (0, 40, 80), 30
CHAINS, KEPT = 2, 2000


def run(options: Options) -> list[str]:
    answers, draws = datasets.named(options, "PHMRC"), options.length(16_000, 20)
    fits.load_everything()
    rows = []
    for first in BLOCKS:
        X = answers.iloc[:, first : first + WIDTH]
        (count, new), (_, old) = (_rate(X, on, draws) for on in PRIORS.values())
        rows.append([f"{first + 1} to {first + WIDTH}", count, new, old, new / old])
    return [
        page.prose(
            f"""Blocks of {WIDTH} columns of the 1,000 labelled PHMRC deaths, each fitted by
            {CHAINS} exact chains of {draws:,} draws. A pair is nested if one is never no where the
            other is yes, and it counts if its partial correlation passes 0.3. Figures are medians
            over those pairs of the effective draws a second of the whole fit. Under the paper's
            prior the sampler does not move a column's slopes, and the posterior is narrower."""
        ),
        page.table(["Columns", "Pairs", *PRIORS, "Ratio"], rows),
    ]


def _rate(X: pd.DataFrame, on: str, draws: int) -> tuple[int, float]:
    job = fits.Job(lgm.GraphicalModel, X, settings={"prior": lgm.SpikeSlab(on=on)})
    kept = min(KEPT, draws)
    lengths = {"chains": CHAINS, "warmup": min(500, draws), "draws": draws}
    model, seconds = job.using(method="exact", keep_draws=CHAINS * kept, **lengths).run()
    yes, no = (X.eq(answer).to_numpy(float) for answer in (1, 0))
    nested = (yes.T @ no == 0) & (yes.T @ yes >= 10)
    j, k = np.nonzero(np.tril((nested | nested.T) & (abs(model.partial_correlation_) > 0.3), -1))
    if not len(j):
        return 0, np.nan
    series = np.array([draw.toarray()[j, k] for draw in model.partial_correlation_draws()])
    ess = rhat_and_ess(series.T.reshape(len(j), CHAINS, kept))[1]
    return len(j), float(np.nanmedian(ess)) / seconds
