"""Causes of death from the WHO 2016 probbase alone, on real deaths of known cause."""

from dataclasses import replace

import pandas as pd

from .. import fits, page, recoding, trials
from .. import probbase as who
from ..options import Options, say

CHOSEN_ON = ["AP", "Bohol", "Dar"]


def run(options: Options) -> list[str]:
    probbase, lengths = who.read_probbase(options), fits.one_chain(options.length(600, 20))
    prior, groups = probbase.prior("h", "l", None), recoding.probbase_groups(probbase)
    deaths = trials.adults(replace(options, quick=False))[:: 50 if options.quick else 1]
    records = []
    for site, own in [("All", deaths)] if options.quick else deaths.groupby("site"):
        say(site)
        answers, true = recoding.answers(own, probbase), recoding.true_groups(own)
        survey = who.Survey(probbase, prior, answers, true, groups)
        found = dict(who.variants(survey, lengths | {"random_state": 0}))
        sites = "Used for the defaults" if site in CHOSEN_ON else "The others"
        records += [{"Sites": sites, "Method": name} | row for name, row in found.items()]
    means = pd.DataFrame(records).groupby(["Sites", "Method"], sort=False).mean().reset_index()
    return [
        page.prose(
            f"""The PHMRC adults, with {len(recoding.QUESTIONS)} of their answers recoded as WHO
            2016 indicators and the causes merged into {len(recoding.GROUPS)} groups. The recoding
            is ours and is rough: most indicators stay missing, and there are only two age bands.
            Each site is assigned alone, with HIV high and malaria low.
            lgm runs {fits.describe(lengths)}. Figures are means over sites, and the defaults
            were chosen on {", ".join(CHOSEN_ON[:-1])} and {CHOSEN_ON[-1]}."""
        ),
        page.table(list(means.columns), means.itertuples(index=False), labels=2),
    ]
