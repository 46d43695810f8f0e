"""The cost of one latent draw, beside SciPy's inverse CDF."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from lgm import simulate
from lgm._core import vector
from lgm._core.chain import Chain

from .. import fits, page
from ..options import Options

ROWS, COLUMNS = 2000, 50


def run(options: Options) -> list[str]:
    data = simulate.graph(ROWS, COLUMNS, continuous=0, neighbours=6, random_state=0)
    fitted = fits.graph_job(data, **fits.one_chain(40)).run()[0]._job().run
    rng, state = np.random.default_rng(0), fitted.records[0].state
    chain = Chain(fitted.problem, fitted.tuning.prior, state, np.random.SFC64(0), rows_only=True)
    sweeps = options.length(10, 1)

    def nanoseconds(batch: Callable[[], Any]) -> float:
        return 1e9 * fits.best_seconds(batch) / (sweeps * ROWS * COLUMNS)

    def with_scipy() -> None:
        for _ in range(sweeps):
            for lower in state.residual:
                special.ndtri(rng.random(ROWS) * special.ndtr(-lower))

    scipy, usual = nanoseconds(with_scipy), vector.instruction_set()
    costs = {"SciPy's `ndtr` and `ndtri`": scipy}
    try:
        for name in vector.AVAILABLE:
            vector.choose(name)
            costs[f"lgm, {name}"] = nanoseconds(lambda: chain.run(0, sweeps))
    finally:
        vector.choose(usual)
    return [
        page.prose(
            f"""The chain's whole latent step on {ROWS:,} rows of {COLUMNS} binary columns with six
            neighbours each: conditional means, uniforms and truncated normals. SciPy's time is for
            the last two alone. The best of seven batches of {page.plural(sweeps, "sweep")}."""
        ),
        page.table(
            ["Method", "ns a draw", "Speed"], [[name, ns, scipy / ns] for name, ns in costs.items()]
        ),
    ]
