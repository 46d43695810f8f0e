"""The joint-distribution test of a whole sweep (Geweke 2004).

Chains start from the prior, and alternate a sweep with fresh data given their parameters. If the
sweep is exact they stay at the prior, which `generative.py` draws without the sampler.

Sizes: 3 to 5 variables and 5 or 6 rows, but for one wide case and one long one. 200 chains of 150
sweeps face 40,000 prior draws; the slow run also has 750 sweeps and 200,000 draws. The ordinary run
tests one graph and one mixture, each with a failing control, and takes a few sweeps of the rest.
Pass rule: each feature's two means differ by under 5 standard errors. The chains are independent,
so their error needs no estimate of autocorrelation. A wrong target must miss by over 8.
"""

from dataclasses import replace

import numpy as np
import pytest

from lgm._core.chain import Chain

from .generative import (
    BINARY,
    CENSORED,
    DENSE,
    ORDINAL,
    PATCHY,
    POINTS,
    PRECISION,
    SPARSE,
    TIED,
    UNIFORM,
    Model,
    Simulator,
    draw_graphs,
    pick,
    propose_correlations,
    propose_partials,
)

CHAINS, SWEEPS, PRIOR_DRAWS = 200, 150, 40_000
THIN = 2
PASS, FAIL = 5, 8

PAIR_ODDS = np.array([[0, np.inf, -np.inf], [np.inf, 0, -1.5], [-np.inf, -1.5, 0]])
FIXED_GRAPH = np.where(np.eye(4, k=2) + np.eye(4, k=-2), -np.inf, np.inf)  # a cycle with no chord
MIXTURE = Model(n=6, fraction_prior=((1, 2, 0.7),), unlabelled=4)
CYCLE = Model(
    (BINARY, ORDINAL, PATCHY, BINARY), replace(PRECISION, pair_log_odds=FIXED_GRAPH), n=12
)
TWELVE = replace(PRECISION, slab_sd=1.0, log_odds=-1.0)
TWO_GROUPS = ((1, 2, 0.7), (1.5, 0, 1))


def per_class(column):
    return replace(column, per_class=True)


