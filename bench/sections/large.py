"""Ten thousand and a hundred thousand simulated columns, with no settings."""

import lgm

from .. import fits, isolated, page, scores, truths
from ..options import Options, say


def run(options: Options) -> list[str]:
    p, rows = options.max_p if options.quick else 10_000, []
    lengths, product = fits.default_lengths(options), fits.product_seconds()
    plain = truths.large(400, p)
    sets = [("Continuous", plain, 1), ("Half yes/no", truths.large(400, p, 0.5), 1)]
    for name, truth, cores in [*sets, ("Continuous", truths.repeated(plain, 10), 2)]:
        job = fits.Job(lgm.GraphicalModel, truth.X, settings=lengths | {"n_jobs": cores})
        fit = isolated.fit(job, scores.listed, "repeatability_", "converged_")
        edges, right = fit["listed"], truth.at(fit["listed"]) != 0
        rows.append(
            {
                "Columns": f"{name}, {truth.X.shape[1]:,}",
                "Average precision": truth.listed_precision(edges),
                "Edges found": (edges.probability > 0.5).sum(),
                "Of those, true": right[edges.probability > 0.5].mean(),
                "`repeatability_`": fit["repeatability_"],
                "Converged": "yes" if fit["converged_"] else "no",
                "Cores": cores,
                "Seconds": fit["seconds"],
                "CPU products": fit["cpu"] / product,
                "Peak MB": fit["megabytes"],
            }
        )
        say(str(rows[-1]))
    return [
        page.prose(
            f"""400 rows of {p:,} columns with {plain.partial.nnz:,} random edges, each a partial
            correlation of {plain.partial.min():.2f}. The widest table is ten copies of the first,
            each with its rows shuffled. lgm runs {fits.describe(lengths)}. An edge is found when
            its probability is above one half."""
        ),
        page.table(list(rows[0]), [list(row.values()) for row in rows]),
    ]
