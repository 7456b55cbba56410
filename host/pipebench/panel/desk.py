"""One connected board, and all that is fed by its readings. Only the station's thread touches it."""

import contextlib
import time
from pathlib import Path
from typing import Any

from pipebench.calibration import Store, planning
from pipebench.errors import InputError, LinkError, PipebenchError
from pipebench.flag_words import describe_flag
from pipebench.i18n import N_, _, current_language
from pipebench.link import Event, Link, Monitor
from pipebench.panel.calibrating import Calibrating
from pipebench.panel.feed import in_each_language
from pipebench.panel.live import Live, interval
from pipebench.panel.sources import SimulatedBench
from pipebench.practicals import route_mismatch, store_readings, stored_readings
from pipebench.recording import Recorder
from pipebench.standalone import display_picture, readout_state
from pipebench.uncertainty import calibration_status
from pipebench_core import flags
from pipebench_core.reading import Reading

_READOUT_S = 1.0
_ALARMS = {
    flags.HIGH_PRESSURE: N_("The pressure at {name} is too high. Open the throttle, or stop the pumps."),
    flags.LOW_INLET: N_("The pressure at {name}, a pump's inlet, is too low. Check its suction line."),
}
# These come and go in ordinary use. Every other flag is a fault.
_REMARKS = (
    flags.STARTING,
    flags.BELOW_RANGE,
    flags.NO_PULSES,
    flags.FALLING,
    flags.OUTSIDE_CALIBRATION,
    flags.TRANSITION,
)


