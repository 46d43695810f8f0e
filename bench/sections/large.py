"""Ten thousand simulated columns, with no settings."""

from dataclasses import replace

import lgm

from .. import fits, isolated, page, scores, truths
from ..options import Options, say


def run(options: Options) -> list[str]:
    p = options.max_p if options.quick else 10_000
    continuous = truths.large(400, p)
    sets = {
        "Continuous": continuous,
        "The same, to two decimals": replace(continuous, X=continuous.X.round(2)),
        "Half yes/no": truths.large(400, p, 0.5),
    }
    partial, lengths = sets["Continuous"].partial, fits.default_lengths(options)
    return [
        page.prose(
            f"""400 rows of {p:,} columns with {partial.nnz:,} random edges, each a partial
            correlation of {partial.min():.2f}. lgm runs {fits.describe(lengths)} on one core. An
            edge is found when its probability is above one half."""
        ),
        table(sets, lengths),
    ]


def table(sets: dict[str, truths.Truth], settings: dict[str, int]) -> str:
    rows, product = [], fits.product_seconds()
    for name, truth in sets.items():
        job = fits.Job(lgm.GraphicalModel, truth.X, settings=settings)
        fit = isolated.fit(job, scores.listed, "repeatability_", "converged_", _verdict)
        edges, right = fit["listed"], truth.at(fit["listed"]) != 0
        rows.append(
            {
                "Columns": name,
                "Average precision": truth.listed_precision(edges),
                "Edges found": (edges.probability > 0.5).sum(),
                "Of those, true": right[edges.probability > 0.5].mean(),
                "`repeatability_`": fit["repeatability_"],
                "Converged": "yes" if fit["converged_"] else "no",
                "CPU products": fit["cpu"] / product,
                "Peak MB": fit["megabytes"],
            }
            | ({"Seconds": fit["seconds"]} if "n_jobs" in settings else {})
        )
        say(f"{rows[-1]}\n{fit['_verdict']}")
    return page.table(list(rows[0]), [list(row.values()) for row in rows])


def _verdict(model: lgm.GraphicalModel) -> str:
    return model.summary("verdict")
