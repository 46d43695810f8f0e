"""What a paper must say: its sample, and a paragraph for its methods section."""

from __future__ import annotations

from collections import Counter

import numpy as np

from .._causes.results import Causes
from .._data import determined
from .._data.columns import kind_of
from .._data.covariates import Covariate
from .._fit import Fit
from .._sampling.priors import MarginallyUniform
from .._util.words import counted, series_of
from .._version import __version__
from .causes import design

KINDS = {
    "binary": "binary",
    "ordinal": "ordinal",
    "continuous": "continuous (read as normal scores)",
    "gaussian": "Gaussian",
    "categorical": "categorical (entered as indicators)",
}


def sample(fit: Fit) -> list[str]:
    if (own := fit.sample) is None:
        return []
    if own.from_matrix:
        return [f"A correlation matrix of {counted(own.rows, 'case')}."]
    lines = [f"{counted(own.rows, 'row')} fitted, with {_missing(fit)} missing."]
    if own.effective_rows is not None:
        lines.append(
            f"With their weights they are worth {counted(round(own.effective_rows), 'row')}."
        )
    if own.clusters or own.in_time:
        lines.append(f"They come {_dependence(fit)}.")
    if covariates := fit.schema.covariates:
        lines.append(f"Adjusted for {series_of(map(_covariate, covariates))}.")
    return lines


def methods(fit: Fit) -> list[str]:
    """One paragraph, on one line so that it can be pasted."""
    if fit.causes is not None:
        return [" ".join(filter(None, _of_causes(fit.causes)))]
    if fit.sample is None:
        return []
    return [" ".join([*_data(fit), *_model(fit), *_sampling(fit)])]


def _of_causes(causes: Causes) -> list[str]:
    deaths, coded, form = causes.whole.deaths[0], causes.coded or 0, causes.form
    among = "" if np.isnan(deaths) else f" to {counted(int(deaths), 'verbal autopsy interview')}"
    sources = [f"the probbase of experts' grades for {form.title}"] if form else []
    sources += ["stated chances of the symptoms"] * (causes.stated and not form)
    sources += [counted(causes.labelled, "death") + " of known cause"] * bool(causes.labelled)
    how = (
        "The cause fractions were sampled with the model's other parameters by Markov chain "
        "Monte Carlo."
    )
    if causes.counted:
        how = (
            "A cause's fraction is the mean of the deaths' probabilities of it. Its 95% interval "
            "allows for the number of deaths and, approximately, for error in those probabilities."
        )
    blended = ", blended with a linear discriminant" * bool(causes.parts[-1].scorer.weights[1])
    scores = causes.validation.scores if causes.validation else None
    return [
        f"We assigned {counted(len(causes.classes), 'cause')} of death{among} with lgm "
        f"{__version__}, "
        f"by a latent Gaussian mixture (Li, McCormick and Clark, 2019){blended}.",
        f"The causes' symptoms were described by {series_of(sources)}." if sources else "",
        *(form.notes if form else ()),
        f"Of the deaths that were counted, {coded:,} kept the cause that had been coded."
        * bool(coded),
        how,
        "A stratum's deaths were first given their probabilities again, under fractions fitted to "
        "that stratum, since the overall ones would hide most of any difference."
        * (causes.counted and causes.stratified),
        design(causes),
        "No cause was checked against a physician's code." * (not causes.labelled)
        if scores is None or scores.empty
        else "In cross-validation, the likeliest cause agreed with the known one for "
        f"{np.average(scores['top_1'], weights=scores['deaths']):.0%} of deaths.",
    ]


def comparison(group: str) -> str:
    """What the paragraph adds when the graphs of groups were compared."""
    return (
        f"We also fitted a graph to each level of {group}. Differences in partial correlation come "
        "from second fits, in which every group had all the edges that any group's first fit "
        "reported. Their 95% credible intervals were not adjusted for the number of pairs. The "
        "tests of structure and strength are wild bootstraps of the residuals of one pooled fit."
    )


