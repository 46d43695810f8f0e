"""The cost of an ordinal cell, beside a binary one."""

import lgm

from .. import datasets, fits, page
from ..options import Options


def run(options: Options) -> list[str]:
    items = datasets.named(options, "Personality (bfi)").iloc[:, :25]
    halved = items.gt(items.median() - 0.5).where(items.notna()).astype(float)
    sweeps, rows = options.length(1000), []
    for name, X in ("Six levels", items), ("Cut in two", halved):
        seconds = fits.sweep_seconds(fits.Job(lgm.GraphicalModel, X), sweeps)
        rows.append([name, 1e9 * seconds / X.size, seconds / fits.product_seconds()])
    return [
        page.prose(f"A whole exact sweep of bfi's 2,800 × 25 items, over {sweeps:,} sweeps."),
        page.table(["Items", "ns a cell", "Matrix products a sweep"], rows),
    ]
