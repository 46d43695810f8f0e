"""The cost of one latent draw, beside SciPy's inverse CDF."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from lgm._core import vector

from .. import fits, page
from ..options import Options

ROWS = 2000


def run(options: Options) -> list[str]:
    rng = np.random.default_rng(0)
    lower = rng.standard_normal(ROWS)
    calls = options.length(200)

    def nanoseconds(draw: Callable[[np.ndarray], Any]) -> float:
        def batch() -> None:
            for _ in range(calls):
                draw(rng.random(ROWS))

        return 1e9 * fits.best_seconds(batch) / (calls * ROWS)

    scipy = nanoseconds(lambda u: -special.ndtri(u * special.ndtr(-lower)))
    costs = {"SciPy's `ndtr` and `ndtri`": scipy}
    costs["lgm, portable"] = nanoseconds(lambda u: vector.truncated_normal(lower, None, u, True))
    if (chosen := vector.instruction_set()) != "portable":
        costs[f"lgm, {chosen}"] = nanoseconds(lambda u: vector.truncated_normal(lower, None, u))
    return [
        page.prose(
            f"""Normal draws truncated below at standard normal bounds, {ROWS:,} to a call, with the
            time to make the uniforms. lgm's calls also return each interval's log mass, which the
            label step needs. The best of seven batches of {calls} calls."""
        ),
        page.table(
            ["Method", "ns a draw", "Speed"], [[name, ns, scipy / ns] for name, ns in costs.items()]
        ),
    ]
