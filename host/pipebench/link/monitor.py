"""Following a board's readings through lost lines, reboots and unplugged cables."""

import operator
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from pipebench.errors import PipebenchError
from pipebench.link import ports
from pipebench.link.client import TIMEOUT_S, Link, connect
from pipebench.link.setup import Setup, misfit
from pipebench_core.reading import Reading

LOST_AFTER_S = 1.5
_REOPEN_PAUSE_S = 0.5
_TO_RESUME_S = 0.5
_MOST_CAUSES = 5


@dataclass(frozen=True)
class Event:
    """`kind` is one of lost, waiting, back, reboot, gap, route, calibration or setup."""

    kind: str
    message: str
    calibration: dict[str, Any] | None = None  # the new one
    away_s: float | None = None  # of a reboot: between the readings on either side, by this computer's clock


class Monitor:
    """Takes over a link, and replaces it when it breaks: use `monitor.link`, and close the monitor."""

    def __init__(self, link: Link, reopen: Callable[[], Link] | None = None) -> None:
        self.link = link
        self.setup = link.setup()
        self.lost = False
        self._calibrations = {None, self.setup.instrument.calibration_id}
        self._reopen = reopen or _reopener(link.transport.name)
        self._broken = False
        self._heard_s = link.transport.monotonic()
        self._listened_s = self._heard_s
        self._paused_s = self._paused_until_s = 0.0
        self._damaged_lines = link.damaged_lines
        self._causes: set[str] = set()  # those told since the board was lost
        self._last: Reading | None = None
        self._last_arrived_s = 0.0

    def close(self) -> None:
        self.link.close()

    def poll(self, timeout_s: float = 0.2) -> list[Reading | Event]:
        """What has happened, in order: at most one reading, after the events that bear on it."""
        happened: list[Reading | Event] = []
        try:
            if self._broken:
                self._reconnect()
            self._follow(timeout_s, happened)
        except PipebenchError as error:
            if not self._broken:
                self._broken = True
                self.link.close()
            self._lose(error.cause, happened)
        return happened

    def _reconnect(self) -> None:
        time.sleep(_REOPEN_PAUSE_S)
        self.link = self._reopen()
        self._broken = False
        self._heard_s = self._listened_s = self.link.transport.monotonic()
        self._damaged_lines = self.link.damaged_lines
        if self._last:
            self.link.resume_after(self._last)

    def _follow(self, timeout_s: float, happened: list[Reading | Event]) -> None:
        clock = self.link.transport.monotonic
        reading = self.link.next_reading(timeout_s)
        self._notice_pause(clock(), timeout_s)
        if reading is None:
            self._judge_silence(happened)
            return
        last = self._last
        restarted = last is not None and restarted_between(last, reading)
        hello = self.link.hello
        doubted = restarted or reading.boot != hello.boot or reading.calibration not in self._calibrations
        if doubted:
            self.link.identify()
        setup = self.link.setup()
        if setup is not self.setup:
            happened += _setup_changes(self.setup, setup)
            self.setup = setup
            self._calibrations.add(setup.instrument.calibration_id)
        # The link could not judge a reading that came before the board had described itself again.
        if doubted and (why := misfit(setup, reading)):
            self.link.misfit = why
            self._judge_silence(happened)
            return
        self._heard_s = clock()
        if reading.calibration not in self._calibrations:
            return  # replaced before it could be fetched, so nothing says what this reading means
        if last and restarted and reading.route != last.route and last.route in setup.instrument.routes:
            # The valves have not moved, so a reading for the start-up route would be wrong.
            self.link.select_route(last.route)
            return
        if self.lost:
            self.lost = False
            self._causes.clear()
            happened.append(Event("back", "The board is back."))
        if last:
            happened += self._changes(last, reading)
        self._last, self._last_arrived_s = reading, self.link.arrived_s
        self._damaged_lines, self.link.misfit = self.link.damaged_lines, None
        happened.append(reading)

    def _judge_silence(self, happened: list[Reading | Event]) -> None:
        silent_s = self.link.transport.monotonic() - self._heard_s
        if silent_s > TIMEOUT_S:
            raise self.link.why_no_readings()
        if silent_s > LOST_AFTER_S:
            self._lose(self.link.why_no_readings().cause, happened)

    def _notice_pause(self, now_s: float, timeout_s: float) -> None:
        """The board stops its stream for a host that does not listen, and that is no fault of the board."""
        paused_s, self._listened_s = now_s - self._listened_s, now_s
        if paused_s > timeout_s + LOST_AFTER_S and not self.lost:
            self._heard_s = now_s - LOST_AFTER_S + _TO_RESUME_S
            self._paused_s, self._paused_until_s = paused_s, now_s

    def _lose(self, cause: str, happened: list[Reading | Event]) -> None:
        if cause not in self._causes and len(self._causes) < _MOST_CAUSES:
            self._causes.add(cause)
            happened.append(Event("waiting" if self.lost else "lost", cause))
        self.lost = True

    def _changes(self, last: Reading, reading: Reading) -> list[Event]:
        events = []
        if restarted_between(last, reading):
            message = "The board restarted. Water that passed meanwhile was not counted."
            if problems := self.link.hello.problems:
                message += f" It reports: {'; '.join(problems)}."
            events.append(Event("reboot", message, away_s=self.link.arrived_s - self._last_arrived_s))
        elif missing := reading.index - last.index - 1:
            events.append(Event("gap", f"{missing} reading(s) did not arrive{self._why_missing()}."))
        if reading.route != last.route:
            events.append(Event("route", f"The route is now {reading.route}."))
        return events

    def _why_missing(self) -> str:
        # What piled up during a pause is read first, so its gap shows a moment later.
        paused_s, self._paused_s = self._paused_s, 0.0
        if paused_s and self._listened_s - self._paused_until_s < LOST_AFTER_S:
            return f": this computer did not read the port for {paused_s:.0f} s"
        if self.link.misfit:
            return f" in a form that fits the configuration: {self.link.misfit}"
        if self.link.damaged_lines > self._damaged_lines:
            return " whole. Check the cable, and that no other program is using the port"
        return ""


def restarted_between(earlier: Reading, later: Reading) -> bool:
    # The boot number is only as random as the board's generator, so what only rises is checked too.
    return (
        later.boot != earlier.boot
        or later.index <= earlier.index
        or any(map(operator.lt, later.pulses, earlier.pulses))
    )


def _setup_changes(old: Setup, new: Setup) -> list[Event]:
    if replace(new, calibration=old.calibration) != old:
        return [Event("setup", "The board's configuration has changed.")]
    if new != old:
        name = new.instrument.calibration_id or "none"
        return [Event("calibration", f"The calibration is now {name}.", new.calibration)]
    return []


def _reopener(port: str) -> Callable[[], Link]:
    find = ports.tracker(port)
    return lambda: connect(find())
