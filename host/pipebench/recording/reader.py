"""Opening a run folder, even one whose recording was cut short."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from pipebench.errors import InputError
from pipebench.link import Setup
from pipebench.recording.columns import Columns
from pipebench.recording.rows import RESTORE, read_rows
from pipebench.recording.writer import NEWER_RUN_FILE, POINTS_FILE, READINGS_FILE, RUN_FILE, RUN_FORMAT
from pipebench.textfile import read_text
from pipebench_core import calibrated

_MAX_INFO_BYTES = 20_000_000
_SHAPE = {"simulated": bool, "versions": dict, "identity": dict, "calibrations": dict, "events": list}
_EVENT_SHAPE = {"time_s": int | float, "kind": str, "message": str}
_FAR_BEYOND = 10
_THREE_DIGITS = 0.005


@dataclass(frozen=True)
class Run:
    folder: Path
    info: dict[str, Any]  # run.json
    setup: Setup

    def readings(self) -> Iterator[dict[str, Any]]:
        """The rows of readings.csv, one at a time. An empty number is None."""
        return self._rows(READINGS_FILE, "time_s")

    def points(self, *, with_discarded: bool = False) -> list[dict[str, Any]]:
        """The rows of points.csv, less those that a `discard` event names."""
        events = () if with_discarded else self.info.get("events", ())
        discarded = {event["point"] for event in events if event["kind"] == "discard"}
        rows: dict[float, dict[str, Any]] = {}
        for row in self._rows(POINTS_FILE, "point", "start_s", "end_s", "readings", "note"):
            if rows.setdefault(row["point"], row) is not row:
                raise InputError(f"{self.folder / POINTS_FILE} has point {row['point']:g} twice.", RESTORE)
            self._restore_flows(row)
        return [row for number, row in rows.items() if number not in discarded]

    def _rows(self, name: str, *first: str) -> Iterator[dict[str, Any]]:
        needed = [*first, *Columns(self.setup.instrument).names]
        # No transmitter reads so far beyond its range, but a number that has lost its decimal point does.
        limits = {
            f"{channel['name']}_pa": _FAR_BEYOND * max(map(abs, channel["pressure"]))
            for channel in self.setup.config["channels"]
        }
        return read_rows(self.folder / name, needed, limits, ended=bool(self.info.get("ended")))

    def _restore_flows(self, row: dict[str, Any]) -> None:
        """Excel saves a small number as 5.23E-05. The meter's frequency still has all its digits."""
        for index, meter in enumerate(self.setup.instrument.meters):
            column, frequency = f"{meter.name}_rate_m3_s", row[f"{meter.name}_hz"]
            if not (flow := row[column]) or not frequency or flow >= 1e-4 or flow != float(f"{flow:.2e}"):
                continue
            calibration = self.info["calibrations"].get(row["calibration"])
            whole = calibrated.instrument_for(self.setup.config, calibration).meters[index].flow(frequency)[0]
            if whole and math.isclose(whole, flow, rel_tol=_THREE_DIGITS):
                row.update({name: whole for name in (column, "flow_m3_s") if row[name] == flow})


def open_run(folder: Path | str) -> Run:
    folder = Path(folder)
    path = folder / RUN_FILE
    if not path.is_file():
        raise InputError(
            f"{folder} is not a run: it has no {RUN_FILE}.", "Name a folder that pipebench made."
        )
    if (folder / NEWER_RUN_FILE).is_file():
        path = folder / NEWER_RUN_FILE
    try:
        info = json.loads(read_text(path, _MAX_INFO_BYTES))
        if info["format"] > RUN_FORMAT:
            raise InputError(
                f"{path} has format {info['format']}, and this pipebench reads up to {RUN_FORMAT}.",
                "Upgrade pipebench.",
            )
        setup = Setup(info["config"], info["calibration"], info["bench"]["text"], info["board"]["text"])
        _check(info, setup)
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError) as error:
        raise InputError(f"{path} is damaged ({type(error).__name__}: {error}).", RESTORE) from error
    return Run(folder, info, setup)


def _check(info: dict[str, Any], setup: Setup) -> None:
    """Raises if what every reader of a run relies on is not there."""
    for content, shape in [(info, _SHAPE), *((event, _EVENT_SHAPE) for event in info["events"])]:
        for key, kind in shape.items():
            if not isinstance(content[key], kind):
                raise TypeError(key)
    if any(event["kind"] == "discard" and not isinstance(event["point"], int) for event in info["events"]):
        raise TypeError("point")
    datetime.fromisoformat(info["started"])
    Columns(setup.instrument)
