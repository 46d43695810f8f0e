"""What lets a GraphicalModel stand in for scikit-learn's covariance estimators and imputers."""

from __future__ import annotations

import sys
from dataclasses import replace
from importlib import import_module
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .._data.cases import new_cases, take_weights
from .._data.frames import Frame, as_frame
from .._data.scales import Levels
from .._posterior import covariance
from .._util import checks
from .._util.arrays import Floats
from .._util.errors import listed, warn
from .._util.lazy import pd
from .._util.workers import one_blas_thread
from .base import Model
from .running import fit_of


class DropIn(Model):
    def fit(self, X: Any, y: Any = None) -> Self:
        raise NotImplementedError

    def score_samples(self, X: Any, *, covariates: Any = None) -> Floats:
        """Return each row's log likelihood, with every parameter at its posterior mean.

        A continuous cell counts by its density in the column's own units, a yes/no or ordinal one
        by its probability, and a missing one not at all. So scores are comparable only between
        models that read the columns as the same kinds. The probability is simulated.

        Parameters
        ----------
        X : data frame or array of shape (n, p)
            The rows, whose columns are matched to the fit's as in `impute`. A number that is not
            among its column's levels is taken for the nearest level, with a warning.
        covariates : data frame or array, optional
            The rows' covariates, if the fit has some and they are not among the columns of `X`.

        Returns
        -------
        ndarray of shape (n,)
            The log likelihoods, given the covariates. The correlations are `correlation_`.
        """
        fit = fit_of(self)
        with one_blas_thread():
            return fit.normal.log_likelihoods(*self._to_score(X, covariates))

    def mahalanobis(self, X: Any, *, covariates: Any = None) -> Floats:
        """Return each row's squared Mahalanobis distance from `location_`, under `precision_`.

        A yes/no or ordinal cell counts as its level's mean latent value. A missing cell, and a
        column that was left out, do not count.

        Parameters
        ----------
        X : data frame or array of shape (n, p)
            The rows, as in `score_samples`.
        covariates : data frame or array, optional
            The rows' covariates, which shift the location.

        Returns
        -------
        ndarray of shape (n,)
            The squared distances. For normal rows they follow a chi-squared distribution.
        """
        fit = fit_of(self)
        precision = fit.precision[np.ix_(fit.schema.kept, fit.schema.kept)]
        return covariance.mahalanobis(fit.normal, precision, *self._to_score(X, covariates))

    def score(self, X: Any, y: Any = None, *, covariates: Any = None) -> float:
        """Return the mean log likelihood of a row, as `score_samples` gives it.

        Parameters
        ----------
        X : data frame or array of shape (n, p)
            The rows, usually held out from the fit.
        y : ignored
            It is accepted so that the model works in scikit-learn's cross-validation.
        covariates : data frame or array, optional
            The rows' covariates, if the fit has some and they are not among the columns of `X`.

        Returns
        -------
        float
            The mean. Higher is better.
        """
        return float(self.score_samples(X, covariates=covariates).mean())

    def transform(self, X: Any, *, covariates: Any = None) -> Any:
        """Return the data with each missing cell at its posterior mean, the same on every call.

        Parameters
        ----------
        X : data frame or array of shape (n, p)
            The rows to fill, as in `impute`. They may hold numbers that the fit never saw.
        covariates : data frame or array, optional
            The rows' covariates, if the fit has some and they are not among the columns of `X`.

        Returns
        -------
        ndarray of shape (n, p)
            The fit's columns as numbers, or a frame of them after `set_output`.
        """
        return self._filled(X, covariates, X)

    def fit_transform(self, X: Any, y: Any = None, **given: Any) -> Any:
        """Fit the model, and return the data with their missing cells filled.

        Parameters
        ----------
        X : data frame or array of shape (n, p)
            The data.
        y : ignored
            It is accepted so that the model works in scikit-learn's pipelines.
        **given
            Any other arguments of `fit`.

        Returns
        -------
        ndarray of shape (n, p)
            As from `transform`.
        """
        self.fit(X, y, **given)
        nodes = take_weights(as_frame(X), given.get("weights"))[0]
        schema = self._fitted().schema
        used = {*schema.names, *(each.name for each in schema.covariates)}
        nodes = replace(nodes, series=[series for series in nodes.series if series.name in used])
        return self._filled(nodes, given.get("covariates"), X)

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[Any]:
        """Return the names of the columns that `transform` gives.

        Parameters
        ----------
        input_features : sequence of str, optional
            Names for the columns of a model that was fitted to an array.

        Returns
        -------
        ndarray of shape (p,)
            The nodes' names as text. An array's are x0, x1 and so on.
        """
        schema: Any = self._fitted().schema
        if not schema.named and input_features is not None:
            return np.array([input_features[j] for j in schema.names], object)
        return np.array([f"{'x' * (not schema.named)}{name}" for name in schema.names], object)

    def set_output(self, *, transform: str | None = None) -> Self:
        """Choose what `transform` returns, and return the model.

        Parameters
        ----------
        transform : {"default", "pandas", "polars"}, optional
            An array, or a frame of that library. None changes nothing.

        Returns
        -------
        self
            The model.
        """
        if transform is not None:  # under the name that scikit-learn's clone copies
            chosen = checks.choice("transform", transform, "default", "pandas", "polars")
            self._sklearn_output_config = {"transform": chosen}
        return self

    @property
    def location_(self) -> Floats:
        """The means, in the units of `covariance_`."""
        return np.asarray(fit_of(self).own_moments[0])

    @property
    def precision_(self) -> Floats:
        """The sparse inverse of `covariance_`."""
        return fit_of(self).precision

    @property
    def covariance_(self) -> Floats:
        """The covariances, with continuous columns in their own units."""
        return fit_of(self).covariance

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import TransformerTags

        return replace(super().__sklearn_tags__(), transformer_tags=TransformerTags())

    def _to_score(self, X: Any, covariates: Any) -> tuple[Frame, Floats]:
        frame, terms = new_cases(schema := self._fitted().schema, X, covariates)
        known = self._at_known_levels(frame := schema.skipping(schema.ratios(frame)))
        if moved := [a.name for a, b in zip(frame.series, known.series, strict=True) if a is not b]:
            warn(f"Numbers that the fit never saw in {listed(moved)} count as the nearest level.")
        return known, terms

    def _filled(self, X: Any, covariates: Any, like: Any) -> Any:
        """The result of `transform`. A pandas frame gets the index of `like`."""
        predictive = fit_of(self).predictive
        frame, terms = new_cases(predictive.schema, X, covariates)
        known = self._at_known_levels(predictive.schema.skipping(frame))
        with one_blas_thread():
            filled = np.column_stack(predictive.means(known, terms, np.random.default_rng(0)))
        for column, given, read in zip(filled.T, frame.series, known.series, strict=True):
            if given is not read:
                column[given.index >= 0] = given.values[given.index[given.index >= 0]]
        names = self.get_feature_names_out()
        if self._container() == "polars":
            return import_module("polars").from_numpy(filled, list(names), orient="row")
        if self._container() == "pandas":
            return pd.DataFrame(
                filled, like.index if isinstance(like, pd.DataFrame) else None, names
            )
        return filled

    def _container(self) -> str:
        sklearn = sys.modules.get("sklearn")
        usual = sklearn.get_config()["transform_output"] if sklearn else "default"
        return str(getattr(self, "_sklearn_output_config", {}).get("transform", usual))

    def _at_known_levels(self, frame: Frame) -> Frame:
        """A fold of a cross-validation often lacks a rare level. Other columns are left as is."""
        schema, series = self._fitted().schema, list(frame.series)
        for place, scale in zip(schema.kept, schema.scales, strict=True):
            if isinstance(scale, Levels):
                series[place] = scale.nearest(series[place])
        return replace(frame, series=series)
