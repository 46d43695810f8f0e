"""The exact sampler on strong correlations, and the prior that leaves them alone."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from fitting import chain, fit_graph
from scipy.special import logsumexp

import lgm
from lgm._core.chain import Chain
from lgm._posterior.convergence import tail_ess

pytestmark = pytest.mark.filterwarnings("ignore:These columns are near-duplicates")
PAPERS = lgm.SpikeSlab(on="correlation")


def normal(correlation, n, seed=0):
    rng = np.random.default_rng(seed)
    return pd.DataFrame(rng.multivariate_normal(np.zeros(len(correlation)), correlation, n))


def fit(X, prior=None, **options):
    return fit_graph(X, prior, **{"method": "exact", "warmup": 300, "draws": 400} | options)


def near_copies():
    return normal([[1, 0.997], [0.997, 1]], 200)


def test_a_near_copy_keeps_its_correlation():
    model = fit(near_copies())
    assert min(model.correlation_[0, 1], model.partial_correlation_[0, 1]) > 0.99
    assert model.converged_


@pytest.mark.parametrize("changed", [0, 1])
def test_identical_answers_are_nearly_perfectly_correlated(changed):
    yes = np.random.default_rng(0).random(200) < 0.3
    model = fit(np.column_stack([yes, yes ^ (np.arange(200) < changed)]), draws=1000)
    assert model.correlation_[0, 1] > 0.97
    assert model.converged_


def test_an_exact_copy_stays_finite():
    X = chain(300, 3)
    assert (
        0.9999 < fit(X.assign(copy=X.a), columns={"copy": lgm.Continuous()}).correlation_[0, 3] <= 1
    )


@pytest.mark.parametrize("prior", [None, PAPERS])
def test_a_tight_prior_on_the_gaps_does_not_pin_the_correlations(prior):
    X = pd.DataFrame(np.digitize(normal(0.7 + 0.3 * np.eye(3), 600), [0, 0.6745, 1.2816]))
    columns = dict.fromkeys(X, lgm.Ordinal([0.5, 0.25, 0.15, 0.1], prior_sd=0.001))
    found = fit(X, prior, columns=columns).correlation_[np.tril_indices(3, -1)]
    assert found == pytest.approx(0.7, abs=0.1)  # four standard errors


@pytest.mark.slow
@pytest.mark.parametrize(("transform", "least"), [(None, 0.9), ("rank", 0.85)])
def test_intervals_cover_links_from_weak_to_very_strong(transform, least):
    place = np.append(0, np.log([0.3, 0.5, 0.7, 0.8, 0.9, 0.95, 0.99]).cumsum())
    truth = np.exp(-abs(place - place[:, None]))
    inverse = np.linalg.inv(truth)
    partial, covered = -inverse / np.sqrt(np.outer(*[inverse.diagonal()] * 2)), []
    for seed in range(30):
        columns = dict.fromkeys(range(8), lgm.Continuous(transform))
        links = (
            fit(normal(truth, 400, seed), columns=columns).edges(0).query("target == source + 1")
        )
        true = partial[links.source, links.target]
        covered += list((links.lower <= true) & (true <= links.upper))
    assert np.mean(covered) >= least


@pytest.mark.parametrize(("transform", "why"), [(None, "the truth.$"), ("rank", "ranks add noise")])
def test_a_column_that_is_nearly_a_sum_is_named(transform, why):
    X = chain(400, 4, 0)
    X["total"] = X.sum(axis=1) + 0.3 * np.random.default_rng(1).normal(size=400)
    with pytest.warns(lgm.DataWarning, match=f"nearly singular.*'total'.*{why}"):
        fit(X, columns=dict.fromkeys(X, lgm.Continuous(transform)), warmup=20, draws=20)


def test_a_total_whose_edges_the_prior_weakens_is_named():
    X = chain(400, 10, 0)
    X["total"] = X.sum(axis=1) + np.random.default_rng(1).normal(size=400)
    with pytest.warns(lgm.DataWarning, match="weakened the edges of 'total'"):
        fit(X, draws=1000, chains=2)


def test_settings_that_are_copied_without_their_matrix_do_not_shrink_quietly():
    copied = lgm.SpikeSlab(slab_sd=0.8, diagonal_rate=6, slab_weight=0.4)
    with pytest.warns(lgm.DataWarning, match="weakened the edges.*on='precision'"):
        fit(normal([[1, 0.99], [0.99, 1]], 200), copied, draws=2000, chains=2)


@pytest.mark.parametrize(
    ("rho", "what"), [(0.98, "upper bound of 3"), (0.997, "beyond the bounds")]
)
def test_the_papers_prior_says_when_its_tuning_falls_short(rho, what):
    with pytest.warns(lgm.DataWarning, match=f"{what}.*on='precision'"):
        fit(normal([[1, rho], [rho, 1]], 500), PAPERS)


@pytest.mark.parametrize(
    ("settings", "on"),
    [
        ({}, "precision"),
        ({"edge_probability": 0.3}, "precision"),
        ({"slab_sd": 0.5, "on": "precision"}, "precision"),
        ({"slab_sd": 0.5}, "precision"),
        ({"spike_sd": 0.05}, None),
        ({"diagonal_rate": 1}, None),
        ({"slab_weight": 0.3}, "precision"),
    ],
)
def test_only_a_spike_or_a_diagonal_rate_chooses_the_papers_prior(settings, on):
    model = fit(chain(50), lgm.SpikeSlab(**settings), warmup=20, draws=10)
    assert model.prior_.on == on
    assert fit(chain(50), model.prior_, warmup=20, draws=10).prior_ == model.prior_


def test_an_unknown_matrix_is_refused():
    with pytest.raises(lgm.InputError, match=r"on must be.*precision"):
        lgm.SpikeSlab(on="covariance")


def log_bayes_factor(X, slab_sd):
    """Of two Gaussian columns with flat priors on their means, by sampling the prior of the scaled
    matrix and summing over a grid of the two weights."""
    rng, n = np.random.default_rng(1), len(X) - 1
    scatter = np.corrcoef(X.T) * len(X)
    diagonal, entry = rng.gamma(3, 1 / 3, (2, 200_000)), rng.normal(0, slab_sd, 200_000)
    rho = (entry / np.sqrt(diagonal.prod(axis=0))).clip(-0.9999, 0.9999)

    def marginal(rho):
        # The diagonals of the precision matrix are nearly gamma given the data, so draw them so.
        own = rng.gamma(n / 2, 2 / len(X), diagonal.shape)
        weight = diagonal / own
        terms = (n / 2 + 2) * np.log1p(-(rho**2)) - rho * np.sqrt(own.prod(axis=0)) * scatter[0, 1]
        terms += (np.log(weight) - weight).sum(axis=0)
        return logsumexp(terms) - logsumexp(2 * np.log1p(-(rho**2)))

    return marginal(rho) - marginal(0 * rho)


@pytest.mark.parametrize("rho", [0, 0.4])
@pytest.mark.filterwarnings("ignore:slab_weight")
def test_a_bayes_factor_beyond_the_draws_is_the_true_one(rho):
    X = normal([[1, rho], [rho, 1]], 100, seed=3)
    prior = lgm.SpikeSlab(slab_sd=0.3, slab_weight=0.5 if rho else 2e-4, on="precision")
    found = fit(X, prior, columns=dict.fromkeys(X, lgm.Continuous(None))).evidence().iloc[0]
    assert min(found.probability, 1 - found.probability) < 1 / 400
    assert not found.bounded
    assert np.log(found.bayes_factor) == pytest.approx(log_bayes_factor(X, 0.3), abs=0.3)


def test_a_sure_edge_has_only_a_bound():
    found = fit(near_copies()).evidence().iloc[0]
    assert (found.probability, found.bounded, found.evidence) == (1, True, "present")
    assert found.bayes_factor > 1e5


@pytest.mark.slow
@pytest.mark.parametrize("prior_sd", [None, 0.03])
def test_averaged_chances_agree_with_the_share_of_draws(prior_sd):
    """Also where a tight prior on the means makes the reference's chances wrong."""
    X = chain(60, 5, 0.5) > 0.8
    columns = dict.fromkeys(X, lgm.Binary(0.2, prior_sd=prior_sd) if prior_sd else lgm.Binary())
    model = fit(X, columns=columns, chains=20, draws=1000, keep_draws=20_000)
    drawn = np.array([draw.toarray() != 0 for draw in model.partial_correlation_draws()])
    shares = drawn.reshape(20, 1000, 5, 5).mean(axis=1)
    error = shares.std(axis=0, ddof=1) / np.sqrt(20)
    assert (abs(shares.mean(axis=0) - model.edge_probability_) <= 4 * error).all()


