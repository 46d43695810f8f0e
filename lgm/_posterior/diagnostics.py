"""Whether a run can be trusted, and what to tell the user if not."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from .._sampling.gathered import Gathered
from .._sampling.method import PSEUDO
from .._util.arrays import Floats
from .._util.messages import Message, Setting
from .._util.words import counted
from .convergence import FEWEST_DRAWS, rhat_and_ess
from .edge_errors import edge_errors, repeatability

LARGEST_RHAT, LEAST_ESS = 1.1, 25
LEAST_AGREEMENT = {"causes": 0.7}
LARGEST_ERROR, LEAST_REPEATABILITY = 0.2, 0.95  # of the edge probabilities
FAIR_TRIAL = 500  # draws: if an exact chain is still stuck after so many, more seldom help
FEWEST_TO_VOUCH = 100  # draws in all, needed to call the causes settled when the graph is not
# The chains share their list of pairs, so they cannot show how another seed's would differ.
INCOMPLETE = (
    "scans were still finding likely pairs when warm-up ended, so another seed would give "
    "somewhat different edges, however long the run"
)


class Verdict(NamedTuple):
    grade: str  # "good", "partial", "poor", or "none" if no chain was run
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
    unsettled: str = ""  # a sentence on what was not yet precise, if the run stopped at its bound

    def verdict(self, run: Gathered, could_use_pseudo: bool) -> Verdict:
        """The grade of convergence, with a headline and advice. `run` is the graph's run."""
        if not run.sampled:
            detail = "The causes take no random numbers, and the graph is the form's, not learned."
            return Verdict(
                "none", "No chain was run, so there is no convergence to check.", Message(detail)
            )
        if not self.complaints:
            detail = "Every quantity watched is within the bounds, and so is every edge."
            if run.chains == 1:
                detail += " One chain can only be compared with itself: several check more firmly."
            headline = "Converged: the checks found nothing wrong with the run."
            return Verdict("good", headline, Message(detail, self.unsettled))
        found = f" In detail, {'; '.join(self.complaints)}.{self.unsettled}"
        advice = self._advice(run, could_use_pseudo)
        if self.causes_settled:
            headline = "Partly converged: the causes can be used, but the graph is provisional."
            detail = "The cause fractions and assignments are settled, but the graph is not. "
            return Verdict("partial", headline, Message(detail, advice, found))
        detail = "The chains have not converged, so another run could give other results. "
        detail = Message(detail, advice, found)
        return Verdict("poor", "Not converged: do not rely on these results.", detail)

    @property
    def bounds(self) -> str:
        """The thresholds that the verdict used, as a sentence."""
        bounds = (
            f"The bounds: R-hat of at most {LARGEST_RHAT} and at least {LEAST_ESS} effective "
            f"draws; for edge probabilities, a Monte Carlo error of at most {LARGEST_ERROR} and a "
            f"repeatability of at least {LEAST_REPEATABILITY}"
        )
        agreed = [
            f"{x:.0%} of {what}" for what, x in LEAST_AGREEMENT.items() if what in self.agreement
        ]
        return f"{bounds}{'; chains that agree on ' * bool(agreed)}{' and '.join(agreed)}."

    def _advice(self, run: Gathered, could_use_pseudo: bool) -> Message:
        # With about one effective draw each, the chains have not moved between their modes at all.
        of_edges = [name.startswith("edge: ") for name in self.quantities]
        stuck = (self.ess[of_edges] < 3 * run.chains).any()
        only_graph = self.causes_settled or not self.quantities[-1].startswith("fraction: ")
        if run.method == "exact" and run.draws >= FAIR_TRIAL and stuck and only_graph:
            way = "If some columns nearly determine each other, drop one of each set."
            other = Message("Try ", PSEUDO, ", which is approximate but mixes far better.")
            return Message("Running longer will hardly help. ", other if could_use_pseudo else way)
        longer = Message("To run longer, try ", Setting("draws", 4 * max(run.draws, 250)))
        if run.warmup < 1000 or self.rhat[0] > LARGEST_RHAT:  # or the graph's size still drifts
            return Message(longer, " and ", Setting("warmup", 2 * max(run.warmup, 500)), ".")
        return Message(longer, ".")


