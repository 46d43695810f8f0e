"""Held-out log likelihood on real data, beside scikit-learn's GraphicalLassoCV."""

import warnings

import numpy as np
from scipy import stats
from sklearn.covariance import GraphicalLassoCV

import lgm

from .. import datasets, fits, page
from ..options import Options, say

NAMES = ["Wine", "Breast cancer", "Diabetes", "Gene expression", "Mouse genes", "Stock returns"]
NAMES += ["Wenchuan", "Personality (bfi)"]
MOST_COLUMNS, MOST_ROWS = 60, 1000


def run(options: Options) -> list[str]:
    lengths, rows = fits.default_lengths(options), []
    for name in NAMES[: 2 if options.quick else None]:
        say(name)
        X = datasets.named(options, name).select_dtypes("number").iloc[:, :MOST_COLUMNS].dropna()
        X = np.random.default_rng(0).permutation(X.to_numpy(float))[:MOST_ROWS]
        train, test = np.split(X, [2 * len(X) // 3])
        train, test = ((each - train.mean(axis=0)) / train.std(axis=0) for each in (train, test))
        with warnings.catch_warnings(action="ignore"):  # it often fails to converge
            lasso = GraphicalLassoCV().fit(train).score(test)
        gaussian, ranked = (
            fits.Job(lgm.GraphicalModel, train, settings=lengths)
            .using(columns=dict.fromkeys(range(X.shape[1]), lgm.Continuous(transform)))
            .run()[0]
            for transform in (None, "rank")
        )
        median = stats.multivariate_normal(gaussian.mean_, gaussian.covariance_).logpdf(test).mean()
        scores = lasso, gaussian.score(test), median, ranked.score(test)
        rows.append([name, *X.shape, *(f"{score:.2f}" for score in scores)])
    header = ["GraphicalLassoCV", "lgm, Gaussian", "Its `covariance_`", "lgm, by ranks"]
    return [
        page.prose(
            f"""Of each data set's first {MOST_COLUMNS} columns and at most {MOST_ROWS:,} complete
            rows, a random third of the rows is held out. The columns are standardised and all
            read as continuous, so that the densities can be compared. Figures are the mean log
            likelihood of a held-out row, and higher is better. lgm runs
            {fits.describe(lengths)}."""
        ),
        page.table(["Data", "Rows", "Columns", *header], rows),
    ]
