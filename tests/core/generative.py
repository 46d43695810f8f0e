"""The model written forwards in NumPy, sharing no code with the sampler.

Every array here has one leading axis more than in `arrays.py`: it runs over independent draws.
"""

from dataclasses import dataclass, fields, replace

import numpy as np
from scipy.special import expit, softmax

from lgm._core.arrays import MISSING, Cells, GraphPrior, Kind, MarginPrior, Problem, Rows, State

SPARSE = GraphPrior(slab_sd=1.0, diagonal_rate=1.0, log_odds=0.5)
DENSE = replace(SPARSE, spike_sd=0.2)
UNIFORM = GraphPrior(slab_sd=np.inf)
PRECISION = replace(SPARSE, slab_sd=2.0, on_precision=True, log_odds=1.5, extra_rows=2.0)

BREAKS = np.array([-np.inf, -0.7, 0.4, 1.2, np.inf])


@dataclass(frozen=True)
class Column:
    """A continuous column shows its value, or only which `BREAKS` it lies between, or both."""

    kind: Kind
    levels: int = 0
    exact_above: float = -np.inf
    per_class: bool = False  # each class has its own cut-offs, or its own units
    missing: float = 0.0


BINARY = Column(Kind.BINARY, 2)
PATCHY = Column(Kind.BINARY, 2, missing=0.4)
ORDINAL = Column(Kind.ORDINAL, 5, missing=0.1)
POINTS = Column(Kind.CONTINUOUS)
TIED = Column(Kind.CONTINUOUS, exact_above=np.inf, missing=0.1)
CENSORED = Column(Kind.CONTINUOUS, exact_above=0.4, missing=0.1)


@dataclass(frozen=True)
class Model:
    columns: tuple = (BINARY, PATCHY, POINTS)
    graph: GraphPrior = SPARSE
    n: int = 5
    fraction_prior: tuple = ((1.0,),)
    logit_prior: tuple | None = None
    unlabelled: int = 0
    sites: int = 0
    covariates: int = 0
    spreads: str = "fixed"  # or learned: "shared", "class", "column"
    fixed_spread: float = 0.6
    gap_sd: float = 0.5
    centre_sd: float = 0.0
    ruled_out: float = 0.0  # the chance that a wrong class is known to be wrong
    hint: float = 0.0  # the signal in a noisy reading of the class, passed as a log weight
    label_every: int = 1
    least_weight: float = 1e-6


def ints(values):
    return np.ascontiguousarray(values, np.intc)


def log_normal(x, sd):
    return -((x / sd) ** 2) / 2 - np.log(sd * np.sqrt(2 * np.pi))


def inverse_gamma_root(shape, scale, size, rng):
    return np.sqrt(scale / rng.gamma(shape, size=size))


def diagonal(matrices):
    return np.einsum("...jj->...j", matrices)


def rescaled(matrices, scale):
    return matrices * scale[..., :, None] * scale[..., None, :]


def symmetric(pairs, p, middle):
    matrices = np.full((len(pairs), p, p), middle, pairs.dtype)
    j, k = np.tril_indices(p, -1)
    matrices[:, j, k] = matrices[:, k, j] = pairs
    return matrices


def slab_chances(prior, p):
    pairs = np.zeros((p, p)) if prior.pair_log_odds is None else prior.pair_log_odds
    return expit(prior.log_odds + pairs[np.tril_indices(p, -1)])


def propose_correlations(prior, p, size, rng):
    """A continuous spike: R from a cube, weighed by the density that the paper states."""
    chance = slab_chances(prior, p)
    correlation = symmetric(rng.uniform(-1, 1, (size, len(chance))), p, 1)
    correlation = correlation[np.linalg.eigvalsh(correlation)[:, 0] > 1e-2]
    inverse = np.linalg.inv(correlation)
    entries = inverse[:, *np.tril_indices(p, -1)]
    with np.errstate(divide="ignore"):
        slab = np.log(chance) + log_normal(entries, prior.slab_sd)
        either = np.logaddexp(slab, np.log1p(-chance) + log_normal(entries, prior.spike_sd))
    log_weight = either.sum(1) - prior.diagonal_rate * diagonal(inverse).sum(1) / 2
    log_weight -= (p + 1) * np.linalg.slogdet(correlation)[1]
    return inverse, rng.random(slab.shape) < np.exp(slab - either), log_weight


