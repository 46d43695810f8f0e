"""Numbers as spreadsheets show them (1,5 or 1.234,5 or 12%), respelt as Python reads them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal

from .frames import CellError
from .values import meaning

_MINUS = "\N{MINUS SIGN}"
_GAPS = " '\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{RIGHT SINGLE QUOTATION MARK}"
_UNUSUAL = re.compile(rf"[,%{_MINUS}]|\d[{_GAPS}]\d")
# One pattern for each decimal mark. The other mark, or a gap, may group the thousands.
_FORMS = {
    mark: re.compile(
        rf"([+{_MINUS}-]?)(?=[{mark}]?\d)(\d*|[1-9]\d{{0,2}}(?:[{other}{_GAPS}]\d{{3}})+)"
        rf"(?:[{mark}](\d*))?([eE][+-]?\d+)?[{_GAPS}]?(%?)",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}\.\d{3}")


def standardise(columns: Mapping[str, Sequence[str]], *, european: bool) -> dict[str, list[str]]:
    """The columns that need respelling, respelt. `european` files may well have decimal commas.

    A value such as 1,234 is read by the other values in its column, or else in its file.
    """
    unusual = {name for name, cells in columns.items() if _UNUSUAL.search("\n".join(cells))}
    if not unusual and not european:
        return {}
    # The usual case needs no look at each value, which on a wide file takes seconds.
    respelt = {
        name: [cell.replace(",", ".") for cell in columns[name]]
        for name in unusual
        if _has_plain_decimal_commas(columns[name])
    }
    numbers = {name: _numbers(cells) for name, cells in columns.items() if name not in respelt}
    marks = {name: _marks(values) for name, values in numbers.items()}
    in_file = set("," if respelt else "").union(*marks.values())
    for name, values in numbers.items():
        shown = marks[name] or in_file
        if name not in unusual and (marks[name] or "," not in shown):
            if not shown and european:
                _refuse_thousands(name, values, columns[name])
            continue
        spelling = {}
        for value in values:
            readings = {mark: _respell(value, mark) for mark in _FORMS}
            options = {reading for reading in readings.values() if reading is not None}
            if len(options) > 1 and len(shown) != 1:
                raise _ambiguous(name, value, columns[name])
            spelling[value] = options.pop() if len(options) == 1 else str(readings[min(shown)])
        if len({value.endswith("%") for value in values if float(spelling[value])}) > 1:
            value = next(v for v in values if not v.endswith("%") and float(spelling[v]))
            complaint = f"{value!r} has no % sign, but others have. Write them all one way."
            raise CellError(name, columns[name].index(value), complaint)
        respelt[name] = [spelling.get(cell, cell) for cell in columns[name]]
    return respelt


def _has_plain_decimal_commas(cells: Sequence[str]) -> bool:
    text = "\n".join(cells) + "\n"
    plain = re.fullmatch(r"(?:(?:-?\d+(?:,\d+)?(?:[eE][+-]?\d+)?|NA|\.|)\n)*", text, re.ASCII)
    return bool(plain and re.search(r",(?!\d{3}\D)", text))


def _numbers(cells: Sequence[str]) -> list[str]:
    """The distinct numbers in a column, or none if it is mostly words."""
    numbers, words = [], 0
    for value in dict.fromkeys(cells):
        if _FORMS["."].fullmatch(value) or _FORMS[","].fullmatch(value):
            numbers.append(value)
        elif meaning(value) is not None:
            words += 1
    return numbers if len(numbers) >= words else []


def _marks(numbers: Iterable[str]) -> set[str]:
    """The decimal marks that some value cannot be read without."""
    return {
        mark
        for mark, other in (".,", ",.")
        if any(mark in value and not _FORMS[other].fullmatch(value) for value in numbers)
    }


def _respell(value: str, mark: str) -> str | None:
    if not (parts := _FORMS[mark].fullmatch(value)):
        return None
    sign, whole, fraction, exponent, percent = parts.groups("")
    digits = whole if whole.isdigit() else re.sub(r"\D", "", whole)
    text = sign.replace(_MINUS, "-") + digits + (fraction and f".{fraction}") + exponent
    return str(Decimal(text).scaleb(-2)) if percent else text


def _refuse_thousands(name: str, numbers: list[str], cells: Sequence[str]) -> None:
    """Among whole numbers in the hundreds, 1.234 may well be over a thousand."""
    dotted = [value for value in numbers if _THOUSANDS.fullmatch(value)]
    if dotted and any(value.isdigit() and len(value) == 3 for value in numbers):
        raise _ambiguous(name, dotted[0], cells)


def _ambiguous(name: str, value: str, cells: Sequence[str]) -> CellError:
    return CellError(
        name,
        cells.index(value),
        f"{value!r} could mean {_respell(value, '.')} or {_respell(value, ',')}. Save the file "
        "with commas between cells, decimal points, and no separators between thousands.",
    )
