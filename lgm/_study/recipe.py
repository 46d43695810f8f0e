"""How files are read. A fit keeps its recipe, so that new deaths are read as its own were."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

from .._data.columns import Declaration
from .._data.frames import match
from .._data.pooling import FEWEST
from .._data.values import Codes
from .._util.errors import warn
from .._util.files import Location
from ..io._options import Dialect
from ..io._reading import Only, Reader
from ..io._sheet import Sheet
from . import impossible, inputs
from .files import Files, refuse_twice
from .impossible import Rule
from .study import Study, names, require_all, weights_of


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
    weights: str | None = None
    cluster: str | None = None
    levels: dict[str, str] = field(default_factory=dict)  # the columns that give a disease's level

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
        groups = filter(
            None, [self.site, *self.strata, self.weights, self.cluster, *self.levels.values()]
        )
        return [self.id_column, self.cause_column, *groups, *self.drop]

    @property
    def columns_used(self) -> list[str]:
        return [*self.aside, *(rule.column for rule in self.rules)]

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
            weights=given.weights or (None if dropped(self.weights) else self.weights),
            cluster=given.cluster or (None if dropped(self.cluster) else self.cluster),
            rules=given.rules or self.rules,
            lost_rules=self.lost_rules and not given.rules,
        )

    def shareable(self) -> Recipe:
        """Without the declared levels, or any rule that names what only a few deaths had."""
        rules = [rule for rule in self.rules if not 0 < rule.deaths < FEWEST]
        lost = self.lost_rules or len(rules) < len(self.rules)
        return replace(self, columns={}, rules=rules, lost_rules=lost)

    def sheet(
        self, path: Location, aside: Sequence[str], answers: Iterable[str] = (), only: Only = None
    ) -> Sheet:
        """A file of cases, whose columns `aside` hold no answers. The declared columns and the
        `answers` do, whatever their names suggest."""
        sheet = Reader(
            aside, self.codes, self.dialect, only=only, numbers=[*filter(None, [self.weights])]
        ).read(os.fspath(path))
        if only and only(sheet.names):
            return sheet
        own = sheet.names
        kept = {own[at] for at in match([*self.columns, *answers], own) if at is not None}
        sheet = replace(sheet, bookkeeping=tuple(n for n in sheet.bookkeeping if n not in kept))
        if added := [name for name in sheet.bookkeeping if name not in map(sheet.find, aside)]:
            warn(
                f"{path}: these are the survey program's own columns: "
                f"{', '.join(added[:20])}{' and more' * (len(added) > 20)}.",
                " They are not fitted as answers, unless --columns gives them a kind.",
            )
        return sheet.filled() if self.identifier and sheet.find(self.identifier) else sheet

    def files(
        self,
        paths: Sequence[Location],
        labelled: Location | None,
        read: Callable[[Location], Sheet],
    ) -> Files:
        refuse_twice(paths)
        files = Files(list(map(read, paths)), [] if labelled is None else [read(labelled).filled()])
        for sheet in files.own:
            inputs.require([sheet], "--id", [self.identifier])
        inputs.require(files.sheets, "--site", [self.site])
        inputs.require(files.sheets, "--cause", [self.cause])
        inputs.require(files.sheets, "--drop", self.drop)
        return files.without_repeats(self.id_column, self.cause_column)

    def complete(self, study: Study, files: Files, ids: list[str] | None = None) -> Study:
        """Give the study its IDs, sites and design, and apply the rules to it."""
        study.ids, study.own = files.ids(self.id_column) if ids is None else ids, files.rows
        study.sites, study.repeats = study.sites or names(files.sheets, self.site), files.repeats
        study.note_labels_and_repeats()
        if self.rules:
            rules = impossible.apply(self.rules, files.sheets, study)
            study.settings["recipe"] = replace(study.settings.get("recipe", self), rules=rules)
        # Only the files' names and lines are needed now, and their cells may fill the memory.
        study.sheets = [replace(sheet, cells=sheet.cells[:0].copy()) for sheet in files.sheets]
        return study

    def read_design(self, study: Study, files: Files) -> None:
        """Give the study its weights and clusters, which every death to be counted must have."""
        for sheet in files.own:
            inputs.require([sheet], "--weights", [self.weights])
            inputs.require([sheet], "--cluster", [self.cluster])
        if self.weights:
            study.weights = weights_of(files.sheets, self.weights)
            require_all(
                files,
                self.weights,
                study.weights,
                study.X.index,
                "the weight is not a number above 0. Correct it, or remove the row.",
            )
        if self.cluster:
            study.clusters = names(files.sheets, self.cluster)
            require_all(
                files,
                self.cluster,
                study.clusters,
                study.X.index,
                "the cluster is missing. Fill it in.",
            )
