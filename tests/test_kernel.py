"""`lgm.kernel`. Comparisons pass within four Monte Carlo standard errors."""

import copy

import numpy as np
import pytest
from fitting import chain, fit_graph
from scipy.special import ndtr
from scipy.stats import norm

import lgm
from lgm.kernel import Kernel, State

PRIOR = lgm.SpikeSlab(slab_sd=1.0, diagonal_rate=1.0, slab_weight=0.5)
ROWS = np.array([[1, 2], [0, 0], [1, 1], [np.nan, 2]])
CENTRE, SD, GAP = np.array([0.3, 0.2]), 0.5, 1.0


def exact_posterior(rng, proposals=600_000):
    """Independent draws given ROWS, with no MCMC: the prior's draws that produce those rows."""
    grid = np.linspace(-1, 1, 2001)[1:-1]
    d = 1 / (1 - grid**2)
    slab = d**3 * norm.pdf(grid * d) * np.exp(1 - d) * 0.001  # the spike has 1
    edge = rng.random(proposals) < slab.sum() / (1 + slab.sum())
    rho = edge * rng.choice(grid, proposals, p=slab / slab.sum())
    mean = rng.normal(CENTRE, SD, (proposals, 2))
    gap = rng.lognormal(np.log(GAP), SD * np.sqrt(2) / GAP, proposals)
    z = rng.standard_normal((len(ROWS), proposals, 2))
    z[..., 1] = rho * z[..., 0] + np.sqrt(1 - rho**2) * z[..., 1]
    z += mean
    codes = (z > 0).astype(np.int8)
    codes[..., 1] += z[..., 1] > gap
    same = ((codes == ROWS[:, None]) | np.isnan(ROWS[:, None])).all(axis=(0, 2))
    return [
        State(
            correlation=np.array([[1, rho[i]], [rho[i], 1]]),
            edges=~np.eye(2, dtype=bool) & edge[i],
            mean=mean[i],
            scale=np.ones(2),
            latent=z[:, i],
            cutoffs={1: np.array([0, gap[i]])},
            weight=np.ones(2),
        )
        for i in np.flatnonzero(same)
    ]


def drift(kernel, states, rng, **given):
    """How far three steps move the mean of each statistic, in standard errors."""

    def statistics(s):
        values = np.array([s.correlation[0, 1], *s.mean, np.log(s.cutoffs[1][1]), *s.latent[3]])
        return np.array([s.edges[0, 1], *values, *values**2])

    changes = []
    for start in states:
        state = start
        for _ in range(3):
            state = kernel.step(rng, state, **given)
        changes.append(statistics(state) - statistics(start))
    assert (np.std(changes, axis=0) > 0.1).all()  # standing still would preserve anything
    return np.abs(np.mean(changes, axis=0)) / np.std(changes, axis=0) * np.sqrt(len(changes))


@pytest.mark.slow
def test_steps_from_the_exact_posterior_stay_in_it():
    rng = np.random.default_rng(0)
    states = exact_posterior(rng)

    def kernel(centre, prior=PRIOR):
        shares = np.diff(ndtr([-np.inf, -centre[1], GAP - centre[1], np.inf]))
        columns = {
            0: lgm.Binary(ndtr(centre[0]), prior_sd=SD),
            1: lgm.Ordinal(shares, prior_sd=SD, levels=[0, 1, 2]),
        }
        return Kernel(ROWS, prior, columns=columns)

    assert drift(kernel(CENTRE), states[::2], rng).max() < 4
    assert drift(kernel(CENTRE - 0.5), states[1::2], rng, prior_mean=CENTRE).max() < 4
    # A wrong target is noticed.
    assert drift(kernel(CENTRE - 0.5), states[:200], rng).max() > 6
    sparser = lgm.SpikeSlab(slab_sd=1.0, diagonal_rate=1.0, slab_weight=0.2)
    assert drift(kernel(CENTRE, sparser), states[:300], rng)[0] > 4


def mixed():
    X = chain(40)
    X = X.assign(a=X.a > 0, b=np.digitize(X.b, [-0.5, 0.5]), c=100 + 20 * X.c, d=X.d.round(1))
    X.loc[:3, "c"] = np.nan
    return X, {"c": lgm.Continuous(None, prior_mean=110, prior_sd=4)}


@pytest.mark.parametrize(
    "prior",
    [
        PRIOR,
        pytest.param(
            lgm.SpikeSlab(spike_sd=0.1, slab_sd=1.0, diagonal_rate=1.0, slab_weight=0.5),
            marks=pytest.mark.slow,
        ),
        pytest.param(lgm.MarginallyUniform(), marks=pytest.mark.slow),
    ],
    ids=["exact spike", "continuous spike", "uniform"],
)
def test_a_run_of_steps_agrees_with_a_fit(prior):
    X, columns = mixed()
    model = fit_graph(X, prior, columns=columns, draws=10_000)
    kernel, rng = Kernel(X, model.prior_, columns=model.columns_), np.random.default_rng(1)
    state, draws = kernel.init(rng), []
    for _ in range(1050):
        state = kernel.step(rng, state)
        draws.append([*state.correlation[1], *state.edges[1], *state.mean, *state.scale])
    batches = np.reshape(draws[50:], (20, 50, -1)).mean(axis=1)
    fitted = [*model.correlation_[1], *model.edge_probability_[1], *model.mean_, *model.scale_]
    error = batches.std(axis=0, ddof=1) / np.sqrt(20) + 0.002
    assert (np.abs(batches.mean(axis=0) - fitted) < 4 * error).all()
    np.testing.assert_allclose(state.latent[4:, 2], X.c[4:])


