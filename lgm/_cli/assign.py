"""Assign causes of death, from a table of symptoms, from labelled deaths, or from both."""

import warnings
from argparse import ArgumentParser, Namespace
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import lgm

from .._data.values import fold
from .._study import impossible, inputs
from .._study.study import Study, names, require_labels, require_strata
from .._util.errors import InputError, listed, warn
from .._util.lazy import pd
from .._util.words import counted
from ..io._sheet import Sheet
from ..who import _answers, _probbase, _study
from . import causes, long_runs, new_deaths, options, own_table, reading, results
from .declared import Declared

# WHO's 60 causes make a sweep dear, and means that are held near the table settle fast.
SWEEPS, WHO_SWEEPS = 1000, 250
_FLAGS = {
    "table": (
        "FILE",
        "what the causes look like: the chance of each symptom (columns) under each cause (rows), "
        "or a probbase, which is InterVA's table of experts' grades for a WHO questionnaire",
    ),
    "labelled": ("FILE", "deaths from elsewhere whose causes are known, to learn from"),
    "impossible": ("FILE", "rules with the headings column, value, cause, as in sex,male,Maternal"),
    "site": ("COLUMN", "each death's place, where places may differ in how people answer"),
    "groups": ("FILE", "groups of causes to report, with the headings cause and group"),
    "cause": ("COLUMN", "the causes that are known, empty for other deaths (default: cause)"),
    "hiv": ("LEVEL", "with a probbase, how common HIV deaths are: h (high), l (low), v (very low)"),
    "malaria": ("LEVEL", "with a probbase, how common malaria deaths are: h, l or v"),
    "covid": ("LEVEL", "with the 2022 probbase, how common COVID-19 deaths are: h, l or v"),
}


def add_arguments(parser: ArgumentParser) -> None:
    deaths = parser.add_argument("deaths", metavar="DEATHS", help="file with a row for each death")
    deaths.required = False  # it may follow --stratum, which then takes it for a column
    about = "columns to break the causes' shares down by, such as year and sex"
    parser.add_argument("--stratum", metavar="COLUMN", nargs="+", action="extend", help=about)
    about = "leave the individual deaths out of report.html"
    parser.add_argument("--report-without-deaths", action="store_true", help=about)
    for name, (kind, about) in _FLAGS.items():
        parser.add_argument(f"--{name}", metavar=kind, help=about)
    options.add_output(parser)
    options.add_columns(parser)
    options.add_sampling(parser, sweeps=SWEEPS)
    options.add_long_runs(parser)
    parser.set_defaults(draws=None, warmup=None)
    parser.epilog = f"With a WHO probbase, --draws and --warmup default to {WHO_SWEEPS}."


def run(args: Namespace) -> list[str]:
    if args.deaths is None:
        found = [word for word in (args.stratum or ())[1:] if Path(word.split("#")[0]).exists()]
        if not found:
            raise InputError(
                "the following arguments are required: DEATHS. See `lgm assign --help`."
            )
        args.deaths = args.stratum.pop(args.stratum.index(found[-1]))
    files = [args.deaths, args.table, args.labelled, args.impossible, args.columns, args.groups]
    with long_runs.output(args, files) as folder:
        model, study = fit(args, folder)
    labelled = sum(study.y[row] is not None for row in study.X.index)
    aside = len(study.y) - len(study.X)
    return [
        f"{counted(len(study.X) - labelled, 'death')} assigned, {labelled:,} labelled"
        + (f", {aside:,} set aside." if aside else "."),
        *(study.summary or [model.summary("columns")]),
        model.summary("fractions"),
        *results.left_out(model, args),
        results.closing_line(model),
        model.summary("headline"),
    ]


