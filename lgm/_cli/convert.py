"""Turn a raw ODK export of WHO's 2016 or 2022 form into the indicators that openVA takes."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from .._util.errors import InputError
from .._util.files import as_path, replacing
from .._util.words import counted
from ..io._options import Dialect
from ..io._reading import Reader
from ..who import _exports, _forms


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("export", metavar="EXPORT", help="file from ODK Central or Briefcase")
    parser.add_argument("--out", metavar="FILE", required=True, help="CSV file for the indicators")
    parser.add_argument("--overwrite", action="store_true", help="replace an earlier conversion")
    group = parser.add_argument_group("reading the data", "Needed only where lgm asks.")
    group.add_argument("--header", metavar="LINE", type=int, help="the line of the column names")
    group.add_argument("--separator", metavar="CHARACTER", help="between cells, such as ; or tab")
    group.add_argument("--encoding", metavar="NAME", help="of the text, such as cp1251")


def run(args: Namespace) -> list[str]:
    out = as_path(args.out)
    exports = map(as_path, [args.export, args.export.rpartition("#")[0]])  # perhaps book#sheet
    if out.is_file() and any(export.is_file() and out.samefile(export) for export in exports):
        raise InputError(f"--out {args.out} is the export itself. Give another file's name.")
    if out.is_file() and not args.overwrite:
        raise InputError(f"{args.out} exists. Give another --out, or --overwrite to replace it.")
    dialect = Dialect(args.header, args.separator, encoding=args.encoding)
    reader = Reader(dialect=dialect, only=_exports.needed())
    try:
        with replacing(out) as file:
            sheet = _exports.converted(reader.read(args.export))
            table = sheet.cells.drop(columns=["id", *sheet.bookkeeping]).set_axis(sheet.ids("id"))
            _refuse_another(out, ",".join(["ID", *table]))
            table.to_csv(file, index_label="ID", lineterminator="\n", chunksize=10_000)
    except OSError as error:
        raise InputError(
            f"Cannot write {args.out}: {error.strerror}. Give another --out."
        ) from None
    [year] = _forms.years(table.columns)
    return [
        f"{counted(len(table), 'interview')} of WHO's {year} form, as {table.shape[1]} indicators, "
        f"written to {args.out}."
    ]


def _refuse_another(out: Path, header: str) -> None:
    if out.is_file():
        with out.open("rb") as file:
            if file.readline() != f"{header}\n".encode():
                raise InputError(
                    f"{out} is not as `lgm convert` writes this form, so it was not replaced. "
                    "Give another --out."
                )
