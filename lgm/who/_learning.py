"""From a file's answers to a `Questionnaire`. Age groups and sites are each learned from apart."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from .._data.pooling import FEWEST
from .._util.arrays import Flags, Floats, Places, members
from .._util.errors import InputError, listed, warn
from .._util.lazy import pd
from .._util.words import counted
from . import _chances, _evidence, _people
from ._probbase import Probbase
from ._questionnaire import AgeGroup, Lesson, Questionnaire, warn_of_aside
from ._screening import SET_ASIDE, Screened


@dataclass(frozen=True)
class Interviews:
    """The deaths to assign come first, and then any from a file of labelled deaths."""

    answers: Floats
    files: Sequence[str]  # each row's
    sites: Sequence[Hashable]
    labels: Sequence[str | None]
    own: int  # the number of deaths to assign
    refused: NDArray[np.object_]  # why, for those with no consent or the like
    exported: Flags  # those of raw exports, which say every no
    unused: Sequence[int] = ()  # rows to leave out
    priors: Mapping[Hashable, Floats] = field(default_factory=dict)  # where a site has its own
    levels: str = ""  # of HIV and the like, as a sentence


def learn(
    probbase: Probbase, prior: Floats, deaths: Interviews, dropped: list[int]
) -> tuple[Questionnaire, pd.DataFrame, pd.DataFrame, Screened]:
    """The form, then the answers and the possible causes of the deaths that are not set aside.

    The labels play no part in the form, so that one more changes nothing in it.
    """
    causes, answers = np.array(list(probbase.causes.values()), object), deaths.answers
    known = np.array(deaths.labels, object)[:, None] == causes
    labelled, answers[:, dropped] = known.any(axis=1), np.nan
    ours = np.arange(len(answers)) < deaths.own
    labelled[list(deaths.unused)] = True  # so that they are not reported as set aside
    screened = Screened.of(answers, probbase, labelled, ours, deaths.refused)
    screened.group[list(deaths.unused)] = -1
    used = screened.group >= 0
    if not used.any() or (labelled[used].all() and not labelled.all()):
        reasons = dict.fromkeys(effect for _, rule, effect in screened.fired if rule == SET_ASIDE)
        raise InputError(
            f"No death in {deaths.files[0]} can be assigned: {listed(reasons)}. Each needs one age "
            "band, a sex and a symptom marked Y."
        )
    notes = [deaths.levels, warn_of_aside(screened.fired, int(ours.sum()))]
    batches, values = _batches(deaths, screened), np.full_like(answers, np.nan)
    one_answer = np.zeros(answers.shape, bool)
    for rows in batches:
        own = screened.learned_from(rows)
        found = _evidence.one_answer_columns(answers[own], screened.checked[own], probbase)
        one_answer[rows] = found = found & ~deaths.exported[rows[0]]
        values[rows] = _evidence.complete(screened.checked[rows], found, probbase)
    values[:, dropped] = np.nan  # which other answers may have implied
    notes += _tell_of_blanks(deaths, screened, values, probbase)
    possible = screened.possible(probbase, prior)
    groups, suspect = [], np.zeros(len(probbase.rows), bool)
    for place in np.unique(screened.group[used]).tolist():
        rows = np.flatnonzero(screened.group == place)
        kept, universal = _evidence.informative(values[screened.learned_from(rows)], probbase)
        group, among = _age_group(place, values[rows], kept, possible[rows], probbase, prior)
        for site, own in _by_site(deaths, screened, rows).items():
            local = deaths.priors.get(site, prior)
            expected, filled = (
                among * local / np.where(prior > 0, prior, 1),
                one_answer[own].mean(axis=0) >= 0.5,
            )
            group.lessons[site] = _lesson(
                values[own], filled, local * possible[own], expected, probbase
            )
        groups.append(replace(group, causes=group.causes | known[rows].any(axis=0)))
        suspect |= universal
    if not any(group.used.any() for group in groups):
        raise InputError(
            f"{deaths.files[0]} holds no answers that tell causes apart. Check the file."
        )
    if suspect.any() and not deaths.exported.all():
        notes.append(
            f"Every death that was asked has the same finding for {_asked(probbase, suspect, 8)}. "
            "If that comes from converting the file, drop those columns."
        )
        warn(notes[-1])
    sizes, stored = np.bincount(screened.group[used]), replace(probbase, path="the fit's probbase")
    averages = _averages(groups, sizes, probbase)
    form = Questionnaire(stored, prior, dropped, groups, *averages, list(filter(None, notes)))
    rows, live = np.flatnonzero(used), np.any([group.causes for group in groups], axis=0)
    part = np.searchsorted([group.place for group in groups], screened.group).astype(np.intc)
    X = form.prepared(values, part).iloc[rows]
    return (
        form,
        X,
        pd.DataFrame(possible[np.ix_(rows, live)], rows, causes[live]),
        screened,
    )


def _batches(deaths: Interviews, screened: Screened) -> list[Places]:
    """The rows that share a file, a site and an age group, the first file's first."""
    codes = [
        pd.factorize(pd.Series(each, dtype=object))[0] for each in (deaths.files, deaths.sites)
    ]
    rows = np.flatnonzero(screened.group >= 0)
    keys = np.unique(np.column_stack([*codes, screened.group])[rows], axis=0, return_inverse=True)
    return [rows[own] for own in members(keys[1].ravel(), len(keys[0]))]


