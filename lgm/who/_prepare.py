"""From a WHO file and its probbase to the arguments of `CauseMixture`."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from .._causes.inputs.strata import crossed
from .._data.values import Codes
from .._study import impossible as own_rules
from .._study.recipe import Recipe
from .._util.errors import InputError
from .._util.lazy import pd
from ..io._options import Dialect
from . import _study
from ._probbase import parse, read_sheet

Path = str | os.PathLike[str]


@dataclass(frozen=True)
class Prepared:
    """What `prepare` returns: the arguments of a fit, and a record of how they were reached.

    Use it as ``CauseMixture(**ready.settings).fit(ready.X, **ready.arguments)``.

    Attributes
    ----------
    X : pandas.DataFrame
        The checked answers (1, 0 or NaN) of the deaths that can be assigned, and then of
        those in the labelled file, indexed by ID.
    possible : pandas.DataFrame
        Which causes each of those deaths can have. One that none of their ages has is left out.
    settings : dict
        The arguments of `CauseMixture`: the table, the priors, the known edges, the options that
        suit a rough table, the `form`, which holds what was learned from the file, and the `recipe`
        by which it was read.
    rules : pandas.DataFrame
        Each `rule` that fired and its `effect`, indexed by ID. It also lists the records that were
        set aside.
    y, sites, strata : pandas.Series or None
        Each death's label, site and stratum, if there are any.
    coded_here : pandas.Series or None
        Which labelled deaths are in the file of deaths to assign, and so count in its fractions.
    weights, clusters : pandas.Series or None
        Each death's survey weight and cluster.
    margins : pandas.DataFrame or None
        The columns that the `strata` are crossed from.
    """

    X: pd.DataFrame
    possible: pd.DataFrame
    settings: dict[str, Any]
    rules: pd.DataFrame
    y: pd.Series | None = None
    sites: pd.Series | None = None
    strata: pd.Series | None = None
    coded_here: pd.Series | None = None
    weights: pd.Series | None = None
    clusters: pd.Series | None = None
    margins: pd.DataFrame | None = None

    @property
    def arguments(self) -> dict[str, Any]:
        """Those of `CauseMixture.fit` that follow `X`."""
        names = "y", "sites", "possible", "coded_here", "weights", "clusters"
        return {name: getattr(self, name) for name in names} | {"strata": self.margins}


def prepare(
    deaths: Path | Sequence[Path],
    probbase: Path | Sequence[Path],
    *,
    hiv: str,
    malaria: str,
    covid: str | None = None,
    labelled: Path | None = None,
    site: str | None = None,
    stratum: str | Sequence[str] | None = None,
    weights: str | None = None,
    cluster: str | None = None,
    cause: str | None = None,
    id: str | None = None,
    drop: str | Sequence[str] = (),
    missing: Any = (),
    impossible: Path | None = None,
    **reading: Any,
) -> Prepared:
    r"""Return what `CauseMixture` needs, from a WHO 2012, 2016 or 2022 file and its probbase.

    The answers are checked by the probbase's rules, causes that a death cannot have are ruled out,
    and the grades become a table of chances. A record without one age band, one sex and a symptom
    is set aside, with a warning. The table is adjusted to each age group at each site. The fit
    keeps those adjustments, so its `predict_proba` and `explain` take new interviews as they stand.

    Parameters
    ----------
    deaths : str, path or list of them
        The files of interviews: raw ODK exports, or files with an ID in a column `id` or else the
        first, and a column for each indicator. The year is recognised from the columns' names. An
        interview that is in two files counts once.
    probbase : str, path or list of them
        That year's probbase, which is InterVA's table of experts' grades, or those of both 2016 and
        2022. lgm does not include one.
    hiv : {"h", "l", "v"} or column name
        How common deaths from HIV are in the population: high, low or very low. These give the
        cause a prior weight of 0.05, 0.005 or 0.00001. A column gives each death its own level.
    malaria : {"h", "l", "v"} or column name
        The same for malaria. It also sets the level of sickle cell disease.
    covid : {"h", "l", "v"} or column name, optional
        The same for COVID-19. It is required for the 2022 form, and refused for the others.
    labelled : str or path, optional
        A file of other deaths in the same form, whose causes are known.
    site : str, optional
        The column that names populations which may each have their own way of answering.
    stratum : str or list of str, optional
        The columns whose combinations each get their own fractions. "sex" and "age" are worked out
        from the indicators if the file has no such column, and so is an export's "year" of death.
    weights, cluster : str, optional
        The columns of a survey's weights and of its clusters, such as villages.
    cause : str, optional
        The column of known causes, by default `cause`. A label is a cause's name, its WHO number,
        an ICD-10 code or "undetermined".
    id : str, optional
        The column of IDs.
    drop : str or list of str, optional
        Columns to ignore. An indicator among them is read as missing.
    missing : list, optional
        Codes, such as 99, that mean no answer.
    impossible : str or path, optional
        A file of your own rules, with the columns `column`, `value` and `cause`.
    **reading
        The `header`, `separator`, `decimal`, `encoding` or `blank` of the deaths' files, as in
        `lgm.io.read_table`.

    Returns
    -------
    Prepared
        The checked answers `X`, the model's `settings`, the other `arguments` of its fit, and the
        `rules` that fired.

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
    >>> model = lgm.CauseMixture(**ready.settings)
    >>> chances = model.fit(ready.X, **ready.arguments).probabilities_
    >>> str(model.classes_[chances[1].argmax()])  # a man with paralysis and no fever
    'Stroke'
    """
    paths, tables = _listed(deaths), _listed(probbase)
    others = [] if labelled is None else [labelled]
    if not (
        paths
        and tables
        and all(isinstance(x, str | os.PathLike) for x in (*paths, *tables, *others))
    ):
        raise InputError("Give the files' paths: a data frame may have lost which blanks mean no.")
    bases, codes = [parse(read_sheet(os.fspath(each))) for each in tables], Codes()
    codes.add(missing)
    strata, drop = (
        [each] if isinstance(each, str) else [*(each or ())] for each in (stratum, drop)
    )
    rules = [] if impossible is None else own_rules.read(os.fspath(impossible))
    recipe = Recipe(id, cause, site, strata, drop, Dialect(**reading), codes, rules=rules)
    recipe, levels = (
        replace(recipe, weights=weights, cluster=cluster),
        {"hiv": hiv, "malaria": malaria, "covid": covid},
    )
    study = _study.read(recipe, paths, labelled, bases, levels)
    ids, given = pd.Index(study.ids, name="id"), study.arguments
    fired = pd.DataFrame(study.fired, columns=["row", "rule", "effect"]).set_index("row")
    X, possible, fired = (
        frame.set_axis(ids[frame.index.astype(int)])
        for frame in (study.X, given.pop("possible"), fired)
    )
    margins = given.pop("strata")
    columns = {name: own and pd.Series(own, X.index) for name, own in given.items()}
    if margins is not None:
        cells = crossed([margins[name].tolist() for name in margins])
        columns |= {"strata": pd.Series(cells, X.index), "margins": margins.set_axis(X.index)}
    return Prepared(X.astype(float), possible, study.settings, fired, **columns)


def _listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) else [given]
