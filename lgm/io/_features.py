"""Tables as biologists hold them: with a row for each gene or taxon, or as an AnnData file."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from .._data.frames import locate
from .._data.values import fold
from .._util.errors import InputError, listed, warn
from ._sheet import Sheet
from ._source import or_damaged
from ._typed import imported

_HEADING = re.compile(
    r"#?(gene|probe(set)?|feature|transcript|protein|peptide|metabolite|taxon|taxa|otu|asv|ensembl"
    r"|entrez|hgnc|symbol)s?([ _.-]?(gene.?)?(id|name|symbol))?|id.ref"
)
_NAME = re.compile(
    r"ens[a-z]*[gt]\d{6,}.*|(gene|otu|asv|probe|feature)[ _.-]?\d+|\d+(_\w)?_at|ilmn_\d+"
)
_SAMPLE = re.compile(r"(sample|patient|subject|donor|cell|gsm|[sde]rr|tcga)[ _.-]?\d.*")
_ANNOTATION = re.compile(r"chr|start|end|strand|length|taxonomy|description|gene.(name|symbol)")


def refuse_transposed(sheet: Sheet) -> None:
    """Raise if the rows are plainly features, or the columns plainly samples."""
    first = sheet.cells.index if sheet.named_rows else sheet.cells.iloc[:, 0]
    headed = not sheet.named_rows and _HEADING.fullmatch(fold(sheet.names[0]))
    named = first.is_unique and all(
        isinstance(name, str) and not re.fullmatch(r"[\d.]*", name) for name in first[:50]
    )
    by_names = (
        all(each.fullmatch(fold(name)) for name in names[:50])
        for each, names in ((_NAME, list(first[:50])), (_SAMPLE, sheet.names[1:] or [""]))
    )
    if named and len(sheet.names) > 2 and (headed or any(by_names)):
        raise InputError(
            f"{sheet.path} seems to have a row for each gene or other feature. If so, add "
            "--features-in-rows. If its rows are the cases, add --no-features-in-rows."
        )


def transposed(sheet: Sheet, identifier: str, drop: Sequence[str]) -> Sheet:
    """The features' names are in the row names, in that column, or else in the first."""
    cells = (
        sheet.cells
        if sheet.named_rows
        else sheet.cells.set_index(sheet.find(identifier) or sheet.names[0])
    )
    if notes := [name for name in cells if _ANNOTATION.fullmatch(fold(name))]:
        warn(f"{sheet.path}: left out {listed(notes)}, which describe the features.")
    cells = cells.drop(columns=[*notes, *map(sheet.find, drop)], errors="ignore")
    turned = Sheet.of(
        sheet.path, cells.T.rename(columns=str), range(2, cells.shape[1] + 2), "column"
    )
    return replace(turned, named_rows=True, identifier=None, bookkeeping=())


def read_annotated(path: str, drop: Sequence[str]) -> Any:
    anndata = imported("anndata", "h5ad", path)
    if not os.path.isfile(os.path.expanduser(path)):
        raise InputError(f"There is no file {path}. Check its name.")
    with or_damaged(path, "AnnData file"):
        data = anndata.read_h5ad(os.path.expanduser(path))
    dropped = data.var_names[locate(drop, list(data.var_names), "--drop", "columns")]
    return data[:, ~data.var_names.isin(dropped)] if drop else data
