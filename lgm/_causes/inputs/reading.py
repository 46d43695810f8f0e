"""A mixture's data and options, checked and made into `Deaths`."""

import math
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from ..._data import limits
from ..._data.columns import Declaration, is_stated
from ..._data.encoding import FEWEST_UNTRANSFORMED, Encoding, encode
from ..._data.frames import as_groups, as_labels, refuse_reordered
from ..._data.scales import Linear
from ..._data.values import answer
from ..._sampling import budget
from ..._sampling.priors import Dirichlet, LogisticNormal
from ..._util import checks
from ..._util.arrays import Flags, Ints
from ..._util.errors import InputError, listed, warn
from .deaths import Deaths, enough_labels
from .form import Form
from .labels import read_causes
from .possible import rule_out
from .sites import Sites
from .strata import Groups
from .survey import read_design, take_design
from .table import Table, read_table

TABLE_SD_WITHOUT_LABELS = 0.1
MOST_FED = 1000  # unlabelled deaths in a calibrated fit's chain, unless all are asked for


def read_deaths(
    X: Any,
    y: Any,
    options: Mapping[str, Any],
    *,
    sites: Any,
    strata: Any,
    possible: Any,
    coded_here: Any,
    picked: Any,
    weights: Any,
    clusters: Any,
) -> Deaths:
    """The checked and encoded deaths. `options` are the arguments of `CauseMixture`."""
    prior = Dirichlet() if options["csmf_prior"] is None else options["csmf_prior"]
    if not isinstance(prior, Dirichlet | LogisticNormal):
        raise InputError(
            f"csmf_prior must be lgm.Dirichlet() or lgm.LogisticNormal(), not {prior!r}."
        )
    calibrate = bool(checks.choice("calibrate", options["calibrate"], True, False))
    shared = checks.choice("shared_csmf", options["shared_csmf"], True, False)
    cap, columns = _evidence_cap(options["evidence_cap"], calibrate), options["columns"]
    frame, declared = limits.within_limits(X), options["table"] is None
    refuse_reordered(X, y=y, sites=sites, strata=strata, possible=possible, coded_here=coded_here)
    refuse_reordered(X, weights=weights, clusters=clusters)
    frame, design = take_design(frame, weights, clusters)
    picked = checks.choice("picked", picked, "auto", "answers", "cause")
    if not calibrate and (any(design) or picked == "cause"):
        raise InputError('weights, clusters and picked="cause" need calibrate=True.')
    table = (
        Table(_declared_causes(columns), {}) if declared else read_table(options["table"], frame)
    )
    classes, labels = read_causes(y, frame.rows, table.causes, declared=declared)
    if not classes:
        raise InputError("There are no causes to assign. Give a table, labels or both.")
    # With no label and no shift to calibrate for, the user's own prior is the whole model.
    trusted = options["prior"] is not None and not options["site_shift"] and (labels < 0).all()
    calibrate &= not trusted or bool(any(design) or cap or options["form"])
    limits.check_counts(rows=frame.rows, columns=len(frame.series), causes=len(classes))
    budget.check_memory(budget.Size(frame.rows, len(frame.series), causes=len(classes)))
    rows_of = [table.causes.index(name) if name in table.causes else -1 for name in classes]
    tabled = {j: np.append(shares, np.nan)[rows_of] for j, shares in table.columns.items()}
    encoding = encode(frame, columns, classes, tabled, _stated_sd(options["table_sd"], labels))
    log_weight = rule_out(possible, encoding.cells, encoding.log_jacobian, classes, labels)
    here = _coded_here(coded_here, sites, labels)
    alone = not (here | (labels < 0)).any()  # with nothing to assign, the labelled are reported
    groups = Groups.of(labels, strata, (labels < 0) | here | shared | alone)
    places = Sites.of(sites, (labels < 0) | here, options["site_shift"])
    limits.check_counts(sites=len(set(places.names) - {None}), strata=len(groups.strata))
    fed = _fed_back(options["feedback"], encoding, labels >= 0, len(classes), calibrate)
    form = options["form"]
    if form is not None and not (isinstance(form, Form) and not declared):
        raise InputError("form must come, with its table, from the settings of lgm.who.prepare.")
    settled = (prior, bool(shared or here.any()), bool(table.causes), cap, calibrate, fed, form)
    sampled = picked, *read_design(design, groups.counted)
    return Deaths(encoding, classes, labels, log_weight, groups, places, *settled, *sampled)


def _coded_here(given: Any, sites: Any, labels: Ints) -> Flags:
    """The labelled rows of the population that is being assigned."""
    here = np.zeros(len(labels), bool)
    if given is not None:
        flags = [answer(each) for each in as_labels(given, len(labels), "coded_here")]
        if None in flags:
            raise InputError("coded_here must be True or False for every row.")
        here |= np.array(flags, bool)
    if sites is not None:
        names = as_groups(sites, len(labels), "sites")
        own = {names[row] for row in np.flatnonzero(labels < 0).tolist()} - {None}
        here |= [name in own for name in names]
    return here & (labels >= 0)


def _declared_causes(columns: Any) -> list[Hashable]:
    """The causes that column declarations name, which can stand in for a table."""
    declarations = columns.values() if isinstance(columns, Mapping) else ()
    stated = [each for each in declarations if isinstance(each, Declaration) and is_stated(each)]
    mappings = [v for each in stated for v in vars(each).values() if isinstance(v, Mapping)]
    return list(dict.fromkeys(name for mapping in mappings for name in mapping))


def _evidence_cap(given: Any, calibrate: bool) -> float | None:
    if given is None:
        return None
    cap = checks.number("evidence_cap", given, 0)
    if not calibrate:
        warn("evidence_cap has no effect with calibrate=False: every death counts in full.")
    return cap if calibrate else None


def _stated_sd(given: Any, labels: Ints) -> float | str:
    if given is None:
        return "shared" if (labels >= 0).any() else TABLE_SD_WITHOUT_LABELS
    if isinstance(given, str):
        return checks.choice("table_sd, unless a number,", given, "shared", "per-cause")
    return checks.number("table_sd", given, 0)


def _fed_back(given: Any, encoding: Encoding, labelled: Flags, causes: int, calibrate: bool) -> int:
    """How many of the unlabelled deaths are in the chain."""
    schema, answered = encoding.schema, (encoding.cells.codes[:, labelled] >= 0).sum(axis=1)
    unlearnable = [
        name
        for name, scale, count in zip(schema.sampled, schema.scales, answered, strict=True)
        if isinstance(scale, Linear) and count < FEWEST_UNTRANSFORMED
    ]
    feedback = checks.choice("feedback", given, "auto", True, False)
    unlabelled = int(np.count_nonzero(~labelled))
    if feedback == "auto":
        lacking = 1 if unlearnable else max(1 - labelled.sum() / enough_labels(causes), 0)
        if calibrate:
            return min(math.ceil(lacking * MOST_FED), unlabelled)
        return unlabelled * bool(lacking)
    if not (feedback or labelled.any()):
        raise InputError(
            "With feedback=False only labelled deaths are fitted, and there are none. Use "
            "feedback=True, or for naive Bayes the prior SpikeSlab(graph=[])."
        )
    if unlearnable and not feedback:
        raise InputError(
            f"With feedback=False only labelled deaths are fitted, and too few of them have "
            f"values for {listed(unlearnable)}. Use feedback=True, or drop those columns."
        )
    return unlabelled * bool(feedback)
