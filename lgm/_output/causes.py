"""A mixture's results as a programme publishes them: in full, commonest first, with counts."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from .._causes.fractions import Fractions
from .._causes.results import Causes
from .._fit import Fit
from .._util.lazy import pd

MOST_COMPARED = 12  # strata, past which each is compared only with the next
FEW = 30  # deaths, whose fractions are rough


def pairs(strata: list[Any]) -> list[tuple[Any, Any]]:
    """The later stratum comes first, so that a fall over the years is negative."""
    each = combinations(strata, 2) if len(strata) <= MOST_COMPARED else pairwise(strata)
    return [(later, earlier) for earlier, later in each]


@dataclass(frozen=True)
class Published:
    causes: Causes
    groups: Any  # {cause: group}, or None
    coded: int | None  # deaths of the population that have a label, if the fit says

    @classmethod
    def of(cls, fit: Fit, groups: Any) -> Published:
        causes, deaths = fit.causes, fit.job.deaths
        assert causes is not None
        if groups is None and causes.form is not None:
            groups = causes.form.causes()["group"]
        coded = None if deaths is None else int((deaths.groups.counted & ~deaths.unlabelled).sum())
        return cls(causes, groups, coded)

    @property
    def deaths(self) -> int | None:
        [deaths] = self.causes.whole.deaths
        return None if np.isnan(deaths) else int(deaths)

    def leading(self) -> pd.DataFrame:
        table = self._table(self.causes.whole)
        if self.deaths is not None:
            sampling = self.causes.whole.table(uncertainty="sampling")
            table[["sampling_lower", "sampling_upper"]] = sampling[["lower", "upper"]]
        return table

    def by_group(self) -> pd.DataFrame | None:
        if self.groups is None:
            return None
        return self._table(self.causes.whole.grouped(self.groups), named=False)

    def by_age_and_sex(self) -> pd.DataFrame | None:
        return self.causes.people and self._table(self.causes.people)

    def by_stratum(self) -> pd.DataFrame | None:
        return self._table(self.causes.strata) if self.causes.stratified else None

    def differences(self) -> pd.DataFrame | None:
        strata = self.causes.strata
        if len(strata.sets) < 2:
            return None
        tables = [
            strata.difference(a, b, 0.95).assign(first=[a] * len(strata.causes), second=str(b))
            for a, b in pairs(strata.sets)
        ]
        table = self._named(pd.concat(tables, ignore_index=True)).astype({"first": str})
        return table[["first", "second", "cause", "difference", "lower", "upper"]]

    def clear_differences(self) -> pd.DataFrame | None:
        """Those whose interval excludes 0, largest first."""
        if (table := self.differences()) is None:
            return None
        clear = table[(table["lower"] > 0) | (table["upper"] < 0)]
        return clear.sort_values("difference", key=abs, ascending=False, kind="stable")

    def trust(self) -> list[str]:
        """In whole sentences, for a reader who is no statistician."""
        causes, top = self.causes, self.leading().iloc[0]
        lines = []
        if self.deaths is not None and self.coded != self.deaths:
            lines.append(
                f"The leading cause has {top['mean']:.1%} of deaths, and may have from "
                f"{top['lower']:.1%} to {top['upper']:.1%}. The number of deaths alone would leave "
                f"{top['sampling_lower']:.1%} to {top['sampling_upper']:.1%}, and more interviews "
                "would narrow that. The rest of the doubt is in telling causes from answers, and "
                "it falls as physicians code more of these deaths."
            )
        if causes.form is not None and not (causes.labels >= 0).any():
            lines.append(
                "No death has a physician's code, so these causes rest on experts' grades and "
                "nothing here checks them. In lgm's test on real deaths, the grades alone gave the "
                "right likeliest cause for under a third, and the fractions' intervals were often "
                "wrong. Have some deaths coded, and query any rare cause with a large fraction."
            )
        elif causes.validation is None:
            lines.append("No labelled deaths were held out, so nothing here checks these causes.")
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
        table, count = fractions.table(), len(fractions.causes)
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


def _name(group: Any) -> str:
    return ", ".join(map(str, group)) if isinstance(group, tuple) else str(group)
