"""From a WHO file and its probbase to the arguments of `CauseMixture`."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np

from .._sampling.priors import Dirichlet, SpikeSlab
from .._util.arrays import Flags, Floats
from .._util.errors import InputError, listed, warn
from .._util.lazy import pd
from ..io._sheet import read
from . import _chances, _evidence, _people, _structure
from ._answers import identifier, read_answers
from ._probbase import Probbase, parse, read_sheet

Fired = tuple[int, str, str]  # a row, a rule, and what it did

# See the `who` and `recoded` blocks of docs/benchmarks.md.
CONCENTRATION = 30
# Given more freedom and no labels, one cause's means soak up what the grades get wrong.
# So does its fraction: on real deaths, the more the fractions learn the worse the causes.
WITH_FEW_LABELS = {"table_sd": 0.01, "site_shift": False, "evidence_cap": 5}
ENOUGH_LABELS = 100
SET_ASIDE, CONFLICT = "set aside", "not applied"


@dataclass(frozen=True)
class Prepared:
    r"""What `prepare` returns: the arguments of a fit, and a record of how they were reached.

    Use it as ``CauseMixture(**ready.settings).fit(ready.X, possible=ready.possible)``.

    Attributes
    ----------
    X : pandas.DataFrame
        The checked answers (1, 0 or NaN) of the deaths that can be assigned, indexed by ID.
    possible : pandas.DataFrame
        Which causes each of those deaths can have. A cause that none can have is left out.
    settings : dict
        The arguments of `CauseMixture`: the table, the priors and the known edges, and the options
        that suit a rough table.
    rules : pandas.DataFrame
        Each `rule` that fired and its `effect`, indexed by ID. It also lists the records that were
        set aside.

    Examples
    --------
    The probbase here is made up, and far smaller than a real one.

    >>> from pathlib import Path
    >>> import lgm
    >>> _ = Path("probbase.csv").write_text(
    ...     "indic,qdesc,subst,b_0103,b_0105,b_0402\n"
    ...     ",[UNCONDITIONAL PRIOR],,C,C,B\n"
    ...     "i019a,male,Y,A,A,A\n"
    ...     "i019b,female,Y,A,A,A\n"
    ...     "i022a,aged 65 or more,Y,B,A-,A+\n"
    ...     "i147o,fever,Y,A,I,C\n"
    ...     "i258o,paralysis,Y,C,C,A+\n"
    ... )
    >>> answers = [f"{sex},Y,{signs}" for sex in ("Y,N", "N,Y") for signs in ("Y,N", "N,Y", "Y,Y")]
    >>> rows = [f"d{k},{row}" for k, row in enumerate(answers * 6)]
    >>> lines = ["id,i019a,i019b,i022a,i147o,i258o", *rows]
    >>> _ = Path("deaths.csv").write_text("\n".join(lines))
    >>> ready = lgm.who.prepare("deaths.csv", "probbase.csv", hiv="h", malaria="h")
    >>> ready.X.loc["d0", ["i147o", "i258o"]].tolist()
    [1.0, 0.0]
    >>> list(ready.possible.columns)
    ['HIV/AIDS related death', 'Malaria', 'Stroke']
    """

    X: pd.DataFrame
    possible: pd.DataFrame
    settings: dict[str, Any]
    rules: pd.DataFrame


def prepare(
    deaths: str | os.PathLike[str],
    probbase: str | os.PathLike[str],
    *,
    hiv: str,
    malaria: str,
    covid: str | None = None,
) -> Prepared:
    r"""Return what `CauseMixture` needs, from a WHO 2012, 2016 or 2022 file and its probbase.

    The answers are checked by the probbase's rules, causes that a death cannot have are ruled out,
    and the grades become a table of chances. A record without one age band, one sex and a symptom
    is set aside, with a warning. The table is adjusted to the file, so assign new deaths by a new
    run, and not with `predict_proba`.

    Parameters
    ----------
    deaths : str or path
        The file of interviews. It has a row for each death, its ID in a column `id` or else the
        first, and a column for each indicator. The year is recognised from their names.
    probbase : str or path
        The file of that year's probbase, which is InterVA's table of experts' grades. lgm does not
        include one.
    hiv : {"h", "l", "v"}
        How common deaths from HIV are in the population: high, low or very low. These give the
        cause a prior weight of 0.05, 0.005 or 0.00001.
    malaria : {"h", "l", "v"}
        The same for malaria. It also sets the level of sickle cell disease.
    covid : {"h", "l", "v"}, optional
        The same for COVID-19. It is required for the 2022 form, and refused for the others.

    Returns
    -------
    Prepared
        The checked answers `X`, the `possible` causes, the model's `settings` and the `rules` that
        fired.

    Examples
    --------
    The probbase here is made up, and far smaller than a real one.

    >>> from pathlib import Path
    >>> import lgm
    >>> _ = Path("probbase.csv").write_text(
    ...     "indic,qdesc,subst,b_0103,b_0105,b_0402\n"
    ...     ",[UNCONDITIONAL PRIOR],,C,C,B\n"
    ...     "i019a,male,Y,A,A,A\n"
    ...     "i019b,female,Y,A,A,A\n"
    ...     "i022a,aged 65 or more,Y,B,A-,A+\n"
    ...     "i147o,fever,Y,A,I,C\n"
    ...     "i258o,paralysis,Y,C,C,A+\n"
    ... )
    >>> answers = [f"{sex},Y,{signs}" for sex in ("Y,N", "N,Y") for signs in ("Y,N", "N,Y", "Y,Y")]
    >>> rows = [f"d{k},{row}" for k, row in enumerate(answers * 6)]
    >>> lines = ["id,i019a,i019b,i022a,i147o,i258o", *rows]
    >>> _ = Path("deaths.csv").write_text("\n".join(lines))
    >>> ready = lgm.who.prepare("deaths.csv", "probbase.csv", hiv="h", malaria="h")
    >>> model = lgm.CauseMixture(**ready.settings, draws=300, warmup=100, chains=1, random_state=0)
    >>> chances = model.fit(ready.X, possible=ready.possible).probabilities_
    >>> str(model.classes_[chances[1].argmax()])  # a man with paralysis and no fever
    'Stroke'
    """
    if not all(isinstance(path, str | os.PathLike) for path in (deaths, probbase)):
        raise InputError("Give the files' paths: a data frame may have lost which blanks mean no.")
    base, sheet = parse(read_sheet(os.fspath(probbase))), read(deaths, verbatim=["id"])
    if (column := identifier(sheet, base.names)) != "id":
        sheet = read(deaths, verbatim=[column]).filled()
    answers = read_answers(sheet, base, [column])
    found = build(base, base.prior(hiv, malaria, covid), answers, [sheet.path] * len(answers))
    ids = pd.Index(sheet.ids(column), name="id")
    frames = {name: getattr(found, name) for name in ("X", "possible", "rules")}
    return replace(found, **{name: each.set_axis(ids[each.index]) for name, each in frames.items()})


def build(
    probbase: Probbase,
    prior: Floats,
    answers: Floats,
    sources: Sequence[str],
    labels: Sequence[str | None] | None = None,
    strata: Sequence[Hashable] | None = None,
    *,
    withheld: Sequence[int] = (),
) -> Prepared:
    """Indexed by row number. Each of the `sources` may have its own way of recording answers.

    The `withheld` indicators serve the rules, but not a model that has labels to learn from.
    """
    names, causes = np.array(probbase.names), np.array(list(probbase.causes.values()), object)
    known = np.array([None] * len(answers) if labels is None else labels, object)[:, None] == causes
    labelled = known.any(axis=1)
    checked, changed = _structure.check(answers, probbase)
    fired: list[Fired] = [
        (row, rule, f"{'set' if rule == 'implied' else 'cleared'} {' '.join(names[cells[row]])}")
        for rule, cells in changed.items()
        for row in np.flatnonzero(cells.any(axis=1)).tolist()
    ]
    used = _usable(answers, checked, probbase, labelled, fired)
    if not used.any() or (labelled[used].all() and not labelled.all()):
        reasons = dict.fromkeys(effect for _, rule, effect in fired if rule == SET_ASIDE)
        raise InputError(
            f"No death in {sources[0]} can be assigned: {listed(reasons)}. Each needs one age "
            "band, a sex and a symptom marked Y."
        )
    answers, checked, known = answers[used], checked[used], known[used]
    rows, labelled = np.flatnonzero(used), labelled[used]

    origin = np.array(sources)[used]
    completed, filled = _evidence.complete(answers, checked, probbase, origin)
    # A blank is too weak a no to rule out a cause, except that no injury was reported.
    injury = probbase.places(probbase.form.injuries[0])
    checked[:, injury] = completed[:, injury]
    possible = _possible(checked, probbase, prior, rows, known, fired)

    # A label overrules the prior, even a prior of 0.
    weights = np.where(labelled[:, None], known, prior * possible)
    rough = _chances.rough_causes(completed, probbase, weights)
    chances = _chances.chances_of_yes(completed, filled, probbase, rough)
    counted = ~labelled | labelled.all()
    groups = None if strata is None else [strata[row] for row in rows.tolist()]
    # Capped fractions learn too little to stand in for the columns that make their strata.
    few = labelled.sum() < ENOUGH_LABELS
    told = None if few else groups
    prior = _chances.condition_on_population(completed, counted, told, probbase, chances, prior)
    kept = _evidence.informative(completed, probbase)
    kept[list(withheld)] &= few
    if not kept.any():
        raise InputError(f"{sources[0]} holds no answers that tell causes apart. Check the file.")

    live, columns = possible.any(axis=0), list(map(str, names[kept]))
    shares = _chances.expected_fractions(prior[live], rough[counted][:, live])
    edges = [pair for pair in _structure.known_edges(probbase) if set(pair) <= set(columns)]
    settings = {
        # Without labels, the symptoms of one cause would be learned as an edge under all of them.
        "prior": SpikeSlab(known_edges=edges, graph=edges if few else None),
        "table": pd.DataFrame(chances[kept][:, live].T, causes[live], columns),
        "csmf_prior": Dirichlet(dict(zip(causes[live], shares, strict=True)), CONCENTRATION),
    } | (WITH_FEW_LABELS if few else {})
    _warn_if_few([None] * counted.sum() if groups is None else compress(groups, counted))
    rules = pd.DataFrame(sorted(fired, key=lambda each: each[0]), columns=["row", "rule", "effect"])
    return Prepared(
        pd.DataFrame(completed[:, kept], rows, columns),
        pd.DataFrame(possible[:, live], rows, causes[live]),
        settings,
        rules.astype({"row": int}).set_index("row"),
    )


def _warn_if_few(strata: Iterable[Hashable]) -> None:
    if few := [name for name, deaths in Counter(strata).items() if deaths < CONCENTRATION]:
        where = "" if few == [None] else f" in {listed(few)}"
        warn(
            f"With fewer than {CONCENTRATION} deaths{where}, the cause fractions are rough, and "
            "owe much to the prior."
        )


def _usable(
    answers: Floats, checked: Floats, probbase: Probbase, labelled: Flags, fired: list[Fired]
) -> Flags:
    # The rules would settle two sexes or two ages by the order of the probbase's rows.
    before, after = (_people.unusable(each, probbase) for each in (answers, checked))
    reasons = {reason: before[reason] | after[reason] for reason in before}
    reasons["no age"] = after["no age"]  # a woman's own band implies one
    aside, counts = np.zeros(len(answers), bool), []
    for reason, rows in reasons.items():
        if (rows := rows & ~labelled).any():
            fired += [(row, SET_ASIDE, reason) for row in np.flatnonzero(rows).tolist()]
            counts.append(f"{reason}: {rows.sum():,}")
            aside |= rows
    if aside.any() and not (aside | labelled).all():
        warn(
            f"{aside.sum():,} of {(~labelled).sum():,} records are set aside ({'; '.join(counts)})"
            ". They get no cause, and do not count towards the fractions."
        )
    return ~aside


def _possible(
    checked: Floats,
    probbase: Probbase,
    prior: Floats,
    rows: Any,
    known: Flags,
    fired: list[Fired],
) -> Flags:
    possible, labelled = np.tile(prior > 0, (len(checked), 1)), known.any(axis=1)
    for rule, covered, ruled_out in _people.exclusions(checked, probbase):
        left = (possible & ~ruled_out).sum(axis=1)
        lost = possible.sum(axis=1) - left
        for i in np.flatnonzero(covered & ~labelled & (lost > 0)):
            effect = f"ruled out {lost[i]}, leaving {left[i]}" if left[i] else CONFLICT
            fired.append((rows[i], rule, effect))
        possible[covered & (left > 0)] &= ~ruled_out
    if odd := (known & ~possible).sum():
        warn(
            f"{odd:,} labelled death(s) have a cause that their sex, age or injury answers rule "
            "out. Their labels are kept."
        )
    possible[labelled] = known[labelled]
    return possible