MODELS = {
    "exact spike": Model(),
    "continuous spike": Model(graph=DENSE),
    "marginally uniform": Model(graph=UNIFORM),
    "many edges": Model(
        (BINARY, POINTS, PATCHY, POINTS, BINARY),
        replace(SPARSE, slab_sd=0.6, diagonal_rate=2.0, log_odds=1.5),
    ),
    "odds past the cap": Model(graph=replace(SPARSE, log_odds=3.5)),
    "pair odds, exact spike": Model(graph=replace(SPARSE, pair_log_odds=PAIR_ODDS)),
    "pair odds, continuous spike": Model(graph=replace(DENSE, pair_log_odds=PAIR_ODDS)),
    "fixed graph": Model(
        (BINARY, POINTS, PATCHY, BINARY), replace(SPARSE, pair_log_odds=FIXED_GRAPH)
    ),
    "one missing row": Model((replace(BINARY, missing=1),) * 3, n=1),
    "ordinal": Model((ORDINAL, replace(ORDINAL, levels=3), BINARY)),
    "ties": Model((TIED, CENSORED, BINARY), spreads="shared"),
    # Means held this tightly make every other pass an anchored one.
    "anchored, exact spike": Model((BINARY, POINTS, ORDINAL, PATCHY), fixed_spread=0.01),
    "anchored, continuous spike": Model(graph=DENSE, fixed_spread=0.01),
    "anchored, uniform": replace(MIXTURE, graph=UNIFORM, fixed_spread=0.01),
    "labelled": replace(MIXTURE, unlabelled=0, spreads="class"),
    "unlabelled": replace(MIXTURE, columns=(PATCHY, ORDINAL, CENSORED), unlabelled=6),
    "cut-offs by class": replace(MIXTURE, columns=(per_class(ORDINAL), ORDINAL, BINARY), sites=1),
    "bounds by class": replace(MIXTURE, columns=tuple(map(per_class, (CENSORED, TIED, POINTS)))),
    "groups, hints, ruled out": replace(
        MIXTURE, fraction_prior=TWO_GROUPS, ruled_out=0.4, hint=1.0, label_every=3
    ),
    "sites": replace(MIXTURE, graph=DENSE, sites=2, spreads="shared"),
    "learned centre": replace(MIXTURE, spreads="column", centre_sd=0.7, sites=1),
    "logistic-normal": replace(MIXTURE, fraction_prior=TWO_GROUPS, logit_prior=(3.0, 2.0)),
    "logistic-normal, fixed sd": replace(MIXTURE, graph=UNIFORM, logit_prior=(0.0, 0.0)),
    "precision": Model((BINARY, PATCHY, POINTS, ORDINAL), PRECISION),
    "covariates": Model((BINARY, ORDINAL, CENSORED), covariates=2),
    "precision, covariates": Model((BINARY, PATCHY, POINTS, ORDINAL), PRECISION, covariates=2),
    "precision, conjugate": Model((POINTS, CENSORED, POINTS, TIED), PRECISION),
    "precision, weights at their bound": Model((POINTS, POINTS, BINARY), PRECISION, least_weight=2),
    "precision, continuous spike": Model(graph=replace(PRECISION, spike_sd=0.2)),
    "precision, pair odds": Model(graph=replace(PRECISION, pair_log_odds=PAIR_ODDS)),
    "precision, fixed graph": CYCLE,
    "precision, anchored": Model((BINARY, POINTS, ORDINAL, PATCHY), PRECISION, fixed_spread=0.01),
    "precision, tight gaps": Model((ORDINAL, ORDINAL, BINARY), PRECISION, gap_sd=0.02),
    "precision, mixture": replace(
        MIXTURE,
        columns=(per_class(ORDINAL), PATCHY, BINARY, CENSORED),
        graph=PRECISION,
        sites=1,
        spreads="column",
        centre_sd=0.7,
    ),
}
QUICK = {"exact spike", "precision", "groups, hints, ruled out"}
# Large enough to leave the small-matrix code, and to need several panels or blocks of rows.
LARGE_MODELS = {
    "wide": replace(MIXTURE, columns=(BINARY, PATCHY, CENSORED) * 9, graph=UNIFORM, n=4),
    "long": replace(MIXTURE, columns=(PATCHY, ORDINAL, CENSORED), n=150, unlabelled=140),
    "twelve mixed columns": Model((BINARY, POINTS, ORDINAL, PATCHY) * 3, TWELVE, n=8),
    "twelve continuous columns": Model((POINTS, POINTS, CENSORED) * 4, TWELVE, n=8),
}


def weighted_mean(values, weight):
    """The mean and its squared standard error."""
    share = weight / weight.sum()
    mean = share @ values
    return mean, share**2 @ (values - mean) ** 2


def prior_features(simulator, size):
    # The weights share one normaliser, so the states are drawn together.
    states, weight = simulator.draw_states(size)
    parts = []
    for start in range(0, size, 2000):
        part = pick(states, slice(start, start + 2000))
        simulator.draw_rows(part)
        parts.append(simulator.features(part))
    return {
        name: weighted_mean(np.concatenate([part[name] for part in parts]), weight)
        for name in parts[0]
    }


def same(x):
    return x


