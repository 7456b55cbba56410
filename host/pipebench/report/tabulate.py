"""Shorthand for the tables and plots that a report makes itself."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from pipebench.analysis import columns as quantities
from pipebench.analysis.model import value
from pipebench.errors import Notice
from pipebench.results import Cell, Column, Finding, Origin, Result, ResultTable, Series, Value


def named(key: str, label: str) -> Column:
    return Column(key, label, origin="label")


def like(name: str, origin: Origin | None = None, key: str = "", label: str = "") -> Column:
    """One of the analyses' columns, or another in its units."""
    model = quantities.column(name)
    return replace(model, origin=origin or model.origin, key=key or model.key, label=label or model.label)


def metres(key: str, label: str, origin: Origin = "predicted") -> Column:
    return Column(f"{key}_m", label, "m", "m", origin=origin)


def cell(content: Any) -> Cell:
    if content is None or isinstance(content, str | Value):
        return content
    return Value(float(content)) if isinstance(content, int | float) else value(content)


def table(
    key: str, title: str, columns: Sequence[Column], rows: Iterable[Sequence[Any]]
) -> list[ResultTable]:
    """The table without its empty columns, in a list that is empty if it has no rows."""
    cells = [dict(zip((c.key for c in columns), map(cell, row), strict=True)) for row in rows]
    filled = tuple(c for c in columns if any(row[c.key] not in (None, "") for row in cells))
    kept = tuple({column.key: row[column.key] for column in filled} for row in cells)
    return [ResultTable(key, title, filled, kept)] if cells else []


def figures(*entries: tuple[Column, float | None]) -> tuple[Result, ...]:
    return tuple(Result(column, Value(number)) for column, number in entries if number is not None)


def series(label: str, pairs: Iterable[tuple[Any, Any]], style: Any, origin: Origin) -> list[Series]:
    """Of the pairs that are whole, in a list that is empty if none is."""
    whole: list[Any] = [(cell(x), cell(y)) for x, y in pairs if x is not None and y is not None]
    return [Series(label, *zip(*whole, strict=True), style=style, origin=origin)] if whole else []


def findings(notices: Iterable[Notice]) -> tuple[Finding, ...]:
    return tuple(Finding(notice.code, notice.message) for notice in dict.fromkeys(notices))
