"""Give the answers that weigh for and against one death's cause."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import Any

import numpy as np

from .._causes.explanation import FILLED
from .._data.frames import match
from .._util.errors import InputError
from .._util.lazy import pd
from .._util.words import aligned
from . import new_deaths, options

FAINT = 0.05  # a weight that moves the odds too little to list


def add_arguments(parser: ArgumentParser) -> None:
    new_deaths.add_arguments(parser, "file that holds the death")
    parser.add_argument("--death", metavar="ID", required=True, help="the death's ID")
    about = "the most answers to list on each side (default: 8)"
    parser.add_argument("--answers", metavar="N", type=options.whole(1), default=8, help=about)


def run(args: Namespace) -> list[str]:
    deaths = new_deaths.NewDeaths.of(args, only=args.death)
    if len(deaths.study.ids) > 1:
        raise InputError(
            f"{args.deaths} has {len(deaths.study.ids)} deaths {args.death!r}. Keep one."
        )
    model, notes = deaths.route.model, "; ".join(deaths.study.notes[0])
    with deaths.advised():
        chances = pd.Series(model.predict_proba(deaths.X, **deaths.arguments)[0], model.classes_)
    [place] = match(deaths.route.labels(deaths.sheet), list(model.classes_))
    coded = None if place is None else model.classes_[place]
    if chances.isna().any():
        label = f" It was coded as {coded}." * (coded is not None)
        return [f"Death {args.death} has answers that lgm cannot weigh ({notes}).{label}"]
    every = model.n_features_in_
    reasons = model.explain(deaths.X, answers=every, causes=[coded], **deaths.arguments)
    names = {} if model.form is None else model.form.causes()["name"].to_dict()
    ranked = chances[chances > 0].sort_values(ascending=False, kind="stable").head(3)
    likeliest = ", then ".join(f"{names.get(c, c)} ({_percent(x)})" for c, x in ranked.items())
    lines = [f"Death {args.death}: {likeliest}."]
    if coded is not None:
        lines = [
            f"Death {args.death} was coded as {names.get(coded, coded)}.",
            f"From its answers, lgm gives {likeliest}.",
        ]
    lines += [f"Note: {notes}."] * bool(notes)
    if reasons.empty or (len(ranked) == 1 and coded in (None, ranked.index[0])):
        why = "No other cause is possible" if len(ranked) == 1 else "It has no answers to weigh"
        return [*lines, f"{why}."]
    cause, other = (names.get(name, name) for name in reasons.iloc[0][["cause", "runner_up"]])
    words = {} if model.form is None else model.form.questions()
    for_it, against = reasons[reasons.weight > FAINT], reasons[reasons.weight < -FAINT][::-1]
    lines += _side(f"Answers for {cause} rather than {other}:", for_it[: args.answers], words)
    lines += _side(f"Answers for {other}:", against[: args.answers], words)
    lines += ["", "Each number is how many times that answer multiplies the odds of the cause."]
    lines += ["The odds start from how common the two causes are."]
    if any(FILLED in line for line in lines):
        lines += ["An answer that lgm filled in was blank, or was implied by another answer."]
    return lines


def _side(heading: str, reasons: pd.DataFrame, words: Any) -> list[str]:
    rows = [
        [
            f"{np.exp(abs(each.weight)):5.1f}",
            f"{words.get(each.symptom, each.symptom)}: {each.answer}",
        ]
        for each in reasons.itertuples()
    ]
    return [
        "",
        heading,
        *(aligned([[n, text.replace("?:", "?")] for n, text in rows]) or ["  None."]),
    ]


def _percent(chance: float) -> str:
    return "over 99%" if 0.995 < chance < 1 else "under 1%" if chance < 0.005 else f"{chance:.0%}"
