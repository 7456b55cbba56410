"""Opening a run folder, even one whose recording was cut short."""

import csv
import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pipebench.errors import InputError
from pipebench.files import from_spreadsheet_text
from pipebench.link import Setup
from pipebench.recording.writer import POINTS_FILE, READINGS_FILE, RUN_FILE, RUN_FORMAT

_TEXT_COLUMNS = ("flags", "route", "note", "calibration", "calibration_status", "unresolved")
_RESTORE = "Restore it from a copy. To work on a run in a spreadsheet, save under another name."


@dataclass(frozen=True)
class Run:
    folder: Path
    info: dict[str, Any]  # run.json
    setup: Setup

    def readings(self) -> Iterator[dict[str, Any]]:
        """The rows of readings.csv, one at a time. An empty number is None."""
        return _rows(self.folder / READINGS_FILE)

    def points(self, *, with_discarded: bool = False) -> list[dict[str, Any]]:
        """The rows of points.csv, less those that a `discard` event names."""
        events = () if with_discarded else self.info.get("events", ())
        discarded = {event["point"] for event in events if event["kind"] == "discard"}
        return [row for row in _rows(self.folder / POINTS_FILE) if row.get("point") not in discarded]


def open_run(folder: Path | str) -> Run:
    folder = Path(folder)
    path = folder / RUN_FILE
    if not path.is_file():
        raise InputError(
            f"{folder} is not a run: it has no {RUN_FILE}.", "Name a folder that pipebench made."
        )
    try:
        info = json.loads(path.read_bytes())
        if info["format"] > RUN_FORMAT:
            raise InputError(
                f"{path} has format {info['format']}, and this pipebench reads up to {RUN_FORMAT}.",
                "Upgrade pipebench.",
            )
        setup = Setup(info["config"], info["calibration"], info["bench"]["text"], info["board"]["text"])
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is damaged ({error!r}).", _RESTORE) from error
    return Run(folder, info, setup)


def _rows(path: Path) -> Iterator[dict[str, Any]]:
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            # A last line with no end was being written when the program stopped.
            table = csv.reader(line for line in file if line.endswith(("\n", "\r")))
            header = next(table, [])
            for cells in filter(any, table):
                try:
                    yield {name: _value(name, cell) for name, cell in zip(header, cells, strict=True)}
                except ValueError as error:
                    raise InputError(
                        f"{path}, line {table.line_num}, is damaged ({error}).", _RESTORE
                    ) from error
    except (OSError, UnicodeDecodeError, csv.Error) as error:
        raise InputError(f"{path} cannot be read ({error}).", _RESTORE) from error


def _value(column: str, cell: str) -> float | str | None:
    if column in _TEXT_COLUMNS:
        return from_spreadsheet_text(cell)
    return float(cell) if cell else None
