"""Causes of death with the graph chosen first by pseudo-likelihood, and with one exact chain."""

import pandas as pd

import lgm

from .. import fits, page, scores, trials
from ..options import Options, say
from . import phmrc

MEASURES = ["Top-1", "Top-3", "CSMF accuracy", "Log loss"]


def run(options: Options) -> list[str]:
    job, true = phmrc.load(options)
    lengths, short = fits.default_lengths(lgm.CauseMixture, options), fits.one_chain(200)
    rows = []
    for method in "exact", "pseudo":
        model, seconds = job.using(**lengths, method=method).run()
        assigned = pd.DataFrame(model.probabilities_, job.X.index, model.classes_).loc[true.index]
        found = scores.causes_and_doubt(true, assigned, model.csmf_)
        converged = "yes" if model.converged_ else "no"
        rows.append(["The given split", method, *map(found.get, MEASURES), converged, seconds])
        say(str(rows[-1]))
    for method in "exact", "pseudo":
        sites = [
            trials.ours(trials.with_labels(others, own), short | {"method": method})
            for _, others, own in trials.held_out(options)
        ]
        *means, seconds = pd.DataFrame(sites)[[*MEASURES, "seconds"]].mean()
        rows.append(["Each site held out", method, *means, None, seconds])
        say(str(rows[-1]))
    return [
        page.prose(
            f"""PHMRC adults, on one core. The split has labels and a table, and runs
            {fits.describe(lengths)}. A held-out site has the other sites' labels, and runs
            {fits.describe(short)}. Its row gives means over the sites."""
        ),
        page.table(["Deaths", "Method", *MEASURES, "Converged", "Seconds"], rows, labels=2),
    ]
