"""The recipe that the flags and a --columns file give."""

from __future__ import annotations

import re
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from .._data.columns import Binary, Categorical, Continuous, Declaration, Ordinal
from .._data.values import fold, meaning, plain, share
from .._study import impossible, inputs
from .._study.recipe import Recipe
from .._util.errors import InputError, listed
from ..io._options import Dialect
from ..io._reading import read_text
from ..io._sheet import Sheet

# The last two only describe, so that a run's columns.csv can be edited and passed back.
HEADINGS = ("column", "kind", "levels", "probabilities", "missing_codes", "share_missing", "note")
_DIALECT = {
    "header": ("LINE", "the line of the column names, counting from 1, or none"),
    "separator": ("S", "the character between cells, or tab"),
    "decimal": ("MARK", "the decimal mark: . or ,"),
    "encoding": ("NAME", "the text's encoding, such as cp1251"),
    "blank": ("WORD", "what an empty cell means in a column of yes and no: no, or missing"),
}
KINDS = ("binary", "ordinal", "continuous", "gaussian", "categorical")


def add_arguments(parser: ArgumentParser, *, kinds: bool = True) -> None:
    if kinds:
        about = "columns' kinds, levels, probabilities and missing codes, laid out as columns.csv"
        parser.add_argument("--columns", metavar="FILE", help=about)
    about = "codes for no answer: 88 99 for every column, or days=88,99 for one"
    parser.add_argument("--missing", metavar="CODE", nargs="+", action="extend", help=about)
    group = parser.add_argument_group(
        "reading the data", "Needed only where lgm asks, or reads a file wrongly."
    )
    for flag, (kind, about) in _DIALECT.items():
        group.add_argument(f"--{flag}", metavar=kind, help=about)


@dataclass
class Declared:
    recipe: Recipe
    named: dict[str, list[str]] = field(default_factory=dict)  # the columns that each flag names

    @classmethod
    def of(cls, args: Namespace) -> Declared:
        """From whichever of the flags the subcommand has."""
        flag = vars(args).get
        given: dict[str, Any] = {name: flag(name) for name in _DIALECT}
        if line := given["header"]:
            given["header"] = int(line) if line.isdecimal() else fold(line)
        roles = flag("id"), flag("cause"), flag("site"), [*dict.fromkeys(flag("stratum") or ())]
        rules = [] if flag("impossible") is None else impossible.read(args.impossible)
        found = cls(
            Recipe(
                *roles,
                args.drop,
                Dialect(**given),
                rules=rules,
                weights=flag("weights"),
                cluster=flag("cluster"),
            )
        )
        for item in flag("missing") or ():
            column, equals, text = item.rpartition("=")
            if not (codes := _split(text, "," if re.search("[a-zA-Z]", text) else "[, ]")):
                raise InputError(f"--missing {item!r} gives no code. Write it as 99 or days=88,99.")
            found.recipe.codes.add(codes, column if equals else None)
        found.named["--missing"] = list(found.recipe.codes.by_column)
        if (path := flag("columns")) is not None:
            found._read(path)
        return found

    def check(self, sheets: Sequence[Sheet]) -> None:
        for source, names in self.named.items():
            inputs.require(sheets, source, names)

    def _read(self, path: str) -> None:
        sheet = read_text(path, verbatim=HEADINGS).filled()
        own = {heading: sheet.find(heading) for heading in HEADINGS}
        if (odd := [name for name in sheet.names if name not in own.values()]) or not own["column"]:
            fault = f"has the heading {listed(odd)}" if odd else "has no heading 'column'"
            raise InputError(f"{path} {fault}. Use 'column', and any of {listed(HEADINGS[1:5])}.")
        names = self.named[path] = []
        for row, cells in enumerate(sheet.cells.to_dict("records")):
            # Results put a ' before whatever a spreadsheet would take for a formula.
            entry = {h: re.sub(r"^'(?=[=+\-@])", "", cells.get(own[h], "")) for h in HEADINGS}
            if not (name := entry["column"]) or name in names:
                raise sheet.refuse(own["column"], row, "give each row a column of its own.")
            names.append(name)
            try:
                self.recipe.codes.add(_codes(entry["missing_codes"]), name)
                declaration = _declaration(entry["kind"], entry["levels"], entry["probabilities"])
            except InputError as error:
                place = f"{path}, {sheet.unit} {sheet.lines[row]} ({name!r})"
                raise InputError(f"{place}: {error}") from None
            if declaration is not None:
                self.recipe.columns[name] = declaration


def joined(items: Iterable[object]) -> str:
    return "|".join(str(item).replace("|", r"\|") for item in items)


def _split(text: str, also: str = r"\|") -> list[str]:
    parts = (part.strip() for part in re.split(rf"(?<!\\)\||(?<!\\){also}", text))
    return [part.replace(r"\|", "|") for part in parts if part]


def _codes(text: str) -> list[str]:
    if re.search(r"\d[,; ]+-?\d", text):  # 88,99 could also be one number
        raise InputError(f"write the codes {text!r} with | between them and a decimal point.")
    return _split(text)


def _declaration(kind: str, levels: str, probabilities: str) -> Declaration | None:
    kind, names = "" if meaning(kind) is None else fold(kind), _listed(levels)
    chances = list(map(_probability, _listed(probabilities)))
    if not kind and (names or chances):
        kind = "binary" if len(chances) == 1 or (len(names) == 2 and not chances) else "ordinal"
    if kind and kind not in KINDS:
        raise InputError(f"{kind!r} is not a kind. Choose from {listed(KINDS)}.")
    values = [plain(value) if isinstance(value := meaning(n), float) else n for n in names]
    if kind == "binary":
        if len(names) not in (0, 2) or len(chances) > 1:
            raise InputError("a binary column takes the levels no|yes, and one probability: yes's.")
        return Binary(chances[0] if chances else None, levels=values or None)
    if kind == "categorical" and not chances:
        return Categorical(values or None)
    if kind == "ordinal":
        return Ordinal(chances or None, levels=values or None)
    if names or chances:
        raise InputError(f"a {kind} column has no levels or probabilities. Leave them empty.")
    return Continuous("rank" if kind == "continuous" else None) if kind else None


def _listed(text: str) -> list[str]:
    return [] if meaning(text) is None else _split(text)


def _probability(text: str) -> float:
    if not isinstance(value := share(text.replace(",", ".")), float):
        raise InputError(f"{text!r} is not a probability. Write them as 0.3, or 0.5|0.3|0.2.")
    return value
