"""What survey programs add to their exports: columns, rows and codes that are no answers."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._data.values import Codes, answer, as_level, fold, meaning
from .._util.arrays import Flags
from .._util.errors import warn
from .._util.lazy import pd
from .._util.words import counted


@dataclass(frozen=True)
class Program:
    """Each pattern is of a whole name or cell, in lower case."""

    mark: str  # a column by which its export is known
    added: str  # its own columns
    trials: Mapping[str, str] = field(default_factory=dict)  # by column, the rows of no respondent
    codes: Collection[str] = ()  # for no answer, among numbers
    box: str = "(?!)"  # a question and one of its options, which is 0 unless it was ticked
    status: str = "(?!)"  # the last column of a form


PROGRAMS = (
    Program(  # REDCap
        mark=r"redcap_.*|record.id|.*\w___\w+",
        added=r"redcap_.*|.*_(complete|timestamp)|complete\?|event name|repeat inst.*"
        r"|survey (identifier|timestamp)|data access group",
        codes=["ni", "unk", "nask", "asku", "nav", "navu", "msk"],
        box=r"(.*?)(?:___| \(choice=)(.*?)\)?",
        status=r".*_complete|complete\?.*",
    ),
    Program(  # Qualtrics
        mark=r"responseid",
        added=r"(start|end|recorded)date|status|ipaddress|progress|duration..in.seconds.|finished"
        r"|recipient.*|externalreference|location(lat|long)itude|distributionchannel|userlanguage"
        r"|.*_do(_.*)?|q_(recaptcha|relevantid|ballotbox|duplicate|url|totalduration).*"
        r"|.*_((first|last).click|page.submit|click.count)"
        r"|q\d+_(browser|version|operating.system|resolution)",
        trials={
            "status": r".*(preview|test|spam).*|1|2|8|9|12|17",
            "distributionchannel": "preview|test",
        },
    ),
)


def _programs(names: Sequence[str]) -> list[Program]:
    return [each for each in PROGRAMS if any(map(re.compile(each.mark).fullmatch, names))]


def bookkeeping(names: Sequence[str]) -> list[bool]:
    """Whether each column is the program's own, and holds no answers."""
    own = _programs(folded := list(map(fold, names)))
    return [any(re.fullmatch(each.added, name) for each in own) for name in folded]


def answered(cells: pd.DataFrame, path: str, codes: Codes) -> tuple[pd.DataFrame, Flags]:
    """The cells with a dot for whatever is no answer, and which rows are respondents'."""
    names, real = {fold(name): name for name in cells}, np.ones(len(cells), bool)
    for program in _programs(list(names)):
        added = sum(bool(re.fullmatch(program.added, name)) for name in names)
        for column in (
            program.trials.keys() & names if added > 2 else ()
        ):  # a user may have a `status`
            own = cells[names[column]].map(lambda cell: fold(cell).removesuffix(".0"))
            real &= ~own.str.fullmatch(program.trials[column]).to_numpy(bool)
        for name in cells if program.codes else ():
            words = {x for x in cells[name].unique() if isinstance(x, str) and _is_word(x)}
            if words and all(fold(word) in program.codes for word in words):
                cells[name] = cells[name].mask(cells[name].isin(words), ".")
        for boxes, rows, marker in _unanswered(program, cells, names, codes):
            cells[boxes] = (
                cells[boxes].astype(object).mask(pd.Series(rows, cells.index), ".", axis=0)
            )
            cells = cells.drop(columns=marker)
            for name in marker:
                warn(f"{path}: where {name} is ticked, its question is taken as unanswered.")
    if not real.all():
        warn(f"{path}: left out {counted(int((~real).sum()), 'row')} of previews, tests or spam.")
    return cells, real


def _unanswered(
    program: Program, cells: pd.DataFrame, names: dict[str, str], codes: Codes
) -> Iterator[tuple[list[str], Flags, list[str]]]:
    """Boxes, the rows in which they were not answered, and any box that only says so."""
    boxes = {names[n]: found.groups() for n in names if (found := re.fullmatch(program.box, n))}
    form = list[str]()
    for folded, name in names.items():
        if re.fullmatch(program.status, folded):
            if own := [each for each in form if each in boxes]:
                given = [_holds(cells[n], _is_yes if n in boxes else _is_given) for n in form]
                begun = _holds(cells[name], lambda x: meaning(x) not in (None, 0, "incomplete"))
                yield own, ~np.any([begun, *given], axis=0), []
            form = []
        elif name in boxes or not (re.fullmatch(program.added, folded) or name == cells.columns[0]):
            form.append(name)
    for name, (question, option) in boxes.items():
        declared = as_level(option.replace("_", "-")) in codes.of(name, answers=True)
        if option in program.codes or meaning(option) is None or declared:
            others = [n for n in boxes if boxes[n][0] == question]
            yield others, _holds(cells[name], _is_yes), [name]


def _holds(column: pd.Series, test: Any) -> Flags:
    return np.asarray(column.isin(list(filter(test, column.unique()))))


def _is_word(cell: Any) -> bool:
    return isinstance(value := meaning(cell), str) and answer(value) is None


def _is_given(cell: Any) -> bool:
    return meaning(cell) is not None


def _is_yes(cell: Any) -> bool:
    return (value := meaning(cell)) is not None and answer(value) != 0
