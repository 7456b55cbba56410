"""Readings taken by hand, and the run's manual.csv that holds them."""

import csv
import io
import math
import re
import threading
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from pipebench.errors import InputError
from pipebench.files import from_spreadsheet_text, spreadsheet_text
from pipebench.i18n import N_, _
from pipebench.practicals.files import RunOrFolder, folder_of, write_in_run
from pipebench.recording import open_run
from pipebench.recording.writer import MANUAL_FILE
from pipebench.tables.headers import split_header
from pipebench.textfile import read_text
from pipebench.units import parse_number

if TYPE_CHECKING:
    from pipebench.practicals.planning import PlanStep

# Points that the board did not measure are numbered from here, clear of those that it may yet add.
FIRST_HAND_POINT = 10_001

_POINT, _TANK = "point", "tank"
_MAX_BYTES = 5_000_000
_writing = threading.Lock()


class _Role(NamedTuple):
    label: str
    unit: str
    low: float
    high: float


_ROLES = {
    "volume": _Role(N_("Volume collected"), "L", 1e-4, 1e6),
    "mass": _Role(N_("Mass collected"), "kg", 1e-4, 1e6),
    "time": _Role(N_("Stopwatch time"), "s", 0, 1e5),
    "indicated": _Role(N_("Rotameter reading"), "L/min", 0, 1e6),
    "power": _Role(N_("Electrical power"), "W", 0.1, 1e7),
    "opening": _Role(N_("Valve opening"), "%", 0, 100),
    "head": _Role(N_("Level over the orifice"), "cm", 0, 1e4),
    "bore": _Role(N_("Bore of the orifice"), "mm", 0.5, 2000),
    "p_in": _Role(N_("Inlet gauge"), "kPa", -102, 1e5),
    "p_out": _Role(N_("Outlet gauge"), "kPa", -102, 1e5),
    "dp": _Role(N_("Differential gauge"), "kPa", -1e5, 1e5),
    "temperature": _Role(N_("Thermometer reading"), "°C", 0, 80),
}
_HEADERS = {role: f"{role} ({each.unit})" for role, each in _ROLES.items()} | {_TANK: _TANK}

Typed = Mapping[str, str | float | None]


@dataclass(frozen=True)
class HandReading:
    """A number to type, in `unit`. `role` is its key, and the role that `analyze` knows it by."""

    role: str
    label: str
    unit: str
    optional: bool = False


def hand_reading(role: str, label: str | None = None, *, optional: bool = False) -> HandReading:
    return HandReading(role, label or _(_ROLES[role].label), _ROLES[role].unit, optional)


def hand_readings() -> list[HandReading]:
    """All that `store_readings` takes."""
    return [hand_reading(role, optional=True) for role in _ROLES]


def store_readings(
    run: RunOrFolder, rows: Sequence[Typed], *, point: int | None = None, step: "PlanStep | None" = None
) -> int:
    """Make `rows` the hand readings of a point, in place of any that it had. Returns the point's number.

    Each row has a number for some roles, as typed or as a float. No rows removes the point's readings. With
    no `point`, they make one that the board did not measure. A `step` has its readings checked for gaps.
    Nothing is written unless all is right.
    """
    checked = _checked(rows, step)
    if point is None and step is not None:
        point = step.hand_point
        if point is None:
            raise InputError(_("These readings belong to a point."), _("Capture the point first."))
    measured = {int(row[_POINT]) for row in open_run(folder_of(run)).points()}
    if checked and point is not None and point < FIRST_HAND_POINT and point not in measured:
        raise InputError(
            _("The run has no point {point}.").format(point=point), _("Capture the point first.")
        )
    with _writing:
        table = _Manual(folder_of(run) / MANUAL_FILE)
        if point is None:
            point = max([FIRST_HAND_POINT - 1, *table.by_point()]) + 1
        table.replace(point, checked)
    return point


def stored_readings(run: RunOrFolder) -> dict[int, list[dict[str, str]]]:
    """Each point's rows, as text by role. Columns that `store_readings` does not write are left out."""
    return _Manual(folder_of(run) / MANUAL_FILE).by_point()


def _checked(rows: Sequence[Typed], step: "PlanStep | None") -> list[dict[str, str]]:
    asked = {reading.role: reading for reading in step.readings} if step else {}
    checked = []
    for number, row in enumerate(rows, 1):
        cells = {role: text for role, typed in row.items() if (text := _number(role, typed, number))}
        preset = step.presets[number - 1] if step and number <= len(step.presets) else {}
        if cells.keys() <= preset.keys():
            continue  # left blank
        needed = [reading for reading in asked.values() if not reading.optional]
        if gap := next((reading for reading in needed if reading.role not in cells), None):
            raise InputError(
                _("Row {row} lacks: {label}.").format(row=number, label=gap.label),
                _("Type it, or empty the row."),
            )
        if cells.keys() & {"volume", "mass"} and not float(cells.get("time", 0)):
            raise InputError(
                _("Row {row} has an amount of water but no time.").format(row=number),
                _("Type it, or empty the row."),
            )
        if step and step.orifice_m:
            cells |= {_TANK: spreadsheet_text(step.subjects[0]), "bore": f"{1000 * step.orifice_m:.6g}"}
        checked.append(cells)
    return checked


