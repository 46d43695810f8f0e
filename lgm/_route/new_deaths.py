"""New deaths, read by a fit's recipe."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._causes.inputs.form import Reading
from .._data.frames import as_frame, as_groups, match
from .._data.non_answers import codes_in
from .._study import inputs
from .._study.files import Files
from .._study.recipe import Recipe
from .._study.study import Study, names
from .._util.errors import InputError, listed, warn
from .._util.files import Location
from .._util.lazy import pd
from .._util.messages import Remedy
from ..io._sheet import Sheet
from ..who import _answers, _exports, _forms, _levels, _study
from ..who._together import names_of
from . import own_table


def recipe_of(model: Any) -> Recipe:
    """A fit that was made from a frame has none, and no rules for what it was told was possible."""
    ruled = model.metadata_.get("lgm", {}).get("possible") and model.form is None
    recipe: Recipe = model.recipe or Recipe(lost_rules=bool(ruled))
    return recipe


@dataclass(frozen=True)
class Route:
    """From a file to what a model's `predict_proba` and `explain` take."""

    model: Any  # a fitted CauseMixture, which is known here only by its public names
    recipe: Recipe

    def sheet(self, path: Location) -> Sheet:
        fitted = list(map(str, self.model.feature_names_in_))
        if self.model.form or _forms.years(fitted):
            return _study.read_sheet(self.recipe, path, fitted)
        return self.recipe.sheet(path, self.recipe.aside, fitted)

    def read(self, sheet: Sheet, ids: list[str], sites: Any = None) -> tuple[Any, Study]:
        """The answers as the model takes them, and their study. `sites` overrule the file's."""
        recipe, rows, sheet = self.recipe, len(sheet.lines), self._converted(sheet)
        if recipe.lost_rules:
            warn(
                "The fit ruled out causes for some deaths, by rules that it does not keep. To do "
                "so here too, give ",
                Remedy.RULES,
                ".",
            )
        if sites is None and self.model.sites_:
            for disease, column in recipe.levels.items():
                inputs.require([sheet], f"The fit's --{disease}", [column])
            sites = [site for site, _ in _levels.sites(recipe, [sheet], True)]
        sites = [None] * rows if sites is None else as_groups(sites, rows, "sites")
        if self.model.form is None:
            X = (study := self._own(sheet)).X
            study.strata = {name: names([sheet], name) for name in recipe.strata}
        else:
            X, study = self._who(sheet, sites)
        if self.model.form and self.model.strata_:  # whose strata change no death's causes
            for name in [name for name, own in study.strata.items() if not any(own)]:
                warn(f"{sheet.path} gives no {name!r}, so the fractions are not divided by it.")
                del study.strata[name]
        if not (self.model.strata_ and all(map(any, study.strata.values()))):
            study.strata = {}
        recipe.complete(study, Files([sheet], []), ids).sites = sites
        return X, study

    def _converted(self, sheet: Sheet) -> Sheet:
        """A file's export is converted as it is read, but a frame's is still raw."""
        if self.model.form and _exports.is_export(sheet):
            return _exports.converted(sheet, self.recipe.columns_used, self.recipe.drop)
        return sheet

    def without_repeats(self, sheet: Sheet) -> Sheet:
        return (
            Files([self._converted(sheet)], [])
            .without_repeats(self.recipe.id_column, self.recipe.cause_column)
            .own[0]
        )

    def design(self, sheet: Sheet, study: Study, X: Any) -> dict[str, Any]:
        """The `weights` and the `clusters` of the deaths that `read` gave."""
        for column in filter(None, [self.recipe.weights, self.recipe.cluster]):
            if not sheet.find(column):
                raise InputError(
                    f"{sheet.path} has no column {column!r}, which the fractions need. Add it, or "
                    f"count the deaths without it by `lgm predict --drop {column}`."
                )
        counted = replace(study, X=study.X[X.part >= 0] if isinstance(X, Reading) else study.X)
        self.recipe.read_design(counted, Files([sheet], []))
        if len({counted.clusters[row] for row in counted.X.index if counted.clusters}) == 1:
            warn("All the deaths are of one cluster, so the intervals are for that one alone.")
            counted.clusters = []
        return {"weights": counted.weights or None, "clusters": counted.clusters or None}

    def labels(self, sheet: Sheet) -> list[str | None]:
        """Any causes that the file already has."""
        if self.model.form is None:
            return names([sheet], self.recipe.cause_column, causes=True)
        return _study.labels([sheet], self.recipe.cause_column, self.model.form.probbases)

    def _own(self, sheet: Sheet) -> Study:
        recipe, fitted = self.recipe, list(self.model.feature_names_in_)
        if recipe.blank_is_no is None and _forms.years(sheet.names):
            raise InputError(
                f"{sheet.path} is a WHO file, and the fit does not say how to read one. Run "
                "`lgm assign` on its WHO files again, and use that fit."
            )
        # A fit made in Python may count its sites or strata among the answers too.
        aside = recipe.aside
        unused = zip(aside, match(aside, fitted), match(aside, recipe.drop), strict=True)
        aside = [name for name, at, dropped in unused if at is None or dropped is not None]
        X = inputs.answers(own_table.plain_answers(sheet, aside, recipe)[0], aside)
        declared = [*recipe.columns, *(self.model.columns or ())]
        used = zip(X, match(X, fitted), match(X, declared), strict=True)
        if plain := [name for name, at, own in used if at is not None and own is None]:
            with inputs.located([sheet]):
                for fault in codes_in(as_frame(X[plain]).series):
                    raise fault
        absent = [name for name, at in zip(fitted, match(fitted, [*X]), strict=True) if at is None]
        if 0 < len(absent) < len(fitted):
            warn(f"{sheet.path} has no column {listed(absent)}, so those answers are missing.")
        if fitted == list(range(len(fitted))):
            warn(f"The fit's columns have no names, so those of {sheet.path} are taken in order.")
        study = Study(X, [None] * len(X), {}, X, {"table": None})
        study.causes = list(map(str, self.model.classes_))
        study.note_unanswered()
        return study

    def _who(self, sheet: Sheet, sites: list[Any]) -> tuple[Any, Study]:
        probbase = _answers.probbase_for(sheet, self.model.form.probbases)
        answers = _answers.read_answers(sheet, probbase, sheet.names)
        answers[:, probbase.places(*map(_forms.indicator, self.recipe.drop))] = np.nan
        strata = {
            name: _study.stratum(name, sheet, probbase, answers, False)
            for name in self.recipe.strata
        }
        reading, screened = self.model.form.examine(probbase, answers, sites, sheet)
        checked = pd.DataFrame(screened.checked, columns=probbase.names, copy=False)
        possible = pd.DataFrame(True, reading.X.index, self.model.classes_)
        causes = list(names_of(self.model.form.probbases).values())
        study = Study(reading.X, [None] * len(answers), strata, checked, {}, possible, causes)
        _study.record(study, screened.fired)
        return reading, study