def test_values_in_tandem_keep_their_truncated_normal():
    """Each row of a "no, no" is a draw given the parameters, so the rows test the move together."""
    run = fit(np.repeat([[0, 0], [1, 1]], 4000, axis=0), warmup=0, draws=1)._job().run
    rng, covariance = np.random.default_rng(0), np.array([[1, 0.95], [0.95, 1]])
    rows = rng.multivariate_normal([0, 0], covariance, 40_000)
    start = np.vstack([rows[(rows < 0).all(axis=1)][:4000], rows[(rows > 0).all(axis=1)][:4000]]).T

    def miss(held):
        state = replace(
            run.positions[0].state, precision=np.linalg.inv(held), residual=start.copy()
        )
        state.effects[:] = 0
        Chain(run.problem, run.tuning.prior, state, rng.bit_generator, least_rate=1).take(
            "tandem", 3
        )
        assert abs(np.corrcoef(start[0, :4000], state.residual[0, :4000])[0, 1]) < 0.3
        change = state.residual**2 - start**2
        return abs(change.mean(axis=1) / change.std(axis=1) * np.sqrt(8000)).max()

    assert miss(covariance) < 4
    assert miss(1.3 * covariance) > 8


def test_moves_and_tails_are_reported():
    model = fit(chain(100, 4, 0.9) > 0, chains=2)
    moves = model.acceptance_
    assert {"birth", "death", "slopes"} <= set(moves.index)
    assert moves.accepted["diagonal"] == 4 * 2 * 400  # a slice ends with one acceptance
    assert abs(moves.accepted["birth"] - moves.accepted["death"]) <= 2 * 6
    assert model.tail_ess_.index.equals(model.diagnostics_.index)
    assert "Moves accepted: birth" in model.summary("mixing")
    assert "R-hat of at most 1.1" in model.summary("verdict")
    assert fit_graph(chain(100), method="pseudo").acceptance_.empty


