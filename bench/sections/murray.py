"""The field's own protocol on the PHMRC adults (Murray et al., 2011)."""

import numpy as np
import pandas as pd

from .. import page, trials
from ..options import Options
from .splits import remixed

MOST_SPLITS = 40
METHODS = ["lgm", "Tariff", "Logistic regression", "Linear discriminant"]


def run(options: Options) -> list[str]:
    deaths, results = trials.adults(options), []
    for seed in range(min(options.repeats, MOST_SPLITS)):
        order, size = trials.shuffled(deaths, seed), len(deaths) // 4
        test = remixed(order[:size], np.random.default_rng(seed))
        results.append(trials.run(trials.Trial(order[:0], order[size:], test), f"split {seed + 1}"))
    medians = pd.concat(results).groupby("method")[["Concordance", "CSMF accuracy"]].median()
    return [
        page.prose(
            f"""Three quarters of the {len(deaths):,} deaths are labelled. The rest are drawn again,
            with replacement, to a Dirichlet(1) mix of the {deaths.cause.nunique()} causes. There
            are {trials.answers(deaths).shape[1]} yes/no answers. Figures are medians over
            {page.plural(len(results), "split")}."""
        ),
        page.table(["Method", *medians.columns], medians.loc[METHODS].itertuples()),
    ]
