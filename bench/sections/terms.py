"""What each term of the scorer and of the counting is worth, by leaving it out."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd

from lgm._causes import calibration, errors, shift, training
from lgm._causes.discriminant import Discriminant
from lgm._causes.latent import Latent
from lgm._fit import Fit
from lgm._sampling.exact import ExactRun

from .. import fits, page, trials
from ..options import Options, say
from . import others, splits

SPLITS = 3
_offsets, _branch = shift.offsets, ExactRun.branch


def _no_offsets(*given: Any) -> tuple[np.ndarray, np.ndarray]:
    latent, answers = _offsets(*given)
    return 0 * latent, 0 * answers


def _no_discriminant(discriminant: Discriminant, values: np.ndarray, _: Any) -> np.ndarray:
    return np.zeros((len(values), discriminant.slopes.shape[1]))


def _no_latent(latent: Latent, cells: Any, _: Any) -> np.ndarray:
    return np.zeros((cells.codes.shape[1], latent.means.shape[1]))


WITHOUT: dict[str, list[tuple[Any, str, Any]]] = {
    "Nothing": [],
    "The discriminant": [(Discriminant, "scores", _no_discriminant)],
    "The latent model": [(Latent, "scores", _no_latent)],
    "The intercepts": [(calibration, "INTERCEPT_SD", 1e-6)],
    "Lower weights at a new site": [(calibration, "WEIGHTS_AT_A_NEW_SITE", (1, 0))],
    "The sites' offsets": [(training, "offsets", _no_offsets)],
    "The discount on a small shift": [(shift, "SPURIOUS", 0)],
    "The uncoded deaths' evidence": [(errors, "harm", lambda *_: 1e12)],
    "The limit on that evidence": [(errors, "harm", lambda *_: 0)],
    "The harm of a shift, as learned": [(errors, "harm", lambda *_: 1)],
    "The least variance at a new site": [(errors, "TELLING_SHIFT", 1e12)],
    "The doubt in the draws": [(errors, "DOUBT", 0)],
}


def cases(options: Options) -> Iterator[tuple[str, trials.Trial]]:
    for _, rest, own in trials.held_out(options):
        yield "Adults, a table", trials.with_table(rest, own)
    few = replace(options, repeats=min(options.repeats, SPLITS))
    yield from (("Adults, remixed", mixed) for _, mixed in splits.divisions(few))
    wanted = "Agincourt, split", "Newborns, a new site"
    yield from (each for each in others.divisions(few) if each[0] in wanted)


def run(options: Options) -> list[str]:
    lengths, records = trials.lengths(options), []
    for case, trial in cases(options):
        say(case)
        branches: dict[bytes, ExactRun] = {}

        def branch(run: ExactRun, rows: Any, *rest: Any, kept: Any = branches) -> ExactRun:
            """The held-out chains are the same whatever is left out, so they are run once."""
            if (key := rows.tobytes()) not in kept:
                kept[key] = _branch(run, rows, *rest)
            return kept[key]

        with mock.patch.object(ExactRun, "branch", branch):
            model, _ = trials.job(trial, lengths).run()
            for name, changes in WITHOUT.items():
                with ExitStack() as stack:
                    for change in changes:
                        stack.enter_context(mock.patch.object(*change))
                    model._held = Fit.of(model._job().lengthened(None, 1), 1)
                records.append({"case": case, "Without": name} | trials.judge(trial, model))
    means = pd.DataFrame(records).groupby(["Without", "case"], sort=False).mean()
    shown = means[["Top-1", "CSMF accuracy", "Coverage"]].map("{:.3f}".format)
    table = shown.apply(" / ".join, axis=1).unstack(sort=False)
    return [
        page.prose(
            f"""Each cell has top-1, CSMF accuracy and coverage. The cases are those of the blocks
            above, with at most {SPLITS} splits. Each has {fits.describe(lengths)}, which all the
            rows share."""
        ),
        page.table(["Without", *table.columns], table.itertuples()),
    ]
