"""Finds the table in a grid: its header, its row of units, and the rows that are not readings."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Literal

from pipebench.errors import InputError
from pipebench.i18n import _
from pipebench.tables.grid import Grid, Row
from pipebench.tables.headers import is_unit_cell, known_unit, plain, split_header, with_unit
from pipebench.tables.numbers import Cell, parse_cell

_SEARCHED_ROWS = 300
_SUMMARY = re.compile(
    r"(total(es|s)?|subtotal|grand total|sum|suma|sumatoria|σ|mean|average|avg|promedios?|prom|media"
    r"|desv\w*|std|stdev|sd|standard deviation)( \D*)?"
)

Aside = Literal["summary", "remark", "other_table"]


@dataclass(frozen=True)
class Layout:
    headers: dict[str, int]
    rows: list[Row]
    skipped: list[tuple[Row, Aside]]


def find_layout(grid: Grid) -> Layout:
    top = grid.rows[:_SEARCHED_ROWS]
    numeric = [{i for i, cell in enumerate(cells) if parse_cell(cell)} for _number, cells in top]
    if not any(numeric):
        raise InputError(
            _("{file} holds no rows of numbers.").format(file=grid.source),
            _("It needs a row of headers and, under it, one row for each reading."),
        )
    header, first = _find_header(top, numeric, grid.source)
    names = _names(top, header, first)
    columns = Counter(i for found in numeric[first:] for i in found)
    mostly_numbers = {i for i, count in columns.items() if count > len(top[first:]) / 2}
    heading = [cells for _number, cells in top[header:first]]
    rows: list[Row] = []
    above = [row for row, found in zip(top[:header], numeric, strict=False) if len(found) > 1]
    skipped: list[tuple[Row, Aside]] = [(row, "remark") for row in above]
    ended, previous = False, top[first - 1][0]
    for row in grid.rows[first:]:
        cells, after_gap, previous = row[1], row[0] > previous + 1, row[0]
        if cells in heading:
            continue
        if not ended and parse_cell(cells[0]):
            rows.append(row)  # what nearly every row is
            continue
        has_number = any(parse_cell(cell) for cell in cells)
        # Another table's header: what follows has other columns.
        if rows and not has_number and (after_gap or _has_units(cells)):
            ended = ended or _is_other_header(cells, mostly_numbers)
        aside = _aside(cells, mostly_numbers) if has_number else "remark"
        if ended or aside:
            skipped.append((row, aside or "other_table"))
        else:
            rows.append(row)
    if not rows:
        raise InputError(
            _("{file} holds no rows of numbers.").format(file=grid.source),
            _("It needs a row of headers and, under it, one row for each reading."),
        )
    _refuse_overflow(grid, rows, names)
    return Layout(_unique(names, rows), rows, skipped)


def _filled(cells: list[Cell]) -> set[int]:
    return {i for i, cell in enumerate(cells) if cell != ""}


def _is_units(cells: list[Cell]) -> bool:
    """A header such as `V, m, h` is made of unit symbols too, so ask this only of a row under another."""
    texts = [str(cell) for cell in cells if cell != ""]
    return sum(map(is_unit_cell, texts)) > len(texts) / 2


def _find_header(top: list[Row], numeric: list[set[int]], source: str) -> tuple[int, int]:
    """The header's row and the first row after it and its units: the one over the most numbers."""
    widest = max(map(len, numeric))
    texts = [len(_filled(cells) - found) for (_number, cells), found in zip(top, numeric, strict=True)]
    starts = [i for i in range(len(top)) if texts[i] >= min(2, widest) and not numeric[i]]
    # Right under a header with units, a row of words without any holds notes in place of readings.
    starts = [i for i in starts if not (i - 1 in starts and _is_under_header(top[i - 1], top[i]))]
    best, most = None, 0.0
    for start in starts:
        if start - 1 in starts and _is_units(top[start][1]):
            continue
        first = start + 1
        if first < len(top) and not numeric[first] and _is_units(top[first][1]):
            first += 1
        named = _filled(top[start][1])
        under = 0
        for i in range(first, len(top)):
            cells, after_gap = top[i][1], top[i][0] > top[i - 1][0] + 1
            is_header = i in starts and len(_filled(cells)) >= len(named) and not _is_note_row(cells)
            if is_header and (not under or after_gap or _has_units(cells)):
                break
            under += len(numeric[i] & named)
        # A header with no row of numbers before it is not displaced by a longer table further down.
        if under > most and not (best and _is_table(numeric[best[1] : start], widest)):
            best, most = (start, first), under
    if best is None or _is_table(numeric[: best[0]], widest):
        raise InputError(
            _("{file} has no row of headers above its numbers.").format(file=source),
            _("Add one that names each column and its unit, such as: Q (L/min), dp (kPa)."),
        )
    return best


