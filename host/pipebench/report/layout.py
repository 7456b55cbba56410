"""Fits a table to the width of an A4 page, and a long one to a few pages."""

import itertools
from dataclasses import dataclass

from pipebench.i18n import _
from pipebench.report.text import ORIGINS, cell_text, is_unresolved
from pipebench.results import Cell, Column, ResultTable

_MOST_ROWS, _FIRST_ROWS, _LAST_ROWS = 120, 30, 10
_PAGE_LETTERS = 132
_PADDING_LETTERS = 2
_WRAPPED_LETTERS = 16
_BLANK_LETTERS = 10
_SHORT_ROWS = 16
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
        columns.append(column)
        cells[column.key] = [_shown(column, row.get(column.key), contents == {None}) for row in rows]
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
        return ShownCell(text, "", "unresolved")
    number, sign, interval = text.partition(" ± ")
    return ShownCell(number, sign + interval, column.origin)


def _width(column: Column, cells: list[ShownCell]) -> int:
    content = max(
        (_BLANK_LETTERS if c.style == "blank" else len(c.text + c.interval) for c in cells), default=0
    )
    content = min(content, _WRAPPED_LETTERS) if column.origin == "label" else content
    return max([content, len(column.display_unit), *map(len, column.label.split())]) + _PADDING_LETTERS


def _split(columns: list[Column], widths: dict[str, int]) -> list[list[Column]]:
    """Into parts of about one width, each led by the columns that name a row."""
    if sum(widths.values()) <= _PAGE_LETTERS:
        return [columns] if columns else []
    naming = [column for column in columns if column.key in _NAMING][:2] or columns[:1]
    rest = [column for column in columns if column not in naming]
    room = max(_PAGE_LETTERS - sum(widths[column.key] for column in naming), 1)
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
