"""The latent Gaussian graphical model."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Self

from .._data.cases import Cases
from .._data.columns import Declaration
from .._data.matrix import cases_of_matrix
from .._sampling.priors import CorrelationPrior
from .._util.arrays import Floats
from .._util.errors import InputError, noting
from .._util.files import Location
from .._util.lazy import pd
from .drop_in import DropIn
from .running import fit_of


class GraphicalModel(DropIn):
    """A model of which columns depend on which, given all the others.

    The data may mix yes/no, ordinal and continuous columns, and any cell may be missing. Behind
    each column is a latent normal value, and two columns share an edge if their latent values are
    correlated given all the others. `fit` samples the posterior by Markov chain Monte Carlo.
    Then `edges` lists the graph, `summary` and `report` describe the fit, `impute` fills missing
    cells, `sample` makes new rows, and `save` writes the fit to a file. With `score` and
    `transform`, the model stands in for scikit-learn's GraphicalLassoCV and IterativeImputer.

    Below, p is the number of columns. Arrays hold posterior means, in the order of the columns.

    Parameters
    ----------
    prior : SpikeSlab or MarginallyUniform, optional
        The prior on the correlation matrix. None is ``SpikeSlab()``, which expects a sparse graph
        and is tuned during warm-up.
    columns : mapping, optional
        How to read the columns, as ``{name: declaration}``. A declaration is a `Binary`, an
        `Ordinal`, a `Continuous` or a `Categorical`. The others are inferred, as in the Notes.
    method : {"auto", "exact", "pseudo"}, default "auto"
        "exact" samples the posterior. "pseudo" samples graphs by pseudo-likelihood, which is
        approximate, but repeats on strongly correlated data and is far faster on many columns.
        It takes no stated marginals, `spike_sd` or `MarginallyUniform`. "auto" is exact if any of
        those or of the paper's settings is given, or if there are at most 100 columns and the
        others explain at most 70% of each one's latent variance. The seed has no say in that.
        Only "pseudo" takes weights, clusters, time and categories, so "auto" then chooses it.
    compositional : bool, list of names or "auto", default "auto"
        Whether the numeric columns, or these, are parts of a whole: shares, or counts whose totals
        say only how deeply a row was sampled. They are then read as centred log ratios. "auto" is
        True for rows with a constant sum, and refuses many counts whose totals differ several-fold.
    draws : int or "auto", default "auto"
        The number of sweeps of each chain that are used. A sweep updates every unknown once. "auto"
        goes on until another seed would give edge probabilities that correlate with these at 0.99,
        and the watched means and strengths are precise beside their intervals.
    warmup : int or "auto", default "auto"
        The number of sweeps of each chain that come before those, and are discarded. "auto" goes on
        until the graph's size and the tuned settings have stopped drifting, up to 1,000.
    chains : int, default 4
        The number of chains that are run and pooled.
    max_draws : int, optional
        The most draws that "auto" makes in each chain, which is otherwise from 200 to 4,000, by
        the size of the data. With a number of `draws`,
        those are doubled until the fit has converged or each chain has this many.
    keep_draws : int, default 400
        The number of draws, over all chains, that are stored whole for the edges' intervals,
        `impute` and `sample`. Posterior means use every draw, except that pseudo-likelihood takes
        its correlations from these.
    n_jobs : int or None, default -1
        The number of cores to use. -1 is all of them. It never changes the result.
    progress : bool or "auto", default "auto"
        Whether to show a progress bar. "auto" shows one only on a terminal.
    random_state : int or numpy.random.Generator, optional
        A seed or a generator. The same seed gives the same fit.

    Attributes
    ----------
    mean_ : ndarray of shape (p,)
        The latent means. For a binary column, the normal CDF of the mean is the chance of a yes,
        and for an ordinal one that of any level above the lowest. A ``Continuous(None)`` column is
        in its own units, and any other continuous column is in normal scores.
    correlation_ : ndarray of shape (p, p)
        The latent correlations, with 1 on the diagonal.
    partial_correlation_ : ndarray of shape (p, p)
        The latent correlation of each pair given all the other columns, with 1 on the diagonal.
    precision_ : ndarray of shape (p, p)
        The inverse of `covariance_`. It is exactly 0 off the median graph, whose edges are those
        more likely than not, but for any next likeliest pairs that `covariance_` needs.
    covariance_ : ndarray of shape (p, p)
        The covariances, whose correlations are those of `correlation_` to well within their
        sampling error. A continuous column is in its own units, and any other is latent. They are
        what any covariates leave. A column that was left out has a variance of 1.
    location_ : ndarray of shape (p,)
        The means, in the units of `covariance_`, with 0 for a column that was left out.
    edge_probability_ : ndarray of shape (p, p)
        Each pair's chance of an edge, with 0 on the diagonal. Under `MarginallyUniform` every pair
        has 1.
    scale_ : ndarray of shape (p,)
        The latent standard deviations, on the scale of `mean_`. A binary or ordinal column has 1.
    feature_names_in_ : ndarray of shape (p,)
        The columns' names. Those of an array are 0, 1 and so on.
    n_features_in_ : int
        The number of columns, p.
    columns_ : dict
        The columns' declarations, with their levels. It can be passed as `columns`, and so it lacks
        any column that others settle, as in the Notes.
    prior_ : SpikeSlab or MarginallyUniform
        The prior with its tuned values filled in. Passed as `prior`, with `method_` as `method`, it
        gives the same posterior with no tuning.
    diagnostics_ : pandas.DataFrame
        The rank-normalised split `rhat` and the bulk effective sample size `ess`, with a row each
        for the graph's size, up to 40 means and up to 20 strong edges. A quantity that never
        changed has NaN.
    tail_ess_ : pandas.Series
        For each row of `diagnostics_`, the effective draws behind its 5% or its 95% quantile,
        whichever has fewer. The ends of an interval need about 400.
    acceptance_ : pandas.DataFrame
        For each move of the exact sampler that can be refused, the numbers `proposed` and
        `accepted` after warm-up, and their `share`. It is empty if no exact chain ran.
    agreement_ : dict
        With two or more chains, "edges" is the overlap of two chains' edge probabilities, from 0
        to 1.
    repeatability_ : float
        The correlation to expect between these edge probabilities and those of another seed. It is
        NaN where scans were still finding likely pairs, since the chains then cannot tell.
    converged_ : bool
        Whether every R-hat is at most 1.1, every effective sample size at least 25, every edge
        probability's Monte Carlo error at most 0.2 and `repeatability_` at least 0.95. If not,
        `fit` gives a `ConvergenceWarning`.
    draws_, warmup_ : int
        The draws and the warm-up sweeps that each chain took.
    kept_draws_ : int
        The number of draws that are stored whole.
    method_ : str
        "exact" or "pseudo": the method that sampled the graph.
    finished_ : bool
        Whether the results have been worked out. It is false just after Ctrl-C, and in a
        checkpoint.
    metadata_ : dict
        The `metadata` that was given to `fit`.

    See Also
    --------
    CauseMixture : The same model with latent means for each cause of death.
    load : Reads a fit that was saved.

    Notes
    -----
    A column that is not declared is binary if it has two values, or only spellings of yes and no.
    Of two other values, the larger or the later in the alphabet is yes, so a column coded 1/2 has 2
    for yes. A column is ordinal if it is an ordered categorical, or has up to 10 distinct numbers
    with at least two rows for each on average. Other numbers are continuous, and are read by their
    ranks, or as they stand where they already look normal.
    Text with 3 to 25 levels is categorical, as is an unordered categorical of numbers. Words that
    plainly have an order, free text and likely slips are refused until you declare the column. A
    column of two values is categorical too if its neighbours show it to be a group, and no
    threshold. `columns_` shows what was decided.

    NaN, None, null, empty text and words such as "NA" or "don't know" are missing. A numeric code
    such as 99 is a value until you replace it with NaN.

    A constant or empty column is left out of the sampler, with a warning, unless a probability or a
    distribution is stated for it. It keeps its place in every array, with correlations and edge
    probabilities of 0. Its `mean_` of 0 and `scale_` of 1 are then placeholders.

    A column that others settle exactly would give them false edges. So a total, a copy or a cut on
    another column is left out in the same way, and an amount that is 0 wherever a leading question
    rules it out is read as missing there. A warning says so. To overrule it, declare the column.

    After Ctrl-C the model keeps its draws so far, so give it a name before calling `fit`. Its
    results can then be read, or `resume` can finish the run.

    Examples
    --------
    Fever and cough each go with infection, and have no other link.

    >>> import numpy as np
    >>> import pandas as pd
    >>> import lgm
    >>> z, a, b = np.random.default_rng(0).normal(size=(3, 300))
    >>> X = pd.DataFrame({"infection": z, "fever": z + a, "cough": z + b > 0})
    >>> model = lgm.GraphicalModel(random_state=0).fit(X)
    >>> sorted(model.edges()[["source", "target"]].values.tolist())
    [['infection', 'cough'], ['infection', 'fever']]
    >>> model.partial_correlation_.shape
    (3, 3)
    """

    def __init__(
        self,
        prior: CorrelationPrior | None = None,
        *,
        columns: Mapping[Hashable, Declaration] | None = None,
        method: str = "auto",
        compositional: bool | str | Sequence[Hashable] = "auto",
        draws: int | str = "auto",
        warmup: int | str = "auto",
        chains: int = 4,
        max_draws: int | None = None,
        keep_draws: int = 400,
        n_jobs: int | None = -1,
        progress: bool | str = "auto",
        random_state: Any = None,
    ) -> None:
        self.prior, self.columns, self.method = prior, columns, method
        self.compositional = compositional
        self.draws, self.warmup, self.chains = draws, warmup, chains
        self.max_draws, self.keep_draws = max_draws, keep_draws
        self.n_jobs, self.progress, self.random_state = n_jobs, progress, random_state

    @noting()
    def fit(
        self,
        X: Any,
        y: Any = None,
        *,
        covariates: Any = None,
        weights: Any = None,
        weighting: str = "auto",
        clusters: Any = None,
        time: Any = None,
        checkpoint: Location | None = None,
        resume_from: Location | None = None,
        metadata: Mapping[str, Any] | None = None,
    ) -> Self:
        """Sample the posterior for these data, and return the model.

        Parameters
        ----------
        X : data frame or array of shape (n, p)
            The data, as a pandas or polars frame, or an array whose columns are then named 0, 1 and
            so on. NaN, None and null are missing. It may be a SciPy sparse array, whose absent
            cells are zeros, or an AnnData, whose `obs` the other arguments can then name.
        y : ignored
            It is accepted so that the model works in scikit-learn's pipelines.
        covariates : list of names, data frame or array, optional
            Columns that shift every latent mean and are no nodes, such as age, sex or region. The
            graph is then the one among people who are alike in them. Names are those of columns of
            `X`. Text, categoricals and numbers with up to 10 values get a shift for each level,
            and other numbers a smooth curve, unless `columns` declares them `Ordinal` or
            `Continuous`. ``Continuous(None)`` gives a straight line. No cell may be missing.
        weights : name or array of shape (n,), optional
            The rows' weights, or the column of `X` that holds them. A row of weight 0 is left out.
        weighting : {"auto", "survey", "frequency"}, default "auto"
            Of survey weights only the ratios count: the sample is taken to be worth Kish's
            effective number of rows, and unequal ones need pseudo-likelihood. A frequency is the
            number of cases that a row stands for, as in a table of counts. "auto" is "survey", but
            refuses whole numbers that could be either.
        clusters : name or array of shape (n,), optional
            Each row's person, school or village. The evidence for each edge is divided by its
            design effect. For the graph within persons, give them as `covariates` instead.
        time : name or array of shape (n,), optional
            Each row's time, as a number or a date, where rows that follow each other are alike.
            With `clusters`, each cluster is a series of its own.
        checkpoint : str or path, optional
            A file to which the run is saved when it starts and then every 5 seconds, or less often
            where that would take over 3% of the time. It holds the data.
        resume_from : str or path, optional
            A checkpoint or a saved fit to go on from. One that was made from other data or settings
            is refused. A model whose `random_state` is None takes the file's seed.
        metadata : mapping, optional
            Notes of your own, which are saved with the fit and become `metadata_`.

        Returns
        -------
        self
            The model, with its results set.

        Raises
        ------
        InputError
            If the data or a setting cannot be used, or the fit would need too much memory.

        Warns
        -----
        DataWarning
            If the fit went ahead, but something in the input deserves a look.
        ConvergenceWarning
            If the chains disagree or are too short. The results are still set.
        """
        cases = Cases.of(
            X, self.columns, covariates, weights, weighting, clusters, time, self.compositional
        )
        return self._run(cases, checkpoint, resume_from, metadata)

    @noting()
    def fit_correlation(
        self,
        correlation: Any,
        n: int,
        *,
        checkpoint: Location | None = None,
        resume_from: Location | None = None,
        metadata: Mapping[str, Any] | None = None,
    ) -> Self:
        """Sample the posterior for a published correlation matrix, and return the model.

        The result is that of `fit` on n complete Gaussian rows with these correlations, and takes
        as long. Polychoric and tetrachoric correlations are less sure than such rows would make
        them, so their intervals come out too narrow.

        Parameters
        ----------
        correlation : data frame or array of shape (p, p)
            The correlations, or covariances. One triangle and the diagonal may be NaN. A frame's
            columns name the nodes.
        n : int
            The number of cases behind the matrix.
        checkpoint, resume_from, metadata : optional
            As in `fit`.

        Returns
        -------
        self
            The model. Its means are 0, so `impute` and `score` need rows that are centred, and
            standardised unless the matrix held covariances.
        """
        if self.columns:
            raise InputError("A matrix's columns are all Gaussian, so they cannot be declared.")
        return self._run(cases_of_matrix(correlation, n), checkpoint, resume_from, metadata)

    def communities(self) -> pd.DataFrame:
        """Return the groups of nodes that are more tied to each other than to the rest.

        They are found by Louvain's method on the edges that are more likely than not. Two nodes
        are tied by their own partial correlation, and by the neighbours that they share.

        Returns
        -------
        pandas.DataFrame
            `node`, its `community`, numbered from 1 for the largest, and its `stability`: the share
            of up to 100 draws whose own communities keep it there. A node with no edge has neither.
        """
        return fit_of(self).communities()

    def covariate_effects(self, level: float = 0.95) -> pd.DataFrame:
        """Return how far each covariate shifts each node's latent mean.

        Parameters
        ----------
        level : float, default 0.95
            The posterior probability within each equal-tailed interval.

        Returns
        -------
        pandas.DataFrame
            `node`, `covariate`, `level`, `mean`, `lower` and `upper`, on the scale of `mean_`. A
            level's shift is from the average row. A number has no `level`, and its shift is for
            one unit, along the straight line that best fits its curve.
            The frame is empty if the fit has no covariates.
        """
        return fit_of(self).covariate_effects(level)

    @property
    def mean_(self) -> Floats:
        """The latent means."""
        return fit_of(self).moments[0][0]