def fit(args: Namespace, folder: Path) -> tuple[lgm.CauseMixture, Study]:
    """Read, fit and write."""
    vars(args).update(dict.fromkeys([*_FLAGS, "stratum", "report_without_deaths"]) | vars(args))
    args.stratum = list(dict.fromkeys(args.stratum or ()))
    identifier, cause = args.id or "id", args.cause or "cause"
    aside = [identifier, cause, *filter(None, [args.site]), *args.stratum, *args.drop]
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
    ids, y = _identifiers(sheets, identifier), names(sheets, cause, causes=True)
    if args.labelled is not None:
        require_labels(sheets[1], cause)
    elif source is None and not any(y):
        _answers.refuse_odk(sheets[0])
        raise InputError(
            f"Nothing says what the causes look like. Give --table or --labelled, or fill in a "
            f"{cause!r} column for some rows of {args.deaths}."
        )
    if probbase:
        _answers.check_year(sheets[0], probbase)
        roles = _study.Roles(identifier, cause, args.site, args.stratum, args.drop)
        study = _study.study(
            sheets, probbase, probbase.prior(args.hiv, args.malaria, args.covid), roles
        )
    else:
        for sheet in sheets:
            # Question numbers may be the user's own names, but not beside ODK's own columns.
            if any(fold(name).endswith("instanceid") for name in inputs.answers(sheet, aside)):
                _answers.refuse_odk(sheet)
        study = own_table.study(args, sheets, source, y, aside, declared.columns)
    require_strata(sheets[0], args.stratum, study)
    study.note_labels_and_repeats(ids)
    if args.impossible is not None:
        impossible.apply(args.impossible, sheets, study)

    def of_fitted(column: Sequence[str | None] | None) -> list[str | None] | None:
        return [column[row] for row in study.X.index] if column and any(column) else None

    sites = of_fitted(names(sheets, args.site))
    groups = None if args.groups is None else causes.read_groups(args.groups, study)
    study.X = reading.settle(declared, sheets, study.X, study.settings, folder, quiet=args.quiet)
    # Only the files' names and lines are needed now, and their cells may fill much of the memory.
    sheets = [replace(sheet, cells=pd.DataFrame(columns=sheet.names)) for sheet in sheets]
    settings, arguments = long_runs.arguments(args)
    model = lgm.CauseMixture(**study.settings, **settings)
    stored = new_deaths.remember(args, identifier, declared.codes, study)
    with inputs.located(sheets), warnings.catch_warnings():
        if probbase:  # the form nests its questions, and the known edges allow for that
            warnings.filterwarnings("ignore", "These columns are near-duplicates")
        arguments |= {"sites": sites, "strata": of_fitted(study.strata), "possible": study.possible}
        arguments |= {"coded_here": study.X.index < len(ids), "metadata": {"lgm": stored}}
        model.fit(study.X, of_fitted(study.y), **arguments)
    causes.write_causes(folder, model, study, ids, groups)
    rows = study.X.index[study.X.index < len(ids)]
    shown: dict[str, Any] = {
        "ids": [ids[row] for row in rows],
        "notes": ["; ".join(study.notes[row]) for row in rows],
    }
    shown |= {"groups": groups, "remarks": _remarks(study, len(ids))}
    results.write_fit(folder, model, args, deaths=not args.report_without_deaths, **shown)
    return model, study


def _read_table(path: str, cause: str) -> Sheet:
    return _probbase.read_sheet(path, [cause, "cause"]).filled()


def _read_deaths(args: Namespace, aside: list[str], declared: Declared) -> list[Sheet]:
    paths = [args.deaths] if args.labelled is None else [args.deaths, args.labelled]
    sheets = [declared.read(path, aside) for path in paths]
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


def _remarks(study: Study, rows: int) -> list[str]:
    """For the report: what was done to the first `rows`, beyond what a form says for itself."""
    noted = Counter(note for row in range(rows) for note in study.notes.get(row, ()))
    remarks = {
        f"{noted['no answers']:,} deaths have no answers, and get the fractions as their "
        "probabilities.": noted["no answers"],
        f"{noted[_study.UNDETERMINED_NOTE]:,} deaths were coded as undetermined, and get their "
        "causes from lgm.": noted[_study.UNDETERMINED_NOTE],
        f"{noted['duplicate id']:,} deaths share an ID with another. All count.": noted[
            "duplicate id"
        ],
        f"Blanks in {len(study.blank_is_no or ()):,} columns were read as no.": study.blank_is_no,
    }
    return [remark for remark, applies in remarks.items() if applies]
