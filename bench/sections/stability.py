"""How many causes change with one more label, a new seed, or the sampled likelihood."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import softmax

from lgm._causes.latent import Latent
from lgm._data.frames import as_frame

from .. import fits, page, scores, trials
from ..options import Options, say

LABELS = (0, 29, 99, 299)
COMPARED = 500


def likelihoods(trial: trials.Trial, lengths: dict[str, int]) -> list[list[Any]]:
    """The latent model's alone, from one chain."""
    model, _ = trials.job(trial, lengths).using(calibrate=False).run()
    run, sampled, classes = (
        model._job().run.results,
        model._causes().parts[0].scorer,
        model.classes_,
    )
    means = sampled.usual.means(run.mean("effects"))
    deaths = trial.test[:COMPARED]
    cells, weights = model._job().schema.encode(as_frame(trials.answers(deaths)), len(classes))
    one_pass = replace(sampled, latent=Latent.of_draws(cells, run.kept, means))
    found, rows = [], []
    for name, scorer in {
        "Sampled": sampled,
        "Sampled, with another seed": replace(sampled, seed=sampled.seed + 1),
        "One pass": one_pass,
    }.items():
        logs = scorer.scores(run.kept, cells, weights, scorer.place(None, len(deaths)), 1)
        found.append(pd.DataFrame(softmax(logs, axis=1), columns=classes))
        judged = scores.causes_and_doubt(trial.true[:COMPARED], found[-1])
        same = np.mean(found[-1].idxmax(axis=1) == found[0].idxmax(axis=1))
        rows.append([name, same, judged["Top-1"], judged["Log loss"]])
    return rows


def run(options: Options) -> list[str]:
    site, others, own = next(trials.held_out(options))
    own, lengths, rows = trials.shuffled(own, 0), trials.lengths(options), []

    def causes(labels: int, seed: int) -> np.ndarray:
        trial = trials.Trial(others, own[:0], own, True, own[:0])
        job = trials.job(trial, lengths, seed)
        y = own.cause.where(np.arange(len(own)) < labels).to_numpy() if labels else None
        return replace(job, y=y).run()[0].probabilities_[max(LABELS) + 1 :].argmax(axis=1)

    for labels in LABELS[: 2 if options.quick else None]:
        say(page.plural(labels, "label"))
        first = causes(labels, 0)
        changed = [np.mean(first != each) for each in (causes(labels + 1, 0), causes(labels, 1))]
        rows.append([labels, *changed])
    compared = likelihoods(trials.with_table(others, own), lengths)
    return [
        page.prose(
            f"""The site {site} has a table from the others, and lgm runs {fits.describe(lengths)}.
            The first table gives the share of uncoded deaths whose likeliest cause changes."""
        ),
        page.table(["Coded", "With one more", "With a new seed"], rows, 0),
        page.prose(
            f"""The second scores {min(COMPARED, len(own))} of its deaths by the latent model alone,
            under equal fractions."""
        ),
        page.table(["Likelihood", "Same cause as the first", "Top-1", "Log loss"], compared),
    ]
