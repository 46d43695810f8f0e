"""How files are read. A fit keeps its recipe, so that new deaths are read as its own were."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from .._data.columns import Declaration
from .._data.frames import match
from .._data.pooling import FEWEST
from .._data.values import Codes
from .._util.errors import listed, warn
from .._util.files import Location
from ..io._options import Dialect
from ..io._reading import Reader
from ..io._sheet import Sheet
from . import impossible, inputs
from .impossible import Rule
from .study import Study, names


@dataclass(frozen=True, repr=False)
class Recipe:
    identifier: str | None = None  # the column of IDs, if it is not `id`
    cause: str | None = None  # the column of labels, if it is not `cause`
    site: str | None = None
    strata: list[str] = field(default_factory=list)
    drop: list[str] = field(default_factory=list)
    dialect: Dialect = field(default_factory=Dialect)
    codes: Codes = field(default_factory=Codes)
    columns: dict[str, Declaration] = field(default_factory=dict)
    rules: list[Rule] = field(default_factory=list)
    lost_rules: bool = False  # whether the fit had rules that it did not keep
    blank_is_no: list[str] | None = None  # in a WHO file that was fitted without its probbase

    def __repr__(self) -> str:
        return "<how the files were read>"

    @property
    def id_column(self) -> str:
        return self.identifier or "id"

    @property
    def cause_column(self) -> str:
        return self.cause or "cause"

    @property
    def aside(self) -> list[str]:
        """The columns of a file of deaths that hold no answers."""
        groups = filter(None, [self.site, *self.strata])
        return [self.id_column, self.cause_column, *groups, *self.drop]

    def amended(self, given: Recipe) -> Recipe:
        """With whatever `given` states. Its dropped columns and missing codes add to these."""
        codes = Codes()
        for each in self.codes, given.codes:
            for column, own in (None, each.everywhere), *each.by_column.items():
                codes.add(own, column)
        stated = {name: value for name, value in vars(given.dialect).items() if value is not None}
        site, strata = given.site or self.site, given.strata or self.strata

        def dropped(*columns: str | None) -> bool:
            return any(at is not None for at in match(filter(None, columns), given.drop))

        return replace(
            self,
            identifier=given.identifier or self.identifier,
            site=None if dropped(site) else site,
            strata=[] if dropped(*strata) else strata,
            drop=[*self.drop, *strata * dropped(*strata), *given.drop],
            dialect=replace(self.dialect, **stated),
            codes=codes,
            rules=given.rules or self.rules,
            lost_rules=self.lost_rules and not given.rules,
        )

    def shareable(self) -> Recipe:
        """Without the declared levels, or any rule that names what only a few deaths had."""
        rules = [rule for rule in self.rules if not 0 < rule.deaths < FEWEST]
        lost = self.lost_rules or len(rules) < len(self.rules)
        return replace(self, columns={}, rules=rules, lost_rules=lost)

    def sheet(self, path: Location, aside: Sequence[str], answers: Iterable[str] = ()) -> Sheet:
        """A file of cases, whose columns `aside` hold no answers. The declared columns and the
        `answers` do, whatever their names suggest."""
        sheet = Reader(aside, self.codes, self.dialect).read(os.fspath(path))
        own = sheet.names
        kept = {own[at] for at in match([*self.columns, *answers], own) if at is not None}
        sheet = replace(sheet, bookkeeping=tuple(n for n in sheet.bookkeeping if n not in kept))
        if added := [name for name in sheet.bookkeeping if name not in map(sheet.find, aside)]:
            warn(
                f"{path}: these are the survey program's own columns: {listed(added, 20)}.",
                " They are not fitted as answers, unless --columns gives them a kind.",
            )
        return sheet.filled() if self.identifier and sheet.find(self.identifier) else sheet

    def sheets(self, paths: Sequence[Location]) -> list[Sheet]:
        """The file of deaths to assign, and any file of labelled deaths."""
        sheets = [self.sheet(path, self.aside) for path in paths]
        inputs.require(sheets[:1], "--id", [self.identifier])
        inputs.require(sheets, "--site", [self.site])
        inputs.require(sheets, "--cause", [self.cause])
        inputs.require(sheets, "--drop", self.drop)
        return [sheets[0], *(sheet.filled() for sheet in sheets[1:])]

    def complete(
        self, study: Study, sheets: Sequence[Sheet], ids: list[str] | None = None
    ) -> Study:
        """Give the study its IDs and sites, and apply the rules to it."""
        study.ids = self._ids(sheets) if ids is None else ids
        study.own = len(sheets[0].lines)
        study.sites = names(sheets, self.site)
        study.note_labels_and_repeats()
        if self.rules:
            rules = impossible.apply(self.rules, sheets, study)
            study.settings["recipe"] = replace(study.settings.get("recipe", self), rules=rules)
        # Only the files' names and lines are needed now, and their cells may fill the memory.
        study.sheets = [replace(sheet, cells=sheet.cells[:0].copy()) for sheet in sheets]
        return study

    def _ids(self, sheets: Sequence[Sheet]) -> list[str]:
        ids, *labelled = (sheet.ids(self.id_column) for sheet in sheets)
        both = sorted(set(ids) & set().union(*labelled) - {""})
        if both and all(sheet.find(self.id_column) for sheet in sheets):
            warn(
                f"{sheets[0].path} and {sheets[1].path} share the ID {listed(both)}. If these are "
                "the same deaths, they count twice: keep each in one file."
            )
        return [*ids, *(each for own in labelled for each in own)]