def propose_partials(prior, p, size, rng):
    """Either spike: K, which is R's inverse scaled to a unit diagonal, and so has its zeros.

    The Jacobian from R cancels |R|^-(p+1) and leaves a factor s_j s_k for each free pair and s_j^2
    for each variable, where s^2 is the diagonal of R's inverse.
    """
    chance = slab_chances(prior, p)
    slab = rng.random((size, len(chance))) < chance
    sd = np.where(slab, prior.slab_sd, prior.spike_sd)
    step = np.minimum(sd, 0.8 / np.sqrt(p))
    pairs = step * rng.standard_normal(sd.shape)
    partial = symmetric(pairs, p, 1)
    valid = np.linalg.eigvalsh(partial)[:, 0] > 1e-4
    partial, pairs, slab, sd, step = (x[valid] for x in (partial, pairs, slab, sd, step))
    square = diagonal(np.linalg.inv(partial))
    j, k = np.tril_indices(p, -1)
    stretch, free = np.sqrt(square[:, j] * square[:, k]), sd > 0
    terms = np.zeros(sd.shape)
    terms[free] = log_normal((pairs * stretch)[free], sd[free]) + np.log(stretch[free])
    terms[free] -= log_normal(pairs[free], step[free])
    log_weight = terms.sum(1) + (np.log(square) - prior.diagonal_rate * square / 2).sum(1)
    return rescaled(partial, np.sqrt(square)), slab, log_weight


def draw_graphs(prior, p, size, rng, propose=None):
    """`size` weighted draws from the prior: R's inverse, the edges, and the weights."""
    if prior.uniform:
        root = rng.standard_normal((size, p, p + 1))
        wishart = root @ root.swapaxes(1, 2)
        inverse = rescaled(wishart, np.sqrt(diagonal(np.linalg.inv(wishart))))
        return inverse, np.zeros((size, p, p), bool), np.ones(size)
    propose = propose or (propose_correlations if prior.spike_sd else propose_partials)
    floor = np.quantile(propose(prior, p, 5000, rng)[2], 0.8)
    parts = []
    while sum(len(part[0]) for part in parts) < size:
        inverse, slab, log_weight = propose(prior, p, size, rng)
        # Rejection control: thinning the light draws and raising their weights adds no bias.
        weight = np.exp(log_weight - floor)
        kept = rng.random(len(weight)) < weight
        parts.append((inverse[kept], symmetric(slab[kept], p, False), np.maximum(weight[kept], 1)))
    return tuple(np.concatenate(arrays)[:size] for arrays in zip(*parts, strict=True))


def draw_precisions(prior, p, size, rng):
    """A prior on the precision matrix, in its own units, by rejection: the matrices and edges."""
    chance, parts = slab_chances(prior, p), []
    while sum(len(part[0]) for part in parts) < size:
        slab = rng.random((20_000, len(chance))) < chance
        precision = symmetric(rng.normal(0, np.where(slab, prior.slab_sd, prior.spike_sd)), p, 0)
        shape = 1 + prior.extra_rows / 2
        diagonal(precision)[:] = rng.gamma(shape, 2 / prior.diagonal_rate, (len(slab), p))
        # Keep each with the chance |scaled to a unit diagonal|^(extra rows / 2), pivot by pivot.
        rest, valid = rescaled(precision, diagonal(precision) ** -0.5), np.arange(len(slab))
        for _ in range(p):
            good = rng.random(len(valid)) < rest[:, 0, 0].clip(0) ** (shape - 1)
            rest, valid = rest[good], valid[good]
            rest = rest[:, 1:, 1:] - rest[:, 1:, :1] * rest[:, :1, 1:] / rest[:, :1, :1]
        parts.append((precision[valid], symmetric(slab[valid], p, False)))
    return tuple(np.concatenate(arrays)[:size] for arrays in zip(*parts, strict=True))


