"""Each PHMRC site held out, with a table from the others and a few labels of its own."""

import pandas as pd

from .. import fits, page, trials
from ..options import Options

SHARES = (0.05, 0.1, 0.2)


def run(options: Options) -> list[str]:
    results: dict[float, list[pd.DataFrame]] = {share: [] for share in SHARES}
    for seed, (site, others, own) in enumerate(trials.held_out(options)):
        own = trials.shuffled(own, seed)
        for share, found in results.items():
            trial = trials.with_local_labels(others, own, share)
            found.append(trials.run(trial, options, f"{site}, {share:.0%}"))
    blocks = [
        page.prose(
            f"""The paper's Karonga protocol: a table from the other sites, and the causes of a
            random share of the site's own deaths. The rest are assigned. `sites` tells lgm that
            both are one population, and every method's fractions are of both. lgm runs
            {fits.describe(trials.lengths(options))}. Figures are means over
            {page.plural(len(results[SHARES[0]]), "site")}, with one draw of the labels at each."""
        )
    ]
    for share, found in results.items():
        blocks += [f"With {share:.0%} labelled:", trials.summary(pd.concat(found))]
    return blocks
