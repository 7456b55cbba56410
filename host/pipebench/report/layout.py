"""Fits a table to the width of an A4 page, and a long one to a few pages."""

import itertools
import math
import re
from dataclasses import dataclass, replace

from pipebench.figures import is_unresolved
from pipebench.i18n import _
from pipebench.report.text import ORIGINS, cell_text
from pipebench.results import BudgetLine, Cell, Column, ResultTable

_MOST_ROWS, _FIRST_ROWS, _LAST_ROWS = 120, 30, 10
_PAGE_DIGITS = 120
_PADDING_DIGITS = 1.8
_WRAPPED_LETTERS = 16
_BLANK_DIGITS = 10
_MOST_READ_DECIMALS = 3
_SHORT_ROWS = 12
_SMALL_SHARE = 0.005
_NAMING = ("point", "row", "tap", "span", "opening", "arrangement")


@dataclass(frozen=True)
class ShownCell:
    text: str
    interval: str
    style: str


@dataclass(frozen=True)
class Block:
    """Those of a table's columns that fit side by side. `bands` are (origin, its words, columns)."""

    columns: list[Column]
    bands: list[tuple[str, str, int]]
    rows: list[list[ShownCell]]


@dataclass(frozen=True)
class ShownTable:
    """`omitted` rows would follow the row `cut`. `common` says what all the rows share."""

    title: str
    common: list[str]
    blocks: list[Block]
    omitted: int
    cut: int
    short: bool


def fit_table(table: ResultTable) -> ShownTable:
    rows = table.rows
    if len(rows) > _MOST_ROWS:
        rows = (*rows[:_FIRST_ROWS], *rows[-_LAST_ROWS:])
    columns, common, cells = [], [], {}
    for column in table.columns:
        contents = {row.get(column.key) for row in table.rows}
        if column.key in ("route", "calibration") and len(contents) == 1 and len(rows) > 1:
            common.append(f"{column.label}: {cell_text(column, contents.pop())}")
            continue
        if column.key == "point" and all(row.get("row", 0) == row.get("point") for row in table.rows):
            continue
        columns.append(column)
        shown = [_shown(column, row.get(column.key), contents == {None}) for row in rows]
        cells[column.key] = _evened(shown) if column.origin == "raw" else shown
    blocks = [
        Block(part, _bands(part), [list(row) for row in zip(*(cells[c.key] for c in part), strict=True)])
        for part in _split(columns, {column.key: _width(column, cells[column.key]) for column in columns})
    ]
    omitted = len(table.rows) - len(rows)
    return ShownTable(table.title, common, blocks, omitted, _FIRST_ROWS, len(rows) <= _SHORT_ROWS)


def _shown(column: Column, cell: Cell, blank: bool) -> ShownCell:
    if column.origin == "label":
        text = cell_text(column, cell)
        return ShownCell(text, "", "label short" if len(text) <= _WRAPPED_LETTERS else "label")
    if cell is None:
        return ShownCell("", "", "blank") if blank else ShownCell("–", "", column.origin)
    text = cell_text(column, cell)
    if is_unresolved(column, cell):
        return ShownCell(text.replace("< ", "<\N{NO-BREAK SPACE}"), "", "unresolved")
    number, sign, interval = text.partition(" ± ")
    return ShownCell(number, sign + interval, column.origin)


def _evened(cells: list[ShownCell]) -> list[ShownCell]:
    """A reading of 18 among others like 18.2 was read as 18.0."""
    plain = [cell for cell in cells if not cell.interval and re.fullmatch(r"−?\d+(\.\d+)?", cell.text)]
    places = max((len(cell.text.partition(".")[2]) for cell in plain), default=0)
    if not 0 < places <= _MOST_READ_DECIMALS:
        return cells
    parts = {cell: cell.text.partition(".") for cell in plain}
    even = {
        cell: replace(cell, text=f"{whole}.{rest:0<{places}}") for cell, (whole, _dot, rest) in parts.items()
    }
    return [even.get(cell, cell) for cell in cells]


def _length(text: str) -> float:
    """In widths of a digit."""
    return sum(0.5 if letter in " .,()ijlft" else 1 for letter in text)


def _width(column: Column, cells: list[ShownCell]) -> float:
    fixed = {"blank": _BLANK_DIGITS, "unresolved": _BLANK_DIGITS, "label": _WRAPPED_LETTERS}
    contents = [fixed.get(cell.style) or _length(cell.text + cell.interval) for cell in cells]
    heading = [1.1 * _length(word) for word in (column.display_unit, *column.label.split())]
    return max(contents + heading) + _PADDING_DIGITS


def _split(columns: list[Column], widths: dict[str, float]) -> list[list[Column]]:
    """Into parts of about one width, each led by the columns that name a row."""
    if sum(widths.values()) <= _PAGE_DIGITS:
        return [columns] if columns else []
    naming = [column for column in columns if column.key in _NAMING][:2] or columns[:1]
    rest = [column for column in columns if column not in naming]
    room = max(_PAGE_DIGITS - sum(widths[column.key] for column in naming), 1)
    total = sum(widths[column.key] for column in rest)
    share = total / -(-total // room)
    parts: list[list[Column]] = [[]]
    for column in rest:
        used = sum(widths[each.key] for each in parts[-1])
        if parts[-1] and (used >= share or used + widths[column.key] > room):
            parts.append([])
        parts[-1].append(column)
    return [naming + part for part in parts]


def _bands(columns: list[Column]) -> list[tuple[str, str, int]]:
    if not any(column.origin in ("measured", "predicted") for column in columns):
        return []
    return [
        (origin, _(ORIGINS[origin]) if ORIGINS[origin] else "", len(list(same)))
        for origin, same in itertools.groupby(columns, lambda column: column.origin)
    ]


def fit_budget(lines: tuple[BudgetLine, ...]) -> list[BudgetLine]:
    """Sources too small to matter share the last line."""
    small = [line for line in lines if line.share < _SMALL_SHARE]
    if len(small) < 2:
        return list(lines)
    label = _("{count} smaller sources").format(count=len(small))
    together = BudgetLine(label, math.hypot(*(x.u95 for x in small)), sum(x.share for x in small))
    return [*(line for line in lines if line not in small), together]
