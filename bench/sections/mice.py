"""Strongly correlated mouse genes: whether two fits agree."""

from typing import Any

import numpy as np

import lgm

from .. import bdgraph, datasets, fits, isolated, page, scores
from ..options import Options, say


def run(options: Options) -> list[str]:
    X = datasets.trimmed(options, datasets.read(options, "graph/mice_immgen_p623.csv.gz"))
    n, p = X.shape
    lengths = fits.default_lengths(lgm.GraphicalModel, options)
    job = fits.Job(lgm.GraphicalModel, X, settings=lengths)
    ours = []
    for seed in 1, 2:
        say(f"lgm, seed {seed} of 2")
        ours.append(isolated.fit(job.using(random_state=seed), "edge_probability_", "correlation_"))
    agreement = _agreement(*(fit["edge_probability_"] for fit in ours))
    seconds = float(np.mean([fit["seconds"] for fit in ours]))
    rows = [["lgm", *agreement, seconds, max(fit["megabytes"] for fit in ours)]]
    peer = "BDgraph was not run."
    if bdgraph.repeats(options):
        say("BDgraph")
        iterations = bdgraph.iterations_in(seconds, X, 6 / (p - 1))
        theirs = [bdgraph.fit(X, "mpl", iterations, 6 / (p - 1), seed) for seed in (1, 2)]
        agreement = _agreement(*(result.edge_probability for result in theirs))
        rows.append(["bdgraph.mpl", *agreement, np.mean([r.seconds for r in theirs]), None])
        peer = f"""{bdgraph.version()} runs {iterations:,} iterations on normal scores, with a prior
            of six neighbours a gene. That length is set from a trial to match lgm's time, and may
            be too short for its chain, which starts from the empty graph, to converge. It
            estimates no correlations."""
    sample = scores.pairs(np.corrcoef(X.to_numpy().T))
    gap = np.abs(scores.pairs(ours[0]["correlation_"]) - sample).mean()
    return [
        page.prose(
            f"""{p} genes in {n} samples, fitted twice with different seeds. Agreement is the
            correlation of the two fits' edge probabilities, and overlap the share of the edges
            found by either (probability above one half) that both find. lgm runs
            {fits.describe(lengths)}. {peer} Each fit has one core."""
        ),
        page.table(["Method", "Edges", "Agreement", "Overlap", "Seconds a fit", "Peak MB"], rows),
        page.prose(
            f"""The sample correlations have a mean size of {np.abs(sample).mean():.3f}, and those
            of lgm's first fit differ from them by {gap:.3f} on average."""
        ),
    ]


def _agreement(first: np.ndarray, second: np.ndarray) -> list[Any]:
    both = np.array([scores.pairs(first), scores.pairs(second)])
    chosen = both > 0.5
    overlap = chosen.all(axis=0).sum() / max(1, chosen.any(axis=0).sum())
    return [round(chosen.sum() / 2), np.corrcoef(both)[0, 1], overlap]
