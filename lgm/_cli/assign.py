"""Assign causes of death, from a table of symptoms, from labelled deaths, or from both."""

import warnings
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path

import lgm

from .._data.values import fold
from .._output.text import SHOWN, counted
from .._util.errors import InputError, listed, warn
from ..io._sheet import Sheet, read
from ..who import _answers, _forms, _probbase
from . import (
    impossible,
    inputs,
    long_runs,
    options,
    own_table,
    predict,
    reading,
    results,
    who,
)
from .declared import Declared
from .study import Study, names, require_strata

# WHO's 60 causes make a sweep dear, and means that are held near the table settle fast.
SWEEPS, WHO_SWEEPS = 1000, 250
_FLAGS = {
    "table": ("FILE", "a WHO probbase, or each symptom's chance (columns) for each cause (rows)"),
    "labelled": ("FILE", "other deaths, whose causes are known"),
    "impossible": ("FILE", "rules that bar causes: a row for each column, value and cause"),
    "site": ("COLUMN", "populations that may each have their own way of answering"),
    "stratum": ("COLUMN", "groups that each get their own cause fractions"),
    "cause": ("COLUMN", "the known causes (default: cause)"),
    "hiv": ("LEVEL", "with a probbase, how common HIV deaths are: h, l or v (very low)"),
    "malaria": ("LEVEL", "likewise, for malaria"),
    "covid": ("LEVEL", "likewise, for COVID-19 (WHO 2022 only)"),
}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("deaths", metavar="DEATHS", help="file with a row for each death")
    for name, (kind, about) in _FLAGS.items():
        parser.add_argument(f"--{name}", metavar=kind, help=about)
    options.add_output(parser)
    options.add_columns(parser)
    options.add_sampling(parser, sweeps=SWEEPS)
    options.add_long_runs(parser)
    parser.set_defaults(draws=None, warmup=None)
    parser.epilog = f"With a WHO probbase, --draws and --warmup default to {WHO_SWEEPS}."


def run(args: Namespace) -> list[str]:
    files = [args.deaths, args.table, args.labelled, args.impossible, args.columns]
    with long_runs.output(args, files) as folder:
        model, study = fit(args, folder)
    labelled, aside = len(study.y) - study.y.count(None), len(study.y) - len(study.X)
    return [
        f"{counted(len(study.X) - labelled, 'death')} assigned, {labelled:,} labelled"
        + (f", {aside:,} set aside." if aside else "."),
        *(study.summary or [model.summary("columns")]),
        model.summary("fractions"),
        *results.left_out(model, args),
        results.closing_line(model),
        *_leading_fractions(model),
    ]


