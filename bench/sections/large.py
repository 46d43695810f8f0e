"""Ten thousand simulated columns at default settings."""

import lgm

from .. import fits, isolated, page, scores, truths
from ..options import Options, say


def run(options: Options) -> list[str]:
    p, rows = options.max_p if options.quick else 10_000, []
    lengths, product = fits.default_lengths(lgm.GraphicalModel, options), fits.product_seconds()
    for name, share in ("Continuous", 0.0), ("Half yes/no", 0.5):
        say(name)
        truth = truths.large(400, p, share)
        job = fits.Job(lgm.GraphicalModel, truth.X, settings=lengths)
        fit = isolated.fit(job, scores.listed, "repeatability_", "converged_")
        edges, right = fit["listed"], truth.at(fit["listed"]) != 0
        rows.append(
            {
                "Columns": name,
                "Average precision": truth.listed_precision(edges),
                "Edges found": (edges.probability > 0.5).sum(),
                "Of those, true": right[edges.probability > 0.5].mean(),
                "`repeatability_`": fit["repeatability_"],
                "Converged": "yes" if fit["converged_"] else "no",
                "CPU seconds": fit["cpu"],
                "Products": fit["cpu"] / product,
                "Peak MB": fit["megabytes"],
            }
        )
        say(str(rows[-1]))
    return [
        page.prose(
            f"""400 rows of {p:,} columns with {truth.partial.nnz:,} random edges, each a partial
            correlation of {truth.partial.min():.2f}. lgm runs {fits.describe(lengths)} on one
            core. An edge is found when its probability is above one half."""
        ),
        page.table(list(rows[0]), [list(row.values()) for row in rows]),
    ]
