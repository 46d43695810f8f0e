"""Latent values and labels of given rows under kept draws, by the chain with parameters held."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._core.arrays import Cells, GraphPrior, MarginPrior, Problem, State, Totals, Watch
from .._core.chain import Chain
from .._core.tally import Tally
from .._data.encoding import unlabelled_rows
from .._sampling.bursts import sweep
from .._sampling.draws import Draw
from .._sampling.start import starting_state
from .._util.arrays import Floats
from .._util.interrupts import Halt

SETTLING_LABEL_STEPS = 8


class NewRows:
    """Samples the latent values and labels of rows, with the parameters held at given draws.

    Each draw must have one row of fractions, and no site among its effects.
    """

    def __init__(
        self,
        cells: Cells,
        log_weight: Floats,
        cutoffs: int,
        label_every: int = 2,
        covariates: Floats | None = None,
        halt: Halt | None = None,
    ) -> None:
        """`cutoffs` is their number in a draw."""
        rows = unlabelled_rows(log_weight)
        rows = rows if covariates is None else replace(rows, covariates=covariates)
        shape = p, _ = len(cells.kind), log_weight.shape[1] + len(rows.covariates)
        # The parameters are held, so their priors play no part.
        margins = MarginPrior(
            mean=np.zeros(shape),
            spread_index=np.zeros(shape, np.intc),
            spread_prior=np.zeros((1, 2)),
            centre_sd=np.zeros(p),
            log_gap=np.zeros(cutoffs),
            log_gap_sd=np.ones(cutoffs),
            scale_prior=np.zeros((p, 2)),
        )
        self.problem = Problem(cells, margins, rows, label_every)
        self.prior, self.spreads, self.halt = GraphPrior(1.0), np.ones(1), halt

    def follow(
        self, draws: Sequence[Draw], bits: np.random.BitGenerator, shared: bool = False
    ) -> Iterator[tuple[Chain, State]]:
        """The chain, set to each draw in turn for the caller to run."""
        # A chain starts with the covariates' slopes at 0.
        classes = np.arange(draws[0].effects.shape[1]) < self.problem.classes
        margins = replace(self.problem.margins, mean=draws[0].effects * classes)
        labels = np.zeros(self.problem.cells.codes.shape[1], np.intc)
        rng: Any = _Middle() if shared else np.random.Generator(bits)
        problem = replace(self.problem, margins=margins)
        state = starting_state(problem, self.prior, self.spreads, draws[0].cutoffs, labels, rng)
        chain = Chain(self.problem, self.prior, state, bits, rows_only=True, shared=shared)
        for draw, last in zip(draws, [None, *draws], strict=False):
            if draw is last:
                yield chain, state
                continue
            state.residual += self.problem.rows.means(state.effects - draw.effects, state.labels)
            state.precision[:], state.effects[:] = draw.precision(), draw.effects
            with np.errstate(divide="ignore"):
                state.cutoffs[:], state.logits[:] = draw.cutoffs, np.log(draw.fractions)
            chain.refresh()
            yield chain, state

    def probabilities(self, draws: Sequence[Draw], bits: np.random.BitGenerator) -> Floats:
        """(n, C) class probabilities, averaged over one label step for each draw."""
        if self.problem.classes == 1:
            return np.ones((self.problem.cells.codes.shape[1], 1))
        totals, every = Totals.zeros(self.problem), self.problem.label_every
        nothing = Watch(*np.empty((2, 0, 2), np.intc))
        tally = Tally(totals, nothing, np.empty((len(draws), nothing.width(self.problem))))
        for k, (chain, _) in enumerate(self.follow(draws, bits, shared=True)):
            sweep(chain, 1, every * (1 if k else SETTLING_LABEL_STEPS), self.halt)
            sweep(chain, 0, 1, self.halt, tally=tally)
        return totals.probabilities / len(draws)


class _Middle:
    """A stand-in generator that always gives 0.5, so a row's start is the same in any position."""

    def random(self, shape: tuple[int, ...]) -> Floats:
        return np.full(shape, 0.5)