class Simulator:
    """Draws parameters from a model's prior, and rows given the parameters."""

    def __init__(self, model, rng):
        self.model, self.rng = model, rng
        self.p, self.n = len(model.columns), model.n
        self.groups, self.classes = np.shape(model.fraction_prior)
        self.kind = ints([column.kind for column in model.columns])
        self.continuous = self.kind == Kind.CONTINUOUS
        self.lay_out_tables()
        self.margins = self.margin_prior()
        site = np.arange(self.n) % (model.sites + 1)
        self.rows = Rows(
            site=ints(np.where(site, self.classes + site - 1, MISSING)),
            group=ints(np.arange(self.n) * self.groups // self.n),
            unlabelled=ints(np.sort(rng.choice(self.n, model.unlabelled, replace=False))),
            log_weight=np.zeros((model.unlabelled, self.classes)),
            fraction_prior=np.array(model.fraction_prior, float),
            logit_prior=model.logit_prior,
            covariates=rng.normal(0.3, 1, (model.covariates, self.n)),
        )

    def lay_out_tables(self):
        self.levels, self.start, self.stride = np.zeros((3, self.p), np.intc)
        self.tables = []  # where each table of cut-offs starts and stops
        self.bound_count = self.cutoff_count = 0
        for j, column in enumerate(self.model.columns):
            copies = self.classes if column.per_class else 1
            if self.continuous[j]:
                self.levels[j], self.start[j], width = self.n, self.bound_count, self.n
                self.bound_count += copies * width
            else:
                self.levels[j], self.start[j] = column.levels, self.cutoff_count
                width = column.levels + 1
                for _ in range(copies):
                    self.tables.append((self.cutoff_count, self.cutoff_count + width))
                    self.cutoff_count += width
            self.stride[j] = width * column.per_class

    def margin_prior(self):
        model, rng = self.model, self.rng
        variable, effect = np.indices((self.p, self.classes + model.sites + model.covariates))
        index = {"class": effect, "column": variable}.get(model.spreads, 0 * effect)
        index = np.where(effect < self.classes, index + bool(model.sites), 0)
        spread_prior = [0.0, 0.0] if model.spreads == "fixed" else [3.0, 1.0]
        return MarginPrior(
            mean=rng.uniform(-0.8, 0.8, effect.shape) * (effect < self.classes),
            spread_index=ints(index),
            spread_prior=np.tile(spread_prior, (index.max() + 1, 1)),
            centre_sd=model.centre_sd * (np.arange(self.p) != 1),
            log_gap=rng.uniform(-1.2, -0.4, self.cutoff_count),
            log_gap_sd=model.gap_sd * rng.uniform(0.6, 1.4, self.cutoff_count),
            scale_prior=np.outer(self.continuous, [-8.0, 5.0]),
        )

    def draw_states(self, size):
        """States from the prior and their weights. `draw_rows` has yet to fill in the rows."""
        rng, margins = self.rng, self.margins
        precision, slab, column_weight, weight = self.draw_matrices(size)
        spreads = np.full((size, len(margins.spread_prior)), self.model.fixed_spread)
        if self.model.spreads != "fixed":
            spreads = inverse_gamma_root(*margins.spread_prior.T, spreads.shape, rng)
        centre = rng.normal(0, margins.centre_sd, (size, self.p))
        effects = np.ascontiguousarray(rng.normal(margins.mean, spreads[:, margins.spread_index]))
        effects[:, :, : self.classes] += centre[:, :, None]

        cutoffs = rng.lognormal(margins.log_gap, margins.log_gap_sd, (size, self.cutoff_count))
        for start, stop in self.tables:
            cutoffs[:, [start, start + 1, stop - 1]] = -np.inf, 0, np.inf
            cutoffs[:, start + 1 : stop] = cutoffs[:, start + 1 : stop].cumsum(1)

        logits, logit_sd = self.draw_logits(size)
        states = State(
            precision=np.ascontiguousarray(precision),
            slab=slab,
            residual=np.zeros((size, self.p, self.n)),
            effects=effects,
            centre=centre,
            spreads=spreads,
            cutoffs=cutoffs,
            labels=np.zeros((size, self.n), np.intc),
            logits=logits,
            logit_sd=logit_sd,
            weight=column_weight,
        )
        return states, weight

    def draw_matrices(self, size):
        """The precision matrices, their edges, the columns' weights, and the draws' weights."""
        rng, prior = self.rng, self.model.graph
        if prior.on_precision:
            precision, slab = draw_precisions(prior, self.p, size, rng)
            weight = 1 / diagonal(np.linalg.inv(precision))  # which gives a variance of 1
            free = (size, self.continuous.sum())
            weight[:, self.continuous] = self.model.least_weight + rng.exponential(size=free)
            return rescaled(precision, weight**-0.5), slab, weight, np.ones(size)
        inverse, slab, weight = draw_graphs(prior, self.p, size, rng)
        scale = np.ones((size, self.p))
        power, rate = self.margins.scale_prior[self.continuous].T
        scale[:, self.continuous] = inverse_gamma_root(-power / 2, rate, (size, len(rate)), rng)
        return rescaled(inverse, 1 / scale), slab, np.ones_like(scale), weight

    def draw_logits(self, size):
        prior, hyperprior = self.rows.fraction_prior, self.model.logit_prior
        sd = np.full((size, self.groups), 0.9)
        if hyperprior and hyperprior[0]:
            sd = inverse_gamma_root(*hyperprior, sd.shape, self.rng)
        with np.errstate(divide="ignore"):
            if hyperprior:
                return self.rng.normal(np.log(prior), sd[:, :, None]), sd
            return np.log(self.rng.gamma(prior, size=(size, *prior.shape))), sd

    def draw_rows(self, states):
        """Replace the labels and residuals by fresh ones, and return the rows' log weights."""
        rng, model = self.rng, self.model
        logits = states.logits[:, self.rows.group]
        states.labels[:] = (logits + rng.gumbel(size=logits.shape)).argmax(2)
        upper = np.linalg.cholesky(states.precision).swapaxes(1, 2)
        states.residual[:] = np.linalg.solve(upper, rng.standard_normal(states.residual.shape))
        own = self.membership(states)[:, self.rows.unlabelled]
        log_weight = model.hint * rng.normal(model.hint * own)
        return np.where(~own & (rng.random(own.shape) < model.ruled_out), -np.inf, log_weight)

    def membership(self, states):
        return states.labels[:, :, None] == np.arange(self.classes)

    def means(self, states):
        at_site = self.rows.site >= 0
        own = np.take_along_axis(states.effects, states.labels[:, None, :], 2)
        slopes = states.effects[:, :, self.classes + self.model.sites :]
        return own + at_site * states.effects[:, :, self.rows.site] + slopes @ self.rows.covariates

    def observe(self, states):
        """The codes and bounds of the rows' cells, and what their units add to the log weights."""
        size, latent = len(states.labels), states.residual + self.means(states)
        codes = np.empty(latent.shape, np.intc)
        bounds = np.empty((size, self.bound_count, 2))
        log_jacobian = np.zeros((size, self.n, self.classes))
        for j, column in enumerate(self.model.columns):
            missing = self.rng.random((size, self.n)) < column.missing
            own = states.labels * column.per_class
            if self.continuous[j]:
                table = np.arange(self.classes if column.per_class else 1)
                origin, unit = 0.5 * table, 1 + 0.4 * table
                value = (latent[:, j] - origin[own]) / unit[own]
                exact = value > column.exact_above
                cell = BREAKS[np.searchsorted(BREAKS, value)[..., None] + [-1, 0]]
                cell[exact] = value[exact, None]
                for c in table:
                    first = self.start[j] + c * self.n
                    bounds[:, first : first + self.n] = origin[c] + unit[c] * cell
                log_jacobian += (exact & ~missing)[..., None] * np.log(unit)
                codes[:, j] = np.arange(self.n)
            else:
                entries = (self.start[j] + own * self.stride[j])[..., None] + range(column.levels)
                below = np.take_along_axis(states.cutoffs[:, None], entries, 2)
                codes[:, j] = (latent[:, j, :, None] > below).sum(2) - 1
            codes[:, j][missing] = MISSING
        return codes, bounds, log_jacobian[:, self.rows.unlabelled]

    def draw_data(self, states):
        """Fresh rows for each state: their codes, bounds and log weights."""
        log_weight = self.draw_rows(states)
        codes, bounds, log_jacobian = self.observe(states)
        return codes, bounds, np.ascontiguousarray(log_weight + log_jacobian)

    def problem(self, codes, bounds, log_weight):
        """A view of one draw's data."""
        cells = Cells(codes, self.kind, self.levels, self.start, self.stride, bounds)
        rows = replace(self.rows, log_weight=log_weight)
        return Problem(cells, self.margins, rows, self.model.label_every)

    def overshoot(self, states, codes, bounds):
        """How far the worst latent value lies outside its cell."""
        latent, worst = states.residual + self.means(states), 0.0
        draw = np.arange(len(codes))[:, None]
        for j in range(self.p):
            entry = self.start[j] + states.labels * self.stride[j] + np.maximum(codes[:, j], 0)
            if self.continuous[j]:
                lower, upper = bounds[draw, entry, 0], bounds[draw, entry, 1]
            else:
                lower, upper = states.cutoffs[draw, entry], states.cutoffs[draw, entry + 1]
            beyond = np.maximum(lower - latent[:, j], latent[:, j] - upper)
            worst = np.max(beyond[codes[:, j] >= 0], initial=worst)
        return worst

    def features(self, states):
        """Named functions of each state, bounded or light-tailed so that their means settle."""
        covariance = np.linalg.inv(states.precision)
        sd = np.sqrt(diagonal(covariance))
        j, k = (index[:30] for index in np.tril_indices(self.p, -1))
        correlation = rescaled(covariance, 1 / sd)[:, j, k]
        partial = rescaled(states.precision, diagonal(states.precision) ** -0.5)[:, j, k]
        departure = states.effects - self.margins.mean
        departure[:, :, : self.classes] -= states.centre[:, :, None]
        departure /= states.spreads[:, self.margins.spread_index]
        ends = np.array([e for start, stop in self.tables for e in range(start + 2, stop - 1)], int)
        score, member = states.residual / sd[:, :, None], self.membership(states)
        fractions = softmax(states.logits, axis=2)
        with_square = {
            "correlation": correlation,
            "partial correlation": partial,
            "log sd": np.log(sd),
            "log weight": np.log(states.weight),
            "effect": np.tanh(states.effects),
            "departure": departure,
            "centre": states.centre,
            "log spread": np.log(states.spreads),
            "log gap": np.log(states.cutoffs[:, ends] - states.cutoffs[:, ends - 1]),
            "fraction": fractions,
            "log logit sd": np.log(states.logit_sd),
            "mean residual": score.mean(2),
        }
        found = {
            **with_square,
            **{f"{name} squared": value**2 for name, value in with_square.items()},
            "weighted diagonal": diagonal(states.precision)
            * states.weight
            * self.model.graph.on_precision,
            "edge": states.slab[:, j, k],
            "edges": states.slab.sum((1, 2)),
            "edge by size": states.slab[:, j, k] * abs(partial),
            "residual squared": (score**2).mean(2),
            "residual by correlation": (score[:, j] * score[:, k]).mean(2) * correlation,
            "distance": (states.precision @ states.residual * states.residual).mean((1, 2)),
            "residual by mean": (score * np.tanh(self.means(states))).mean(2),
            "residual by class": score @ member / self.n,
            "class": member.mean(1),
            "own fraction": (member * fractions[:, self.rows.group]).mean((1, 2)),
        }
        return {name: value.reshape(len(sd), -1).astype(float) for name, value in found.items()}


def pick(states, index):
    """One state as views, or several as copies."""
    return State(*(getattr(states, field.name)[index] for field in fields(State)))
