"""A mixture's tables as one Excel workbook. It lists no individual death."""

from __future__ import annotations

from typing import Any

from .._util.files import Location, replacing
from .._util.lazy import pd
from .causes import Published

HEADINGS = {
    "mean": "Fraction",
    "lower": "95% from",
    "upper": "95% to",
    "sampling_lower": "Sampling alone: from",
    "sampling_upper": "Sampling alone: to",
    "total": "Of deaths",
    "code": "WHO code",
    "icd10": "ICD-10",
    "icd11": "ICD-11",
    "top_1": "Likeliest cause right",
    "top_3": "Right within three",
    "csmf_accuracy": "CSMF accuracy",
}
_SHARES = {"mean", "lower", "upper", "sampling_lower", "sampling_upper", "difference"}
_FORMATS = dict.fromkeys(_SHARES | {"top_1", "top_3"}, "0.0%")
_FORMATS |= {"deaths": "#,##0.0", "total": "#,##0", "csmf_accuracy": "0.00", "log_loss": "0.00"}


def write(published: Published, verdict: str, path: Location) -> None:
    import openpyxl

    causes, by_group = published.causes, published.by_group()
    notes = [*(causes.form.notes if causes.form else ()), *published.trust(), verdict]
    sheets = {
        "Causes": published.leading(),
        "Groups": None if by_group is None else by_group.rename(columns={"cause": "group"}),
        "Age and sex": published.by_age_and_sex(),
        "Margins": published.margins(),
        "Strata": published.by_stratum(),
        "Differences": published.differences(),
        "Agreement": causes.validation and causes.validation.scores,
        "Notes": pd.DataFrame({"notes": notes}),
    }
    book = openpyxl.Workbook(write_only=True)
    for name, table in sheets.items():
        if table is not None:
            _fill(book.create_sheet(name), table)
    with replacing(path) as file:
        book.save(file)


def _fill(sheet: Any, table: pd.DataFrame) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    def cell(value: Any, column: str) -> Any:
        if column in _FORMATS:
            made = WriteOnlyCell(sheet, None if pd.isna(value) else float(value))
            made.number_format = _FORMATS[column]
            return made
        made = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", str(value)))
        made.data_type = "s"  # or a name that starts with = would be run as a formula
        if column == "notes":
            made.alignment = Alignment(wrap_text=True, vertical="top")
        return made

    headings = [HEADINGS.get(name, name.replace("_", " ").capitalize()) for name in table]
    for k, (name, heading) in enumerate(zip(table, headings, strict=True), 1):
        longest = 8 if name in _FORMATS else table[name].astype(str).str.len().max()
        sheet.column_dimensions[get_column_letter(k)].width = min(
            max(longest, len(heading)) + 2, 110
        )
    sheet.freeze_panes, top = "A2", [WriteOnlyCell(sheet, heading) for heading in headings]
    for each in top:
        each.font = Font(bold=True)
    sheet.append(top)
    for row in table.itertuples(index=False):
        sheet.append(list(map(cell, row, table.columns)))