def _has_units(cells: list[Cell]) -> bool:
    return any(known_unit(split_header(str(cell)[:200])[1] or "") for cell in cells)


def _is_under_header(upper: Row, row: Row) -> bool:
    covered = row[0] == upper[0] + 1 and _filled(row[1]) <= _filled(upper[1])
    return covered and _has_units(upper[1]) and not _has_units(row[1])


def _is_table(numeric: list[set[int]], widest: int) -> bool:
    return sum(len(found) >= max(2, widest - 1) for found in numeric) > 2


def _is_note_row(cells: list[Cell]) -> bool:
    texts = [cell for cell in cells if cell != ""]
    return len(texts) > 1 and len(set(texts)) == 1


def _is_other_header(cells: list[Cell], mostly_numbers: set[int]) -> bool:
    over_numbers = {cells[i] for i in _filled(cells) & mostly_numbers}
    return len(over_numbers) >= max(2, len(mostly_numbers))


def _aside(cells: list[Cell], mostly_numbers: set[int]) -> Aside | None:
    """A total, a mean, or a remark such as `Temperature:, 20`."""
    for index, cell in enumerate(cells):
        if cell == "":
            continue
        if parse_cell(cell):
            return None
        text = str(cell)
        if _SUMMARY.fullmatch(plain(text)):
            return "summary"
        if text.endswith(":") or text.startswith("# "):
            return "remark"
        if index in mostly_numbers:
            numbers = sum(parse_cell(cell) is not None for cell in cells)
            return "remark" if numbers < len(mostly_numbers) / 2 else None
    return None


def _names(top: list[Row], header: int, first: int) -> list[str]:
    names = [str(cell) for cell in top[header][1]]
    names[0] = re.sub(r"^#\s*(?=\w)", "", names[0])
    if header and top[header - 1][0] == top[header][0] - 1:
        names = _with_upper_row(names, top[header - 1][1], _filled(top[min(first, len(top) - 1)][1]))
    if first > header + 1:
        for index, unit in enumerate(top[header + 1][1][: len(names)]):
            if unit not in ("", top[header][1][index]) and names[index]:
                names[index] = with_unit(names[index], str(unit))
    return names


def _with_upper_row(names: list[str], upper: list[Cell], used: set[int]) -> list[str]:
    """Joins a header of two rows, such as `Pressure (psi)` merged over `in` and `out`."""
    names = names + [""] * (len(upper) - len(names))
    spans_both = any(upper[i] != "" and names[i] in ("", upper[i]) for i in used if i < len(upper))
    if len(_filled(upper)) < 2 or not spans_both or any(parse_cell(cell) for cell in upper):
        return names
    joined, above = [], ""
    for index, name in enumerate(names):
        own = str(upper[index]) if index < len(upper) else ""
        if own and name in ("", own):
            above = ""
            joined.append(own)
        else:
            above = own or above
            joined.append(f"{above} {name}".strip() if name else "")
    return joined


def _refuse_overflow(grid: Grid, rows: list[Row], names: list[str]) -> None:
    """Unquoted decimal commas in a comma-separated file push every later cell one column along."""
    if grid.separator not in (",", " "):
        return
    for number, cells in rows:
        if len(cells) > len(names) and any(parse_cell(cell) for cell in cells[len(names) :]):
            raise InputError(
                _("{file}, row {row}: there are {cells} values under {headers} headers.").format(
                    file=grid.source, row=number, cells=len(cells), headers=len(names)
                ),
                _("Name every column. If commas mark decimals, save the file with semicolons or as XLSX."),
            )


def _unique(names: list[str], rows: list[Row]) -> dict[str, int]:
    headers: dict[str, int] = {}
    used = set().union(*(_filled(cells) for _number, cells in rows[:_SEARCHED_ROWS]))
    for index in sorted(used | {i for i, name in enumerate(names) if name}):
        name = (names[index] if index < len(names) else "") or f"column {index + 1}"
        headers[f"{name} #{index + 1}" if name in headers else name] = index
    return headers
