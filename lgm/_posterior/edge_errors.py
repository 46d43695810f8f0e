"""How far each edge probability would move with another seed."""

import numpy as np

from .._sampling.gathered import Gathered, Pairs
from .._sampling.keys import places_of
from .._util.arrays import Floats

BATCHES = 4  # into which a lone chain's kept draws are cut


def edge_errors(graph: Gathered, pairs: Pairs) -> Floats:
    """Monte Carlo standard errors, from the spread between the chains.

    So few chains give a noisy spread. Each is therefore pooled, at the weight of one more chain,
    with what is usual for an edge of that probability. NaN where there is nothing to compare.
    """
    chances = pairs.edges / graph.draws
    mean = chances.mean(axis=0)
    binomial = (mean * (1 - mean)).clip(0)
    if len(chances) > 1:
        variance, freedom = chances.var(axis=0, ddof=1) / len(chances), len(chances) - 1
    elif len(kept := graph.kept) >= BATCHES and not graph.prior.spike_sd:
        keys = pairs.j * graph.columns + pairs.k
        batches = np.zeros((BATCHES, len(keys)))
        for batch, draws in zip(batches, np.array_split(range(len(kept)), BATCHES), strict=True):
            for at in draws:
                place, found = places_of(kept[at].pairs, keys)
                batch[place[found]] += 1 / len(draws)
        # The probabilities rest on all the draws, which vary less than those that were kept.
        variance = batches.var(axis=0, ddof=1) / BATCHES - binomial * (
            1 / len(kept) - 1 / graph.draws
        )
        variance, freedom = variance.clip(binomial / graph.draws, binomial), BATCHES - 1
    else:
        return np.full(len(mean), np.nan)
    usual = binomial * variance.sum() / max(binomial.sum(), 1e-300)
    return np.sqrt((freedom * variance + usual) / (freedom + 1))


def repeatability(graph: Gathered, errors: Floats) -> float:
    """The correlation to expect between these edge probabilities and those of another seed.

    One sure edge is added, so that a graph with next to nothing in it repeats.
    """
    p, mean = graph.columns, graph.pairs.probability
    spread = mean @ mean - mean.sum() ** 2 / max(p * (p - 1) / 2, 1) + 1
    return float(np.clip(1 - errors @ errors / spread, 0, 1))
