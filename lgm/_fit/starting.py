"""From a model's data and options to a Job whose chains have yet to move."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .._causes.inputs.deaths import Deaths
from .._core.arrays import Problem
from .._data.cases import Cases
from .._data.encoding import single_class
from .._data.limits import MOST_EXACT_COLUMNS
from .._data.screening import screen, warn_if_few
from .._posterior import precision
from .._sampling import budget
from .._sampling import warmup as warming
from .._sampling.exact import ExactRun, sweep_seconds
from .._sampling.pair_odds import PairOdds
from .._sampling.priors import SpikeSlab, correlation_prior
from .._sampling.pseudo.run import PseudoRun
from .._sampling.pseudo.tuning import EVERY_PAIR_UP_TO
from .._sampling.run import Run
from .._util import checks
from .._util.errors import InputError
from .._util.messages import Setting
from .._util.workers import one_blas_thread
from .choice import Choice
from .implied import needs_no_chain
from .job import Job

USUAL_GROWTH = 5  # about how many times its first look an exact run takes


@one_blas_thread()
def start(data: Cases | Deaths, options: Mapping[str, Any], metadata: dict[str, Any]) -> Job:
    """`options` are a model's arguments."""
    chains, keep = (checks.count(name, options[name]) for name in ("chains", "keep_draws"))
    draws, warmup = (
        checks.length("draws", options["draws"]),
        checks.length("warmup", options["warmup"], 0),
    )
    until_precise, settles, most = draws is None, warmup is None, options["max_draws"]
    if most is not None:
        most = checks.count(Setting("max_draws"), most, draws or 1)
    warmup = warming.FIRST if warmup is None else warmup
    if isinstance(data, Deaths) and needs_no_chain(data, correlation_prior(options["prior"])):
        return Job(data.encoding.schema, None, None, data, metadata, None)
    if isinstance(data, Deaths):
        deaths, cases, (encoding, rows, labels) = data, None, data.for_sampler()
    else:
        deaths, cases, encoding = None, data, data.encoding
        rows, labels = single_class(data.sample.rows)
        rows = replace(rows, covariates=data.covariates)
    prior, schema = correlation_prior(options["prior"]), encoding.schema
    choice = Choice(prior, encoding, deaths, cases)
    exact = choice.is_exact(options["method"])
    cells, cheap = (
        encoding.cells.codes.size,
        not (exact or deaths) and len(schema.kept) <= EVERY_PAIR_UP_TO,
    )
    most = most or draws or precision.bound(cells, cheap)
    draws = draws or min(precision.first_look(chains, cells), most)

    if (exact or deaths) and len(schema.kept) > MOST_EXACT_COLUMNS:
        raise InputError(
            f"There are {len(schema.kept):,} columns, and the exact sampler's limit is "
            f"{MOST_EXACT_COLUMNS:,}. Use fewer, or for a graph the pseudo-likelihood."
        )
    problem = Problem(encoding.cells, encoding.margins, rows) if exact or deaths else choice.pseudo
    size = budget.size_of(problem, prior, chains, keep, options["n_jobs"])
    # Deaths that are left out of the chain are scored afterwards.
    budget.check_memory(replace(size, draws=most, rows=len(deaths.labels if deaths else labels)))
    warn_if_few(len(labels))
    ordinary, correlated = screen(encoding, options["n_jobs"])
    if exact:
        in_turn = -(-chains // size.n_jobs)
        choice.warn_if_long(
            in_turn
            * (warmup + draws)
            * (USUAL_GROWTH if until_precise else 1)
            * sweep_seconds(problem)
        )

    entropy = checks.generator(options["random_state"]).integers(2**63, size=4)
    seeds = np.random.SeedSequence(entropy)

    def begun(kind: Any, problem: Problem, *given: Any) -> Run:
        shared, *own = (np.random.Generator(np.random.SFC64(s)) for s in seeds.spawn(chains + 1))
        tuning, positions = kind.start(problem, *given, own)
        run: Run = kind(problem, tuning, positions, warmup, keep, shared, -warmup, draws, most)
        return replace(run, until_precise=until_precise, history=[] if settles else None)

    runs = [begun(ExactRun, problem, encoding, labels, prior, ordinary)] if exact or deaths else []
    if not exact:
        assert isinstance(prior, SpikeSlab)
        pairs = PairOdds.of(prior, schema.names, schema.kept)
        runs.append(begun(PseudoRun, choice.pseudo, prior, pairs, correlated))
    selection, sample = runs[1] if len(runs) > 1 else None, cases.sample if cases else None
    return Job(
        schema, runs[0], selection, deaths, metadata, sample, people=cases.people if cases else None
    )
