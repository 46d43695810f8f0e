"""A numeric setting means the same as a float, an int or a NumPy scalar."""

import numpy as np
import pytest
from fitting import TABLE, deaths

import lgm

pytestmark = pytest.mark.usefixtures("brief_scoring")
X = lgm.simulate.graph(60, 4, continuous=0.5, random_state=0).X
BINARY, CONTINUOUS = (X.nunique().idxmin(), X.nunique().idxmax())


def lengths(whole):
    counts = {"draws": 10, "warmup": 10, "chains": 1, "keep_draws": 5, "n_jobs": 1}
    return {name: whole(n) for name, n in (counts | {"max_draws": 10, "random_state": 0}).items()}


def graph(real, whole):
    prior = lgm.SpikeSlab(spike_sd=real(0), slab_sd=real(1), diagonal_rate=real(2))
    columns = {
        BINARY: lgm.Binary(0.5, prior_sd=real(1)),
        CONTINUOUS: lgm.Continuous(None, prior_mean=real(0), prior_sd=real(2)),
    }
    model = lgm.GraphicalModel(prior, columns=columns, **lengths(whole)).fit(X).resume(whole(2))
    rows = model.sample(whole(3), random_state=whole(0), draw=whole(1))
    return model.correlation_, model.edges(real(0))["lower"], model.evidence(real(3))["error"], rows


def mixture(csmf_prior):
    def fit(real, whole):
        settings = {"table_sd": real(1), "site_shift": real(1), "evidence_cap": real(5)}
        model = lgm.CauseMixture(
            table=TABLE, csmf_prior=csmf_prior(real(2)), **settings, **lengths(whole)
        ).fit(deaths(40)[0])
        return model.probabilities_, model.to_review(whole(2))["doubt"]

    return fit


def simulations(real, whole):
    data = lgm.simulate.mixture(
        whole(9), whole(4), whole(2), labelled=whole(3), missing=real(0), random_state=whole(0)
    )
    prior = lgm.SpikeSlab(slab_weight=0.5, slab_sd=real(1))
    return data.X, lgm.simulate_prior(prior, whole(3), draws=whole(5), random_state=0).correlation


@pytest.mark.parametrize(("real", "whole"), [(int, np.int64), (np.float32, np.int32)])
@pytest.mark.parametrize(
    "use",
    [
        graph,
        mixture(lambda sd: lgm.LogisticNormal(sd=sd)),
        mixture(lambda worth: lgm.Dirichlet(concentration=worth)),
        simulations,
    ],
    ids=["graph", "logistic-normal", "dirichlet", "simulations"],
)
def test_any_type_of_number(use, real, whole):
    for found, expected in zip(use(real, whole), use(float, int), strict=True):
        np.testing.assert_allclose(found, expected, atol=1e-8)
