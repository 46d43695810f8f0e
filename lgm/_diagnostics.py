"""Whether a run can be trusted, and what to tell the user if not."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ._convergence import FEWEST_DRAWS, rhat_and_ess
from ._core.arrays import Floats
from ._run import Run

LARGEST_RHAT, LEAST_ESS = 1.1, 25
LEAST_AGREEMENT = {"edges": 0.7, "causes": 0.7}


@dataclass(frozen=True)
class Diagnosis:
    quantities: list[str]
    rhat: Floats
    ess: Floats
    agreement: dict[str, float]
    complaints: list[str]

    def advice(self, run: Run) -> str:
        return (
            f"The chains have not converged: {'; '.join(self.complaints)}. Run longer before "
            f"relying on these: try draws={4 * max(run.done, 250)} and "
            f"warmup={2 * max(run.warmup, 500)}."
        )


def diagnose(
    run: Run, names: Sequence[Hashable], classes: Sequence[Hashable], fractions: dict[str, Floats]
) -> Diagnosis:
    """`names` are the sampler's columns, and `fractions` holds (chains, draws) for each name."""
    assert run.watch is not None
    quantities = ["graph size"]
    quantities += [
        f"mean: {names[j]}" + (f" in {classes[c]}" if classes else "") for j, c in run.watch.effects
    ]
    quantities += [f"edge: {names[k]} -- {names[j]}" for j, k in run.watch.pairs]
    series = [*np.moveaxis(traces(run)[..., : len(quantities)], -1, 0), *fractions.values()]
    quantities += [f"fraction: {name}" for name in fractions]
    rhat, ess = rhat_and_ess(np.array(series))
    agreement = _agreement(run)

    complaints = [f"{run.done} draws are too few to judge"] if run.done < FEWEST_DRAWS else []
    if (poor := (rhat > LARGEST_RHAT) | (ess < LEAST_ESS)).any():
        worst = int(np.argmax(np.where(poor, rhat, 0)))
        complaints.append(
            f"{poor.sum()} of {len(poor)} quantities have R-hat over {LARGEST_RHAT} or under "
            f"{LEAST_ESS} effective draws (the worst is '{quantities[worst]}', with "
            f"{rhat[worst]:.2f} and {ess[worst]:.0f})"
        )
    complaints += [
        f"two chains agree on only {share:.0%} of {what}"
        for what, share in agreement.items()
        if share < LEAST_AGREEMENT[what]
    ]
    return Diagnosis(quantities, rhat, ess, agreement, complaints)


def traces(run: Run) -> Floats:
    """(chains, draws, what is watched)."""
    return np.array([np.concatenate(record.traces) for record in run.records])


def _agreement(run: Run) -> dict[str, float]:
    """Averaged over pairs of chains: the overlap of their edge probabilities, and the share of
    unlabelled rows to which they give the same top cause."""
    totals = [record.totals for record in run.records if record.totals is not None]
    pairs, agreement = list(combinations(totals, 2)), {}
    if pairs and not run.tuning.prior.uniform:
        # One edge that both are sure of is added, so that two nearly empty graphs agree.
        shared = sum(np.minimum(a.edges, b.edges).sum() + run.done for a, b in pairs)
        mean = sum((a.edges.sum() + b.edges.sum()) / 2 + run.done for a, b in pairs)
        agreement["edges"] = float(shared / mean)
    if pairs and len(run.problem.rows.unlabelled):
        same = [a.probabilities.argmax(axis=1) == b.probabilities.argmax(axis=1) for a, b in pairs]
        agreement["causes"] = float(np.mean(same))
    return agreement
