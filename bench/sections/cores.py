"""Two chains on two cores, beside one chain on one."""

import joblib

from lgm import simulate

from .. import fits, page
from ..options import Options, Unavailable, say


def run(options: Options) -> list[str]:
    if joblib.cpu_count() < 2:
        raise Unavailable("it needs two cores.")
    fits.load_everything()
    tries = min(3, options.repeats)
    rows = []
    for n, p, full in (200, 50, 2000), (1000, 200, 300), (1000, 1000, 20):
        if p > options.max_p:
            continue
        say(f"n = {n:,}, p = {p:,}")
        sweeps = options.length(full)
        data = simulate.graph(n, p, neighbours=6, random_state=0)
        one = fits.graph_job(data, **fits.one_chain(sweeps))
        two = one.using(chains=2, n_jobs=2)
        # In turns, so that a passing load on the machine falls on both.
        times = [(one.run()[1], two.run()[1]) for _ in range(tries)]
        alone, together = map(min, zip(*times, strict=True))
        rows.append([n, p, sweeps, alone, together, together / alone])
    return [
        page.prose(f"Whole fits of simulated data, each the best of {page.plural(tries, 'run')}."),
        page.table(
            ["n", "p", "Sweeps", "One chain, seconds", "Two chains, seconds", "Ratio"],
            rows,
            labels=0,
        ),
    ]