def chain_features(
    simulator,
    sweeps,
    alter_problem=same,
    alter_weights=same,
    alter_prior=same,
    only=None,
    count=CHAINS,
):
    """With `only`, the chains take that one step, so that no other can mend what it gets wrong."""
    rng = simulator.rng
    states, weight = simulator.draw_states(25 * count)
    states = pick(states, rng.choice(len(weight), count, p=weight / weight.sum()))
    data = codes, bounds, log_weight = simulator.draw_data(states)
    chains = [
        Chain(
            alter_problem(simulator.problem(codes[k], bounds[k], log_weight[k])),
            alter_prior(simulator.model.graph),
            pick(states, k),
            child.bit_generator,
            collapse_below=k % 2,  # for every binary column in half of the chains, else for none
            least_rate=0.7 * (k % 4 > 1),
            least_weight=simulator.model.least_weight,
        )
        for k, child in enumerate(rng.spawn(count))
    ]
    totals = {}
    for sweep in range(sweeps):
        for held, fresh in zip(data, simulator.draw_data(states), strict=True):
            held[:] = fresh
        log_weight[:] = alter_weights(log_weight)
        for chain in chains:
            if sweep % 20 == 0:
                chain.refresh()
            if only:
                chain.take(only, 2)
            else:
                chain.run(sweep, sweep + 1)
        if sweep % THIN:
            continue
        assert simulator.overshoot(states, codes, bounds) < 1e-6
        own = log_weight[simulator.membership(states)[:, simulator.rows.unlabelled]]
        assert np.isfinite(own).all()
        for name, value in simulator.features(states).items():
            totals[name] = totals.get(name, 0) + value * THIN / sweeps
    return {name: weighted_mean(total, np.ones(count)) for name, total in totals.items()}


def worst_miss(model, effort=1, **options):
    """The largest difference between chains and prior, in standard errors, and where it is."""
    simulator = Simulator(model, np.random.default_rng(2019))
    expected = prior_features(simulator, round(effort * PRIOR_DRAWS))
    found = chain_features(simulator, round(effort * SWEEPS), **options)
    misses = []
    for name, (mean, variance) in expected.items():
        # The floor lets a constant feature differ by rounding.
        scores = abs(found[name][0] - mean) / np.sqrt(found[name][1] + variance + 1e-14)
        assert np.isfinite(scores).all(), name
        misses += [(score, f"{name} {k}") for k, score in enumerate(scores)]
    return max(misses)


