"""Each PHMRC site held out, with only a table from the other sites."""

import pandas as pd

from .. import page, trials
from ..options import Options


def run(options: Options) -> list[str]:
    results = [
        trials.ours(trials.with_table(others, own)) for _, others, own in trials.held_out(options)
    ]
    means = pd.DataFrame(results)[trials.MEASURES + trials.INTERVALS].mean()
    return [
        page.prose(
            f"""lgm has a table from the other sites, no labels and no cause fractions.
            Figures are means over
            {page.plural(len(results), "held-out site")}. Naive Bayes and InterVA's rule use only
            that table, so their figures are those of the section above."""
        ),
        page.table(list(means.index), [means.tolist()], labels=0),
    ]