def _by_site(deaths: Interviews, screened: Screened, rows: Places) -> dict[Hashable, Places]:
    """The rows that each site's lesson is of: its deaths to assign, if it has any."""
    codes, sites = pd.factorize(
        pd.Series([deaths.sites[row] for row in rows], dtype=object), use_na_sentinel=False
    )
    found = (rows[own] for own in members(codes, len(sites)))
    return {
        deaths.sites[own[0]]: screened.learned_from(
            own[own < deaths.own] if own[0] < deaths.own else own
        )
        for own in found
    }


def _age_group(
    place: int, values: Floats, kept: Flags, possible: Flags, probbase: Probbase, prior: Floats
) -> tuple[AgeGroup, Floats]:
    """With no lessons yet, and the prior among its deaths."""
    people = [j for group in _people.partitions(probbase) for j in group]
    held = np.zeros(len(kept), bool)
    held[people] = (values[:, people] == 1).any(axis=0)
    if len(sexes := _people.partitions(probbase)[1]) == 1:  # 2022 has no column for men
        held[sexes] = True
    _, total, shown = _chances.among(held, probbase, _chances.squeezed(probbase))
    kept[people] = shown[people]
    # New deaths may have any cause of their age, such as an injury where the fit saw none.
    bands = probbase.places(*_people.bands_of(place, probbase))
    causes = ((probbase.graded[bands] > 0).any(axis=0) & (prior > 0)) | possible.any(axis=0)
    return AgeGroup(place, kept, held, causes, {}), prior * total * causes


def _lesson(
    values: Floats, one_answer: Flags, weights: Floats, prior: Floats, probbase: Probbase
) -> Lesson:
    rough = _chances.rough_causes(values, probbase, weights)
    adjustments = _chances.adjustments(values, one_answer, probbase, rough)
    shares = _chances.expected_fractions(prior, rough)
    return Lesson(len(values), one_answer.astype(float), *adjustments, shares)


def _averages(groups: list[AgeGroup], sizes: Places, probbase: Probbase) -> tuple[Floats, Floats]:
    """One table and one set of shares for all the deaths, from which each lesson departs."""
    lessons = [group.lesson(object()) for group in groups]
    for k, group in enumerate(groups):  # the table is shared, so a few deaths must not show in it
        if sizes[group.place] < FEWEST:
            plain = (
                np.zeros(len(group.used)),
                np.ones(len(group.used)),
                group.causes / group.causes.sum() + 1e-9,
            )
            lessons[k] = replace(
                lessons[k], background=plain[0], recorded=plain[1], shares=plain[2]
            )
    tables = [_chances.adjusted(probbase, each.background, each.recorded) for each in lessons]
    weights = np.array([sizes[group.place] * (group.used + 1e-9) for group in groups])
    table = (weights[..., None] * tables).sum(axis=0) / weights.sum(axis=0)[:, None]
    held = np.any([group.held for group in groups], axis=0)
    shares = np.average([each.shares for each in lessons], axis=0, weights=sizes[sizes > 0])
    return _chances.among(held, probbase, table)[0], shares


def _asked(probbase: Probbase, columns: Flags, most: int) -> str:
    """Those columns' questions for a message, each with the name that finds it in the file."""
    rows = compress(probbase.rows, columns)
    return listed((f"{row.name}: {row.words}" if row.words else row.name for row in rows), most)


def _tell_of_blanks(
    deaths: Interviews, screened: Screened, values: Floats, probbase: Probbase
) -> list[str]:
    """Warn of each file's one-sided columns. Returns notes on the deaths to assign."""
    filled, files = np.isnan(screened.checked) & ~np.isnan(values), np.array(deaths.files)
    filled[:, _people.demographic(probbase)] = False
    for file in dict.fromkeys(deaths.files):
        if (columns := filled[files == file].any(axis=0)).any():
            warn(
                f"{file} marks only one answer to {counted(columns.sum(), 'question')}: "
                f"{_asked(probbase, columns, 2)}. Where they applied, blanks were read as the "
                "other answer, which is nearly always no. If they mean that nobody knew, write the "
                "noes in."
            )
    filled, notes = filled[: deaths.own], []
    if filled.any():
        notes.append(
            f"The interviews mark only one answer to {filled.any(axis=0).sum():,} questions. lgm "
            f"read their {filled.sum():,} blanks as the other answer, which is nearly always no."
        )
    fired = [(row, rule) for row, rule, _ in screened.fired if row < deaths.own]
    if implied := sum(rule == "implied" for _, rule in fired):
        notes.append(
            f"For {implied:,} deaths the form's rules filled in an answer that another implies, "
            "as a long fever implies a fever."
        )
    if cleared := {row for row, rule in fired if rule in ("not asked", "neonates only")}:
        notes.append(
            f"For {len(cleared):,} deaths they cleared an answer to a question that should have "
            "been skipped."
        )
    return notes
