"""HTML in which every value is escaped unless it was made here."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape

PAGE = 15  # rows shown at first


class Html(str):
    """Markup, as opposed to text."""


def join(parts: Iterable[object]) -> Html:
    return Html("".join(part if isinstance(part, Html) else escape(str(part)) for part in parts))


def tag(name: str, /, *children: object, **attributes: object) -> Html:
    """`class_` is written as class, and `data_x` as data-x. An attribute of None is left out."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(str(value))}"'
        for key, value in attributes.items()
        if value is not None
    )
    return Html(f"<{name}{written}>{join(children)}</{name}>")


@dataclass(frozen=True)
class Table:
    headings: Sequence[str]
    kinds: str  # a letter for each column: t for text, n for a number, b for a bar
    rows: Sequence[Sequence[object]]

    def plain(self) -> Html:
        return self._table(self.rows)

    def searchable(self, label: str, page: int = PAGE) -> Html:
        """Rows past the first page wait in a template, which a browser does not lay out."""
        waiting = tag("template", *map(self._row, self.rows[page:]))
        body = tag("div", self._table(self.rows[:page]), class_="scroll")
        return tag("div", body, waiting, class_="searchable", data_label=label, data_page=page)

    def _table(self, rows: Sequence[Sequence[object]]) -> Html:
        pairs = zip(self.headings, self.kinds, strict=True)
        head = tag("tr", *(tag("th", heading, class_=kind) for heading, kind in pairs))
        return tag("table", tag("thead", head), tag("tbody", *map(self._row, rows)))

    def _row(self, cells: Sequence[object]) -> Html:
        pairs = zip(cells, self.kinds, strict=True)
        return tag("tr", *(tag("td", cell, class_=None if k == "t" else k) for cell, k in pairs))
