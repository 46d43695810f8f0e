"""Whether a run can be trusted, and what to tell the user if not."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from .._sampling.priors import MarginallyUniform
from .._sampling.run import Run
from .._util.arrays import Floats
from .._util.messages import Message, Setting
from .convergence import FEWEST_DRAWS, rhat_and_ess

LARGEST_RHAT, LEAST_ESS = 1.1, 25
LEAST_AGREEMENT = {"edges": 0.7, "causes": 0.7, "fractions": 0.95}
FEWEST_TO_VOUCH = 100  # draws, for causes whose graph has not converged


class Verdict(NamedTuple):
    grade: str  # "good", "partial" or "poor"
    headline: str
    detail: Message


@dataclass(frozen=True)
class Diagnosis:
    quantities: list[str]
    rhat: Floats
    ess: Floats
    agreement: dict[str, float]
    complaints: list[str]
    causes_settled: bool  # the fractions and the top causes, whatever the graph's state

    def verdict(self, run: Run) -> Verdict:
        if not self.complaints:
            detail = (
                f"Every quantity watched has R-hat of at most {LARGEST_RHAT} and at least "
                f"{LEAST_ESS} effective draws."
            )
            if len(run.records) == 1:
                detail += " One chain can only be compared with itself: several check more firmly."
            headline = "Converged: the checks found nothing wrong with the run."
            return Verdict("good", headline, Message(detail))
        found = "; ".join(self.complaints)
        draws, warmup = 4 * max(run.done, 250), 2 * max(run.warmup, 500)
        longer = Message("try ", Setting("draws", draws), " and ", Setting("warmup", warmup), ".")
        if self.causes_settled:
            headline = "Partly converged: the causes can be used, but the graph is provisional."
            detail = (
                "The cause fractions and assignments have converged, but the graph has not: "
                f"{found}. Before relying on the graph, "
            )
            return Verdict("partial", headline, Message(detail, longer))
        detail = Message(f"The chains have not converged: {found}. To run longer, ", longer)
        return Verdict("poor", "Not converged: do not rely on these results.", detail)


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
    rhat, ess = np.hstack([rhat_and_ess(each) for each in series(run, fractions)])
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


def series(run: Run, fractions: Floats | None) -> list[Floats]:
    """Arrays of (quantities, chains, draws), which together have a row for each one judged."""
    graph = run.traces[..., : -run.problem.rows.fraction_prior.size]
    return [np.moveaxis(each, -1, 0) for each in (graph, fractions) if each is not None]


def _agreement(run: Run) -> dict[str, float]:
    """Averaged over pairs of chains: the overlap of their edge probabilities, and the share of
    unlabelled rows to which they give the same top cause."""
    agreement = {}
    if len(run.records) > 1 and not isinstance(run.tuning.declared, MarginallyUniform):
        # One edge that both are sure of is added, so that two nearly empty graphs agree.
        pairs = list(combinations(run.pairs().edges, 2))
        shared = sum(np.minimum(a, b).sum() + run.done for a, b in pairs)
        mean = sum((a.sum() + b.sum()) / 2 + run.done for a, b in pairs)
        agreement["edges"] = float(shared / mean)
    if len(run.records) > 1 and len(run.problem.rows.unlabelled):
        tops = [record.totals.probabilities.argmax(axis=1) for record in run.records]
        agreement["causes"] = float(np.mean([a == b for a, b in combinations(tops, 2)]))
    return agreement
