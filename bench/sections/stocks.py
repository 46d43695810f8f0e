"""Daily stock returns: how many edges fall within a sector."""

import numpy as np

import lgm

from .. import bdgraph, datasets, fits, isolated, page, scores
from ..options import Options, say


def run(options: Options) -> list[str]:
    prices = datasets.trimmed(options, datasets.read(options, "graph/stockdata_prices.csv.gz"))
    info = datasets.read(options, "graph/stockdata_info.csv", index_col=0, keep_default_na=False)
    X = np.log(prices).diff().iloc[1:]
    n, p = X.shape
    sector = info.sector[X.columns].to_numpy()
    within = scores.pairs(sector[:, None] == sector)

    def found(probability: np.ndarray) -> list[float]:
        chosen = scores.pairs(probability) > 0.5
        return [chosen.sum(), within[chosen].mean() if chosen.any() else np.nan]

    lengths = fits.default_lengths(lgm.GraphicalModel, options)
    say("lgm")
    fit = isolated.fit(fits.Job(lgm.GraphicalModel, X, settings=lengths), "edge_probability_")
    rows = [["lgm", *found(fit["edge_probability_"]), fit["seconds"], fit["megabytes"]]]
    peer = "BDgraph was not run."
    if bdgraph.repeats(options):
        say("BDgraph")
        iterations = bdgraph.iterations_in(fit["seconds"], X, 6 / (p - 1))
        result = bdgraph.fit(X, "mpl", iterations, 6 / (p - 1), 0)
        rows.append(["bdgraph.mpl", *found(result.edge_probability), result.seconds, None])
        peer = f"""{bdgraph.version()} runs {iterations:,} iterations on normal scores, with a prior
            of six neighbours a stock. That length is set from a trial to match lgm's time, and may
            be too short for its chain, which starts from the empty graph, to converge. It
            estimates no correlations."""
    return [
        page.prose(
            f"""Log returns of {p} stocks on {n:,} days. Of all pairs, {within.mean():.1%} share a
            sector. An edge is found when its probability is above one half. lgm runs
            {fits.describe(lengths)}. {peer} Each fit has one core."""
        ),
        page.table(["Method", "Edges found", "Share within a sector", "Seconds", "Peak MB"], rows),
    ]