def fit(args: Namespace, folder: Path) -> tuple[lgm.CauseMixture, Study]:
    """Read, fit and write."""
    vars(args).update(dict.fromkeys(_FLAGS) | vars(args))
    identifier, cause = args.id or "id", args.cause or "cause"
    aside = [identifier, cause, *filter(None, [args.stratum, args.site]), *args.drop]
    source = None if args.table is None else _read_table(args.table, cause)
    probbase = _probbase.parse(source) if source and _probbase.is_probbase(source) else None
    for length in "draws", "warmup":
        if getattr(args, length) is None:
            setattr(args, length, WHO_SWEEPS if probbase else SWEEPS)
    declared = Declared.of(args)
    sheets = _read_deaths(args, aside, declared)
    if probbase and not args.id:
        identifier = _answers.identifier(sheets[0], [*probbase.names, *aside])
        if identifier != "id":
            aside.append(identifier)
            sheets = [sheet.filled() for sheet in _read_deaths(args, aside, declared)]
    ids, y = _identifiers(sheets, identifier), names(sheets, cause)
    if args.labelled is not None:
        _check_labelled(sheets[1], cause, y[len(ids) :])
    elif source is None and not any(y):
        _answers.refuse_odk(sheets[0])
        raise InputError(
            f"Nothing says what the causes look like. Give --table or --labelled, or fill in a "
            f"{cause!r} column for some rows of {args.deaths}."
        )
    if probbase:
        study = who.study(args, sheets, probbase, y, aside)
    else:
        for sheet in sheets:
            # Question numbers may be the user's own names, but not beside ODK's own columns.
            if any(fold(name).endswith("instanceid") for name in inputs.answers(sheet, aside)):
                _answers.refuse_odk(sheet)
        study = own_table.study(args, sheets, source, y, aside)
    if study.strata is not None:
        require_strata(sheets[0], args.stratum, study.strata, y, study.X.index)
    study.note_labels_and_repeats(ids)
    if args.impossible is not None:
        impossible.apply(args.impossible, sheets, study)

    def of_fitted(column: Sequence[str | None] | None) -> list[str | None] | None:
        return [column[row] for row in study.X.index] if column and any(column) else None

    sites = of_fitted(names(sheets, args.site))
    if sites:
        study.settings["site_shift"] = True
    study.X = reading.settle(declared, sheets, study.X, study.settings, folder, quiet=args.quiet)
    settings, arguments = long_runs.arguments(args)
    model = lgm.CauseMixture(**study.settings, **settings)
    recoded = bool(probbase) or any(_forms.years(sheet.names) for sheet in sheets)
    stored = predict.remember(args, identifier, declared.codes, who=recoded)
    with inputs.located(sheets), warnings.catch_warnings():
        if probbase:  # the form nests its questions, and the known edges allow for that
            warnings.filterwarnings("ignore", "These columns are near-duplicates")
        arguments |= {"sites": sites, "strata": of_fitted(study.strata), "possible": study.possible}
        model.fit(study.X, of_fitted(study.y), **arguments, metadata={"lgm": stored})
    results.write_causes(folder, model, study, ids)
    shown = [row for row in study.X.index if row < len(ids)]
    notes = ["; ".join(study.notes[row]) for row in shown]
    results.write_fit(folder, model, args, ids=[ids[row] for row in shown], notes=notes)
    return model, study


def _read_table(path: str, cause: str) -> Sheet:
    return _probbase.read_sheet(path, [cause, "cause"]).filled()


def _read_deaths(args: Namespace, aside: list[str], declared: Declared) -> list[Sheet]:
    paths = [args.deaths] if args.labelled is None else [args.deaths, args.labelled]
    sheets = [read(path, verbatim=aside, missing=declared.codes) for path in paths]
    inputs.require(sheets[:1], "--id", [args.id])
    inputs.require(sheets, "--site", [args.site])
    inputs.require(sheets, "--cause", [args.cause])
    inputs.require(sheets, "--drop", args.drop)
    return [sheet.filled() if k or args.id else sheet for k, sheet in enumerate(sheets)]


def _identifiers(sheets: Sequence[Sheet], column: str) -> list[str]:
    ids, *labelled = (sheet.ids(column) for sheet in sheets)
    both = sorted(set(ids) & set().union(*labelled) - {""})
    if both and all(sheet.find(column) for sheet in sheets):
        warn(
            f"{sheets[0].path} and {sheets[1].path} share the ID {listed(both)}. If these are the "
            "same deaths, they count twice: keep each in one file."
        )
    return ids


def _check_labelled(sheet: Sheet, cause: str, labels: Sequence[str | None]) -> None:
    if (column := sheet.find(cause)) is None:
        raise InputError(
            f"{sheet.path} has no column named {cause!r}. Name its column of causes with --cause."
        )
    if None in labels:  # the row would otherwise count towards the fractions of DEATHS
        complaint = "the cause is missing. Fill it in, or move the row to the deaths to assign."
        raise sheet.refuse(column, labels.index(None), complaint)


def _leading_fractions(model: lgm.CauseMixture) -> list[str]:
    """They often settle long before the graph does, and are what most users came for."""
    leading = model.csmf().nlargest(SHOWN, "mean")["cause"]
    found = model.diagnostics_.reindex([f"fraction: {cause}" for cause in leading]).dropna()
    # They may be drawn by chains of their own, whose R-hat says nothing of the main one.
    if model.converged_ or not model.causes_converged_ or found.empty:
        return []
    rhat, ess = found["rhat"].max(), found["ess"].min()
    return [f"The fractions above have R-hat up to {rhat:.2f}, and {ess:,.0f}+ effective draws."]
