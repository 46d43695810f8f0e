"""Differences between two samples of one PHMRC site, with and without a true change."""

from itertools import product

import numpy as np
import pandas as pd

from .. import page, trials
from ..options import Options, say

SHARE, MOST_TRIALS = 0.15, 48


def sample(deaths: pd.DataFrame, cause: str, share: float, size: int, seed: int) -> pd.DataFrame:
    """With replacement, from a population in which `cause` has this share."""
    own = (deaths.cause == cause).to_numpy()
    chances = np.where(own, share / own.sum(), (1 - share) / (~own).sum())
    return deaths.iloc[np.random.default_rng(seed).choice(len(deaths), size, p=chances)]


def trial(
    others: pd.DataFrame, own: pd.DataFrame, shares: list[float], size: int, seed: int, coded: bool
) -> dict[str, float]:
    cause = own.cause.value_counts().index[seed % 3]
    both = pd.concat(
        sample(own, cause, share, size, 2 * seed + k) for k, share in enumerate(shares)
    )
    years, known = np.repeat([1, 2], size), (np.arange(2 * size) % 10 == 0) & coded
    given = trials.Trial(others, others[:0], both[~known], True, both[known])
    model = trials.job(given, strata=np.append(years[~known], years[known])).run()[0]
    found = model.csmf_difference(2, 1).set_index("cause")
    clear, it = (found.lower > 0) | (found.upper < 0), found.loc[cause]
    rest = own.cause[own.cause != cause].value_counts(normalize=True)
    true = pd.concat([rest * (1 - shares[1]), pd.Series({cause: shares[1]})])
    later = model.csmf(by_stratum=True).query("stratum == 2").set_index("cause").loc[true.index]
    return {
        "Fall found": it.upper < 0,
        "Change covered": it.lower <= shares[1] - shares[0] <= it.upper,
        "Mean difference": it.difference,
        "Other causes that exclude 0": clear.drop(cause).mean(),
        "Second year covered": true.between(later.lower, later.upper).mean(),
    }


def run(options: Options) -> list[str]:
    sites = [each for each in trials.held_out(options) if options.quick or len(each[2]) > 1000]
    size, seeds, records = 200 if options.quick else 1000, min(options.repeats, MOST_TRIALS), []
    for seed in range(seeds):
        site, others, own = sites[seed // 3 % len(sites)]
        say(site)
        for coded, change in product(("None", "10%"), ("None", "Halved")):
            shares = [SHARE, SHARE / (1 + (change == "Halved"))]
            found = trial(others, own, shares, size, seed, coded != "None")
            records.append({"Coded": coded, "Change": change} | found)
    means = pd.DataFrame(records).groupby(["Coded", "Change"], sort=False).mean().reset_index()
    return [
        page.prose(
            f"""Two samples of {size:,} are drawn from one site, as two strata. One of the site's
            three commonest causes has {SHARE:.0%} of the first population, and that or half of it
            in the second. lgm has a table from the other sites. Figures are over
            {page.plural(seeds, "trial")}, by the 95% intervals of `csmf_difference`. The last
            column is for the second stratum's own intervals, over all the causes."""
        ),
        page.table(list(means.columns), means.itertuples(index=False), labels=2),
    ]
