"""Whether assignments at a new site hold when the chain runs ten times as long."""

import lgm

from .. import fits, page, trials
from ..options import Options, say

FACTOR, LOCAL_SHARE = 10, 0.1
MEASURES = ["Top-1", "CSMF accuracy", "Log loss", "Coverage"]


def run(options: Options) -> list[str]:
    site, others, own = next(trials.held_out(options))
    own = trials.shuffled(own, seed=0)
    local = trials.with_local_labels(others, own, LOCAL_SHARE)
    settings = {
        "A table": trials.with_table(others, own),
        "The other sites' labels": trials.with_labels(others, own),
        f"A table and {LOCAL_SHARE:.0%} local labels": local,
    }
    usual = fits.default_lengths(lgm.CauseMixture, options)
    sweeps, rows = usual["warmup"] + usual["draws"], []
    for name, trial in settings.items():
        for length in sweeps, FACTOR * sweeps:
            found = trials.ours(trial, fits.one_chain(length))
            rows.append([name, length, *(found[measure] for measure in MEASURES)])
            say(", ".join(map(page.cell, rows[-1])))
    return [
        page.prose(
            f"""The site {site} is held out as in the three blocks above. Each row is one chain,
            with its first half as warm-up."""
        ),
        page.table(["lgm is given", "Sweeps", *MEASURES], rows),
    ]
