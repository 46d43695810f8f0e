"""Time and memory on 4,089 variables in 71 rows."""

import lgm

from .. import datasets, fits, isolated, page, scores
from ..options import Options, say


def run(options: Options) -> list[str]:
    X = datasets.trimmed(options, datasets.read(options, "graph/riboflavin.csv.gz"))
    lengths = fits.one_chain(options.length(100, 4)) | {"chains": 2}
    say(fits.describe(lengths))
    job = fits.Job(lgm.GraphicalModel, X, settings=lengths).using(n_jobs=2)
    fit = isolated.fit(job, "edge_probability_", "converged_")
    edges = (scores.pairs(fit["edge_probability_"]) > 0.5).sum()
    products = fit["seconds"] / fits.product_seconds()
    return [
        page.prose(
            f"""{X.shape[1]:,} variables in {len(X)} rows, with {fits.describe(lengths)} on two
            cores. The run measures time and memory; by lgm's own diagnostics its chains
            {"have" if fit["converged_"] else "have not"} converged."""
        ),
        page.table(
            ["Edges found", "Seconds", "In matrix products", "Peak MB"],
            [[edges, fit["seconds"], products, fit["megabytes"]]],
            labels=0,
        ),
    ]
