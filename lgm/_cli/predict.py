"""Assign causes to new deaths from a saved fit, with no refit."""

from argparse import ArgumentParser, Namespace
from collections import Counter
from typing import Any

import lgm

from .._data.frames import match
from .._output.text import SHOWN, aligned, counted
from .._util.errors import InputError, listed, warn
from .._util.messages import Remedy
from ..io._codes import Codes
from ..io._sheet import Sheet, read
from ..who import _forms
from . import advice, impossible, inputs, options, own_table, results
from .declared import Declared
from .folder import staged
from .study import Study, names


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("fit", metavar="FIT", help="fit.lgm from `lgm assign`, or a saved CauseMixture")
    add("deaths", metavar="DEATHS", help="file with a row for each new death")
    add("--impossible", metavar="FILE", help="rules that bar causes, as for `lgm assign`")
    add("--site", metavar="COLUMN", help="each death's site (default: as in the fit)")
    add("--stratum", metavar="COLUMN", help="each death's stratum (default: as in the fit)")
    options.add_output(parser)
    options.add_columns(parser, kinds=False)
    options.add_jobs(parser)


def remember(args: Namespace, identifier: str, codes: Codes, *, who: bool) -> dict[str, Any]:
    """What `lgm assign` stores in its fit, so that new deaths are read as the old ones were."""
    return {
        "who": who,
        "id": identifier,
        "site": args.site,
        "stratum": args.stratum,
        "unused": [args.cause or "cause", *args.drop],
        "missing": codes.everywhere,
        "missing_by_column": codes.by_column,
    }


def _stored(model: lgm.CauseMixture) -> dict[str, Any]:
    return dict(model.metadata_.get("lgm", {}))


def run(args: Namespace) -> list[str]:
    files = [args.fit, args.deaths, args.impossible]
    with staged(args.out, results.FILES, overwrite=args.overwrite, inputs=files) as folder:
        model = _load(args)
        sheet, ids, aside = _read(args, _stored(model))
        study = _study(args, model, sheet, ids, aside)
        chances = _chances(args, model, sheet, study)
        results.write_assignments(folder, list(model.classes_), chances, study, ids)
    tops = Counter(model.classes_[chances.argmax(axis=1)]).most_common(SHOWN)
    return [
        f"{counted(len(ids), 'death')} assigned. The commonest top causes:",
        *aligned([[str(cause), f"{count:,}"] for cause, count in tops]),
        "These rest on the fit's cause fractions. For a new population's own, use `lgm assign`.",
    ]


def _load(args: Namespace) -> lgm.CauseMixture:
    model = lgm.load(args.fit)
    if not isinstance(model, lgm.CauseMixture):
        raise InputError(f"{args.fit} is a graph, which has no causes. Use a fit of `lgm assign`.")
    if not model.finished_:
        raise InputError(f"{args.fit} is an unfinished run. Finish it first, with --resume.")
    if _stored(model).get("who"):
        raise _refuse_who(f"{args.fit} was made from WHO files")
    if _stored(model).get("possible") and args.impossible is None:
        warn("The fit ruled out causes for some deaths. To do so here too, give --impossible.")
    if not model.causes_converged_:
        warn(f"{args.fit} has not converged, so these causes are provisional.")
    model.n_jobs = args.jobs
    return model


def _refuse_who(reason: str) -> InputError:
    return InputError(
        f"{reason}, and `lgm predict` cannot read those: how their answers are recoded depends on "
        "the probbase and on the other deaths. Run `lgm assign` on the new deaths instead."
    )


def _read(args: Namespace, stored: dict[str, Any]) -> tuple[Sheet, list[str], list[str]]:
    """The file, its IDs, and the columns that hold no answers."""
    declared, identifier = Declared.of(args), args.id or stored.get("id", "id")
    declared.codes.everywhere |= stored.get("missing", set())
    for column, codes in stored.get("missing_by_column", {}).items():
        declared.codes.by_column.setdefault(column, set()).update(codes)
    groups = [args.site, args.stratum, stored.get("site"), stored.get("stratum")]
    aside = [identifier, *stored.get("unused", ["cause"]), *filter(None, groups), *args.drop]
    sheet = read(args.deaths, verbatim=aside, missing=declared.codes)
    if _forms.years(sheet.names):
        raise _refuse_who(f"{args.deaths} is a WHO file")
    declared.check([sheet])
    for flag in "id", "site", "stratum":
        inputs.require([sheet], f"--{flag}", [getattr(args, flag)])
    inputs.require([sheet], "--drop", args.drop)
    if sheet.find(identifier):
        sheet = sheet.filled()
    return sheet, sheet.ids(identifier), aside


def _study(
    args: Namespace, model: lgm.CauseMixture, sheet: Sheet, ids: list[str], aside: list[str]
) -> Study:
    # A fit made in Python may count its sites or strata among the answers too.
    fitted, dropped = list(model.feature_names_in_), match(aside, args.drop)
    unused = zip(aside, match(aside, fitted), dropped, strict=True)
    aside = [name for name, at, drop in unused if at is None or drop is not None]
    X = inputs.answers(own_table.plain_answers(sheet, aside), aside)
    absent = [name for name, at in zip(fitted, match(fitted, list(X)), strict=True) if at is None]
    if 0 < len(absent) < len(fitted):
        warn(f"{sheet.path} has no column {listed(absent)}, so those answers are missing.")
    if fitted == list(range(len(fitted))):
        warn(f"The fit's columns have no names, so those of {sheet.path} are taken in order.")
    study = Study(X, [None] * len(X), None, X, {"table": None})
    study.causes = list(map(str, model.classes_))
    study.note_unanswered()
    study.note_labels_and_repeats(ids)
    if args.impossible is not None:
        impossible.apply(args.impossible, [sheet], study)
    return study


def _chances(args: Namespace, model: lgm.CauseMixture, sheet: Sheet, study: Study) -> Any:
    site = _column(args, "site", model, sheet, bool(model.sites_))
    stratum = _column(args, "stratum", model, sheet, bool(model.strata_))
    sites, strata = (column and names([sheet], column) for column in (site, stratum))
    # A fit's levels are settled, so they can no longer be declared.
    ways = {Remedy.LEVELS: "declare it with --missing", Remedy.NO_STRATA: f"add --drop {stratum}"}
    with advice.preferring(ways), inputs.located([sheet]):
        return model.predict_proba(study.X, sites=sites, strata=strata, possible=study.possible)


def _column(args: Namespace, flag: str, model: lgm.CauseMixture, sheet: Sheet, used: bool) -> Any:
    """The column of sites or strata, if the fit `used` them and the file has them."""
    if not used and getattr(args, flag):
        raise InputError(f"The fit has no {flag}, so --{flag} has no meaning. Remove it.")
    column = getattr(args, flag) or _stored(model).get(flag)
    if not used or match([column], args.drop) != [None]:
        return None
    if not sheet.find(column):
        warn(f"No column gives the {flag}, so the fit's average applies. Name one with --{flag}.")
    return sheet.find(column)
