"""A user's table: named columns of numbers or text, each row with its number in the file."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from pipebench.errors import InputError
from pipebench.i18n import _
from pipebench.tables.grid import Grid, read_grid
from pipebench.tables.headers import known_unit, plain, split_header
from pipebench.tables.layout import Aside, find_layout
from pipebench.tables.numbers import Cell, Number, decimal_marks, parse_cell
from pipebench.units import UNITS

_DECIMAL_NAMES = {",": ",", "comma": ",", "coma": ",", ".": ".", "point": ".", "dot": ".", "punto": "."}


@dataclass(frozen=True)
class SkippedRow:
    """A row that is not a reading: a total, a remark, or part of another table."""

    row: int
    text: str
    kind: Aside


@dataclass(frozen=True)
class _Column:
    """A column's numbers, in far less memory than a `Number` for each."""

    values: list[float | None]
    steps: list[float | None]
    unit: str | None


class Table:
    """Made by `read_table`. A header may be named in any case, and with or without its unit."""

    def __init__(self, grid: Grid, decimal: str | None = None) -> None:
        layout = find_layout(grid)
        self.source = grid.source
        self.headers = tuple(layout.headers)
        self.row_numbers = tuple(number for number, _cells in layout.rows)
        self.skipped = tuple(
            SkippedRow(number, ", ".join(_text(cell) for cell in cells if cell != ""), kind)
            for (number, cells), kind in layout.skipped
        )
        self._layout = layout
        self._separator = grid.separator
        self._decimal = decimal
        self._parsed: dict[str, _Column] = {}

    def __len__(self) -> int:
        return len(self.row_numbers)

    def find(self, name: str) -> str:
        """The header that `name` stands for."""
        if name in self.headers:
            return name
        for key in (str.lower, plain, lambda header: plain(split_header(header)[0])):
            found = [header for header in self.headers if key(header) in (name.lower(), plain(name))]
            if len(found) == 1:
                return found[0]
            if found:
                raise InputError(
                    _("{name!r} could be any of these columns: {headers}.").format(
                        name=name, headers=quoted(found)
                    ),
                    _("Write the whole header."),
                )
        raise InputError(
            _("{file} has no column {name!r}.").format(file=self.source, name=name),
            _("Its columns are: {headers}.").format(headers=quoted(self.headers)),
        )

    def texts(self, header: str) -> list[str]:
        """Each cell as written; "" if empty."""
        return [_text(cell) for cell in self._cells(header)]

    def numbers(self, header: str) -> list[float | None]:
        """Each cell in the column's own unit; None if it is empty or holds a note."""
        return list(self._column(header).values)

    def steps(self, header: str) -> list[float | None]:
        """The size of each number's last digit: 0.01 for 4.55."""
        return list(self._column(header).steps)

    def unit(self, header: str) -> str | None:
        """The unit in the header, the row of units or the cells."""
        header = self.find(header)
        return self._column(header).unit or split_header(re.sub(r" #\d+$", "", header))[1]

    def _cells(self, header: str) -> list[Cell]:
        index = self._layout.headers[self.find(header)]
        return [cells[index] if index < len(cells) else "" for _number, cells in self._layout.rows]

    def _column(self, header: str) -> _Column:
        header = self.find(header)
        if header not in self._parsed:
            numbers = [parse_cell(cell) for cell in self._cells(header)]
            self._refuse_mixed_units(header, numbers)
            for mark in {number.doubt for number in numbers if number and number.doubt}:
                if self._marks_thousands(header, numbers, mark):
                    numbers = [
                        Number(round(n.value * 1000), 1.0, n.unit) if n and n.doubt == mark else n
                        for n in numbers
                    ]
            self._parsed[header] = _Column(
                [number.value if number else None for number in numbers],
                [number.step if number else None for number in numbers],
                next((number.unit for number in numbers if number and number.unit), None),
            )
        return self._parsed[header]

    @cached_property
    def _marks_in_file(self) -> set[str]:
        return decimal_marks(parse_cell(cell) for _n, cells in self._layout.rows[:2000] for cell in cells)

    def _marks_thousands(self, header: str, numbers: list[Number | None], mark: str) -> bool:
        """Whether `1,234` or `1.234` is over a thousand, going by its column and then by the file."""
        if self._decimal:
            return mark != self._decimal
        own = decimal_marks(numbers)
        if own == {mark}:
            return False
        if len(own) == 1 and any(number and number.grouped for number in numbers):
            return True
        if not own:
            usual = {";": ",", "\t": ".", "|": ".", " ": ".", ",": ".", "": "."}.get(self._separator, ".")
            marks = self._marks_in_file or {usual}
            if marks == {mark}:
                return False
            if self._marks_in_file == {"."} and self._separator == ",":
                return True  # A spreadsheet quoted it, among numbers with decimal points.
        index = next(i for i, number in enumerate(numbers) if number and number.doubt == mark)
        raise InputError(
            _(
                "{file}, row {row}, column {header!r}: in {text}, {mark!r} may mark decimals or thousands."
            ).format(
                file=self.source,
                row=self.row_numbers[index],
                header=header,
                text=self.texts(header)[index],
                mark=mark,
            ),
            _("Say which mark is the decimal one: --decimal comma or --decimal point."),
        )

    def _refuse_mixed_units(self, header: str, numbers: list[Number | None]) -> None:
        unit = known_unit(split_header(header)[1] or "")
        for row, number in zip(self.row_numbers, numbers, strict=True):
            if number and number.unit:
                unit = unit or number.unit
                if not _same_unit(unit, number.unit):
                    raise InputError(
                        _(
                            "{file}, row {row}: column {header!r} is in {unit}, but this cell is in {other}."
                        ).format(file=self.source, row=row, header=header, unit=unit, other=number.unit),
                        _("Write the whole column in one unit."),
                    )


def read_table(
    path: str | Path, sheet: str | None = None, *, decimal: str | None = None, separator: str | None = None
) -> Table:
    """Read a table of up to 200 MB. The options settle what the file leaves ambiguous.

    `decimal` is "comma" or "point"; `separator` is "comma", "semicolon", "tab", "space" or one character.
    """
    if decimal is not None and decimal.lower() not in _DECIMAL_NAMES:
        raise InputError(
            _("{text!r} is not a decimal mark.").format(text=decimal),
            _("Say which mark is the decimal one: --decimal comma or --decimal point."),
        )
    return Table(read_grid(Path(path), sheet, separator), decimal and _DECIMAL_NAMES[decimal.lower()])


def quoted(headers: Sequence[str]) -> str:
    return ", ".join(repr(header[:60]) for header in headers[:40]) + (", ..." if len(headers) > 40 else "")


def _same_unit(one: str, other: str) -> bool:
    angles = ("deg", "°", "grados")
    return UNITS.get(one, one) == UNITS.get(other, other) or (one in angles and other in angles)


def _text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"