@pytest.fixture(scope="module")
def started():
    X, columns = mixed()
    prior = lgm.SpikeSlab(
        slab_sd=1.0, diagonal_rate=1.0, slab_weight=0.5, forbidden_edges=[("a", "d")]
    )
    kernel, rng = Kernel(X, prior, columns=columns), np.random.default_rng(0)
    state = kernel.init(rng)
    for _ in range(10):
        state = kernel.step(rng, state)
    return kernel, state


def test_a_step_depends_only_on_its_arguments_and_changes_no_state(started):
    kernel, state = started
    before = copy.deepcopy(state)
    one, same, other = (kernel.step(np.random.default_rng(seed), state) for seed in (1, 1, 2))
    np.testing.assert_equal(tuple(state), tuple(before))
    np.testing.assert_equal(tuple(one), tuple(same))
    assert (one.mean != other.mean).all()


def test_a_prior_mean_is_in_the_columns_units(started):
    kernel, state = started
    X, _ = mixed()
    tight = Kernel(X, PRIOR, columns={"c": lgm.Continuous(None, prior_sd=0.001)})
    moved = tight.step(np.random.default_rng(0), state, prior_mean=[0, 0, 90, 0])
    assert moved.mean[2] == pytest.approx(90, abs=0.01)
    with pytest.raises(lgm.InputError, match=r"prior_mean .* \(4,\)"):
        kernel.step(np.random.default_rng(0), state, prior_mean=[0, 0])


@pytest.mark.parametrize(
    ("field", "spoil", "message"),
    [
        ("correlation", lambda r: 2 * r, "1 on the diagonal"),
        ("correlation", lambda r: 2 * np.eye(4) - 1, "positive definite"),
        ("edges", np.zeros_like, "0 where there is no edge"),
        ("edges", np.triu, "symmetric"),
        ("edges", lambda e: ~np.eye(4, dtype=bool), "forbids"),
        ("mean", lambda m: m * np.nan, "finite"),
        ("scale", lambda s: 2 * s, "1 for a binary"),
        ("latent", np.transpose, r"shape \(40, 4\)"),
        ("latent", np.negative, "column 'a', row 1"),
        ("latent", lambda z: z * [1, 1, 1.01, 1], "column 'c', row 5"),
        ("cutoffs", lambda c: {}, "ordinal columns"),
        ("cutoffs", lambda c: {"b": -c["b"]}, "rise"),
    ],
)
def test_an_impossible_state_is_refused(started, field, spoil, message):
    kernel, state = started
    spoilt = state._replace(**{field: spoil(getattr(state, field))})
    with pytest.raises(lgm.InputError, match=message):
        kernel.step(np.random.default_rng(0), spoilt)


def test_what_would_not_make_a_fixed_kernel_is_refused(started):
    kernel, state = started
    X, _ = mixed()
    with pytest.raises(lgm.InputError, match="default_rng"):
        kernel.step(0, state)
    with pytest.raises(lgm.InputError, match="'diagonal_rate', 'slab_weight'"):
        Kernel(X, lgm.SpikeSlab(slab_sd=1.0, on="correlation"))
    with pytest.raises(lgm.InputError, match="prior_sd"):
        Kernel(X, PRIOR, columns={"a": lgm.Binary(0.5)})
    with pytest.raises(lgm.InputError, match="leave out 'e'"), pytest.warns(lgm.DataWarning):
        Kernel(X.assign(e=1), PRIOR)


def test_new_values_of_the_data_take_the_place_of_the_first():
    rng = np.random.default_rng(0)
    first, second = (rng.multivariate_normal([0, 0], [[1, r], [r, 1]], 400) for r in (0.7, -0.7))
    columns = dict.fromkeys([0, 1], lgm.Continuous(None))
    kernel = lgm.kernel.Kernel(first, lgm.MarginallyUniform(), columns=columns)
    state, drawn = kernel.init(rng), []
    for _ in range(60):
        state = kernel.step(rng, state, X=3 * second)
        drawn.append([state.correlation[0, 1], state.scale[0]])
    np.testing.assert_allclose(state.latent, 3 * second)
    np.testing.assert_allclose(np.mean(drawn[20:], axis=0), [-0.7, 3], rtol=0.15)
    ranked = lgm.kernel.Kernel(first, lgm.MarginallyUniform())
    with pytest.raises(lgm.InputError, match="read by its ranks"):
        ranked.step(rng, ranked.init(rng), X=second)
