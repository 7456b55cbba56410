"""A file's cells, before anything is made of them."""

import csv
import datetime
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from pipebench.errors import InputError
from pipebench.i18n import _
from pipebench.tables.numbers import Cell, parse_cell
from pipebench.textfile import read_text

MAX_BYTES = 200_000_000
_MAX_UNPACKED_BYTES = 1_000_000_000
_MAX_LINES = 5_000_000
_MAX_CELLS = 4_000_000
_MAX_COLUMNS = 16_384  # as many as Excel has
_MAX_SHEET_CELLS = 20_000_000
_SAMPLE_CHARACTERS = 50_000
_FILLED_CELL = re.compile(rb'<c r="([A-Z]{1,3})([0-9]{1,7})"[^>/]*><[vfi]')
_DAMAGE = (zipfile.BadZipFile, zlib.error, OSError, EOFError, ValueError, OverflowError, RuntimeError)
_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
# Marks that take no room go, and full-width digits and brackets become the usual ones.
_PLAIN = {
    code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F) if chr(code - 0xFEE0) not in ',;"|'
} | dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u202a\u202c\u2060"))
_NOT_PLAIN = re.compile(f"[{''.join(map(chr, _PLAIN))}]")

Row = tuple[int, list[Cell]]


@dataclass(frozen=True)
class Grid:
    """The rows that hold anything, each with its number in the file. A workbook has no `separator`."""

    source: str
    rows: list[Row]
    separator: str = ""


def read_grid(path: Path, sheet: str | None, separator: str | None) -> Grid:
    try:
        size = path.stat().st_size
        with path.open("rb") as file:
            start = file.read(4)
    except OSError:
        size, start = 0, b""  # read_text says what is wrong.
    if size > MAX_BYTES:
        raise _too_large(path)
    if start in (_ZIP, _OLE):
        return _read_workbook(path, sheet)
    text = read_text(path, MAX_BYTES)
    if text.count("\n") > _MAX_LINES:
        raise _too_large(path)
    if not text.isascii():
        text = _NOT_PLAIN.sub(lambda found: found[0].translate(_PLAIN), text)
    if sheet is not None:
        raise InputError(
            _("{file} is a text file, which has no sheets.").format(file=path), _("Leave out --sheet.")
        )
    if declared := re.match(r'(?i)"?sep=(.)"?[,;\t]*\n', text):
        separator, text = separator or declared[1], text[declared.end() - 1 :]
    try:
        separator = _SEPARATOR_NAMES.get(separator or "", separator) or _find_separator(text)
        _check_separator(separator)
        if _has_too_many_cells(text, separator):
            raise _too_many_cells(path)
        rows = _split(text, separator, str(path))
    except csv.Error:
        raise InputError(
            _("{file} has a cell too long for a table.").format(file=path),
            _("Check that it is the right file, and that every quotation mark is closed."),
        ) from None
    if any(len(cells) > _MAX_COLUMNS for _number, cells in rows):
        raise _too_many_cells(path)
    return Grid(str(path), rows, separator)


def _check_separator(separator: str) -> None:
    if len(separator) != 1 or separator in '"\n\r':
        raise InputError(
            _("{text!r} is not a separator.").format(text=separator),
            _("Give --separator one of: comma, semicolon, tab, space."),
        )


def _has_too_many_cells(text: str, separator: str) -> bool:
    """Counted before any is made, since it is the cells that take the time and the memory."""
    if text.count(separator) + text.count("\n") <= _MAX_CELLS:
        return False
    # Spaces that align columns are not cells.
    return separator != " " or next(islice(re.finditer(r"\S+", text), _MAX_CELLS, None), None) is not None


def _too_many_cells(path: Path) -> InputError:
    return InputError(
        _("{file} is too large: a table may have up to 4 million cells, in up to 16,384 columns.").format(
            file=path
        ),
        _("Keep only the rows and columns that you need. For a recorded run, name its folder."),
    )


def _too_large(path: Path) -> InputError:
    return InputError(
        _("{file} is too large: a table may have up to 200 MB and 5 million rows.").format(file=path),
        _("Keep only the rows and columns that you need. For a recorded run, name its folder."),
    )


def _split(text: str, separator: str, source: str | None = None) -> list[Row]:
    """With a `source` to name, an unclosed quotation mark is an error."""
    if separator == " ":
        lines = [line.strip() for line in text.split("\n")]
        # Where columns are aligned with several spaces, single ones are part of a header.
        aligned = all("  " in line for line in lines[-20:] if line)
        gap = r"\s{2,}" if aligned else r"\s+(?![(\[])"
        return [(number, list(re.split(gap, line))) for number, line in enumerate(lines, 1) if line]
    rows: list[Row] = []
    reader = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True)
    number = 1
    for cells in reader:
        if (
            source
            and reader.line_num > number
            and any(cell.count("\n") > 1 and cell.count(separator) > 1 for cell in cells)
        ):
            raise InputError(
                _("{file}, row {row}: a quotation mark is opened and never closed.").format(
                    file=source, row=number
                ),
                _("Remove it, or close it."),
            )
        tidy: list[Cell] = [" ".join(cell.split()) for cell in cells]
        if any(tidy):
            rows.append((number, tidy[:]))  # a copy has no spare room
        number = reader.line_num + 1
    return rows


