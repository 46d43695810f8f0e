"""A file of formats 1 to 7, as the present format holds it.

Those formats stored lgm's objects field by field. Here they are plain `Fields` and arrays, so that
nothing depends on the classes that wrote them. Only the state is built into objects afterwards.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy.special import logit, ndtri

from .tree import Fields, unpack

# The fields that later formats added, with the values that earlier fits had in effect.
_ADDED: dict[str, dict[str, Any]] = {
    "Deaths": {"evidence_cap": None},
    "SpikeSlab": {"on": None},
    "GraphPrior": {"on_precision": False, "extra_rows": 0.0},
    "PseudoTuning": {"on_precision": False},
    "Totals": {"moves": np.zeros((8, 2), np.int64)},
    "Rows": {"covariates": np.empty((0, 0))},
    "Schema": {"covariates": [], "derived": [], "skips": [], "composition": None},
    "GraphDraw": {"explained": np.empty(0, np.float32)},
    "Levels": {"masked": False},
    "Ranks": {"weights": None},
}


def migrated(content: Any, arrays: Mapping[str, Any], format: int) -> dict[str, Any]:
    if format < 3:
        old = _from_attributes(unpack(content, arrays))
    else:
        old = {name: unpack(node, arrays) for name, node in content.items()}
    for record in _records(old):
        _fill_in(record)
    if format < 4:
        old["settings"]["method"] = "exact"
    run, selection, deaths, causes = map(old.get, ("run", "selection", "deaths", "causes"))
    assert run is not None
    if format < 6 and deaths:
        unlabelled = int(np.count_nonzero(deaths["labels"] < 0))
        deaths |= {"fed": unlabelled * bool(deaths.pop("feedback")), "form": None}
    if format < 6 and causes:
        causes = _from_the_chain(causes)
    form = old["settings"].pop("form", None)
    form = (causes or deaths or {}).get("form") or form
    results = {
        "chains": _gathered(run),
        "selection": selection and _gathered(selection),
        "sample": old.get("sample") and dict(old["sample"]),
        "diagnosis": old["diagnosis"] and _diagnosis(old["diagnosis"], causes),
        "causes": causes and _causes(causes, deaths),
    }
    predictor = {
        "columns": _columns(old["schema"]),
        "scorers": causes and list(map(_scorer, causes["parts"])),
        "form": form and _form(form),
        "recipe": _recipe(old["metadata"].get("lgm", {})),
    }
    state = None
    if run["problem"]["cells"]["codes"].size:  # or else it was saved without its data
        if deaths:
            deaths["form"] = deaths["encoding"]["schema"] = None
        state = {"chains": _run(run), "selection": selection and _run(selection), "deaths": deaths}
    about = {name: old[name] for name in ("model", "settings", "metadata")}
    return about | {"results": results, "predictor": predictor, "state": state}


def _from_attributes(old: dict[str, Any]) -> dict[str, Any]:
    """Formats 1 and 2 held a model's attributes one by one, and left out those not yet set."""
    parts = old.pop("parts")
    old |= {name: parts.get(name) for name in ("schema", "run", "deaths", "diagnosis")}
    if "deaths" in parts:
        parts["deaths"] |= parts["stages"]
    names = "classes", "assigner", "groups", "fractions", "labels", "probabilities"
    causes = {name: parts.get(name) for name in names} if "classes" in parts else None
    return old | {
        "causes": causes,
        "metadata": {"lgm": parts["reading"]} if parts["reading"] else {},
    }


def _records(value: Any) -> Iterator[Fields]:
    if isinstance(value, Fields):
        yield value
    if isinstance(value, dict | list | tuple):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _records(each)


def _fill_in(record: Fields) -> None:
    for name, value in _ADDED.get(record.kind, {}).items():
        record.setdefault(name, value)
    if record.kind == "Grid":
        scores = record["scores"].clip(-8, 8).ravel()
        quantiles = np.interp(
            ndtri(np.linspace(0, 1, 2001)[1::2]), scores, record["values"].repeat(2)
        )
        record |= {"mean": float(quantiles.mean()), "sd": float(quantiles.std())}
    if record.kind == "State":
        record.setdefault("weight", np.ones_like(record["centre"]))
    # Either of these settings once chose the paper's prior.
    if record.kind == "SpikeSlab" and not (record["on"] or record["spike_sd"]):
        alone = record["diagonal_rate"] is None
        if alone and not (record["slab_sd"] is None and record["slab_weight"] is None):
            record["on"] = "correlation"