def _data(fit: Fit) -> list[str]:
    schema, own = fit.schema, fit.sample
    assert own is not None
    opening = (
        "We estimated a latent Gaussian graphical model (Li, McCormick and Clark, 2019) with lgm "
        f"{__version__}, for {counted(len(schema.nodes.kept), 'variable')}"
    )
    if own.from_matrix:
        return [
            f"{opening}, from their correlation matrix.",
            f"It was treated as that of {counted(own.rows, 'complete, normal case')}.",
        ]
    kinds = Counter(kind_of(schema.declarations[place]) for place in schema.nodes.kept)
    told = series_of(f"{kinds[kind]:,} {words}" for kind, words in KINDS.items() if kinds[kind])
    sentences = [f"{opening} and {counted(own.rows, 'case')}: {told}."]
    if own.missing[schema.kept].any():
        sentences.append(
            f"Missing values ({_missing(fit)}) were sampled within the model, which takes them to "
            "be missing at random."
        )
    for rule in schema.derived:
        sentences.append(
            f"We left out {schema.names[rule.place]}, which {determined.told(rule, schema.names)}."
        )
    for skip in schema.skips:
        amount, question = schema.names[skip.place], schema.names[skip.question]
        sentences.append(f"We read {amount} as missing where {question} ruled it out.")
    if schema.covariates:
        named = series_of(map(_covariate, schema.covariates))
        sentences.append(f"Each variable's latent mean was adjusted for {named}.")
    if own.effective_rows is not None:
        sentences.append(
            "Cases were weighted, and the sample size was taken to be Kish's effective one "
            f"({own.effective_rows:,.0f}). Strata of the design were not modelled."
        )
    if schema.composition:
        parts = len(schema.composition.places)
        sentences.append(
            f"We read {parts:,} parts of a whole as centred log ratios, and a zero as censored "
            "below its row's limit of detection."
        )
    if own.clusters or own.in_time:
        sentences.append(
            f"The cases came {_dependence(fit)}, and each pair's evidence was divided by its "
            "design effect."
        )
    return sentences


def _model(fit: Fit) -> list[str]:
    meaning = "Edges are partial correlations between the latent variables behind the responses."
    if isinstance(prior := fit.prior, MarginallyUniform):
        return [meaning, "The prior on every correlation was uniform."]
    given = fit.graph.prior.declared
    assert not isinstance(given, MarginallyUniform)
    if given.graph is not None:
        return [meaning, "The graph was fixed in advance."]
    on = "precision matrix" if prior.on == "precision" else "inverse correlation matrix"
    tuned = given.edge_probability is None and given.slab_weight is None
    chance = "was tuned during warm-up" if tuned else "was stated in advance"
    slab = f"{prior.slab_sd:.2g}"
    fixed = ["Some edges were required or ruled out in advance."]
    return [
        meaning,
        f"They had a spike-and-slab prior on the {on}, with a slab standard deviation of {slab}.",
        f"The prior probability of an edge {chance}.",
        *fixed * bool(len(given.known_edges) or len(given.forbidden_edges)),
        "We report the edges whose posterior probability exceeded 0.5, with partial correlations "
        "and 95% credible intervals averaged over graphs.",
    ]


def _sampling(fit: Fit) -> list[str]:
    run, rhat = fit.gathered, fit.diagnostics["rhat"].dropna()
    target = (
        "the posterior"
        if run.method == "exact"
        else "an approximate posterior, based on the pseudo-likelihood,"
    )
    outcome = "FAILED" if fit.diagnosis.complaints else "passed"
    worst = f" (largest R-hat {rhat.max():.2f})" if len(rhat) else ""
    return [
        f"We sampled {target} by Markov chain Monte Carlo, in {counted(run.chains, 'chain')} "
        f"of {counted(run.draws, 'draw')} after {counted(run.warmup, 'warm-up sweep')}.",
        f"The run {outcome} the checks of convergence{worst}.",
    ]


def _dependence(fit: Fit) -> str:
    assert fit.sample is not None
    clusters = [f"in {counted(fit.sample.clusters, 'cluster')}"] * bool(fit.sample.clusters)
    return " and ".join(clusters + ["in order of time"] * fit.sample.in_time)


def _missing(fit: Fit) -> str:
    assert fit.sample is not None
    share = fit.sample.missing[fit.schema.kept].mean()
    return (
        "no cell" if not share else f"{'under 0.1%' if share < 0.001 else f'{share:.1%}'} of cells"
    )


def _covariate(covariate: Covariate) -> str:
    line = "a curve" if len(covariate.bends) else "linear"
    how = line if covariate.levels is None else counted(len(covariate.levels), "level")
    return f"{covariate.name} ({how})"
