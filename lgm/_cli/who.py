"""Deaths to assign from a WHO probbase."""

from argparse import Namespace

import numpy as np

from .._output.text import counted
from .._util.arrays import Floats
from .._util.errors import listed
from .._util.lazy import pd
from ..io._sheet import Sheet
from ..who import _answers, _causes, _people, _prepare, _structure
from ..who._forms import indicator
from ..who._probbase import Probbase
from . import inputs
from .study import Study, names

_NOTED = ("injury", "born dead")  # the other rules fire for nearly every death


def study(
    args: Namespace,
    sheets: list[Sheet],
    probbase: Probbase,
    labels: list[str | None],
    aside: list[str],
) -> Study:
    for sheet in sheets:
        _answers.check_year(sheet, probbase)
    prior = probbase.prior(args.hiv, args.malaria, args.covid)
    answers = np.vstack([_answers.read_answers(sheet, probbase, aside) for sheet in sheets])
    y = _standard_labels(sheets, args.cause or "cause", probbase, labels)
    strata = _strata(args.stratum, sheets, probbase, answers)
    answers[:, probbase.places(*map(indicator, args.drop))] = np.nan
    paths = [sheet.path for sheet in sheets for _ in sheet.lines]
    sources = [
        path if site is None else f"{path} (site {site!r})"
        for path, site in zip(paths, names(sheets, args.site), strict=True)
    ]
    # An indicator that makes the strata would otherwise count twice.
    withheld = probbase.places(indicator(args.stratum or ""))
    prepared = _prepare.build(probbase, prior, answers, sources, y, strata, withheld=withheld)
    checked = pd.DataFrame(_structure.check(answers, probbase)[0], columns=probbase.names)
    found = Study(prepared.X, y, strata, checked, prepared.settings, prepared.possible)
    found.causes = list(probbase.causes.values())
    found.fired = list(prepared.rules.itertuples(name=None))
    for row, rule, effect in found.fired:
        if rule == _prepare.SET_ASIDE:
            found.notes[row].append(f"{rule}: {effect}")
        elif effect == _prepare.CONFLICT:
            found.notes[row].append(f"answers conflict: {rule}")
        elif rule in _NOTED:
            found.notes[row].append(rule)
    questions = counted(len(probbase.rows), "indicator")
    edges = counted(len(prepared.settings["prior"].known_edges), "known edge")
    spared = len(found.causes) - prepared.possible.shape[1]
    found.summary = [
        f"WHO {probbase.form.year}: {prepared.X.shape[1]} of {questions} used, with {edges}.",
        f"No death can have {spared} of the {len(found.causes)} causes. See rules.csv.",
    ]
    return found


def _standard_labels(
    sheets: list[Sheet], column: str, probbase: Probbase, labels: list[str | None]
) -> list[str | None]:
    meant = {label: _causes.identify(label, probbase.causes) for label in set(labels) if label}
    places = [(sheet, row) for sheet in sheets for row in range(len(sheet.lines))]
    for (sheet, row), label in zip(places, labels, strict=True):
        if label and meant[label] is None:
            code, name = next(iter(probbase.causes.items()))
            raise sheet.refuse(
                sheet.find(column),
                row,
                f"{label!r} is not a cause of {probbase.path}. Give one cause, not a broad group, "
                f"by its name or code (such as {listed([name, code])}).",
            )
    return [meant[label] if label else None for label in labels]


def _strata(
    name: str | None, sheets: list[Sheet], probbase: Probbase, answers: Floats
) -> list[str | None] | None:
    if name is None:
        return None
    if places := probbase.places(indicator(name)):
        inputs.require(sheets[:1], "--stratum", [name])
        return [{1: "yes", 0: "no"}.get(value, "missing") for value in answers[:, places[0]]]
    derived = {"sex": _people.sexes, "age": _people.ages}.get(indicator(name))
    if derived and not sheets[0].find(name):
        checked, _ = _structure.check(answers, probbase)
        return [str(each) or None for each in derived(checked, probbase)]
    inputs.require(sheets[:1], "--stratum", [name])
    return names(sheets, name)
