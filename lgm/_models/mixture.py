"""The mixture of latent Gaussians that assigns causes of death."""

from __future__ import annotations

import os
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .._causes.counting.people import as_table
from .._causes.explanation import explain, to_review
from .._causes.inputs.form import Reading
from .._causes.inputs.reading import read_deaths
from .._causes.inputs.survey import take_design
from .._causes.prediction import NewDeaths, Predictor
from .._causes.results import Causes
from .._causes.validation import Validation
from .._data.columns import Declaration
from .._data.frames import as_frame, as_labels, match, refuse_reordered
from .._output import report, workbook
from .._output.causes import Published
from .._route.new_deaths import Route, recipe_of
from .._sampling.priors import CorrelationPrior, Dirichlet, LogisticNormal
from .._saving.fits import storable
from .._util import checks
from .._util.arrays import Floats, Ints, read_only
from .._util.errors import InputError, NoResultError, noting
from .._util.files import Location, as_path, write_text
from .._util.lazy import pd
from ..who._answers import as_sheet
from .base import Model
from .running import fit_of


class CauseMixture(Model):
    """A model that assigns causes of death from the answers to verbal autopsies.

    It learns what each cause looks like from a table of symptom probabilities, from deaths whose
    causes are known (labelled deaths), from declarations in `columns` that name the causes, or
    from any combination. Behind each answer is a latent normal value. Each cause has its own latent
    means, and all share one sparse correlation matrix, so the graph is that within a cause.

    After `fit`, `probabilities_` holds each death's causes and `csmf` gives the population's.
    `predict`, `predict_proba` and `explain` take new deaths. The methods and attributes of
    `GraphicalModel`, such as `edges`, `report`, `save` and `correlation_`, apply too.

    Below, the data have n rows and p columns, and there are C causes. Arrays hold posterior means,
    in the order of the rows, the columns and `classes_`.

    Parameters
    ----------
    prior : SpikeSlab or MarginallyUniform, optional
        The prior on the correlation matrix. None is ``SpikeSlab()``, which expects a sparse graph
        and is tuned during warm-up.
    table : pandas.DataFrame, optional
        The chance of a yes given each cause, with causes in the index and symptoms in the columns.
        Symptoms are matched to the data by name, in any order or letter case, and are read as
        yes/no. An entry is a number from 0 to 1, text such as "35%", or NaN to state nothing. A 0
        or a 1 is moved half way to the nearest other entry, and by at most 0.25.
    table_sd : float, "shared" or "per-cause", optional
        How far a latent mean may lie from the table's, as a prior sd. A number fixes it. "shared"
        learns one for all causes, and "per-cause" one for each. None is "shared" if any death is
        labelled, and otherwise 0.1.
    csmf_prior : Dirichlet or LogisticNormal, optional
        The prior on the cause fractions. None is ``Dirichlet()``.
    shared_csmf : bool, default False
        Whether all the labelled deaths have the same cause fractions as the unlabelled ones, and so
        count toward them. Those that were coded here always do: see `fit`.
    site_shift : bool or float, default True
        Whether each population has its own way of answering: an offset on every latent mean, the
        same for all causes. True learns the sd of the offsets, and a number fixes it in the chain.
    feedback : bool or "auto", default "auto"
        Whether the unlabelled deaths are in the chain, and so inform `mean_` and the graph.
        "auto" takes up to 1,000 of them, and fewer as the labelled deaths near 300, or 15 for each
        cause if that is more. With ``calibrate=False`` it takes all of them below that number.
    calibrate : bool, default True
        Whether to blend the latent model with a linear discriminant, in the weights that best
        predict labelled deaths held out, and to let the fractions allow for a shift between
        populations. The causes then rest on moment estimates, and not on the chain or the seed.
    evidence_cap : float, optional
        The most deaths that the unlabelled ones are worth against `csmf_prior`. It is for a rough
        table, whose errors more deaths cannot average away. It needs ``calibrate=True``.
    columns : mapping, optional
        How to read the columns, as ``{name: declaration}``. A declaration is a `Binary`, an
        `Ordinal` or a `Continuous`. The others are inferred, as in `GraphicalModel`.
    method : {"auto", "exact", "pseudo"}, default "auto"
        "exact" samples the graph with everything else. "pseudo" has two stages. It chooses the
        graph from the labelled deaths by pseudo-likelihood, which is approximate, and then runs
        the exact chain on that graph. "auto" chooses as in `GraphicalModel`, but is exact with a
        fixed graph, or with under 300 labelled deaths or 15 for each cause.
    draws, warmup, chains, max_draws, keep_draws, n_jobs, progress, random_state : optional
        How the chains are run, as in `GraphicalModel`.
    form : object, optional
        What `lgm.who.prepare` learned from a WHO file, as its `settings` give it. Each age group is
        then scored apart, by the form's table and the labels, and new deaths can be given raw.
    recipe : object, optional
        How `lgm.who.prepare` or ``lgm assign`` read the files, with any rules that bar causes. New
        deaths that are given as a file, or as raw interviews, are read by it too.

    Attributes
    ----------
    classes_ : ndarray of shape (C,)
        The causes of the table and the labels together, sorted.
    probabilities_ : ndarray of shape (n, C)
        Each row's chance of each cause. A labelled row has a single 1. A fit that was saved with
        ``data=False`` does not have it.
    csmf_ : ndarray of shape (C,)
        The cause-specific mortality fractions: each cause's share among the unlabelled deaths and
        those coded here, or among all deaths if there are neither.
    sites_ : list
        The sites that were named.
    strata_ : list
        The strata that have fractions of their own.
    calibration_ : dict
        The weights of the "latent" and the "linear" log likelihood in the blend. With a `form`,
        they are those of the oldest age group.
    mean_ : ndarray of shape (C, p)
        Each cause's latent means, without any site's offset. For a binary column, the normal CDF of
        the mean is the chance of a yes, and for an ordinal one that of any level above the lowest.
        A ``Continuous(None)`` column is in its own units, and any other is in normal scores.
    agreement_ : dict
        How far two chains agree, from 0 to 1, on "edges", and on the top "causes" of any deaths
        that they assigned.
    converged_ : bool or None
        As in `GraphicalModel`, with the fractions among the `diagnostics_` if the chain drew them.
        `agreement_` must also be at least 0.7 on causes. A WHO fit runs no chain, and has None.
    causes_converged_ : bool or None
        Whether the fractions and the top causes are settled, as with ``calibrate=True`` they always
        are. A WHO fit has None.

    See Also
    --------
    symptom_table : Builds a table from labelled deaths.
    lgm.who.prepare : Makes the settings and the data from a WHO questionnaire and its probbase.

    Notes
    -----
    ``site_shift=False, feedback=True, calibrate=False`` gives the plain joint posterior. The
    defaults depart from it, because there one cause can come to stand for a new site's way of
    answering. By default the chains give only the graph, `mean_`, `impute` and `sample`.

    A missing answer is unknown, never a no. If the data mark only the yeses, fill in the noes.

    Categories that have no order, such as districts, cannot be answers, whether they are text or
    numbers: pass them to `fit` as `sites` or `strata`.

    Examples
    --------
    Assign 100 simulated deaths from a table alone.

    >>> import numpy as np
    >>> import pandas as pd
    >>> import lgm
    >>> symptoms = ["fever", "chills", "palsy"]
    >>> table = pd.DataFrame([[0.9, 0.7, 0.1], [0.1, 0.1, 0.8]], ["malaria", "stroke"], symptoms)
    >>> chances = table.loc[["malaria"] * 70 + ["stroke"] * 30].reset_index(drop=True)
    >>> X = chances > np.random.default_rng(0).random((100, 3))
    >>> model = lgm.CauseMixture(table=table, random_state=0)
    >>> model.fit(X).probabilities_.shape
    (100, 2)
    >>> model.csmf().round(1)[["cause", "mean"]]
         cause  mean
    0  malaria   0.7
    1   stroke   0.3
    >>> model.predict(pd.DataFrame({"fever": [0], "chills": [None], "palsy": [1]})).tolist()
    ['stroke']
    """

    def __init__(
        self,
        prior: CorrelationPrior | None = None,
        *,
        table: pd.DataFrame | None = None,
        table_sd: float | str | None = None,
        csmf_prior: Dirichlet | LogisticNormal | None = None,
        shared_csmf: bool = False,
        site_shift: bool | float = True,
        feedback: bool | str = "auto",
        calibrate: bool = True,
        evidence_cap: float | None = None,
        columns: Mapping[Hashable, Declaration] | None = None,
        method: str = "auto",
        draws: int | str = "auto",
        warmup: int | str = "auto",
        chains: int = 4,
        max_draws: int | None = None,
        keep_draws: int = 400,
        n_jobs: int | None = -1,
        progress: bool | str = "auto",
        random_state: Any = None,
        form: Any = None,
        recipe: Any = None,
    ) -> None:
        self.table, self.table_sd = table, table_sd
        self.csmf_prior, self.shared_csmf, self.evidence_cap = csmf_prior, shared_csmf, evidence_cap
        self.site_shift, self.feedback, self.calibrate = site_shift, feedback, calibrate
        self.prior, self.columns, self.method = prior, columns, method
        self.form, self.recipe = form, recipe
        self.draws, self.warmup, self.chains = draws, warmup, chains
        self.max_draws, self.keep_draws = max_draws, keep_draws
        self.n_jobs, self.progress, self.random_state = n_jobs, progress, random_state

    @noting()
    def fit(
        self,
        X: Any,
        y: Any = None,
        *,
        sites: Any = None,
        strata: Any = None,
        possible: Any = None,
        coded_here: Any = None,
        picked: str = "auto",
        weights: Any = None,
        clusters: Any = None,
        checkpoint: Location | None = None,
        resume_from: Location | None = None,
        metadata: Mapping[str, Any] | None = None,
    ) -> Self:
        """Sample the posterior for these deaths, assign their causes, and return the model.

        `y` and the other arrays are matched to the rows of `X` by position. One that has the pandas
        index of `X` in another order is refused.

        Parameters
        ----------
        X : data frame or array of shape (n, p)
            The interviews, with a row for each death, as a pandas or polars frame or an array. NaN,
            None and null are missing.
        y : array-like of shape (n,), optional
            Each death's cause, missing where it is unknown. Names that differ only in letter case
            are one cause.
        sites : array-like of shape (n,), optional
            Each death's population, which may have its own way of answering and so gets its own
            offset. Name the site of the unlabelled deaths too. A labelled death with the same site
            as unlabelled ones is *coded here*: it counts in their fractions, and corrects them.
        strata : array-like of shape (n,), or data frame, optional
            Each death's sub-population, such as a district, a year or an age band. A stratum gets
            its own cause fractions, but no offset. Strata change no death's causes, nor the total.
            A frame's columns are crossed, and each also gives its own margin.
        possible : data frame of bool, optional
            A row for each death, and a column for each cause that some deaths cannot have. A cause
            that is ruled out gets exactly 0. A death with every cause ruled out gets the cause
            fractions, and a warning.
        coded_here : array-like of bool, optional
            Marks further labelled deaths as coded here, whatever their site.
        picked : {"auto", "answers", "cause"}, default "auto"
            How the deaths coded here were chosen. "answers" is at random or by anything that the
            data show, such as for being doubtful. "cause" is by the true cause, as when the police
            report every injury. "auto" is "answers", but refuses what is plainly no random sample.
        weights : array-like of shape (n,) or column name, optional
            Each death's survey weight, which enters every fraction. A death that was labelled
            elsewhere needs none.
        clusters : array-like of shape (n,) or column name, optional
            Each death's cluster, such as its village. Clusters widen the intervals.
        checkpoint, resume_from, metadata : optional
            As in `GraphicalModel.fit`, which also raises and warns alike.

        Returns
        -------
        self
            The model, with its results set.
        """
        given = {"sites": sites, "strata": strata, "possible": possible, "coded_here": coded_here}
        given |= {"picked": picked, "weights": weights, "clusters": clusters}
        deaths = read_deaths(X, y, self._settings()[1], **given)
        if possible is not None and self.recipe is None:  # so that `lgm predict` can ask for rules
            metadata = storable(metadata) | {"lgm": {"possible": True}}
        return self._run(deaths, checkpoint, resume_from, metadata)

    def csmf(
        self,
        level: float = 0.95,
        *,
        by_stratum: bool | str = False,
        groups: Mapping[Any, Any] | None = None,
        uncertainty: str = "all",
    ) -> pd.DataFrame:
        """Return the cause-specific mortality fractions, with their intervals.

        The fractions are the population's, so their intervals are wider than those of the shares
        among the deaths in hand.

        Parameters
        ----------
        level : float, default 0.95
            The posterior probability within each equal-tailed interval.
        by_stratum : bool or str, default False
            True gives each stratum's own fractions, and the name of a column of the `strata` gives
            those of its values.
        groups : mapping, optional
            To report groups of causes, as ``{cause: group}``. Any other cause stays apart.
        uncertainty : {"all", "sampling"}, default "all"
            "sampling" gives only the doubt that comes from the number of deaths, which more deaths
            would remove. "all" adds the doubt in telling causes from answers, which only coded
            deaths remove.

        Returns
        -------
        pandas.DataFrame
            The columns `cause`, `mean`, `lower` and `upper`, after `stratum` if that was asked for.
            The causes are in the order of `classes_`. With `groups`, `cause` holds the group.
        """
        return self._causes().fractions(by_stratum).grouped(groups).table(level, uncertainty)

    def csmf_difference(
        self,
        first: Hashable,
        second: Hashable,
        level: float = 0.95,
        *,
        groups: Mapping[Any, Any] | None = None,
    ) -> pd.DataFrame:
        """Return one stratum's cause fractions less another's, with intervals.

        Error that the two share cancels, so a difference can be clear where their own intervals
        overlap. Of many causes, one in twenty or so may exclude 0 by chance.

        Parameters
        ----------
        first, second : hashable
            Two of the `strata_`, or two values of one column of crossed strata, such as two years.
        level : float, default 0.95
            The posterior probability within each equal-tailed interval.
        groups : mapping, optional
            To compare groups of causes, as in `csmf`.

        Returns
        -------
        pandas.DataFrame
            The columns `cause`, `difference`, `lower` and `upper`.
        """
        return (
            self._causes().holding(first, second).grouped(groups).difference(first, second, level)
        )

    def csmf_draws(self, *, by_stratum: bool | str = False) -> pd.DataFrame:
        """Return the draws behind the fractions' intervals, to carry their doubt into other sums.

        Parameters
        ----------
        by_stratum : bool or str, default False
            As in `csmf`.

        Returns
        -------
        pandas.DataFrame
            A row for each draw, and a column for each cause, or for each (stratum, cause).
        """
        return self._causes().fractions(by_stratum).draws_table()

    def csmf_by_age_and_sex(
        self, level: float = 0.95, *, groups: Mapping[Any, Any] | None = None
    ) -> pd.DataFrame:
        """Return a WHO fit's cause fractions by age group, for both sexes and for each.

        The groups are "stillbirth", "newborn" (under 28 days), "1-59 months", "under 5", "5-14",
        "child" (28 days to 14 years), "adult" and "all ages". Only the first has stillbirths.

        Parameters
        ----------
        level : float, default 0.95
            The posterior probability within each equal-tailed interval.
        groups : mapping, optional
            To report groups of causes, as in `csmf`.

        Returns
        -------
        pandas.DataFrame
            The columns `age`, `sex`, `deaths` (of that age and sex), `cause`, `mean`, `lower` and
            `upper`.
        """
        if (people := self._causes().by_age_and_sex) is None:
            raise NoResultError("Only a calibrated WHO fit knows ages and sexes. Use strata.")
        return as_table(people := people.grouped(groups), people.table(level))

    def validate(self) -> Validation:
        """Return how well the labelled deaths were assigned when their labels were held out.

        A fifth of them was held out at a time, by whole sites where there are several. Deaths that
        were picked for coding because they were doubtful agree less often than the rest would.

        Returns
        -------
        Validation
            Its frame `scores` has the agreement, and its frame `confusion` the confusion matrix.
        """
        if (found := self._causes().validation) is None:
            raise NoResultError(
                "This fit held out no labelled deaths. Fit again with labels and calibrate=True."
            )
        return Validation(found.scores.copy(), found.confusion.copy())

    def to_review(self, n: int) -> pd.DataFrame:
        """Return unlabelled deaths for a physician to code, which will best correct the fractions.

        Any first few of them are spread evenly over the likeliest causes and the degrees of doubt.

        Parameters
        ----------
        n : int
            The most deaths to list.

        Returns
        -------
        pandas.DataFrame
            The columns `row` (from 0), `cause`, `probability`, `runner_up`, `runner_up_probability`
            and `doubt`, which is 1 less the sum of the death's squared probabilities.
        """
        chances, deaths = self.probabilities_, fit_of(self).deaths
        assert deaths is not None
        return to_review(self._causes(), chances, deaths.labels, checks.count("n", n))

    def tables(self, *, groups: Mapping[Any, Any] | None = None) -> dict[str, pd.DataFrame]:
        """Return every table of the fractions, under the names of ``lgm assign``'s CSV files.

        Unlike the workbook and the report, these show every stratum, however small.

        Parameters
        ----------
        groups : mapping, optional
            Groups of causes to report too, as ``{cause: group}``. A WHO fit has its own.

        Returns
        -------
        dict of pandas.DataFrame
            "csmf", and whichever the fit has of "csmf_sampling", "csmf_by_stratum",
            "csmf_differences", "csmf_by_age_sex", "csmf_by_group", "causes", "validation" and
            "confusion". Crossed strata add "csmf_margins" and "csmf_margin_differences". Their
            intervals are at 95%.
        """
        return Published.of(fit_of(self), groups).plain()

    def write_deaths(
        self,
        path: Location,
        *,
        ids: Sequence[object] | None = None,
        notes: Sequence[str] | None = None,
    ) -> None:
        """Write each death's three likeliest causes as an HTML page that can be searched.

        Parameters
        ----------
        path : str or path
            The file to write.
        ids : sequence, optional
            Names for the first deaths. Only those deaths are then listed.
        notes : sequence of str, optional
            A remark to show beside each of those deaths.
        """
        if (deaths := report.DeathList.of(fit_of(self), ids, notes)) is None:
            raise NoResultError("A fit saved with data=False has no deaths to list.")
        write_text(path, report.deaths_page(deaths))

    def write_tables(self, path: Location, *, groups: Mapping[Any, Any] | None = None) -> None:
        """Write the fractions, differences and notes as an Excel workbook, which lists no death.

        A stratum or a site of under five deaths is merged or left out.

        Parameters
        ----------
        path : str or path
            The .xlsx file to write.
        groups : mapping, optional
            Groups of causes to report too, as ``{cause: group}``. A WHO fit has its own.
        """
        workbook.write(Published.of(fit_of(self).shareable, groups), self.summary("headline"), path)

    def write_figures(self, folder: Location, *, groups: Mapping[Any, Any] | None = None) -> None:
        """Write the leading causes as SVG figures that fit a 16:9 slide. They need no Matplotlib.

        There is `csmf.svg`, and where the fit has them `csmf_by_group.svg`, `csmf_by_age_sex.svg`,
        `csmf_by_stratum.svg` and `csmf_trend.svg`.

        Parameters
        ----------
        folder : str or path
            The folder to write them in.
        groups : mapping, optional
            Groups of causes to draw too, as ``{cause: group}``. A WHO fit has its own.
        """
        as_path(folder).mkdir(parents=True, exist_ok=True)
        for name, svg in report.figures_for_slides(
            Published.of(fit_of(self).shareable, groups)
        ).items():
            write_text(as_path(folder) / name, svg)

    def predict_proba(
        self,
        X: Any,
        *,
        sites: Any = None,
        strata: Any = None,
        possible: Any = None,
        csmf: Any = None,
    ) -> Floats:
        """Return each new death's chance of each cause.

        A death's result does not depend on the others passed with it, and nothing is learned from
        them. For a batch from a new place, fit again with those deaths included.

        Parameters
        ----------
        X : data frame or array of shape (n, p)
            The answers, with a row for each death. Columns are matched to the fit's by name, and
            one that is absent is taken as missing. A file is read as the fit's own was, and a WHO
            fit also takes a frame of raw interviews.
        sites : array-like of shape (n,), optional
            Each death's site, among the fit's `sites_`. By default a death has the offset of the
            fit's unlabelled deaths.
        strata : array-like of shape (n,), optional
            Each death's stratum. Its fractions are the prior of a death with no answers, or of any
            death under the plain joint posterior.
        possible : data frame of bool, optional
            Which causes each death can have, as in `fit`.
        csmf : mapping, optional
            Other cause fractions to use, as ``{cause: share}``. It cannot be given with `strata`.

        Returns
        -------
        ndarray of shape (n, C)
            The probabilities, with the causes in the order of `classes_`. Each row sums to 1, but
            that of a WHO record that is set aside is NaN.
        """
        return self._predictor().probabilities(*self._read(X, sites, strata, possible, csmf), csmf)

    def predict_csmf(
        self,
        X: Any,
        level: float = 0.95,
        *,
        sites: Any = None,
        strata: Any = None,
        possible: Any = None,
        weights: Any = None,
        clusters: Any = None,
        groups: Mapping[Any, Any] | None = None,
    ) -> pd.DataFrame:
        """Return the cause fractions of new deaths of the fit's population, as of a later year.

        They are counted as one more stratum would be, and the fit's own results do not change.

        Parameters
        ----------
        X : data frame, array or path
            The answers, as in `predict_proba`.
        level : float, default 0.95
            The posterior probability within each equal-tailed interval.
        sites, strata, possible, weights, clusters : optional
            As in `fit`. The strata need not be the fit's, and each gets its own fractions. A file
            has its weights and clusters in the same columns as the fit's own had.
        groups : mapping, optional
            To report groups of causes, as in `csmf`.

        Returns
        -------
        pandas.DataFrame
            As from `csmf`.
        """
        design = {"weights": weights, "clusters": clusters}
        refuse_reordered(X, **design)
        if self._needs_reading(X):
            named = {
                k: x for k, x in (("weights", weights), ("cluster", clusters)) if isinstance(x, str)
            }
            route = self._route(possible, **named)
            sheet = route.without_repeats(route.sheet(X) if _is_file(X) else as_sheet(X))
            X, study = route.read(sheet, [""] * len(sheet.lines), sites)
            design = route.design(sheet, study, X) | {
                k: x for k, x in design.items() if not isinstance(x, str | None)
            }
            deaths = self._predictor().read(
                X, study.arguments["sites"], strata, possible, study.possible
            )
            given = take_design(deaths.frame, **design)[1]
        else:
            if any(isinstance(each, str) for each in design.values()):  # among the answers
                X, given = take_design(as_frame(X), **design)
                deaths = self._predictor().read(X, sites, strata, possible)
            else:
                deaths = self._predictor().read(X, sites, strata, possible)
                given = take_design(deaths.frame, **design)[1]
        causes = self._predictor().fractions(deaths, strata, given)
        return causes.fractions(strata is not None).grouped(groups).table(level)

    def predict(
        self,
        X: Any,
        *,
        sites: Any = None,
        strata: Any = None,
        possible: Any = None,
        csmf: Any = None,
    ) -> NDArray[Any]:
        """Return each new death's most probable cause.

        Parameters
        ----------
        X, sites, strata, possible, csmf
            As in `predict_proba`.

        Returns
        -------
        ndarray of shape (n,)
            The causes. A tie goes to the first in `classes_`. A WHO record that is set aside has
            None.
        """
        chances = self.predict_proba(X, sites=sites, strata=strata, possible=possible, csmf=csmf)
        top, aside = self.classes_[chances.argmax(axis=1)], np.isnan(chances[:, 0])
        return np.where(aside, np.array(None), top) if aside.any() else top

    def score(self, X: Any, y: Any) -> float:
        """Return the share of labelled deaths whose most probable cause is the true one.

        Parameters
        ----------
        X : data frame, array or path
            The answers, as in `predict_proba`.
        y : array-like of shape (n,)
            The true causes. Deaths whose cause is missing are not counted.

        Returns
        -------
        float
            The accuracy, from 0 to 1.
        """
        refuse_reordered(X, y=y)
        chances = self.predict_proba(X)
        top = np.where(np.isnan(chances[:, 0]), -1, chances.argmax(axis=1))
        given = as_labels(y, len(top), "y")
        pairs = zip(match(given, list(self.classes_)), top, given, strict=True)
        if not (right := [true == ours for true, ours, name in pairs if name is not None]):
            raise InputError("y names no cause, so there is nothing to score against.")
        return float(np.mean(right))

    def explain(
        self,
        X: Any,
        *,
        answers: int = 5,
        sites: Any = None,
        strata: Any = None,
        possible: Any = None,
        causes: Any = None,
    ) -> pd.DataFrame:
        """Return the answers that weigh most for each death's top cause against the runner-up.

        A death's weights add up to the log odds of the two causes, less their prior log odds. With
        few labels and a rough table, lgm then hedges those odds. Of answers that go together, the
        latent model credits the first column most.

        Parameters
        ----------
        X : data frame, array or path
            The answers, as in `predict_proba`.
        answers : int, default 5
            The most answers to list for each death.
        sites, strata, possible : optional
            As in `predict_proba`.
        causes : array-like of shape (n,), optional
            A cause to explain for each death, such as a physician's, against the likeliest other.

        Returns
        -------
        pandas.DataFrame
            The columns `row`, `cause`, `runner_up`, `symptom`, `answer` and `weight`. `row` counts
            from 0, and `weight` is the answer's part in the log odds of the two causes. A WHO
            answer that the respondent did not give is marked "(filled in by lgm)".
        """
        answers, deaths = checks.count("answers", answers), self._read(X, sites, strata, possible)
        return explain(self._predictor(), *deaths, answers, causes)

    def rank_symptoms(self) -> pd.DataFrame:
        """Return the questions, most useful first, as a guide to a shorter questionnaire.

        They are ranked by dropping them from a linear discriminant, cheapest first. Of two
        questions that say the same thing, one therefore ranks high and the other low. The figures
        come from the labelled deaths where there are at least 300, and otherwise from deaths
        simulated from the fit, which flatter it.

        Returns
        -------
        pandas.DataFrame
            The columns `symptom`, `cost`, `questions` and `accuracy`. `cost` is the log loss that
            dropping a question adds once all below it have gone. `accuracy` is the share of top
            causes that are right with the first `questions` kept.
        """
        return self._predictor().rank_symptoms(fit_of(self).deaths)

    @property
    def classes_(self) -> NDArray[Any]:
        """The causes, in order."""
        deaths = self._fitted().deaths  # so that after Ctrl-C, asking for them scores no death
        return self._causes().classes.copy() if self.finished_ or deaths is None else deaths.names

    @property
    def probabilities_(self) -> Floats:
        """Each row's chance of each cause."""
        if (chances := self._causes().probabilities) is None:
            raise NoResultError("A fit saved with data=False has no rows, so no probabilities_.")
        return read_only(chances)

    @property
    def csmf_(self) -> Floats:
        """The cause-specific mortality fractions."""
        return read_only(self._causes().fractions(False).mean[0])

    @property
    def mean_(self) -> Floats:
        """Each cause's latent means, without any site's offset."""
        return fit_of(self).moments[0]

    @property
    def calibration_(self) -> dict[str, float]:
        """The weights of the "latent" and the "linear" log likelihood."""
        latent, linear = self._causes().parts[-1].scorer.weights.tolist()
        return {"latent": latent, "linear": linear}

    @property
    def sites_(self) -> list[Hashable]:
        """The sites that were named."""
        return [name for name in self._causes().parts[0].scorer.sites if name is not None]

    @property
    def strata_(self) -> list[Hashable]:
        """The strata that have fractions of their own."""
        return [name for name in self._causes().strata.sets if name is not None]

    @property
    def causes_converged_(self) -> bool | None:
        """Whether the fractions and the top causes have converged, as they may before the graph."""
        return {"none": None, "poor": False}.get(fit_of(self).verdict.grade, True)

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import ClassifierTags

        tags = super().__sklearn_tags__()
        return replace(tags, estimator_type="classifier", classifier_tags=ClassifierTags())

    def _causes(self) -> Causes:
        causes = fit_of(self).causes
        assert causes is not None
        return causes

    def _predictor(self) -> Predictor:
        return Predictor(fit_of(self).gathered, self._fitted().schema, self._causes(), self.n_jobs)

    def _needs_reading(self, X: Any) -> bool:
        form = self._causes().form
        return _is_file(X) or not (form is None or isinstance(X, Reading) or form.is_prepared(X))

    def _route(self, possible: Any, **columns: Any) -> Route:
        recipe = replace(recipe_of(self), **columns)
        return Route(self, replace(recipe, lost_rules=recipe.lost_rules and possible is None))

    def _read(
        self, X: Any, sites: Any, strata: Any, possible: Any, csmf: Any = None
    ) -> tuple[NewDeaths, Any]:
        """New deaths and their strata. A file, or a frame of raw interviews, goes by the recipe."""
        ruled = None
        if self._needs_reading(X):
            refuse_reordered(X, sites=sites, strata=strata, possible=possible)
            route = self._route(possible)
            sheet = route.sheet(X) if _is_file(X) else as_sheet(X)
            X, study = route.read(sheet, [""] * len(sheet.lines), sites)
            sites, ruled = (
                study.sites if any(s is not None for s in study.sites) else None,
                study.possible,
            )
            strata = study.arguments["strata"] if strata is None and csmf is None else strata
        return self._predictor().read(X, sites, strata, possible, ruled), strata

    def _index_of_sample(self, labels: Ints) -> Any:
        return pd.Index(self.classes_[labels], name="cause")


def _is_file(X: Any) -> bool:
    return isinstance(X, str | os.PathLike)
