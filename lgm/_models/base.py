"""What the two models share: the results that describe the graph, and their uses."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._data.cases import beside, new_cases, terms_of
from .._data.columns import Declaration
from .._data.frames import is_frame
from .._output import exports, report, text
from .._posterior.imputation import as_table
from .._sampling.priors import CorrelationPrior
from .._util import checks
from .._util.arrays import Floats, Ints
from .._util.errors import InputError
from .._util.files import Location, write_text
from .._util.lazy import nx, pd, xr
from .._util.workers import one_blas_thread
from .running import Runner, fit_of

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Model(Runner):
    def edges(
        self, threshold: float = 0.5, *, fdr: float | None = None, level: float = 0.95
    ) -> pd.DataFrame:
        """Return the pairs of columns that share an edge, surest first.

        Under `MarginallyUniform`, the edges are the pairs whose interval excludes 0. `threshold`
        then has no effect, `fdr` is refused and the Bayes factors are NaN.

        Parameters
        ----------
        threshold : float, default 0.5
            The edge probability that a pair must exceed. 0 gives all pairs, and 1 gives those that
            were edges in every draw.
        fdr : float, optional
            If given, the edges are instead the longest list, surest first, whose expected share of
            false edges is at most this. Edges that the prior fixes are listed, but do not count
            toward that share.
        level : float, default 0.95
            The posterior probability within each equal-tailed interval.

        Returns
        -------
        pandas.DataFrame
            A row for each edge. `source` and `target` are its two columns, in the data's order, and
            `probability` is its posterior chance. `bayes_factor` is its posterior odds over its
            prior odds: a bound if it was drawn always or never, and NaN if the prior fixes it.
            `partial_correlation`, `lower` and `upper` are the mean and the interval over all
            graphs, including those in which the pair has no edge and so has 0.
        """
        return fit_of(self).edges(threshold, fdr, level)

    def evidence(self, bayes_factor: float = 10, *, least: float | None = None) -> pd.DataFrame:
        """Return each pair's edge probability with its Monte Carlo error, and the evidence for it.

        Parameters
        ----------
        bayes_factor : float, default 10
            The Bayes factor from which an edge counts as present, if it is also more likely than
            not. From its inverse down, the edge counts as absent.
        least : float, optional
            The least edge probability of a pair that is listed. By default every pair is listed up
            to 1,000 columns, and beyond that those with at least 0.01.

        Returns
        -------
        pandas.DataFrame
            A row for each pair, surest first. `source`, `target`, `probability` and `bayes_factor`
            are as in `edges`. `error` is the standard error that the finite length of the chains
            gives the probability. `bounded` marks a Bayes factor that is only a bound. `evidence`
            is "present", "absent" or "unclear".
        """
        return fit_of(self).evidence(bayes_factor, least)

    def centrality(self, level: float = 0.95, *, groups: Any = None) -> pd.DataFrame:
        """Return how strongly each node is tied to the others, with intervals.

        Each measure is worked out on the kept draws, so it is averaged over graphs.

        Parameters
        ----------
        level : float, default 0.95
            The posterior probability within each equal-tailed interval.
        groups : mapping or sequence, optional
            The communities that bridge strength is between: ``{node: group}``, ``{group: nodes}``
            or a group for each column in order. Without it there is no bridge strength.

        Returns
        -------
        pandas.DataFrame
            `node`, `measure`, `mean`, `lower` and `upper`. A node's "strength" is the sum of the
            sizes of its partial correlations, and its "expected influence" their sum with signs,
            which omits a category's edges that have none. Its "bridge strength" counts only the
            edges to other groups. Its "predictability" is the share of its latent variance that
            the other nodes explain.
        """
        return fit_of(self).centrality(level, groups)

    def partial_correlation_draws(self) -> Iterator[csr_array]:
        """Return an iterator over the kept draws of the partial correlations, chain by chain.

        Compute a statistic on each draw to get that statistic's posterior.

        Returns
        -------
        iterator of scipy.sparse.csr_array
            Each draw is a sparse (p, p) array with 0 on its diagonal.
        """
        return fit_of(self).partial_correlation_draws()

    def summary(self, *sections: str) -> str:
        """Return the fit in words, as ``print(model)`` shows it.

        Parameters
        ----------
        *sections : str
            The parts to give: the "run" and its length, the "method" that ran, the "verdict" on
            convergence or only its "headline", a graph's "sample", how the "columns" were read, a
            mixture's commonest "fractions", the strongest "edges", the chains' "mixing", and a
            paragraph for a paper's "methods" section. The default is the verdict, method, sample,
            columns, fractions and edges.

        Returns
        -------
        str
            The text of those sections.
        """
        sections = sections or ("verdict", "method", "sample", "columns", "fractions", "edges")
        parts = [text.SECTIONS[checks.choice("A section", s, *text.SECTIONS)] for s in sections]
        return "\n".join(line for part in parts for line in part(fit_of(self)))

    def report(
        self,
        path: Location,
        *,
        ids: Sequence[object] | None = None,
        notes: Sequence[str] | None = None,
        command: str | None = None,
        deaths: bool | None = None,
        groups: Any = None,
        remarks: Sequence[str] = (),
        differences: pd.DataFrame | None = None,
        test: pd.DataFrame | None = None,
    ) -> None:
        """Write the results as one HTML page, which needs no other file and no network.

        The page is meant to be sent on, so it masks or merges any level, stratum or site of under
        five people.

        Parameters
        ----------
        path : str or path
            The file to write. One that exists is replaced only once the new one is whole.
        ids : sequence, optional
            Names for the first deaths of a mixture. Only those deaths are then listed.
        notes : sequence of str, optional
            A remark to show beside each of the first deaths.
        command : str, optional
            The command line that repeats the fit. The page's advice then names the command's flags.
        deaths : bool, optional
            Whether a mixture's page lists individual deaths. By default it does so only if `ids`
            or `notes` are given.
        groups : mapping, optional
            Groups of causes to report too, as ``{cause: group}``. A WHO fit has its own. For a
            graph they are groups of nodes, as in `centrality`, and also colour the network.
        remarks : sequence of str, optional
            Sentences on what you set aside or filled in before a mixture was fitted.
        differences, test : pandas.DataFrame, optional
            A comparison's `differences`, at the level of 95%, and its `test`, to be listed too.
        """
        fit, settings = fit_of(self), self._settings()[1] | self.get_params()
        listed = (ids is not None or notes is not None) if deaths is None else deaths
        shown = {"command": command, "groups": groups, "remarks": list(remarks)}
        shown |= {
            "deaths": listed and report.DeathList.of(fit, ids, notes),
            "differences": differences,
            "test": test,
        }
        write_text(path, report.page(fit, type(self), settings, **shown))

    def impute(
        self, X: Any, *, draws: int | None = None, random_state: Any = None, covariates: Any = None
    ) -> Any:
        """Return the data with their missing cells filled.

        By default a missing cell gets its posterior mean. A text column's levels are then numbered
        from 0, so that a yes/no cell holds its chance of a yes. A category gets its likeliest
        level. The rows do not update the model.

        Parameters
        ----------
        X : data frame or array of shape (n, p)
            The rows to fill. Columns are matched to the fit's by name, in any order or letter case.
            An absent one is all missing, and an unknown one is dropped with a warning.
        draws : int, optional
            If given, this many completed data sets are drawn instead, for multiple imputation. They
            hold the columns' own values, except that booleans come back as 0 and 1.
        random_state : int or numpy.random.Generator, optional
            A seed or a generator, to make the result repeatable.
        covariates : data frame or array, optional
            The rows' covariates, if the fit has some and they are not among the columns of `X`.

        Returns
        -------
        data frame, ndarray or list
            The same kind of container as `X`, with the columns of the fit. With `draws`, a list of
            them.
        """
        predictive, rng = fit_of(self).predictive, checks.generator(random_state)
        schema, like = predictive.schema, X if is_frame(X) else None
        rows = new_cases(schema, X, covariates)
        with one_blas_thread():
            if draws is None:
                return as_table(predictive.means(*rows, rng, named=True), schema, like)
            completed = predictive.completions(*rows, checks.count("draws", draws), rng)
        return [as_table(columns, schema, like) for columns in completed]

    def sample(
        self, n: int, *, random_state: Any = None, draw: int | None = None, covariates: Any = None
    ) -> Any:
        """Return new rows from the posterior predictive distribution.

        A ranked column takes only values that the fit saw, unless it was saved with ``data=False``.
        A mixture draws the rows' causes by `csmf_`, and a frame has those as its index.

        Parameters
        ----------
        n : int
            The number of rows.
        random_state : int or numpy.random.Generator, optional
            A seed or a generator, to make the result repeatable.
        draw : int, optional
            The kept draw that all the rows come from, numbered from 0 to `kept_draws_` - 1. That
            makes one replicate of the data for a posterior predictive check. By default each row
            has a draw of its own.
        covariates : data frame or array, optional
            The covariates of the n rows. By default they are drawn from those of the fitted rows.

        Returns
        -------
        pandas.DataFrame or ndarray of shape (n, p)
            A frame, or an array if the model was fitted to one.
        """
        predictive, rng = fit_of(self).predictive, checks.generator(random_state)
        n, terms = checks.count("n", n), None
        if draw is not None:
            if checks.count("draw", draw, 0) >= (kept := len(predictive.draws)):
                raise InputError(f"draw is {draw}, and the kept draws are 0 to {kept - 1}.")
            predictive = replace(predictive, draws=[predictive.draws[draw]])
        if covariates is not None:
            terms = terms_of(predictive.schema, beside(covariates, n, "covariates"), n)
        columns, labels = predictive.sample(n, rng, terms)
        like = (
            pd.DataFrame(index=self._index_of_sample(labels)) if predictive.schema.named else None
        )
        return as_table(columns, predictive.schema, like)

    def to_networkx(
        self, threshold: float = 0.5, *, fdr: float | None = None, level: float = 0.95
    ) -> nx.Graph:
        """Return the graph as a NetworkX graph. This needs the `networkx` extra.

        Parameters
        ----------
        threshold, fdr, level : float, optional
            As in `edges`.

        Returns
        -------
        networkx.Graph
            Every column is a node. The edges are the rows of `edges`, with its columns as
            attributes, and the absolute partial correlation as a positive `weight`.
        """
        return exports.network(
            self._fitted().schema.names, self.edges(threshold, fdr=fdr, level=level)
        )

    def to_xarray(self, threshold: float = 0.5, *, fdr: float | None = None) -> xr.Dataset:
        """Return the kept draws by chain, as ArviZ reads them. This needs the `xarray` extra.

        The arguments choose the edges whose partial correlations are included, as in `edges`. The
        draws are thinned, so ArviZ may find fewer effective draws than `diagnostics_` does.

        Parameters
        ----------
        threshold, fdr : float, optional
            As in `edges`.

        Returns
        -------
        xarray.Dataset
            The variables `graph_size`, `partial_correlation`, `latent_mean` and, for a mixture,
            `csmf`. Each has `chain` and `draw` as its first dimensions. Unless the fit is the plain
            joint posterior, `csmf` comes from chains of its own, so do not pair it with the others.
        """
        return exports.dataset(fit_of(self), self.edges(threshold, fdr=fdr))

    @property
    def feature_names_in_(self) -> NDArray[Any]:
        """The columns' names."""
        return np.fromiter(self._fitted().schema.names, object)

    @property
    def n_features_in_(self) -> int:
        """The number of columns."""
        return len(self._fitted().schema.names)

    @property
    def columns_(self) -> dict[Hashable, Declaration]:
        """The columns' declarations, with their levels."""
        return self._fitted().schema.declared

    @property
    def prior_(self) -> CorrelationPrior:
        """The prior, with its tuned values filled in."""
        return fit_of(self).prior

    @property
    def correlation_(self) -> Floats:
        """The latent correlations."""
        return fit_of(self).correlation

    @property
    def partial_correlation_(self) -> Floats:
        """The latent correlations given all other columns."""
        return fit_of(self).partial_correlation

    @property
    def edge_probability_(self) -> Floats:
        """Each pair's chance of an edge."""
        return fit_of(self).edge_probability

    @property
    def scale_(self) -> Floats:
        """The latent standard deviations."""
        return fit_of(self).moments[1]

    @property
    def diagnostics_(self) -> pd.DataFrame:
        """R-hat and effective draws of the graph's size, means, strong edges and fractions."""
        return fit_of(self).diagnostics

    @property
    def tail_ess_(self) -> pd.Series:
        """Effective draws behind the 5% and 95% quantiles, for each row of `diagnostics_`."""
        return fit_of(self).tail_ess

    @property
    def acceptance_(self) -> pd.DataFrame:
        """How often each of the exact sampler's moves was proposed and accepted after warm-up."""
        return fit_of(self).acceptance

    @property
    def agreement_(self) -> dict[str, float]:
        """How far two chains agree, from 0 to 1."""
        return dict(fit_of(self).diagnosis.agreement)

    @property
    def converged_(self) -> bool | None:
        """Whether the checks of convergence found nothing wrong, or None if no chain was run."""
        return not fit_of(self).diagnosis.complaints if fit_of(self).graph.sampled else None

    @property
    def repeatability_(self) -> float:
        """The correlation to expect between these edge probabilities and another seed's."""
        return fit_of(self).repeatability

    @property
    def draws_(self) -> int:
        """The draws that each chain made after warm-up."""
        return fit_of(self).gathered.draws * fit_of(self).gathered.sampled

    @property
    def warmup_(self) -> int:
        """The sweeps of warm-up that each chain took."""
        return fit_of(self).gathered.warmup

    @property
    def kept_draws_(self) -> int:
        """The number of draws that are stored whole."""
        return len(fit_of(self).gathered.kept)

    @property
    def method_(self) -> str:
        """The method that sampled the graph, or "form" where a WHO form implies it."""
        return self._fitted().method

    def __repr__(self) -> str:
        return text.call(type(self), self.get_params())

    def __str__(self) -> str:
        return f"{self!r}\n{Model.summary(self)}" if self.__sklearn_is_fitted__() else repr(self)

    def _repr_html_(self) -> str:
        fit = fit_of(self) if self.__sklearn_is_fitted__() else None
        return report.notebook_summary(fit, repr(self))

    def _index_of_sample(self, labels: Ints) -> Any:
        return range(len(labels))
