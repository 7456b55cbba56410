"""Writing a run folder, so that it opens whenever the program stops."""

import contextlib
import time
from collections.abc import Callable
from dataclasses import asdict, replace
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any, Self

from pipebench import __version__
from pipebench.errors import InputError, PipebenchError
from pipebench.files import write_json
from pipebench.link import Identity, Setup
from pipebench.recording.appending import AppendedTable
from pipebench.recording.columns import Columns
from pipebench.recording.points import Point
from pipebench.uncertainty import Averages, Evaluator, PointColumns, calibration_status
from pipebench_core.reading import Reading

RUN_FORMAT = 1
RUN_FILE, READINGS_FILE, POINTS_FILE = "run.json", "readings.csv", "points.csv"
MANUAL_FILE, PRACTICAL_FILE = "manual.csv", "practical.toml"
# Stands in for run.json while another program keeps that from being replaced.
NEWER_RUN_FILE = "run-newer.json"
MAX_NOTE_LENGTH = 32_000  # a spreadsheet's cell holds little more

_SYNC_INTERVAL_S = 0.5
_CLOCK_JUMP_S = 5.0
_FREE_SPACE = "Free some space, close any program that has the files open, or choose another folder."


def refuse_existing_run(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder.", "Name a new folder with --out.")
    if any((folder / name).exists() for name in (RUN_FILE, NEWER_RUN_FILE, READINGS_FILE, POINTS_FILE)):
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


class RunWriter:
    def __init__(
        self,
        folder: Path | str,
        setup: Setup,
        identity: Identity,
        *,
        simulated: bool,
        started: str | None = None,
        patience_s: float = 0.0,
    ) -> None:
        """`started` is when the measuring began, in ISO 8601, if that was not now.

        For `patience_s`, rows that the disk refuses are held and tried again, and `trouble` says why.
        """
        started = started or _now()
        day = datetime.fromisoformat(started).date()
        self.folder = Path(folder)
        self.setup = setup
        self.columns = Columns(setup.instrument)
        self.evaluator = Evaluator.of(setup, day)
        self._point_columns = PointColumns(self.evaluator)
        self.readings = 0
        self.points = 0
        self.trouble: str | None = None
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
        self._patience_s = patience_s
        self._trouble_since_s = 0.0
        self._closed = False
        self._time_s = 0.0
        self._clock_lead_s = time.time() - time.monotonic()
        refuse_existing_run(self.folder)
        self._create()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def add_reading(self, time_s: float, reading: Reading) -> None:
        self._readings.add([time_s, *self.columns.cells(reading)])
        self.readings, self._time_s = self.readings + 1, time_s
        if not self.trouble:
            self._attempt(self._readings.flush)
        self.sync_if_due()

    def add_calibration(self, calibration: dict[str, Any]) -> None:
        """Keep a calibration, in the board's form, that rows to come will name."""
        self.evaluator.add_calibration(calibration)
        self._info_changed = True
        self._attempt(self._sync)

    def use_calibration(self, calibration: dict[str, Any] | None) -> None:
        """Note that the board has changed to this calibration."""
        self.setup = replace(self.setup, calibration=calibration)
        if calibration:
            self.add_calibration(calibration)

    def add_point(self, point: Point, averages: Averages | None = None) -> int:
        """Returns the point's number, from 1. Give `averages` if the point's scatter is already known.

        A point whose calibration the run does not hold gets the datasheets' uncertainty.
        """
        if len(point.note) > MAX_NOTE_LENGTH:
            raise InputError(f"A note may have {MAX_NOTE_LENGTH} characters.", "Shorten it.")
        averages = averages or Averages.of(point)
        cells = [*self.columns.cells(point.mean), *self._point_columns.cells(averages)]
        self._points.add([self.points + 1, point.start_s, point.end_s, point.count, *cells, point.note])
        self._attempt(self._sync_points)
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
        self._attempt(self._sync)

    def sync_if_due(self) -> None:
        if time.monotonic() - self._synced_s >= _SYNC_INTERVAL_S:
            self._synced_s = time.monotonic()
            self._notice_clock()
            self._attempt(self._sync)

    def close(self) -> None:
        if self._closed:
            return
        self._closed, self._patience_s = True, 0.0
        with contextlib.closing(self._readings), contextlib.closing(self._points):
            self._attempt(self._sync)
            # A run that lost rows stays marked as cut short.
            if self._readings.rows_written == self.readings:
                self.info["ended"], self._info_changed = _now(), True
                self._attempt(self._sync)

    def _create(self) -> None:
        """All three files, or none, so that the folder can be used again."""
        names = self.columns.names
        point_names = ["point", "start_s", "end_s", "readings", *names, *self._point_columns.names, "note"]
        made: list[AppendedTable] = []
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            made.append(AppendedTable(self.folder / READINGS_FILE, ["time_s", *names]))
            # Excel reads a note's accents rightly only after a byte-order mark.
            made.append(AppendedTable(self.folder / POINTS_FILE, point_names, byte_order_mark=True))
            for table in made:
                table.flush()
                table.sync()
            write_json(self.folder / RUN_FILE, self.info)
        except OSError as error:
            for table in made:
                with contextlib.suppress(OSError):
                    table.close()
                    table.path.unlink()
            refuse_existing_run(self.folder)  # another program may have begun one just now
            raise PipebenchError(self._cause(error), _FREE_SPACE) from error
        self._readings, self._points = made

    def _notice_clock(self) -> None:
        lead_s = time.time() - time.monotonic()
        jump_s, self._clock_lead_s = lead_s - self._clock_lead_s, lead_s
        if abs(jump_s) > _CLOCK_JUMP_S:
            message = f"The computer's clock jumped by {jump_s:+.0f} s. time_s does not depend on it."
            self.add_event(self._time_s, "clock", message)

    def _sync_points(self) -> None:
        self._points.flush()
        self._points.sync()

    def _sync(self) -> None:
        self._readings.flush()
        self._readings.sync()
        if self.trouble:
            self._sync_points()
        if self._info_changed:
            self._write_info()
            self._info_changed = False
        self.trouble = None

    def _write_info(self) -> None:
        newer = self.folder / NEWER_RUN_FILE
        if not newer.exists():
            # Windows cannot replace a file that is open elsewhere.
            with contextlib.suppress(PermissionError):
                write_json(self.folder / RUN_FILE, self.info)
                return
        write_json(newer, self.info)
        with contextlib.suppress(PermissionError):
            newer.replace(self.folder / RUN_FILE)

    def _attempt(self, write: Callable[[], None]) -> None:
        try:
            write()
        except OSError as error:
            if not self.trouble:
                self.trouble, self._trouble_since_s = self._cause(error), time.monotonic()
            if time.monotonic() - self._trouble_since_s < self._patience_s:
                return
            self._readings.drop_waiting()
            self._points.drop_waiting()
            self.points = self._points.rows_written  # so that no number is given twice
            kept = f"{self._readings.rows_written} readings and {self._points.rows_written} point(s)"
            raise PipebenchError(f"{self._cause(error)} Its first {kept} are kept.", _FREE_SPACE) from error

    def _cause(self, error: OSError) -> str:
        return f"The run cannot be written to {self.folder}: {error.strerror or error}."


def _now() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")
