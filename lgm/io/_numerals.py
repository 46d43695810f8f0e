"""Numbers as spreadsheets show them (1,5 or 1.234,5 or 12%), respelt as Python reads them.

A column's own cells and the file's separator decide how it is read. Another column never gives a
number another value: at most it shows that the reading is in doubt.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from .._data.values import meaning
from .._util.messages import Message, Setting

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
# A number that can be read with only that mark.
_PROOFS = {
    mark: re.compile(rf"(?m)^-?(0[{mark}]\d+|\d+[{mark}](\d\d?|\d{{4,}})(e.\d+)?)$")
    for mark in ".,"
}
_SETTLE = Message(" Give ", Setting("decimal", "."), " or ", Setting("decimal", ","), " to say.")


class Doubt(Exception):
    """Its arguments are a cell and a complaint."""


@dataclass
class Numerals:
    """Of one column."""

    cells: Sequence[Any]  # distinct
    separator: str | None
    declared: str | None

    def __post_init__(self) -> None:
        text = "\n".join(cell for cell in self.cells if isinstance(cell, str))
        self.shown = {mark for mark in ".," if mark in text and _PROOFS[mark].search(text)}
        dots_are_plain = self.declared != "," and ("." in self.shown or "." not in text)
        self.plain = dots_are_plain and not _UNUSUAL.search(text)
        self.remark: tuple[str, str] | None = None  # a cell whose reading is not sure, and why

    def respelt(self, in_file: Collection[str]) -> list[Any]:
        """`in_file` are the decimal marks that the file's columns show."""
        if self.plain:
            return list(self.cells)
        numbers = self._numbers()
        mark = self.declared or self._mark(numbers, in_file)
        spelling = {cell: _respell(cell, mark) for cell in numbers}
        for cell in numbers:
            if spelling[cell] is None and self.declared:
                raise Doubt(
                    cell, f"{cell!r} is no number with the decimal mark {mark!r}. Correct it."
                )
            spelling[cell] = spelling[cell] or _respell(cell, ".,".replace(mark, ""))
        if any(cell.endswith("%") for cell in numbers):
            for cell in self.cells:
                if (
                    not str(cell).endswith("%")
                    and isinstance(v := meaning(spelling.get(cell, cell)), float)
                    and v
                ):
                    raise Doubt(
                        cell, f"{cell!r} has no % sign, but others have. Write them all one way."
                    )
        return [spelling.get(cell, cell) for cell in self.cells] if spelling else list(self.cells)

    def _numbers(self) -> list[str]:
        """None, if the column is mostly words or holds lists such as 1,2,3."""
        texts = [cell for cell in self.cells if isinstance(cell, str)]
        numbers = [cell for cell in texts if any(form.fullmatch(cell) for form in _FORMS.values())]
        words = [cell for cell in set(texts) - set(numbers) if meaning(cell) is not None]
        lists = any(re.fullmatch(r"\d+([, ] ?\d+)+", cell) for cell in words)
        return [] if lists or len(words) > len(self.cells) / 2 else numbers

    def _mark(self, numbers: list[str], in_file: Collection[str]) -> str:
        whole = [str(cell) for cell in self.cells if re.fullmatch(r"-?[1-9]\d*", str(cell))]
        self._check_for_lists(numbers, whole)
        fit = {
            mark: [cell for cell in numbers if form.fullmatch(cell)]
            for mark, form in _FORMS.items()
        }
        sure = [mark for mark, other in (".,", ",.") if set(fit[mark]) - set(fit[other])]
        open_ = [cell for cell in set(fit["."]) & set(fit[","]) if re.search("[.,]", cell)]
        if len(sure) == 1:
            self._check_for_slips(fit[sure[0]], open_, sure[0])
        if len(sure) == 1 or not open_:
            return sure[0] if sure else "."
        cell = min(open_, key=numbers.index)
        # Beside 654, the 2.200 or the 2,200 is more likely over two thousand.
        hundreds, marks = any(len(n.lstrip("-")) == 3 for n in whole), set(in_file)
        if not sure and not any("," in each for each in open_):
            padded = bool(whole) and any(each.endswith("0") for each in open_)
            # A comma-separated file or a workbook needs both signs of thousands, and others one.
            signs = (
                hundreds,
                padded or "," in marks or bool(whole and self.separator == ";" and not marks),
            )
            alone = hundreds and "." not in marks
            if not alone and not (all(signs) if self.separator in (",", None) else any(signs)):
                return "."
        elif not sure and (
            (self.separator == "," and marks == {"."} and (hundreds or not whole))
            or (self.separator == ";" and marks == {","} and not hundreds)
        ):
            self.remark = cell, f"{cell!r} was read as {_respell(cell, min(marks))}"
            return min(marks)
        raise Doubt(
            cell,
            Message(
                f"{cell!r} could mean {_respell(cell, '.')} or {_respell(cell, ',')}.", _SETTLE
            ),
        )

    def _check_for_slips(self, numbers: list[str], open_: list[str], mark: str) -> None:
        """Among 3,25 and 2,9, a lone 3.125 more likely has the wrong mark than a thousands mark."""
        sizes = {cell: abs(float(_respell(cell, mark) or 0)) for cell in numbers}
        others = max(size for cell, size in sizes.items() if cell not in open_)
        for cell in sorted(open_):
            if mark not in cell and sizes[cell] > 100 * others:
                raise Doubt(cell, f"{cell!r} has another decimal mark than the rest. Correct it.")

    def _check_for_lists(self, numbers: list[str], whole: list[str]) -> None:
        """The options that were ticked in a question with several can look like one number."""
        pairs = [cell for cell in numbers if "," in cell]
        options = all(re.fullmatch(r"([1-9]\d?),(?!\1$)[1-9]\d?", cell) for cell in pairs)
        parts = np.array([cell.split(",") for cell in pairs * options], int).reshape(-1, 2)
        rising = (parts[:, 0] < parts[:, 1]).all()
        alone = np.isin(parts.astype(str), whole).sum() / max(parts.size, 1)
        doubtful = pairs * bool(
            alone > 0.5 or (options and ((rising and alone) or self.separator == ","))
        )
        if doubtful and alone and self.separator == ",":
            what = f"{pairs[0]!r} could be a number, or the options that were ticked."
            ways = " If they are options, drop the column. If not, give ", Setting("decimal", ",")
            raise Doubt(pairs[0], Message(what, *ways, " to say so."))
        if not self.shown:
            doubtful += [cell for cell in numbers if re.fullmatch(r"\d+( \d+)+", cell)]
        for cell in doubtful[:1]:
            self.remark = cell, f"{cell!r} was read as one number, not as options that were ticked"


def _respell(cell: str, mark: str) -> str | None:
    if not (parts := _FORMS[mark].fullmatch(cell)):
        return None
    sign, whole, fraction, exponent, percent = parts.groups("")
    digits = whole if whole.isdigit() else re.sub(r"\D", "", whole)
    text = sign.replace(_MINUS, "-") + digits + (fraction and f".{fraction}") + exponent
    return str(Decimal(text).scaleb(-2)) if percent else text