def _gathered(run: Fields) -> dict[str, Any] | None:
    if run["done"] <= 0:
        return None
    records, tuning, exact = run["records"], run["tuning"], run.kind == "Run"
    totals, kept_at = [each["totals"] for each in records], sorted(records[0]["draws"])
    absent = {"correlation": np.empty(0), "moves": _ADDED["Totals"]["moves"]}
    names = "partial_correlation", "correlation", "effects", "scale", "moves"
    sums = {name: sum((absent | each)[name] for each in totals) for name in names}
    sums["edges"], tallied = np.array([each["edges"] for each in totals], float), None
    if not exact:
        tallied = _count_unlisted(run, sums)
    prior = tuning.get("prior", {})
    return {
        "method": "exact" if exact else "pseudo",
        "warmup": run["warmup"],
        "prior": {"declared": tuning["declared"]} | (_exact if exact else _pseudo)(tuning),
        "tallied": tallied,
        "averaged": bool(exact and prior["on_precision"] and not prior["spike_sd"]),
        "sums": sums,
        "watch": dict(run["watch"]),
        "traces": np.array([np.concatenate(each["traces"]) for each in records]),
        "kept_at": kept_at,
        "kept": [dict(each["draws"][at]) for each in records for at in kept_at],
        "cutoffs": np.empty(0) if exact else run["problem"]["cutoffs"],
    }


def _count_unlisted(run: Fields, sums: dict[str, Any]) -> Any:
    """Add to the sums the pairs that were not listed, and return the keys of all.

    That pseudo-likelihood sampler could join any pair, and counted those in its kept draws.
    """
    listed, by_chain = run["tuning"]["proposals"]["keys"], [r["draws"] for r in run["records"]]
    keys = np.unique(np.concatenate([listed, *(d["pairs"] for c in by_chain for d in c.values())]))
    edges, partial = np.zeros((len(by_chain), len(keys))), np.zeros(len(keys))
    weight = run["done"] / max(len(by_chain[0]), min(25, run["done"]))
    for row, draws in zip(edges, by_chain, strict=True):
        for draw in draws.values():
            at = np.searchsorted(keys, draw["pairs"])
            row[at] += weight
            partial[at] += weight * draw["partial_correlation"].astype(float)
    at = np.searchsorted(keys, listed)
    edges[:, at], partial[at] = sums["edges"], sums["partial_correlation"]
    sums |= {"edges": edges, "partial_correlation": partial}
    return keys.astype(np.int64)


def _exact(tuning: Fields) -> dict[str, Any]:
    prior = tuning["prior"]
    odds = {"slab_log_odds": prior["log_odds"], "edge_log_odds": float(logit(tuning["share"]))}
    return {name: prior[name] for name in ("on_precision", "slab_sd", "diagonal_rate")} | odds


def _pseudo(tuning: Fields) -> dict[str, Any]:
    """Its slab's sd was that of a partial correlation, and an entry is that times the diagonal."""
    declared, proposals = tuning["declared"], tuning["proposals"]
    rate = declared["diagonal_rate"] or tuning["diagonal_rate"]
    diagonal = (6 if tuning["on_precision"] else 2) / rate
    return {
        "on_precision": tuning["on_precision"],
        "slab_sd": declared["slab_sd"] or proposals["slab_sd"] * diagonal,
        "diagonal_rate": rate,
        "slab_log_odds": np.nan,
        "edge_log_odds": proposals["log_odds"],
    }


def _run(old: Fields) -> Fields:
    records = old["records"]
    run = Fields({name: old[name] for name in old.keys() - {"records", "watch"}})
    run["positions"] = [Fields(state=r["state"], bits=r["bits"]).named("Position") for r in records]
    if old.kind != "Run":
        # The chains stand where they stood, but their tuning was another sampler's.
        pairs, problem = old["tuning"]["pairs"], old["problem"]
        for own, name in [(pairs, "known"), (pairs, "forbidden")] + [
            (r["state"], "keys") for r in records
        ]:
            own[name] = own[name].astype(np.int64)
        freedom = max(
            float(problem["root_weight"] @ problem["root_weight"] - (problem["basis"] ** 2).sum()),
            1.0,
        )
        tuning = Fields(declared=old["tuning"]["declared"], pairs=pairs, freedom=freedom)
        run["tuning"] = tuning.named("PseudoTuning")
        return run.named("PseudoRun")
    if old["done"] > 0:
        run["label_sums"] = np.array([each["totals"]["probabilities"] for each in records])
        run["label_steps"] = int(records[0]["totals"]["sweeps"][1])
    return run.named("ExactRun")


