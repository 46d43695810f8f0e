"""Where the exact sampler converges, beside what `method="auto"` chooses."""

from collections.abc import Iterator
from typing import Any

import lgm
from lgm._data.encoding import encode
from lgm._data.frames import as_frame
from lgm._sampling import method
from lgm._sampling.pseudo.start import pseudo_problem
from lgm._util.errors import ignoring_warnings

from .. import datasets, fits, page, truths
from ..options import Options, say

WHOLE = "Reinis", "Iris", "Wine", "Diabetes", "Wenchuan", "Personality (bfi)", "Breast cancer"


def run(options: Options) -> list[str]:
    lengths, rows = fits.default_lengths(lgm.GraphicalModel, options), []
    for name, X in _data_sets(options):
        with ignoring_warnings(""):
            problem = pseudo_problem(encode(as_frame(X), None))
        job = fits.Job(lgm.GraphicalModel, X, settings=lengths | {"method": "exact"})
        model, seconds = job.run()
        rows.append(
            {
                "Data": f"{name}, {len(X):,} × {X.shape[1]}",
                "auto": "exact" if method.suits_exact(problem) else "pseudo",
                "Least residual": method.pilot(problem).residual,
                "Exact converged": "yes" if model.converged_ else "no",
                "Least ESS": model.diagnostics_.ess.min(),
                "`repeatability_`": model.repeatability_,
                "Seconds": seconds,
            }
        )
        say(str(rows[-1]))
    rows.sort(key=lambda row: -row["Least residual"])
    return [
        page.prose(
            f"""The exact sampler runs {fits.describe(lengths)} on one core. The least residual is
            the smallest share of a latent column's variance that its neighbours leave, in the
            pilot that `auto` runs. Where a data set has more columns, its first are taken."""
        ),
        page.table(list(rows[0]), [list(row.values()) for row in rows], labels=2),
    ]


def _data_sets(options: Options) -> Iterator[tuple[str, Any]]:
    for name in WHOLE:
        yield name, datasets.named(options, name)
    parts = {"Digits": [24], "PHMRC": [12, 30], "Mouse genes": [10, 40], "Stock returns": [60]}
    for name, counts in (parts | {"Gene expression": [50], "Sachs": [11]}).items():
        for count in counts:
            yield name, datasets.named(options, name).iloc[:, :count]
    yield "The paper's", truths.paper(200).X
    yield "The paper's", truths.paper(400, 100, neighbours=4).X
