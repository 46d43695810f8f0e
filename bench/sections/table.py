"""Each PHMRC site held out, with only a table from the other sites."""

import pandas as pd

from .. import fits, page, trials
from ..options import Options


def run(options: Options) -> list[str]:
    results = [
        trials.run(trials.with_table(others, own), options, site)
        for site, others, own in trials.held_out(options)
    ]
    return [
        page.prose(
            f"""lgm has a table from the other sites, no labels and no cause fractions, and runs
            {fits.describe(trials.lengths(options))}. The first table has means over
            {page.plural(len(results), "held-out site")}."""
        ),
        *trials.summary(pd.concat(results)),
        *trials.by_site(pd.concat(results)),
    ]