def test_tail_ess_agrees_with_arviz():
    stats = pytest.importorskip("arviz_stats.base").array_stats
    series = np.random.default_rng(0).normal(size=(3, 4, 1005))
    series = sum(series[..., k : 1000 + k] for k in range(5))
    expected = stats.ess(series, method="tail", prob=(0.05, 0.95))
    assert tail_ess(series) == pytest.approx(expected, rel=0.05)


def test_a_kernel_carries_the_weights_in_its_state():
    X = near_copies()
    kernel, rng = lgm.kernel.Kernel(X, fit(X).prior_), np.random.default_rng(0)
    carried = rebuilt = kernel.init(rng)
    for _ in range(300):
        carried = kernel.step(rng, carried._replace(mean=carried.mean))
        rebuilt = kernel.step(rng, lgm.kernel.State(*rebuilt))
    assert min(carried.correlation[0, 1], rebuilt.correlation[0, 1]) > 0.99
    assert carried.weight.min() < 0.1  # near copies have a large precision, and so small units
    copies = pickle.loads(pickle.dumps((kernel, rng, carried)))
    np.testing.assert_equal(copies[0].step(*copies[1:]), kernel.step(rng, carried))


@pytest.mark.parametrize("weight", [[1, np.nan], [1, 0], [1]])
def test_impossible_weights_are_refused(weight):
    prior = lgm.SpikeSlab(slab_sd=0.3, slab_weight=0.3, on="precision")
    kernel, rng = lgm.kernel.Kernel(chain(30, 2), prior), np.random.default_rng(0)
    state = kernel.init(rng)._replace(weight=weight)
    with pytest.raises(lgm.InputError, match=r"state\.weight"):
        kernel.step(rng, state)
