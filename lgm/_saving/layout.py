"""The names under which a file holds our types and their fields. docs/format.md explains them.

A type's fields are listed in the order of its declaration. So a class or a field can be renamed
freely, and only adding, removing or reordering fields makes a new format.
"""

from typing import Any

from .._causes.calibration import HeldOut
from .._causes.deaths import Deaths
from .._causes.discriminant import Discriminant, Moments
from .._causes.fractions import Fractions
from .._causes.latent import Latent
from .._causes.results import Causes, Part
from .._causes.scorer import Blend, Scorer
from .._causes.scoring import Scored, Scoring
from .._causes.sites import Population, Sites
from .._causes.strata import Groups
from .._causes.validation import Validation
from .._core.arrays import Cells, GraphPrior, MarginPrior, Problem, Rows, State, Totals, Watch
from .._core.pseudo.arrays import Proposals, PseudoProblem, PseudoState, PseudoTotals
from .._data.cases import Sample
from .._data.columns import Binary, Continuous, Ordinal
from .._data.covariates import Covariate
from .._data.encoding import Encoding, Schema
from .._data.grid import Grid
from .._data.scales import Levels, Linear, Marginals, Ranks
from .._posterior.diagnostics import Diagnosis
from .._sampling.draws import Draw, GraphDraw
from .._sampling.exact import ExactRun
from .._sampling.pair_odds import PairOdds
from .._sampling.priors import Dirichlet, LogisticNormal, MarginallyUniform, SpikeSlab
from .._sampling.pseudo.run import PseudoRun
from .._sampling.pseudo.tuning import PseudoTuning
from .._sampling.run import Record
from .._sampling.tuning import Tuning
from ..who._forms import Form
from ..who._probbase import Probbase, Row
from ..who._questionnaire import AgeGroup, Lesson, Questionnaire

# The user's own statements, whose arrays may be of any kind.
STATEMENTS: dict[str, tuple[Any, str]] = {
    "Binary": (Binary, "probability prior_sd levels"),
    "Continuous": (Continuous, "transform prior_mean prior_sd"),
    "Dirichlet": (Dirichlet, "mean concentration"),
    "LogisticNormal": (LogisticNormal, "mean sd"),
    "MarginallyUniform": (MarginallyUniform, ""),
    "Ordinal": (Ordinal, "probabilities prior_sd levels"),
    "SpikeSlab": (
        SpikeSlab,
        "edge_probability spike_sd slab_sd diagonal_rate slab_weight known_edges forbidden_edges "
        "graph on",
    ),
}
RECORDS: dict[str, tuple[Any, str]] = STATEMENTS | {
    "AgeGroup": (AgeGroup, "place used held causes lessons"),
    "Blend": (Blend, "latent linear discriminant intercept"),
    "Causes": (
        Causes,
        "classes parts whole strata people counted labels probabilities validation form",
    ),
    "Cells": (Cells, "codes kind levels start stride bounds"),
    "Covariate": (Covariate, "name levels centre unit"),
    "Deaths": (
        Deaths,
        "encoding classes labels log_weight groups sites prior shared stated evidence_cap "
        "calibrate fed form",
    ),
    "Diagnosis": (Diagnosis, "quantities rhat ess agreement complaints causes_settled"),
    "Discriminant": (Discriminant, "moments slopes"),
    "Draw": (Draw, "diagonal pairs entries effects cutoffs fractions"),
    "Encoding": (Encoding, "schema cells log_jacobian margins spreads cutoffs"),
    "Form": (
        Form,
        "year ages finer_ages male female intersex born_dead not_pregnant injuries context parents",
    ),
    "Fractions": (Fractions, "sets causes deaths mean draws"),
    "GraphDraw": (GraphDraw, "pairs partial_correlation effects scale fitted correlation"),
    "GraphPrior": (
        GraphPrior,
        "slab_sd spike_sd diagonal_rate log_odds pair_log_odds on_precision extra_rows",
    ),
    "Grid": (Grid, "values scores"),
    "Groups": (Groups, "strata index weights"),
    "HeldOut": (HeldOut, "labels here fold shifts log_shares components"),
    "Latent": (Latent, "means cutoffs gains told"),
    "Lesson": (Lesson, "deaths one_answer background recorded shares"),
    "Levels": (Levels, "kind levels tables as_seen masked"),
    "Linear": (Linear, "location unit"),
    "MarginPrior": (
        MarginPrior,
        "mean spread_index spread_prior centre_sd log_gap log_gap_sd scale_prior",
    ),
    "Marginals": (Marginals, "distributions"),
    "Moments": (Moments, "fill means offsets covariance rows"),
    "Part": (Part, "columns causes scorer log_priors departures"),
    "Population": (Population, "mix latent answers"),
    "Probbase": (Probbase, "path form rows causes graded graded_prior"),
    "Problem": (Problem, "cells margins rows label_every"),
    "PairOdds": (PairOdds, "p known forbidden rest"),
    "Proposals": (Proposals, "log_odds slab_sd keys rate pair_log_odds other_rate other_log_odds"),
    "PseudoProblem": (
        PseudoProblem,
        "cells margins rows label_every cutoffs root_weight basis latent_share censored_rate "
        "latent_rate",
    ),
    "PseudoRun": (PseudoRun, "problem tuning records warmup keep_draws rng done wanted most watch"),
    "PseudoState": (PseudoState, "keys unit coefficients scale"),
    "PseudoTotals": (PseudoTotals, "sweeps edges partial_correlation effects scale"),
    "PseudoTuning": (
        PseudoTuning,
        "declared pairs proposals chance diagonal_rate recent steps frozen on_precision",
    ),
    "Questionnaire": (Questionnaire, "probbase prior dropped groups table shares notes"),
    "Ranks": (Ranks, "values counts weights"),
    "Record": (Record, "state bits totals traces draws measured"),
    "Row": (Row, "name described not_asked_if parent neonates_only group words"),
    "Rows": (
        Rows,
        "site group unlabelled log_weight fraction_prior logit_prior logit_sd covariates",
    ),
    "Run": (ExactRun, "problem tuning records warmup keep_draws rng done wanted most watch"),
    "Sample": (Sample, "rows missing effective_rows from_matrix"),
    "Schema": (Schema, "names named declarations kept scales constants covariates"),
    "Scored": (Scored, "scorer shift held_out blocks"),
    "Scorer": (Scorer, "blend site_names populations usual seed latent"),
    "Scoring": (Scoring, "draws parts"),
    "Sites": (Sites, "names index sd"),
    "State": (
        State,
        "precision slab residual effects centre spreads cutoffs labels logits logit_sd weight",
    ),
    "Totals": (
        Totals,
        "sweeps correlation partial_correlation edges effects scale probabilities moves",
    ),
    "Tuning": (Tuning, "declared prior ordinary share recent frozen"),
    "Validation": (Validation, "scores confusion"),
    "Watch": (Watch, "effects pairs"),
}
