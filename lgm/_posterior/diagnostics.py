"""Whether a run can be trusted, and what to tell the user if not."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from .._sampling.run import Run
from .._util.arrays import Floats
from .convergence import FEWEST_DRAWS, rhat_and_ess

LARGEST_RHAT, LEAST_ESS = 1.1, 25
LEAST_AGREEMENT = {"edges": 0.7, "causes": 0.7, "fractions": 0.95}
FEWEST_TO_VOUCH = 100  # draws, for causes whose graph has not converged


@dataclass(frozen=True)
class Diagnosis:
    quantities: list[str]
    rhat: Floats
    ess: Floats
    agreement: dict[str, float]
    complaints: list[str]
    causes_settled: bool  # the fractions and the top causes, whatever the graph's state

    def advice(self, run: Run) -> str:
        longer = f"try draws={4 * max(run.done, 250)} and warmup={2 * max(run.warmup, 500)}."
        if self.causes_settled:
            return (
                "The cause fractions and assignments have converged, but the graph has not: "
                f"{'; '.join(self.complaints)}. Before relying on the graph, {longer}"
            )
        return (
            f"The chains have not converged: {'; '.join(self.complaints)}. To run longer, {longer}"
        )


def diagnose(
    run: Run,
    names: Sequence[Hashable],
    classes: Sequence[Hashable],
    fractions: Floats | None,
    agreement: dict[str, float],
) -> Diagnosis:
    """`names` are the sampler's columns. A mixture gives its `fractions` (chains, draws, C), and
    any `agreement` that it has measured for itself."""
    assert run.watch is not None
    quantities = ["graph size"]
    quantities += [
        f"mean: {names[j]}" + (f" in {classes[c]}" if classes else "") for j, c in run.watch.effects
    ]
    quantities += [f"edge: {names[k]} -- {names[j]}" for j, k in run.watch.pairs]
    watched = len(quantities)
    series = [traces(run)[..., :watched]] + ([] if fractions is None else [fractions])
    rhat, ess = np.hstack([rhat_and_ess(np.moveaxis(each, -1, 0)) for each in series])
    quantities += [f"fraction: {name}" for name in classes]
    agreement = _agreement(run) | agreement

    complaints = [f"{run.done} draws are too few to judge"] if run.done < FEWEST_DRAWS else []
    if (poor := (rhat > LARGEST_RHAT) | (ess < LEAST_ESS)).any():
        worst = int(np.argmax(np.where(poor, rhat, 0)))
        complaints.append(
            f"{poor.sum()} of {len(poor)} quantities have R-hat over {LARGEST_RHAT} or under "
            f"{LEAST_ESS} effective draws (the worst is '{quantities[worst]}', with "
            f"{rhat[worst]:.2f} and {ess[worst]:.0f})"
        )
    apart = {what: share for what, share in agreement.items() if share < LEAST_AGREEMENT[what]}
    complaints += [
        f"two chains agree on only {share:.0%} of {what}" for what, share in apart.items()
    ]
    settled = bool(classes) and run.done >= FEWEST_TO_VOUCH and set(apart) <= {"edges"}
    return Diagnosis(
        quantities, rhat, ess, agreement, complaints, settled and not poor[watched:].any()
    )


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