def _number(role: str, typed: str | float | None, row: int) -> str:
    """With a decimal point, and with the digits as typed, since they tell the instrument's resolution."""
    if role not in _ROLES:
        raise InputError(
            _("There is no hand reading called {role!r}.").format(role=role),
            _("Use one of: {roles}.").format(roles=", ".join(_ROLES)),
        )
    label, unit, low, high = _ROLES[role]
    text = f"{typed:.10g}" if isinstance(typed, float) else "" if typed is None else str(typed)
    text = text.strip().removesuffix(unit).strip()
    if not text:
        return ""
    if role == "time" and (watch := re.fullmatch(r"(\d{1,3}):([0-5]\d)([.,]\d+)?", text)):
        text = f"{60 * int(watch[1]) + int(watch[2])}{watch[3] or ''}"
    try:
        number = parse_number(text)
    except InputError as error:
        if re.fullmatch(r"\d+,\d{3}", text):
            raise error
        number = math.nan
    if not low <= number <= high:
        raise InputError(
            _("Row {row}, {label}: {text!r} is not a number from {low:g} to {high:g}.").format(
                row=row, label=_(label), text=text[:40], low=low, high=high
            ),
            _("Type the number alone, in {unit}.").format(unit=unit),
        )
    return text.replace(",", ".") if re.fullmatch(r"-?[0-9]+([.,][0-9]+)?", text) else f"{number:.10g}"


class _Manual:
    """manual.csv, with whatever a user has added to it, even if a spreadsheet has saved it since."""

    def __init__(self, path: Path) -> None:
        self._path = path
        text = read_text(path, _MAX_BYTES) if path.exists() else ""
        first = next((line for line in text.splitlines() if _POINT in line.lower()), "")
        self._separator = max(",;\t", key=first.count)
        try:
            lines = list(csv.reader(io.StringIO(text), delimiter=self._separator, strict=True))
        except csv.Error:
            raise self._unreadable() from None
        lines = lines if text.strip() else [[_POINT]]
        names = [[cell.strip().lower() for cell in line] for line in lines]
        top = next((index for index, line in enumerate(names) if _POINT in line), None)
        if top is None:
            raise self._unreadable()
        self._above, self._header, self._rows = lines[:top], lines[top], lines[top + 1 :]
        self._point = names[top].index(_POINT)

    def by_point(self) -> dict[int, list[dict[str, str]]]:
        places = {role: place for role in _HEADERS if (place := self._place(role)) is not None}
        found: dict[int, list[dict[str, str]]] = {}
        for point, row in zip(self._points(), self._rows, strict=True):
            cells = {role: row[place].strip() for role, place in places.items() if place < len(row)}
            if point is not None and any(cells.values()):
                kept = {role: from_spreadsheet_text(cell) for role, cell in cells.items() if cell}
                found.setdefault(point, []).append(kept)
        return found

    def replace(self, point: int, rows: list[dict[str, str]]) -> None:
        kept = [row for number, row in zip(self._points(), self._rows, strict=True) if number != point]
        if not rows and len(kept) == len(self._rows):
            return
        width = max(map(len, [self._header, *kept]))
        self._header += [""] * (width - len(self._header))
        roles = dict.fromkeys(role for row in rows for role in row)
        self._header += [_HEADERS[role] for role in roles if self._place(role) is None]
        commas = any(re.fullmatch(r"\s*-?\d+,\d+\s*", cell) for row in kept for cell in row)
        for row in rows:
            cells = {self._place(role): c.replace(".", ",") if commas else c for role, c in row.items()}
            cells[self._point] = str(point)
            kept.append([cells.get(place, "") for place in range(len(self._header))])
        text = io.StringIO()
        padded = [row + [""] * (len(self._header) - len(row)) for row in kept if any(row)]
        writer = csv.writer(text, delimiter=self._separator, lineterminator="\n")
        writer.writerows([*self._above, self._header, *padded])
        # Excel reads accents rightly only after a byte-order mark.
        write_in_run(
            self._path, text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")
        )

    def _points(self) -> list[int | None]:
        """An empty cell repeats the point above it, as `analyze` takes it."""
        points: list[int | None] = []
        for row in self._rows:
            cell = row[self._point].strip() if self._point < len(row) else ""
            whole = re.fullmatch(r"([0-9]{1,9})([.,]0*)?", cell)
            points.append(int(whole[1]) if whole else points[-1] if points and not cell else None)
        return points

    def _place(self, role: str) -> int | None:
        """Its column, or one that a user has named otherwise, in the same unit."""
        names = [unicodedata.normalize("NFKC", cell).strip() for cell in self._header]
        if _HEADERS[role] in names:
            return names.index(_HEADERS[role])
        others = [name for name in names if name not in (_POINT, *_HEADERS.values())]
        if role == _TANK or not others:
            return None
        from pipebench.analysis.roles import ROLES, words  # slow to import, and seldom needed

        for name in others:
            same_unit = (split_header(name)[1] or "").lower() == _ROLES[role].unit.lower()
            if same_unit and re.search(ROLES[role].name, words(name)):
                return names.index(name)
        return None

    def _unreadable(self) -> InputError:
        return InputError(
            _("{file} is not a table with a column named point, so it is left as it is.").format(
                file=self._path
            ),
            _("Correct it, or move it away, and try again."),
        )
