"""The graph that a questionnaire's form implies, which takes the place of a chain's draws."""

import numpy as np
from scipy.linalg import inv

from .._causes.inputs.deaths import Deaths
from .._core.arrays import MOVES, Watch
from .._sampling.draws import Draw
from .._sampling.gathered import Gathered, Sums
from .._sampling.pair_odds import PairOdds
from .._sampling.priors import CorrelationPrior, SpikeSlab
from .._sampling.tuned import Tuned


def needs_no_chain(deaths: Deaths, prior: CorrelationPrior) -> bool:
    """Whether the causes rest on a form, and the prior fixes the graph at the form's own."""
    if not (deaths.form and deaths.calibrate and isinstance(prior, SpikeSlab)):
        return False
    schema = deaths.encoding.schema
    fixed = PairOdds.of(prior, schema.names, schema.kept).known
    implied = np.flatnonzero(np.tril(deaths.form.precision(schema.sampled), -1))
    return prior.graph is not None and np.array_equal(fixed, implied)


def implied(deaths: Deaths) -> Gathered:
    """A single draw, with the table's means and the form's correlations."""
    assert deaths.form is not None
    encoding, classes = deaths.encoding, len(deaths.classes)
    precision = deaths.form.precision(names := encoding.schema.sampled)
    pairs, below = np.flatnonzero(np.tril(precision, -1)), np.tril_indices(len(names), -1)
    means, sd = encoding.margins.mean[:, :classes], np.sqrt(precision.diagonal())
    entries = precision.diagonal().copy(), pairs.astype(np.intc), precision.ravel()[pairs]
    draw = Draw(*entries, means, encoding.cutoffs, np.full((1, classes), 1 / classes))
    partial, moves = (-precision / sd / sd[:, None])[below], np.zeros((len(MOVES), 2), np.int64)
    sums = Sums(
        (partial != 0)[None] * 1.0,
        partial,
        inv(precision)[below],
        means,
        0 * sd + 1,
        moves,
    )
    edges = [(names[pair % len(names)], names[pair // len(names)]) for pair in pairs]
    prior, none = Tuned(SpikeSlab(graph=edges), True, 1, 1, 0, 0), np.empty((0, 2), np.intc)
    trace = np.full((1, 1, 1), float(len(pairs)))
    return Gathered(
        "form", 0, prior, None, False, sums, Watch(none, none), trace, [0], [draw], np.empty(0)
    )
