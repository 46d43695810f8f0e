"""A mixture's results as a programme publishes them: in full, commonest first, with counts."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._causes.counting.fractions import Fractions
from .._causes.counting.people import BOTH, as_table
from .._causes.inputs.strata import naturally
from .._causes.results import Causes
from .._data.pooling import FEWEST
from .._data.values import fold, meaning
from .._fit import Fit
from .._util.lazy import pd
from .._util.words import counted

FEW = 30  # deaths, whose fractions are rough
WITH_SMALL = " with small strata"  # as a pool is named
WITHHELD = f"There are under {FEWEST} deaths, so their fractions are withheld."


@dataclass(frozen=True)
class Published:
    """Every table of a mixture's results. `plain` has them as CSV files hold them, and the rest as
    the workbook, the figures and the report show them."""

    causes: Causes
    groups: Any  # {cause: group}, or None

    @classmethod
    def of(cls, fit: Fit, groups: Any) -> Published:
        assert fit.causes is not None
        if groups is None and fit.causes.form is not None:
            groups = fit.causes.form.causes()["group"]
        return cls(fit.causes, groups)

    @property
    def deaths(self) -> int | None:
        [deaths] = self.causes.whole.deaths
        return None if np.isnan(deaths) else int(deaths)

    def plain(self) -> dict[str, pd.DataFrame]:
        causes, whole, people = (
            self.causes,
            self.causes.fractions(False),
            self.causes.by_age_and_sex,
        )
        validation = causes.validation
        tables = {
            "csmf": whole.estimates,
            "csmf_sampling": self._sampling,
            "csmf_by_stratum": causes.strata.estimates if causes.stratified else None,
            "csmf_differences": causes.strata.differences,
            "csmf_margins": self._of_margins(lambda own: own.estimates),
            "csmf_margin_differences": self._of_margins(lambda own: own.differences),
            "csmf_by_age_sex": people and as_table(people, people.estimates),
            "csmf_by_group": self._grouped
            and self._grouped.estimates.rename(columns={"cause": "group"}),
            "causes": causes.form and causes.form.causes().reset_index(),
            "validation": validation and validation.scores,
            "confusion": validation and validation.confusion.reset_index(),
        }
        return {name: table.copy() for name, table in tables.items() if table is not None}

    @cached_property
    def _sampling(self) -> pd.DataFrame | None:
        return None if self.deaths is None else self.causes.whole.table(uncertainty="sampling")

    @cached_property
    def _grouped(self) -> Fractions | None:
        return None if self.groups is None else self.causes.whole.grouped(self.groups)

    def leading(self) -> pd.DataFrame | None:
        if self.causes.withheld:
            return None
        table = self._table(self.causes.whole)
        if self._sampling is not None:
            table[["sampling_lower", "sampling_upper"]] = self._sampling[["lower", "upper"]]
        return table

    def by_group(self) -> pd.DataFrame | None:
        return (
            None
            if self.causes.withheld
            else self._grouped and self._table(self._grouped, named=False)
        )

    def by_age_and_sex(self) -> pd.DataFrame | None:
        return self.causes.by_age_and_sex and self._table(self.causes.by_age_and_sex)

    def by_stratum(self) -> pd.DataFrame | None:
        shown = self.causes.stratified and not self._strata_withheld
        return self._table(self.causes.strata) if shown else None

    @property
    def _strata_withheld(self) -> bool:
        return self.causes.strata.pooled and len(self.causes.strata.sets) == 1

    def margins(self) -> pd.DataFrame | None:
        return self._of_margins(self._table)

    def _of_margins(self, table_of: Callable[[Fractions], Any]) -> pd.DataFrame | None:
        """The margins' tables one above another, after the name of the column that each is `by`."""
        tables = {name: own and table_of(own) for name, own in self.causes.margins.items()}
        tables = {name: table for name, table in tables.items() if table is not None}
        return (
            pd.concat(tables, names=["by"]).reset_index(level=0).reset_index(drop=True)
            if tables
            else None
        )

    def trend(self, over: Hashable | None = None) -> tuple[Hashable, Fractions] | None:
        """A column of the strata and its fractions. By default it is the first that holds times."""
        for name in self.causes.margins if over is None else [over]:
            own = self.causes.fractions(str(name))
            times = [str(each).removesuffix(WITH_SMALL) for each in own.sets]
            known = [k for k, time in enumerate(times) if time not in ("unknown", "small strata")]
            years = all(re.fullmatch(r"(19|20)\d\d([-/ ]?Q?\d\d?)?", times[k]) for k in known)
            if over is not None or (len(known) > 1 and (years or fold(name) == "year")):
                known.sort(key=lambda k: naturally(meaning(times[k])))
                return name, own.merged(np.eye(len(times))[:, known], [times[k] for k in known])
        return None

    def full_name(self, cause: Hashable) -> str:
        names = {} if self.causes.form is None else self.causes.form.causes()["name"]
        return str(names.get(cause, cause))

    def differences(self) -> pd.DataFrame | None:
        """Within each margin, and between the strata."""
        every = [*self.causes.margins.values(), self.causes.strata]
        if not (found := [own.differences for own in every if own and own.differences is not None]):
            return None
        table = pd.concat(found, ignore_index=True)
        return self._named(table)[table.columns].astype({"first": str, "second": str})

    def clear_differences(self) -> pd.DataFrame | None:
        """Those whose interval excludes 0, largest first."""
        if (table := self.differences()) is None:
            return None
        clear = table[(table["lower"] > 0) | (table["upper"] < 0)]
        return clear.sort_values("difference", key=abs, ascending=False, kind="stable")

    def trust(self) -> list[str]:
        """In whole sentences, for a reader who is no statistician."""
        if (leading := self.leading()) is None:
            return [WITHHELD]
        causes, top, lines = self.causes, leading.iloc[0], []
        if self.deaths is not None and causes.coded != self.deaths:
            lines.append(
                f"The leading cause has {top['mean']:.1%} of deaths, and may have from "
                f"{top['lower']:.1%} to {top['upper']:.1%}. The number of deaths alone would leave "
                f"{top['sampling_lower']:.1%} to {top['sampling_upper']:.1%}, and more interviews "
                "would narrow that. The rest of the doubt is in telling causes from answers, and "
                "it falls as physicians code more of these deaths."
            )
        if causes.form is not None and not (causes.labelled or causes.validation):
            lines.append(
                "No death has a physician's code, so these causes rest on experts' grades and "
                "nothing here checks them. One death's likeliest cause is then more often wrong "
                "than right. Have some deaths coded, and query any rare cause with a large "
                "fraction."
            )
        elif causes.validation is None or causes.validation.scores.empty:
            lines.append(
                "Too few labelled deaths were held out, so nothing here checks these causes."
            )
        else:
            scores = causes.validation.scores
            here = scores[scores["set"] == "coded here"]
            used, where = (here, "coded here") if len(here) else (scores, "labelled")
            right = np.average(used["top_1"], weights=used["deaths"])
            lines.append(
                f"Of {used['deaths'].sum():,} deaths that were {where}, lgm gave {right:.0%} "
                "the same cause when it was not shown their codes. One death's cause is therefore "
                "less sure than the fractions are."
            )
        sets = [each for each in (causes.strata, causes.people) if each and each.sets != [None]]
        small = [
            _name(s)
            for each in sets
            for s, n in zip(each.sets, each.deaths, strict=True)
            if n < FEW
        ]
        if any(each.pooled for each in sets):
            lines.append(
                f"Any set of under {FEWEST} deaths is merged, so that no one is singled out."
            )
        if self._strata_withheld and causes.margins:
            lines.append(
                f"The strata's own fractions would single out under {FEWEST} deaths, so they "
                "are withheld."
            )
        if causes.weighted or causes.clusters:
            lines.append(design(causes))
        if causes.form is not None and causes.counted and causes.people is None:
            lines.append(
                "The fractions by age and sex are withheld, since beside the strata's they would "
                f"single out under {FEWEST} deaths."
            )
        if self.deaths is not None and self.deaths < FEW:
            lines.append(f"With fewer than {FEW} deaths, all the fractions are rough.")
        elif small:
            names = "; ".join(small[:8]) + f"; and {len(small) - 8:,} more" * (len(small) > 8)
            lines.append(
                f"These have fewer than {FEW} deaths, so their fractions are rough: {names}."
            )
        return lines

    def _table(self, fractions: Fractions, named: bool = True) -> pd.DataFrame:
        """Each set's causes, commonest first, with the `deaths` of each and its `total`."""
        table, count = fractions.estimates.copy(), len(fractions.causes)
        table["total"] = fractions.deaths.repeat(count)
        table.insert(table.columns.get_loc("mean"), "deaths", table["mean"] * table["total"])
        if "stratum" in table:
            table["stratum"] = [_name(each) for each in fractions.sets for _ in range(count)]
        order = np.lexsort([-table["mean"], np.arange(len(table)) // count])
        return (self._named(table) if named else table).iloc[order]

    def _named(self, table: pd.DataFrame) -> pd.DataFrame:
        if self.causes.form is None:
            return table
        known = self.causes.form.causes().reindex(table["cause"]).set_axis(table.index)
        return table.assign(cause=known.pop("name").fillna(table["cause"])).join(known)


def design(causes: Causes) -> str:
    """What was made of a survey's weights and clusters, if it had either."""
    weights = (
        "The fractions are weighted, and a number of deaths is a fraction of those interviewed."
    )
    clusters = (
        f"The intervals allow for the design effect of {counted(causes.clusters, 'cluster')}."
    )
    return " ".join([weights] * causes.weighted + [clusters] * bool(causes.clusters))


def _name(group: Any) -> str:
    if not isinstance(group, tuple):
        return str(group)
    return ", ".join("both sexes" if each == BOTH else str(each) for each in group if each)