@pytest.mark.parametrize("effort", [1, pytest.param(5, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    "name",
    [name if name in QUICK else pytest.param(name, marks=pytest.mark.slow) for name in MODELS],
)
def test_a_sweep_keeps_the_joint_distribution(name, effort):
    miss, feature = worst_miss(MODELS[name], effort)
    assert miss < PASS, feature


@pytest.mark.parametrize("name", [name for name in MODELS if name not in QUICK])
def test_a_few_sweeps_keep_the_latent_values_in_their_cells(name):
    """This also takes every model through the sanitizers, which skip the slow tests."""
    simulator = Simulator(MODELS[name], np.random.default_rng(2019))
    found = chain_features(simulator, 6, count=20)
    assert all(np.isfinite(mean).all() for mean, _ in found.values())


@pytest.mark.slow
@pytest.mark.parametrize("name", LARGE_MODELS)
def test_a_large_sweep_keeps_the_joint_distribution(name):
    miss, feature = worst_miss(LARGE_MODELS[name], 0.4)
    assert miss < PASS, feature


@pytest.mark.parametrize(
    "graph",
    [SPARSE, *(pytest.param(g, marks=pytest.mark.slow) for g in (DENSE, UNIFORM, PRECISION))],
    ids=["sparse", "dense", "uniform", "precision"],
)
def test_dropping_the_jacobian_of_a_mean_is_noticed(graph):
    def cancel_jacobian(problem):
        scale_prior = problem.margins.scale_prior.copy()
        scale_prior[:2, 0] += 1  # against the -log sd that a binary column's mean brings
        return replace(problem, margins=replace(problem.margins, scale_prior=scale_prior))

    assert worst_miss(Model(graph=graph), alter_problem=cancel_jacobian)[0] > FAIL


@pytest.mark.slow
def test_a_wrong_power_of_an_anchored_scale_is_noticed():
    def one_more_row(problem):
        scale_prior = problem.margins.scale_prior.copy()
        scale_prior[:2, 0] += 1  # lost beside so tight a prior, unless the pass is anchored
        return replace(problem, margins=replace(problem.margins, scale_prior=scale_prior))

    assert worst_miss(Model(fixed_spread=0.01), alter_problem=one_more_row)[0] > FAIL


@pytest.mark.slow
@pytest.mark.parametrize("name", ["twelve mixed columns", "twelve continuous columns"])
def test_wrong_odds_of_a_birth_are_noticed(name):
    wrong = replace(TWELVE, log_odds=TWELVE.log_odds + 0.2)
    assert worst_miss(LARGE_MODELS[name], 0.4, alter_prior=lambda _: wrong)[0] > FAIL


@pytest.mark.slow
def test_covariates_that_the_chain_misreads_are_noticed():
    def shrunk(problem):
        rows = replace(problem.rows, covariates=0.85 * problem.rows.covariates)
        return replace(problem, rows=rows)

    model = Model((POINTS, POINTS, POINTS), PRECISION, covariates=2)
    simulator = Simulator(model, np.random.default_rng(0))
    simulator.overshoot = lambda *_: 0  # the chain's residuals are from other means
    expected = prior_features(simulator, 40_000)["departure squared"]
    # Many short chains, since this fault feeds on itself and a long one would overflow.
    found = chain_features(simulator, 10, alter_problem=shrunk, count=1500)["departure squared"]
    assert max(abs(found[0] - expected[0]) / np.sqrt(found[1] + expected[1])) > FAIL


def narrower_slab(prior):
    return replace(prior, slab_sd=prior.slab_sd / 2)


def two_more_rows(prior):
    return replace(prior, extra_rows=prior.extra_rows + 2)


def changed_margins(**factors):
    def alter(problem):
        changes = {name: getattr(problem.margins, name) * x for name, x in factors.items()}
        return replace(problem, margins=replace(problem.margins, **changes))

    return alter


# Each step, a model that needs it, and a fault in what it is told that must be noticed.
STEPS = {
    "discrete slopes": ("slopes", CYCLE, {"alter_prior": narrower_slab}),
    "continuous slopes": (
        "slopes",
        replace(CYCLE, columns=(POINTS, CENSORED, POINTS, POINTS)),
        {"alter_prior": two_more_rows},
    ),
    "slopes with classes": (
        "slopes",
        replace(MODELS["precision, mixture"], graph=CYCLE.graph, unlabelled=0),
        {"alter_problem": changed_margins(mean=-2)},
    ),
    "weights": ("weights", MODELS["precision"], {"alter_prior": two_more_rows}),
    "cut-offs": ("latent", MODELS["ordinal"], {"alter_problem": changed_margins(log_gap=0.7)}),
    "rare means": (
        "latent",
        Model((BINARY, PATCHY, BINARY)),
        {"alter_problem": changed_margins(mean=-2)},
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", STEPS)
def test_a_step_alone_keeps_the_joint_distribution(name):
    step, model, fault = STEPS[name]
    miss, feature = worst_miss(model, 2, only=step)
    assert miss < PASS, feature
    assert worst_miss(model, only=step, **fault)[0] > FAIL


def test_a_wrong_label_weight_is_noticed():
    assert worst_miss(MIXTURE, alter_weights=lambda x: x + np.array([0.2, 0, 0]))[0] > FAIL


@pytest.mark.slow
def test_leaving_out_the_units_of_a_class_is_noticed():
    model = replace(MIXTURE, columns=(per_class(POINTS), PATCHY, BINARY))
    assert worst_miss(model, alter_weights=np.zeros_like)[0] > FAIL


def test_the_two_ways_of_drawing_the_prior_agree():
    """The exact spike can be drawn in only one of them, so its Jacobian is checked here."""
    rng, estimates = np.random.default_rng(1), []
    for propose in (propose_correlations, propose_partials):
        inverse, slab, weight = draw_graphs(DENSE, 3, 50_000, rng, propose)
        values = np.hstack([np.log1p(inverse**2).reshape(-1, 9), slab.reshape(-1, 9)])
        estimates.append(weighted_mean(values, weight))
    (first, first_variance), (second, second_variance) = estimates
    assert np.all(abs(first - second) <= PASS * np.sqrt(first_variance + second_variance))