def diagnose(
    graph: Gathered,
    run: Gathered,
    names: Sequence[Hashable],
    classes: Sequence[Hashable],
    fractions: Floats | None,
    agreement: dict[str, float],
    questions: Mapping[Hashable, str],
) -> Diagnosis:
    """The convergence statistics of a fit, and a complaint for each check that it fails.

    `graph` is the run that sampled the edges, and `run` the means. `names` are their columns.

    A mixture gives any `fractions` (chains, draws, C) that its chains drew, their `agreement` on
    the causes, and any `questions` that put a column's name into words.
    """
    quantities = ["graph size"]
    quantities += [
        f"mean: {names[j]}" + (f" in {classes[c]}" if classes else "") for j, c in run.watch.effects
    ]
    quantities += [f"edge: {names[k]} -- {names[j]}" for j, k in graph.watch.pairs]
    watched, seen = len(quantities), Counter[str]()
    for k, name in enumerate(quantities):  # a category's columns share their node's name
        seen[name] += 1
        quantities[k] += f" ({seen[name]})" * (seen[name] > 1)
    rhat, ess = np.hstack([rhat_and_ess(each) for each in series(graph, run, fractions)])
    drawn = () if fractions is None else classes
    quantities += [f"fraction: {name}" for name in drawn]
    words = [repr(questions.get(name, str(name))) for name in names]
    spoken = ["the number of edges"]
    spoken += [f"the mean of {words[j]}" for j, _ in run.watch.effects]
    spoken += [f"the edge of {words[k]} with {words[j]}" for j, k in graph.watch.pairs]
    spoken += [f"the fraction of {str(name)!r}" for name in drawn]

    complaints = [f"{run.draws} draws are too few to judge"] if run.draws < FEWEST_DRAWS else []
    if (poor := (rhat > LARGEST_RHAT) | (ess < LEAST_ESS)).any():
        worst = int(np.argmax(np.where(poor, rhat, 0)))
        complaints.append(
            f"{poor.sum()} of {len(poor)} quantities have R-hat over {LARGEST_RHAT} or under "
            f"{LEAST_ESS} effective draws, the least settled being {spoken[worst]} "
            f"(R-hat {rhat[worst]:.2f}, effective draws {ess[worst]:.0f})"
        )
    if not graph.prior.uniform:
        complaints += _unsettled_edges(graph, words)
        agreement = _edge_agreement(graph) | agreement
    apart = {what: x for what, x in agreement.items() if x < LEAST_AGREEMENT.get(what, 0)}
    complaints += [f"two chains agree on only {x:.0%} of {what}" for what, x in apart.items()]
    settled = bool(drawn) and run.draws * run.chains >= FEWEST_TO_VOUCH and not apart
    return Diagnosis(
        quantities, rhat, ess, agreement, complaints, settled and not poor[watched:].any()
    )


def series(graph: Gathered, run: Gathered, fractions: Floats | None) -> list[Floats]:
    """Arrays of (quantities, chains, draws), which together have a row for each one judged."""
    traces = graph.traces
    edges = traces[..., 1 + len(graph.watch.effects) :][..., : len(graph.watch.pairs)]
    parts = traces[..., :1], run.traces[..., 1 : 1 + len(run.watch.effects)], edges, fractions
    return [np.moveaxis(each, -1, 0) for each in parts if each is not None]


def _unsettled_edges(graph: Gathered, names: Sequence[str]) -> list[str]:
    pairs = graph.pairs
    errors, complaints = edge_errors(graph, pairs), []
    if count := np.count_nonzero(errors > LARGEST_ERROR):
        worst = errors.argmax()
        complaints.append(
            f"the Monte Carlo error is over {LARGEST_ERROR} for the probability of "
            f"{counted(count, 'edge')}, the least settled being {names[pairs.k[worst]]} with "
            f"{names[pairs.j[worst]]} "
            f"({pairs.probability[worst]:.2f} ± {errors[worst]:.2f})"
        )
    if (share := repeatability(graph, errors)) < LEAST_REPEATABILITY:
        complaints.append(
            f"another seed's edge probabilities would correlate with these at about {share:.2f}"
        )
    return complaints


def _edge_agreement(graph: Gathered) -> dict[str, float]:
    """The overlap of two chains' edge probabilities, averaged over pairs of chains."""
    if not (pairs := list(combinations(graph.pairs.edges, 2))):
        return {}
    # One edge that both are sure of is added, so that two nearly empty graphs agree.
    shared = sum(np.minimum(a, b).sum() + graph.draws for a, b in pairs)
    return {"edges": float(shared / sum((a.sum() + b.sum()) / 2 + graph.draws for a, b in pairs))}
