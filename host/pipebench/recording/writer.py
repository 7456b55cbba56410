"""Writing a run folder, so that it opens whenever the program stops."""

import contextlib
import csv
import os
import time
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any, Self

from pipebench import __version__
from pipebench.errors import InputError, PipebenchError
from pipebench.files import spreadsheet_text, write_json
from pipebench.link import Identity, Setup
from pipebench.recording.columns import Cell, Columns
from pipebench.recording.points import Point
from pipebench.uncertainty import Averages, Evaluator, PointColumns, calibration_status
from pipebench_core.reading import Reading

RUN_FORMAT = 1
RUN_FILE, READINGS_FILE, POINTS_FILE = "run.json", "readings.csv", "points.csv"

_SYNC_INTERVAL_S = 0.5


def refuse_existing_run(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder.", "Name a new folder with --out.")
    if any((folder / name).exists() for name in (RUN_FILE, READINGS_FILE, POINTS_FILE)):
        raise InputError(
            f"{folder} already holds a run, which is left as it is.",
            f"Name a new folder, such as --out {unused_folder(folder)}",
        )


def unused_folder(folder: Path) -> Path:
    """`folder` or, if that exists, the first of folder-2, folder-3... that does not."""
    if not folder.exists():
        return folder
    folder = folder if folder.name not in ("", "..") else folder / "run"
    return next(path for n in count(2) if not (path := folder.with_name(f"{folder.name}-{n}")).exists())


class _Table:
    """An append-only CSV file. Each row reaches the operating system at once."""

    def __init__(self, path: Path, header: Sequence[str]) -> None:
        self._file = path.open("x", encoding="utf-8", newline="")
        self._writer = csv.writer(self._file, lineterminator="\n")
        self.append(header)

    def append(self, cells: Sequence[Cell]) -> None:
        self._writer.writerow([_cell_text(cell) for cell in cells])
        self._file.flush()

    def sync(self) -> None:
        os.fsync(self._file.fileno())

    def close(self) -> None:
        self._file.close()


def _cell_text(cell: Cell) -> str | int | None:
    if isinstance(cell, float):
        return f"{cell:.9g}"
    return spreadsheet_text(cell) if isinstance(cell, str) else cell


class RunWriter:
    def __init__(
        self,
        folder: Path | str,
        setup: Setup,
        identity: Identity,
        *,
        simulated: bool,
        started: str | None = None,
    ) -> None:
        """`started` is when the measuring began, in ISO 8601, if that was not now."""
        started = started or _now()
        day = datetime.fromisoformat(started).date()
        self.folder = Path(folder)
        self.setup = setup
        self.columns = Columns(setup.instrument)
        self.evaluator = Evaluator.of(setup, day)
        self._point_columns = PointColumns(self.evaluator)
        self.readings = 0
        self.points = 0
        self.info: dict[str, Any] = {
            "format": RUN_FORMAT,
            "started": started,
            "ended": None,
            "simulated": simulated,
            "versions": {
                "pipebench": __version__,
                "firmware": identity.firmware,
                "protocol": identity.protocol,
                "platform": identity.platform,
            },
            "identity": asdict(identity),
            "bench": {"name": setup.config["bench"], "text": setup.bench_text},
            "board": {"name": setup.config["board"], "text": setup.board_text},
            "calibration": setup.calibration,
            "calibration_status": calibration_status(setup.config, setup.calibration, day).code,
            "calibrations": self.evaluator.calibrations,
            "config": setup.config,
            "events": [],
        }
        self._info_changed = False
        self._synced_s = time.monotonic()
        refuse_existing_run(self.folder)
        with self._explained():
            self.folder.mkdir(parents=True, exist_ok=True)
            self._readings = _Table(self.folder / READINGS_FILE, ["time_s", *self.columns.names])
            names = [*self.columns.names, *self._point_columns.names]
            self._points = _Table(
                self.folder / POINTS_FILE, ["point", "start_s", "end_s", "readings", *names, "note"]
            )
            write_json(self.folder / RUN_FILE, self.info)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def add_reading(self, time_s: float, reading: Reading) -> None:
        with self._explained():
            self._readings.append([time_s, *self.columns.cells(reading)])
            self.readings += 1
        self.sync_if_due()

    def add_calibration(self, calibration: dict[str, Any]) -> None:
        """Keep a calibration, in the board's form, that rows to come will name."""
        self.evaluator.add_calibration(calibration)
        self._info_changed = True
        with self._explained():
            self._sync()

    def use_calibration(self, calibration: dict[str, Any] | None) -> None:
        """Note that the board has changed to this calibration."""
        self.setup = replace(self.setup, calibration=calibration)
        if calibration:
            self.add_calibration(calibration)

    def add_point(self, point: Point, averages: Averages | None = None) -> int:
        """Returns the point's number, from 1. Give `averages` if the point's scatter is already known.

        A point whose calibration the run does not hold gets the datasheets' uncertainty.
        """
        averages = averages or Averages.of(point)
        cells = [*self.columns.cells(point.mean), *self._point_columns.cells(averages)]
        with self._explained():
            self._points.append(
                [self.points + 1, point.start_s, point.end_s, point.count, *cells, point.note]
            )
            self._points.sync()
        self.points += 1
        return self.points

    def add_event(self, time_s: float, kind: str, message: str, **details: Any) -> None:
        self.info["events"].append({"time_s": time_s, "kind": kind, "message": message, **details})
        self._info_changed = True
        self.sync_if_due()

    def discard_point(self, time_s: float, number: int, **details: Any) -> None:
        """Its row stays, and `Run.points` leaves it out."""
        if not 1 <= number <= self.points:
            raise InputError(f"The run has no point {number}.", "Give a number from points.csv.")
        self.add_event(time_s, "discard", f"Point {number} was discarded.", point=number, **details)
        with self._explained():
            self._sync()

    def sync_if_due(self) -> None:
        if time.monotonic() - self._synced_s >= _SYNC_INTERVAL_S:
            with self._explained():
                self._sync()

    def close(self) -> None:
        if self.info["ended"]:
            return
        self.info["ended"] = _now()
        self._info_changed = True
        with self._explained(), contextlib.closing(self._readings), contextlib.closing(self._points):
            self._sync()

    def _sync(self) -> None:
        self._synced_s = time.monotonic()
        self._readings.sync()
        if self._info_changed:
            # Windows cannot replace a file that is open elsewhere; the next sync tries again.
            with contextlib.suppress(PermissionError):
                write_json(self.folder / RUN_FILE, self.info)
                self._info_changed = False

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise PipebenchError(
                f"The run cannot be written to {self.folder}: {error.strerror or error}."
                + (f" Its first {self.readings} readings are kept." if self.readings else ""),
                "Free some space or choose another folder, and record again.",
            ) from error


def _now() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")
