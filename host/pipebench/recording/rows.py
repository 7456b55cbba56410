"""Reading a run's tables: as written, as a power cut left them, or as a spreadsheet saved them again."""

import csv
import io
import math
import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any

from pipebench import textfile
from pipebench.errors import InputError
from pipebench.files import from_spreadsheet_text
from pipebench_core import flags

RESTORE = "Restore it from a copy. To work on a run in a spreadsheet, save under another name."

_TEXT_COLUMNS = ("flags", "route", "note", "calibration", "calibration_status", "unresolved")
_NEVER_EMPTY = ("time_s", "point", "start_s", "end_s", "readings", "route", "calibration")
_HEADER_WITHIN_LINES = 20
_GAP = flags.flag("link", "gap")


def read_rows(
    path: Path, needed: Sequence[str], limits: dict[str, float], *, ended: bool
) -> Iterator[dict[str, Any]]:
    """`needed` are columns that it must have, and `limits` are sizes that some cannot pass.

    Unless the run has `ended`, its last row may be unfinished.
    """
    try:
        with _open(path, ended, has_notes="note" in needed) as file:
            yield from _Rows(path, needed, limits, ended).read(file)
    except FileNotFoundError:
        raise InputError(f"{path} is missing.", RESTORE) from None
    except PermissionError:
        raise InputError(
            f"{path} is locked, or you may not read it.", "Close the program that has it open, and try again."
        ) from None
    except (OSError, UnicodeError, csv.Error) as error:
        raise InputError(f"{path} cannot be read ({error}).", RESTORE) from error


def _open(path: Path, ended: bool, has_notes: bool) -> io.TextIOBase:
    with path.open("rb") as file:
        data = file.read(-1 if has_notes else 400)
    if data.startswith(b"PK\x03\x04"):
        raise InputError(f"{path} has been saved as a workbook.", "Open it, and save it as CSV.")
    encoding = textfile.marked_encoding(data) or "utf-8"
    if not has_notes:
        # All is ASCII, and it may be too long to hold.
        return path.open(encoding="utf-8-sig" if encoding == "utf-8" else encoding, errors="replace")
    if encoding == "utf-8":
        data = data.rstrip(b"\0")
        if not ended:
            data = data[: max(data.rfind(b"\n"), data.rfind(b"\r")) + 1]
    return io.StringIO(textfile.decode(data, str(path)))


class _Rows:
    def __init__(self, path: Path, needed: Sequence[str], limits: dict[str, float], ended: bool) -> None:
        self._limits = limits
        self._path = path
        self._needed = needed
        self._ended = ended
        self._line = 0
        self._after_hole = False
        self._decimal_comma: bool | None = None

    def read(self, file: io.TextIOBase) -> Iterator[dict[str, Any]]:
        lines = self._lines(file)
        separator, header, wrapped = self._header(lines)
        if wrapped:
            lines = (_unwrap(line) for line in lines)
        known = {name.lower(): name for name in self._needed}
        names = [known.get(name.lower(), name) for name in header]
        while not names[-1]:
            names.pop()
        if missing := [name for name in self._needed if names.count(name) != 1]:
            raise InputError(f"{self._path} must have one column named {missing[0]}, and has not.", RESTORE)
        # What stands after the last of our own columns was added by a user.
        own = names.index("note") + 1 if "note" in self._needed else len(names)
        for cells in csv.reader(lines, delimiter=separator):
            if not any(map(str.strip, cells)) or cells[: len(names)] == header[: len(names)]:
                continue
            if len(cells) < own - (names[own - 1] == "note") or any(cells[len(names) :]):
                raise self._damaged(f"it has {len(cells)} cells under {len(names)} headers")
            row = dict(zip(names, map(self._value, names[:own], chain(cells, [""])), strict=False))
            for name, cell in zip(names[own:], chain(cells[own:], [""] * len(names)), strict=False):
                row[name] = self._value(name, cell) if name in known.values() else _number_or_text(cell)
            if self._after_hole:
                row["flags"], self._after_hole = f"{row['flags']} {_GAP}".strip(), False
            yield row

    def _lines(self, file: io.TextIOBase) -> Iterator[str]:
        for line in file:
            self._line += 1
            # A power cut leaves zeros where the system had not yet written.
            if "\0" in line:
                self._after_hole = True
            elif self._ended or line.endswith("\n"):
                yield line

    def _header(self, lines: Iterator[str]) -> tuple[str, list[str], bool]:
        """The separator, the names, and whether each line is quoted whole."""
        for line in islice(lines, _HEADER_WITHIN_LINES):
            separator = max(",;\t|", key=line.count)
            for wrapped, text in enumerate((line, _unwrap(line))):
                names = [name.strip() for name in next(csv.reader([text], delimiter=separator), [])]
                if self._needed[0] in map(str.lower, names):
                    return separator, names, bool(wrapped)
        raise InputError(f"{self._path} has no row of headers with the column {self._needed[0]}.", RESTORE)

    def _value(self, column: str, cell: str) -> float | str | None:
        if column == "note":
            return from_spreadsheet_text(cell)
        cell = cell.strip()
        if not cell and column in _NEVER_EMPTY:
            raise self._damaged(f"{column} is empty")
        if column in _TEXT_COLUMNS:
            return from_spreadsheet_text(cell)
        if not cell:
            return None
        try:
            number = float(cell.replace(",", "."))
        except ValueError:
            number = math.nan
        if not abs(number) < self._limits.get(column, math.inf):
            hint = "; a spreadsheet may have taken decimal points for thousands" * cell[-1].isdigit()
            raise self._damaged(f"{column} cannot be {cell[:30]!r}{hint}")
        if ((comma := "," in cell) or "." in cell) and "e" not in cell.lower():
            if self._decimal_comma == (not comma):
                raise self._damaged(f"{column} is {cell}, but numbers before it have the other decimal mark")
            self._decimal_comma = comma
        return number

    def _damaged(self, why: str) -> InputError:
        return InputError(f"{self._path}, line {self._line}, is damaged: {why}.", RESTORE)


def _unwrap(line: str) -> str:
    """Excel set to semicolons puts a line of commas in one cell, and may save it in quotes."""
    whole = re.fullmatch(r'"((?:[^"]|"")*+)"[;\t]*\n?', line)
    return whole[1].replace('""', '"') + "\n" if whole else line


def _number_or_text(cell: str) -> float | str | None:
    try:
        return float(cell) if math.isfinite(float(cell)) else cell
    except ValueError:
        return cell or None