def _from_the_chain(old: dict[str, Any]) -> dict[str, Any]:
    """The causes of a fit from before format 6, as that format would hold them.

    The chain drew the fractions, which are then a new death's prior.
    """
    scorer, groups, draws = old["assigner"] | {"latent": None}, old["groups"], old["fractions"]
    scorer["blend"]["intercept"] = scorer["correction"]
    counts = np.bincount(groups["index"][groups["index"] < len(groups["strata"])]).astype(float)
    mean, weights = draws.mean(axis=(0, 1)), groups["weights"]
    counts, overall = counts if len(counts) else np.full(len(mean), np.nan), weights @ mean
    with np.errstate(divide="ignore"):
        part = {
            "columns": np.arange(len(scorer["usual"]["answers"])),
            "causes": np.arange(len(overall)),
            "scorer": scorer,
            "log_priors": np.tile(np.log(overall), (len(scorer["populations"]) + 1, 1)),
            "departures": np.log(mean / np.where(overall > 0, overall, 1)),
        }
    whole = {"deaths": counts.sum(keepdims=True), "mean": overall[None]}
    return old | {
        "parts": [part],
        "whole": whole | {"sets": [None], "draws": (weights @ draws)[:, :, None]},
        "strata": {"sets": groups["strata"], "deaths": counts, "mean": mean, "draws": draws},
        "counted": False,
        **dict.fromkeys(["people", "validation", "form"]),
    }


def _diagnosis(old: Fields, causes: dict[str, Any] | None) -> dict[str, Any]:
    """Without the rows that were listed for fractions that no chain drew."""
    end = -len(causes["classes"]) if causes and causes["counted"] else None
    return {**old} | {name: old[name][:end] for name in ("quantities", "rhat", "ess")}


def _causes(old: dict[str, Any], deaths: Fields | None) -> dict[str, Any]:
    new = {name: old[name] for name in ("classes", "counted", "probabilities")}
    for name in "whole", "strata", "people":
        new[name] = old[name] and {k: v for k, v in old[name].items() if k != "causes"}
    new |= {"validation": old["validation"] and dict(old["validation"]), "margins": []}
    if deaths is None:
        return new
    labelled, groups = deaths["labels"] >= 0, deaths["groups"]
    coded = labelled[groups["index"] < len(groups["strata"])]
    return new | {"labelled": int(labelled.sum()), "coded": int(coded.sum())}


def _columns(schema: Fields) -> dict[str, Any]:
    scales = [{"by": scale.kind.lower(), **scale} for scale in schema["scales"]]
    return {**schema, "scales": scales, "covariates": list(map(dict, schema["covariates"]))}


def _scorer(part: dict[str, Any]) -> dict[str, Any]:
    scorer = part["scorer"]
    blend = scorer["blend"]
    moments, slopes = blend["discriminant"]["moments"], blend["discriminant"]["slopes"]
    return {name: part[name] for name in ("columns", "causes", "log_priors", "departures")} | {
        "weights": np.array([blend["latent"], blend["linear"]], float),
        "floor": np.empty(0),
        "hints": np.empty((0, 0)),
        "baseline": None,
        "intercept": blend["intercept"],
        "latent": scorer["latent"] and dict(scorer["latent"]),
        "linear": {"fill": moments["fill"], "means": moments["means"], "slopes": slopes},
        "sites": scorer["site_names"],
        "offsets": list(map(dict, [*scorer["populations"], scorer["usual"]])),
        "seed": scorer["seed"],
    }


def _form(old: Fields) -> dict[str, Any]:
    probbase, groups = old["probbase"], list(map(dict, old["groups"]))
    for group in groups:
        lessons = group["lessons"]
        group |= {"sites": list(lessons), "lessons": list(map(dict, lessons.values()))}
    new = {name: old[name] for name in ("prior", "dropped", "table", "shares", "notes")}
    new |= {name: probbase[name] for name in ("causes", "graded", "graded_prior")}
    rows = list(map(dict, probbase["rows"]))
    return new | {"year": probbase["form"]["year"], "rows": rows, "groups": groups, "strict": True}


def _recipe(noted: dict[str, Any]) -> dict[str, Any] | None:
    """From what `lgm assign` noted in a fit's metadata, which did not include its rules."""
    if "id" not in noted:
        return None
    (cause, *drop), strata = noted.get("unused", ["cause"]), noted.get("stratum") or []
    codes = {"everywhere": noted.get("missing"), "by_column": noted.get("missing_by_column")}
    return {
        "identifier": None if noted["id"] == "id" else noted["id"],
        "cause": None if cause == "cause" else cause,
        "site": noted.get("site"),
        "strata": [strata] if isinstance(strata, str) else strata,
        "drop": drop,
        "blank_is_no": noted.get("blank_is_no"),
        "dialect": {"blank": noted.get("blank")},
        "codes": {name: own for name, own in codes.items() if own},
        "rules": [],
        "lost_rules": bool(noted.get("possible")),
    }
