"""From a board's readings to a run folder."""

import contextlib
import copy
import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import Self

from pipebench.errors import InputError, LinkError
from pipebench.link import Event, Link, Monitor, connect
from pipebench.link.monitor import restarted_between
from pipebench.recording.points import Point, PointFinder
from pipebench.recording.reader import Run, open_run
from pipebench.recording.stopping import StopRequests
from pipebench.recording.writer import RunWriter, refuse_existing_run
from pipebench_core import flags
from pipebench_core.reading import Reading

_FIRST_READING_S = 20.0
_DISK_PATIENCE_S = 60.0
# run.json is rewritten whole, so a bad cable must not make it grow without end.
_MOST_GAP_EVENTS = 500
_LINK = "link"
_INTERRUPTIONS = ("gap", "reboot")


class Recorder:
    """Writes what a `Monitor` reports. Time and volume count from the first reading, through reboots."""

    def __init__(
        self, folder: Path | str, link: Link, *, automatic_points: bool = True, patience_s: float = 0.0
    ) -> None:
        setup = link.setup()
        self.writer = RunWriter(folder, setup, link.hello, simulated=link.simulated, patience_s=patience_s)
        self.finder = PointFinder(setup.instrument)
        self.time_s = 0.0
        self.latest: Reading | None = None
        self._automatic_points = automatic_points
        self._away_s = 0.0
        self._origin_ms = 0
        self._origins_ml: list[int] = []
        self._marks: list[str] = []
        self._gaps = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def add(self, happening: Reading | Event) -> None:
        if isinstance(happening, Reading):
            self._add_reading(happening)
            return
        self._gaps += happening.kind == "gap"
        if happening.kind != "gap" or self._gaps < _MOST_GAP_EVENTS:
            self.writer.add_event(self.time_s, happening.kind, happening.message)
        elif self._gaps == _MOST_GAP_EVENTS:
            self.writer.add_event(self.time_s, "gap", "Further gaps are marked only in readings.csv.")
        if happening.kind == "calibration":
            self.writer.use_calibration(happening.calibration)
        self._away_s = happening.away_s or self._away_s
        if happening.kind in _INTERRUPTIONS:
            self._marks.append(flags.flag(_LINK, happening.kind))
        if happening.kind in ("lost", "reboot", "setup"):
            self._keep(self.finder.finish())
        if happening.kind == "setup":
            raise LinkError(
                f"{happening.message} The run in {self.writer.folder} ends there, and is kept.",
                "Record a new run: one run holds one set-up.",
            )

    def close(self) -> None:
        with self.writer:
            self._keep(self.finder.finish())

    def _add_reading(self, received: Reading) -> None:
        if self.latest is None or restarted_between(self.latest, received):
            self._rebase(received)
        reading = copy.copy(received)
        reading.flags = received.flags + self._marks
        reading.volumes_ml = [
            volume - origin for volume, origin in zip(received.volumes_ml, self._origins_ml, strict=True)
        ]
        self._marks = []
        self.latest, self._away_s = reading, 0.0
        self.time_s = (reading.time_ms - self._origin_ms) / 1000
        self.writer.add_reading(self.time_s, reading)
        self._keep(self.finder.add(self.time_s, reading))

    def _rebase(self, first: Reading) -> None:
        elapsed_ms, totals_ml = 0, [0] * len(first.volumes_ml)
        if self.latest:
            # The board's clock began again, so only the host's can say how long that took.
            away_s = max(0.1, self._away_s)
            elapsed_ms, totals_ml = round((self.time_s + away_s) * 1000), self.latest.volumes_ml
        self._origin_ms = first.time_ms - elapsed_ms
        self._origins_ml = [volume - total for volume, total in zip(first.volumes_ml, totals_ml, strict=True)]

    def _keep(self, point: Point | None) -> None:
        if point and self._automatic_points:
            self.writer.add_point(point)


def record(
    folder: Path | str,
    port: str | None = None,
    *,
    route: str | None = None,
    seconds: float | None = None,
    watch: Callable[[Recorder, Reading | Event], None] | None = None,
) -> Run:
    """Record until Ctrl-C, or for `seconds` of wall time from the first reading.

    `watch` sees each step, and must not block. Ctrl-C before the board has answered raises KeyboardInterrupt.
    """
    if seconds is not None and not 0 < seconds < math.inf:
        raise InputError(f"A run cannot last {seconds:g} seconds.", "Give --seconds a positive number.")
    refuse_existing_run(Path(folder))
    with StopRequests() as stop, contextlib.ExitStack() as stack:

        def prepare() -> Monitor:
            link = stack.enter_context(connect(port))
            if route is not None:
                link.select_route(route)
            monitor = stack.enter_context(contextlib.closing(Monitor(link)))
            link.discard_readings()
            return monitor

        monitor = stop.interruptible(prepare)
        recorder = stack.enter_context(Recorder(folder, monitor.link, patience_s=_DISK_PATIENCE_S))
        for problem in monitor.link.hello.problems:
            recorder.writer.add_event(0.0, "problem", problem)
        with contextlib.suppress(KeyboardInterrupt):
            _follow(monitor, recorder, stop, seconds or math.inf, watch)
    return open_run(folder)


def _follow(
    monitor: Monitor,
    recorder: Recorder,
    stop: StopRequests,
    seconds: float,
    watch: Callable[[Recorder, Reading | Event], None] | None,
) -> None:
    # Until the first reading, the deadline is for that to come.
    deadline = time.monotonic() + _FIRST_READING_S
    while time.monotonic() < deadline:
        for happening in stop.interruptible(monitor.poll):
            if recorder.latest is None and isinstance(happening, Reading):
                deadline = time.monotonic() + seconds
            recorder.add(happening)
            if watch:
                watch(recorder, happening)
        recorder.writer.sync_if_due()
    if recorder.latest is None:
        raise monitor.link.why_no_readings()
