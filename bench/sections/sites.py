"""Each PHMRC site held out, with the other sites' labelled deaths."""

import pandas as pd

from .. import fits, page, trials
from ..options import Options


def run(options: Options) -> list[str]:
    results = [
        trials.run(trials.with_labels(others, own), options, site)
        for site, others, own in trials.held_out(options)
    ]
    return [
        page.prose(
            f"""Every death of the other sites is labelled. lgm is given `sites` and no table, and
            runs {fits.describe(trials.lengths(options))}. The first table has means over
            {page.plural(len(results), "held-out site")}."""
        ),
        *trials.summary(pd.concat(results)),
        *trials.quoted(trials.QUOTED_SITES, "with each of the six sites held out"),
        *trials.by_site(pd.concat(results)),
    ]
