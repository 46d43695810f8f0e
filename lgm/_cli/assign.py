"""Assign causes of death, from a table of symptoms, from labelled deaths, or from both."""

from argparse import ArgumentParser, Namespace
from collections import Counter
from pathlib import Path

import lgm

from .._route import own_table
from .._study import inputs
from .._study.recipe import Recipe
from .._study.study import Study
from .._util.errors import InputError
from .._util.words import counted
from ..who import _probbase, _study
from . import causes, long_runs, options, reading, results
from .declared import Declared

FILES = (*results.FILES, *causes.FILES)
_DISEASES = "hiv", "malaria", "covid"
_FLAGS = {
    "table": (
        "FILE",
        "what the causes look like: the chance of each symptom (columns) under each cause (rows), "
        "or a probbase, which is InterVA's table of experts' grades for a WHO questionnaire. "
        "Give it twice for the 2016 and the 2022 form together",
    ),
    "labelled": ("FILE", "deaths from elsewhere whose causes are known, to learn from"),
    "impossible": ("FILE", "rules with the headings column, value, cause, as in sex,male,Maternal"),
    "site": ("COLUMN", "each death's place, where places may differ in how people answer"),
    "weights": ("COLUMN", "each death's survey weight"),
    "cluster": ("COLUMN", "each death's cluster in the survey, such as its village"),
    "groups": ("FILE", "groups of causes to report, with the headings cause and group"),
    "cause": ("COLUMN", "the causes that are known, empty for other deaths (default: cause)"),
    "picked": (
        "HOW",
        "what the coded deaths were chosen by, if not at random: answers (anything in the file) or "
        "cause (their true cause)",
    ),
    "hiv": (
        "LEVEL",
        "with a probbase, how common HIV deaths are: h (high), l (low), v (very low), "
        "or a column of those",
    ),
    "malaria": ("LEVEL", "with a probbase, how common malaria deaths are: h, l or v"),
    "covid": ("LEVEL", "with the 2022 probbase, how common COVID-19 deaths are: h, l or v"),
}


def add_arguments(parser: ArgumentParser) -> None:
    about = "files with a row for each death, which may be raw ODK exports"
    parser.add_argument("deaths", metavar="DEATHS", nargs="*", help=about)
    about = "columns to break the causes' shares down by, such as year and sex"
    parser.add_argument("--stratum", metavar="COLUMN", nargs="+", action="extend", help=about)
    about = "do not write deaths.html, the page that lists every death"
    parser.add_argument("--report-without-deaths", action="store_true", help=about)
    for name, (kind, about) in _FLAGS.items():
        choices = ["answers", "cause"] if name == "picked" else None
        action = "append" if name == "table" else "store"
        parser.add_argument(f"--{name}", metavar=kind, choices=choices, action=action, help=about)
    options.add_output(parser)
    options.add_columns(parser)
    options.add_sampling(parser)
    options.add_long_runs(parser)


def run(args: Namespace) -> list[str]:
    # --stratum takes any files that follow it for columns.
    found = [word for word in (args.stratum or ())[1:] if Path(word.split("#")[0]).is_file()]
    if not args.deaths and not found:
        raise InputError("the following arguments are required: DEATHS. See `lgm assign --help`.")
    if not args.deaths:
        args.deaths, args.stratum = found, [word for word in args.stratum if word not in found]
    files = [
        *args.deaths,
        *(args.table or ()),
        args.labelled,
        args.impossible,
        args.columns,
        args.groups,
    ]
    with long_runs.output(args, FILES, files) as folder:
        model, study = fit(args, folder)
    labelled = sum(study.y[row] is not None for row in study.X.index)
    aside = len(study.y) - len(study.X)
    return [
        f"{counted(len(study.X) - labelled, 'death')} assigned, {labelled:,} labelled"
        + (f", {aside:,} set aside." if aside else "."),
        *(study.summary or [model.summary("columns")]),
        model.summary("fractions"),
        *results.left_out(model, args),
        "Open these three first: report.html, tables.xlsx for the fractions, and assignments.csv "
        "for each death's causes.",
        results.closing_line(model),
        model.summary("headline"),
    ]


def fit(args: Namespace, folder: Path) -> tuple[lgm.CauseMixture, Study]:
    """Read, fit and write."""
    vars(args).update(dict.fromkeys([*_FLAGS, "report_without_deaths"]) | vars(args))
    declared = Declared.of(args)
    study = _read(args, declared.recipe)
    groups = None if args.groups is None else causes.read_groups(args.groups, study)
    sheets = study.sheets
    study.X = reading.settle(declared, sheets, study.X, study.settings, folder, quiet=args.quiet)

    settings, arguments = long_runs.arguments(args)
    if study.settings.get("form"):  # which runs no chain, and so has nothing to keep
        arguments["checkpoint"] = None
    model = lgm.CauseMixture(**study.settings, **settings)
    with inputs.located(sheets, weights=args.weights, clusters=args.cluster):
        model.fit(study.X, **study.arguments, picked=args.picked or "auto", **arguments)

    causes.write_causes(folder, model, study, groups, page=not args.report_without_deaths)
    results.write_fit(folder, model, args, groups=groups, remarks=_remarks(study))
    return model, study


def _read(args: Namespace, recipe: Recipe) -> Study:
    aside, levels = [recipe.cause_column, "cause"], {n: getattr(args, n) for n in _DISEASES}
    tables = [_probbase.read_sheet(path, aside).filled() for path in args.table or ()]
    if len(tables) > 1 or any(map(_probbase.is_probbase, tables)):
        return _study.read(
            recipe, args.deaths, args.labelled, [*map(_probbase.parse, tables)], levels
        )
    study = own_table.read(recipe, args.deaths, args.labelled, tables[0] if tables else None)
    for flag in filter(levels.get, levels):
        raise InputError(f"--{flag} applies only where --table is a WHO probbase. Remove it.")
    return study


def _remarks(study: Study) -> list[str]:
    """For the report: what was done to the deaths, beyond what a form says for itself."""
    noted = Counter(note for row in range(study.own) for note in study.notes.get(row, ()))
    noted["repeats"] = study.repeats
    noted["blank"] = len(study.settings["recipe"].blank_is_no or ())
    remarks = {
        "no answers": "{:,} deaths have no answers, and get the fractions as their probabilities.",
        _study.UNDETERMINED_NOTE: "{:,} deaths were coded as undetermined, and get their causes "
        "from lgm.",
        "duplicate id": "{:,} deaths share an ID with another. All count.",
        "repeats": "{:,} interviews came more than once, and count once.",
        "blank": "Blanks in {:,} columns were read as no.",
    }
    return [remark.format(noted[note]) for note, remark in remarks.items() if noted[note]]