class Desk:
    def __init__(self, link: Link) -> None:
        transport = link.transport
        self.simulator = transport if isinstance(transport, SimulatedBench) else None
        self.monitor = Monitor(link, (lambda: Link(transport)) if self.simulator else None)
        self.live = Live(self.monitor.setup)
        self.route = link.hello.route or self.live.instrument.routes[0]
        self.units = "lpm-kpa"
        self.picture: dict[str, Any] | None = None
        self.reflashed = False
        self.recorder: Recorder | None = None
        self.last_run: Path | None = None
        self.points: list[dict[str, Any]] = []  # of the run being recorded, or else of the last
        self.calibrating: Calibrating | None = None
        self.trouble: str | None = None  # what ended the last recording
        self._store = Store.of(link)
        self._mismatch: dict[str, str | None] = {}
        self._alarms: list[str] = []
        self._began_s = transport.monotonic()
        self._readout_due_s = 0.0

    @property
    def link(self) -> Link:
        if self.monitor.lost:
            raise LinkError(_("The board is not connected."), _("Check its cable."))
        return self.monitor.link

    @property
    def busy(self) -> bool:
        return bool(self.recorder or self.calibrating)

    def close(self) -> None:
        with contextlib.closing(self.monitor):
            self.stop_recording()

    def poll(self, timeout_s: float) -> bool:
        """Whether a reading came. It is in the log before anything else is done with it."""
        came = False
        for happening in self.monitor.poll(timeout_s):
            self._record(happening)
            if isinstance(happening, Event):
                self._notice(happening)
            elif not self.reflashed:
                came, self.route = True, happening.route
                self.live.add(self.monitor.link.transport.monotonic() - self._began_s, happening)
                if self.calibrating:
                    self.calibrating.add(happening)
        if not came:
            self._record(None)
        return came

    def look_round(self) -> None:
        """Once a second: the board's alarms and display, and whether the valves suit the route."""
        if time.monotonic() < self._readout_due_s:
            return
        self._readout_due_s = time.monotonic() + _READOUT_S
        if self.live.settling.settled:
            mean = self.live.point().mean
            misfit = self._misfit(mean)
            self._mismatch = in_each_language(lambda: self._misfit(mean)) if misfit else {}
        # The next poll tells whether the board is lost.
        with contextlib.suppress(LinkError):
            state, picture = readout_state(self.link), display_picture(self.link)
            self.units, self._alarms = state.units, state.alarms
            self.picture = picture and {"svg": picture.svg(), "text": picture.text()}

    def select_route(self, name: str) -> None:
        self.link.select_route(name)
        self.route = name
        self.unsettle()

    def unsettle(self) -> None:
        """The bench is known to be changing, though no reading shows it yet."""
        self.live.settling.restart()
        self._mismatch = {}
        if self.recorder:
            self.recorder.finder.finish()

    def start_recording(self, folder: Path) -> Recorder:
        if self.recorder:
            raise InputError(_("A run is already being recorded."), _("Stop it first."))
        recorder = self.recorder = Recorder(folder, self.link, automatic_points=False)
        self.last_run, self.points, self.trouble = folder, [], None
        self.live.settling.restart()
        for problem in self.link.hello.problems:
            recorder.writer.add_event(0.0, "problem", problem)
        return recorder

    def stop_recording(self) -> None:
        recorder, self.recorder = self.recorder, None
        if recorder:
            recorder.close()

    def recording(self) -> Recorder:
        if not self.recorder:
            raise InputError(_("Nothing is being recorded."), _("Start a recording first."))
        return self.recorder

    def capture(self, note: str) -> int | None:
        """The new point's number, or None while the bench has not settled."""
        finder, writer = self.recording().finder, self.recording().writer
        point = finder.current(note) if self.link and finder.settling.settled else None
        if point is None or point.mean.route != self.route:
            return None
        number = writer.add_point(point)
        if misfit := self._misfit(point.mean):
            writer.add_event(point.end_s, "mismatch", misfit, point=number)
        # No two points share a reading.
        finder.finish()
        result = writer.evaluator.live(point)
        row = {"number": number, "route": result.route, "flow_m3_s": interval(result.flow_m3_s), "note": note}
        self.points = [*self.points, {**row, "pumps_head_m": interval(self.live.pumps_head(result))}]
        return number

    def discard(self, number: int) -> None:
        recorder = self.recording()
        writer = recorder.writer
        self._require_point(number)
        # Left in manual.csv they would be analysed, so the event keeps them.
        rows = stored_readings(writer.folder).get(number, [])
        if rows:
            store_readings(writer.folder, [], point=number)
        writer.discard_point(recorder.time_s, number, readings=rows)
        self.points = [point for point in self.points if point["number"] != number]

    def add_reading(self, values: dict[str, str], point: int | None) -> int:
        folder = self.recording().writer.folder
        if not any(text.strip() for text in values.values()):
            raise InputError(_("The reading is empty."), _("Type something first."))
        if point is not None:
            self._require_point(point)
        rows = stored_readings(folder).get(point or 0, [])
        # Readings of different things share a row, and a repeated one begins another.
        last = rows.pop() if rows and not rows[-1].keys() & values.keys() else {}
        return store_readings(folder, [*rows, last | values], point=point)

    def describe(self) -> dict[str, Any]:
        monitor, recorder = self.monitor, self.recorder
        status = calibration_status(monitor.setup.config, monitor.setup.calibration)
        return {
            "status": "lost" if monitor.lost else "live",
            "port": monitor.link.transport.name,
            "simulated": monitor.link.simulated,
            "simulator": self.simulator and self.simulator.describe(),
            "route": self.route,
            "throttle": self.live.throttle,
            "units": self.units,
            "calibration": {
                "id": monitor.setup.instrument.calibration_id,
                "status": status.code,
                "warnings": [notice.message for notice in status.warnings],
                "unfinished": [kind for kind in planning.KINDS if self._store.unfinished(kind).exists()],
            },
            "run": self.last_run and self.last_run.name,
            "recording": recorder and {"seconds": int(recorder.time_s)},
            "messages": [{"level": level, "text": text} for level, text in self._messages()],
        }

    def _require_point(self, number: int) -> None:
        if all(point["number"] != number for point in self.points):
            raise InputError(
                _("This run has no point {number}.").format(number=number), _("Choose one from the list.")
            )

    def _misfit(self, mean: Reading) -> str | None:
        # A calibration puts pressures on the taps that no route would.
        if self.calibrating:
            return None
        try:
            mismatch = route_mismatch(self.live.bench, mean, throttle=self.live.throttle)
        except InputError:
            return None  # theory does not reach this flow
        return mismatch and mismatch.message

    def _messages(self) -> list[tuple[str, str]]:
        messages = []
        if self.trouble:
            messages.append(("alarm", _("The recording has stopped: {reason}").format(reason=self.trouble)))
        if self.monitor.lost or not self.live.latest:
            return messages
        for alarm in self._alarms:
            name, code = alarm.rpartition(":")[::2]
            messages.append(("alarm", _(_ALARMS[code]).format(name=name) if code in _ALARMS else alarm))
        if misfit := self._mismatch.get(current_language()):
            messages.append(("fault", misfit))
        for flag in self.live.latest.flags:
            messages.append(("remark" if flag.endswith(_REMARKS) else "fault", describe_flag(flag)))
        return messages + [("fault", problem) for problem in self.monitor.link.hello.problems]

    def _record(self, happening: Reading | Event | None) -> None:
        if not self.recorder:
            return
        try:
            if happening:
                self.recorder.add(happening)
            else:
                self.recorder.writer.sync_if_due()
        except PipebenchError as error:
            self.trouble = str(error)
            with contextlib.suppress(PipebenchError, OSError):
                self.stop_recording()

    def _notice(self, event: Event) -> None:
        if event.kind == "setup":
            self.reflashed = True
        elif event.kind == "calibration":
            self.live.use(self.monitor.setup)
        elif event.kind == "lost":
            self._alarms, self.picture = [], None
            self.unsettle()
            if self.calibrating:
                self.calibrating.interrupt()
