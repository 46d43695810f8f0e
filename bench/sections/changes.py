"""Differences between two samples of one PHMRC site, with and without a true change."""

import numpy as np
import pandas as pd

from .. import fits, page, trials
from ..options import Options, say

SHARE, MOST_TRIALS = 0.15, 30


def sample(deaths: pd.DataFrame, cause: str, share: float, size: int, seed: int) -> pd.DataFrame:
    """With replacement, from a population in which `cause` has this share."""
    own = (deaths.cause == cause).to_numpy()
    chances = np.where(own, share / own.sum(), (1 - share) / (~own).sum())
    return deaths.iloc[np.random.default_rng(seed).choice(len(deaths), size, p=chances)]


def run(options: Options) -> list[str]:
    sites = [each for each in trials.held_out(options) if options.quick or len(each[2]) > 1000]
    lengths, size, records = trials.lengths(options), 200 if options.quick else 1000, []
    for seed in range(min(options.repeats, MOST_TRIALS)):
        site, others, own = sites[seed % len(sites)]
        common = own.cause.value_counts().index
        cause = common[seed // len(sites) % 3]
        say(f"{site}, {cause}")
        before = sample(own, cause, SHARE, size, 2 * seed)
        for change, share in ("None", SHARE), ("Halved", SHARE / 2):
            both = pd.concat([before, sample(own, cause, share, size, 2 * seed + 1)])
            job = trials.job(trials.with_table(others, both), lengths, seed)
            job.given["strata"] = np.repeat([1, 2], size)
            found = job.run()[0].csmf_difference(2, 1).set_index("cause")
            clear, it = (found.lower > 0) | (found.upper < 0), found.loc[cause]
            covers = it.lower <= share - SHARE <= it.upper
            records.append([change, it.upper < 0, covers, it.difference, clear.drop(cause).mean()])
    columns = ["Fall found", "Change covered", "Mean difference", "Other causes that exclude 0"]
    means = pd.DataFrame(records, columns=["Change", *columns]).groupby("Change", sort=False).mean()
    return [
        page.prose(
            f"""Two samples of {size:,} are drawn from one site, as two strata. One of the site's
            three commonest causes has {SHARE:.0%} of the first population, and that or half of it
            in the second. lgm has only a table from the other sites, and runs
            {fits.describe(lengths)}. Figures are shares of
            {page.plural(len(records) // 2, "trial")}, by the 95% intervals of `csmf_difference`."""
        ),
        page.table(["Change", *columns], means.itertuples()),
    ]
