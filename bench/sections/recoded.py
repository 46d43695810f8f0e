"""Causes of death from the WHO 2016 probbase alone, on real deaths of known cause."""

from dataclasses import replace
from typing import Any

import pandas as pd

from .. import page, recoding, trials
from .. import probbase as who
from ..options import Options, say

CHOSEN_ON = ["AP", "Bohol", "Dar"]


def with_codes(survey: who.Survey, counts: list[int]) -> pd.DataFrame:
    """A group's last cause, which is its "other" where it has one, stands for its code."""
    code, rows = (
        {
            group: cause
            for cause, group in sorted(
                survey.groups.items(), key=lambda each: each[0].startswith("Other and")
            )
        },
        list[dict[str, Any]](),
    )
    for count in counts:
        prepared = survey.prepared(
            [code[true] if row < count else None for row, true in survey.causes.items()]
        )
        rows.append(
            {"Coded": count, "From": "Both" if count else "The probbase"}
            | who.fit(survey, prepared, counts[-1])
        )
        if count:
            alone = replace(prepared, settings=trials.NO_GRAPH, possible=None)
            rows.append({"Coded": count, "From": "The codes"} | who.fit(survey, alone, counts[-1]))
    return pd.DataFrame(rows).drop(columns=["Calibration error", "Width"])


def run(options: Options) -> list[str]:
    probbase, records = who.read_probbase(options), []
    prior, groups = probbase.prior("h", "l", None), recoding.probbase_groups(probbase)
    deaths = trials.adults(replace(options, quick=False))[:: 50 if options.quick else 1]

    def survey_of(own: pd.DataFrame) -> who.Survey:
        return who.Survey(
            probbase, prior, recoding.answers(own, probbase), recoding.true_groups(own), groups
        )

    for site, own in [("All", deaths)] if options.quick else deaths.groupby("site"):
        say(site)
        prepared = (survey := survey_of(own)).prepared()
        found = {name: who.score(survey, each) for name, each in who.independent(survey, prepared)}
        found["lgm"] = who.fit(survey, prepared)
        sites = "Used for the defaults" if site in CHOSEN_ON else "The others"
        records += [{"Sites": sites, "Method": name} | row for name, row in found.items()]
    means = pd.DataFrame(records).groupby(["Sites", "Method"], sort=False).mean().reset_index()
    means, some = means.dropna(axis=1, how="all"), trials.shuffled(deaths, 0)[:4000]
    coded = with_codes(survey_of(some), [0, 50] if options.quick else [0, 100, 400, 1500])
    return [
        page.prose(
            f"""The PHMRC adults, with {len(recoding.QUESTIONS)} of their answers recoded as WHO
            2016 indicators and the causes merged into {len(recoding.GROUPS)} groups. The recoding
            is ours and is rough: most indicators stay missing, there are only two age bands, and
            half of the deaths with an injury did not die of it. Each site is assigned alone, with
            HIV high and malaria low. Figures are means over sites, and the defaults were chosen on
            {", ".join(CHOSEN_ON[:-1])} and {CHOSEN_ON[-1]}."""
        ),
        page.table(list(means.columns), means.itertuples(index=False), labels=2),
        page.prose(
            f"""Next, some of {len(some):,} deaths from all the sites are coded. Top-1 and log loss
            are of the deaths that are never coded."""
        ),
        page.table(list(coded.columns), coded.itertuples(index=False), labels=2),
    ]