def _lines(text: str) -> Iterator[str]:
    # StringIO would hold a second copy, at four bytes a character.
    return (line[0] for line in re.finditer(r".*\n|.+", text))


def _find_separator(text: str) -> str:
    """The one that yields the most numbers under a header of the same width."""
    sample = text[:_SAMPLE_CHARACTERS]

    def merit(separator: str) -> tuple[bool, bool, int]:
        rows = [
            (cells, sum(parse_cell(c) is not None for c in cells)) for _, cells in _split(sample, separator)
        ]
        widths = Counter(len(cells) for cells, numbers in rows if numbers and len(cells) > 1)
        if not widths or (separator == " " and widths.total() < len(rows) / 2):
            return False, False, 0
        width = widths.most_common(1)[0][0]
        headed = any(abs(len(cells) - width) <= 1 < len(cells) and not numbers for cells, numbers in rows)
        # Decimal commas split numbers too, so a comma wins only where no other mark makes a table.
        return headed, headed and separator in "\t;|", sum(numbers for _, numbers in rows)

    merits = {separator: merit(separator) for separator in "\t;|,"}
    best = max(merits, key=merits.__getitem__)
    return " " if not merits[best][0] and merit(" ")[0] else best


def _read_workbook(path: Path, sheet: str | None) -> Grid:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                if sum(entry.file_size for entry in archive.infolist()) > _MAX_UNPACKED_BYTES:
                    raise _too_large(path)
                if any(_spans_too_far(archive, name) for name in archive.namelist()):
                    raise _too_many_cells(path)
        # From an open file, the format is told by content rather than by the name's ending.
        with path.open("rb") as file:
            workbook = CalamineWorkbook.from_filelike(file)
        names = [
            n for n in workbook.sheet_names if sheet is None or n.strip().lower() == sheet.strip().lower()
        ]
        if not workbook.sheet_names:
            raise ValueError(path)
        if not names:
            raise InputError(
                _("{file} has no sheet {sheet!r}.").format(file=path, sheet=sheet),
                _("Give --sheet one of: {names}.").format(names=", ".join(workbook.sheet_names)),
            )
        sheets = {name: _sheet_rows(workbook.get_sheet_by_name(name), path) for name in names}
    except BaseException as error:
        # A damaged workbook can make the reader's Rust panic, which is not an Exception.
        if not isinstance(error, (CalamineError, *_DAMAGE)) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            _("{file} is damaged, protected by a password, or not a spreadsheet.").format(file=path),
            _("Open it in a spreadsheet program and save it as XLSX or CSV."),
        ) from None
    filled = [name for name, rows in sheets.items() if sum(map(_has_number, rows[:200])) > 1] or [
        max(sheets, key=lambda name: sum(map(_has_number, sheets[name][:200])))
    ]
    if len(filled) > 1:
        raise InputError(
            _("{file} has numbers on several sheets.").format(file=path),
            _("Give --sheet one of: {names}.").format(names=", ".join(filled)),
        )
    return Grid(str(path), sheets[filled[0]])


def _spans_too_far(archive: zipfile.ZipFile, name: str) -> bool:
    """The reader makes room for a whole XLSX sheet, so one stray value far away would exhaust the memory."""
    if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
        return False
    rows, letters = 0, b"A"
    with archive.open(name) as sheet:
        while block := sheet.read(1 << 20):
            if cells := _FILLED_CELL.findall(block):
                rows = max(rows, int(cells[-1][1]))
                letters = max({letters, *(cell[0] for cell in cells)}, key=lambda each: (len(each), each))
            columns = sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))
            if rows * columns > _MAX_SHEET_CELLS:
                return True
    return False


def _has_number(row: Row) -> bool:
    return any(parse_cell(cell) for cell in row[1])


def _sheet_rows(sheet: Any, path: Path) -> list[Row]:
    if sheet.end is None:
        return []
    if (sheet.end[0] + 1) * (sheet.end[1] + 1) > _MAX_SHEET_CELLS or sheet.height * sheet.width > _MAX_CELLS:
        raise _too_many_cells(path)
    rows = [[_cell(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
    for (top, left), (bottom, _right) in getattr(sheet, "merged_cell_ranges", None) or ():
        for row in rows[top + 1 : bottom + 1]:
            if left < len(row):
                row[left] = rows[top][left]
    return [(number, row) for number, row in enumerate(rows, 1) if any(cell != "" for cell in row)]


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds():.3f} s"
    return " ".join(str(value).translate(_PLAIN).split())
