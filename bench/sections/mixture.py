"""The paper's mixture simulation, beside naive Bayes and InterVA's rule."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

import lgm
from lgm import simulate

from .. import fits, independent, page, repeats, scores
from ..options import Options

DEATHS = 800
LABELS = 0, 100, 200


def run(options: Options) -> list[str]:
    lengths = fits.one_chain(options.length(600, 20))

    def trial(case: str, missing: float, seed: int) -> list[dict[str, Any]]:
        data = simulate.mixture(
            DEATHS + max(LABELS),
            labelled=max(LABELS),
            missing=missing,
            misspecified=case == "ii",
            random_state=seed,
        )
        setting = {"Case": case, "Missing": f"{missing:.0%}"}
        return [setting | {"Method": name} | found for name, found in _assign(data, lengths, seed)]

    records = [row for rows in repeats.each_data_set(trial, options).values() for row in rows]
    runs = pd.DataFrame(records)
    blocks = [
        page.prose(
            f"""{DEATHS} unlabelled deaths from 20 causes, with 45 binary and five continuous
            columns, and the cases of the section above. Every method gets the stated table and is
            scored on the same deaths. lgm runs {fits.describe(lengths)}, with labelled deaths in
            addition as shown. The baselines take causes as equally likely beforehand, and use
            neither the labels nor the continuous columns. Each figure is a mean over
            {page.plural(options.repeats, "data set")}, and ± gives its standard error."""
        )
    ]
    for score in "Top-1", "CSMF accuracy":
        cells = runs.pivot_table(
            score, ["Case", "Missing"], "Method", page.mean_and_error, sort=False
        ).reset_index()
        blocks += [f"{score}:", page.table(list(cells.columns), cells.to_numpy(), labels=2)]
    return blocks


def _assign(
    data: simulate.MixtureData, lengths: dict[str, int], seed: int
) -> Iterator[tuple[str, dict[str, float]]]:
    true = data.causes.tail(DEATHS)
    settings = {"table": data.table, "columns": data.columns, "random_state": seed, **lengths}
    for labels in LABELS:
        X, y = data.X.tail(DEATHS + labels), data.y.tail(DEATHS + labels)
        model, _ = fits.Job(lgm.CauseMixture, X, y if labels else None, settings).run()
        probabilities = pd.DataFrame(model.probabilities_, X.index, model.classes_).tail(DEATHS)
        yield f"lgm, {labels} labels", scores.causes(true, probabilities, model.csmf_)
    for name, method in independent.METHODS.items():
        yield name, scores.causes(true, method(data.X.tail(DEATHS), data.table))
