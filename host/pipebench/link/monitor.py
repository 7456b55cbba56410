"""Following a board's readings through lost lines, reboots and unplugged cables."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from pipebench.errors import LinkError, PipebenchError
from pipebench.link import ports
from pipebench.link.client import TIMEOUT_S, Link, connect
from pipebench_core.reading import Reading

LOST_AFTER_S = 1.5
_REOPEN_PAUSE_S = 0.5


@dataclass(frozen=True)
class Event:
    """`kind` is one of lost, back, reboot, gap, route, calibration or setup."""

    kind: str
    message: str
    calibration: dict[str, Any] | None = None  # the new one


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
        self._last: Reading | None = None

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
        self._heard_s = self.link.transport.monotonic()

    def _follow(self, timeout_s: float, happened: list[Reading | Event]) -> None:
        clock = self.link.transport.monotonic
        reading = self.link.next_reading(timeout_s)
        if reading is None:
            silent_s = clock() - self._heard_s
            if silent_s > TIMEOUT_S:
                raise LinkError("The board has stopped sending readings.", "Check its cable.")
            if silent_s > LOST_AFTER_S:
                self._lose("The board has stopped sending readings.", happened)
            return
        last = self._last
        restarted = last is not None and restarted_between(last, reading)
        hello = self.link.hello
        if restarted or reading.boot != hello.boot or reading.calibration not in self._calibrations:
            self.link.identify()
        setup = self.link.setup()
        if replace(setup, calibration=self.setup.calibration) != self.setup:
            happened.append(Event("setup", "The board's configuration has changed."))
        elif setup != self.setup:
            name = setup.instrument.calibration_id or "none"
            happened.append(Event("calibration", f"The calibration is now {name}.", setup.calibration))
        self.setup = setup
        self._calibrations.add(setup.instrument.calibration_id)
        self._heard_s = clock()
        if reading.calibration not in self._calibrations:
            return  # replaced before it could be fetched, so nothing says what this reading means
        if last and restarted and reading.route != last.route and last.route in setup.instrument.routes:
            # The valves have not moved, so a reading for the start-up route would be wrong.
            self.link.select_route(last.route)
            return
        if self.lost:
            self.lost = False
            happened.append(Event("back", "The board is back."))
        if last:
            happened += _changes(last, reading)
        self._last = reading
        happened.append(reading)

    def _lose(self, cause: str, happened: list[Reading | Event]) -> None:
        if not self.lost:
            self.lost = True
            happened.append(Event("lost", cause))


def restarted_between(earlier: Reading, later: Reading) -> bool:
    # The boot number is only as random as the board's generator, so the count is checked too.
    return later.boot != earlier.boot or later.index <= earlier.index


def _changes(last: Reading, reading: Reading) -> list[Event]:
    events = []
    if restarted_between(last, reading):
        events.append(Event("reboot", "The board restarted. Water that passed meanwhile was not counted."))
    elif missing := reading.index - last.index - 1:
        events.append(Event("gap", f"{missing} reading(s) did not arrive."))
    if reading.route != last.route:
        events.append(Event("route", f"The route is now {reading.route}."))
    return events


def _reopener(port: str) -> Callable[[], Link]:
    # A replugged board may come back under another name, but with the same USB serial number.
    serial_number = None if "://" in port else ports.usb_serial_number(port)

    def reopen() -> Link:
        moved_to = ports.device_with_serial_number(serial_number) if serial_number else None
        return connect(moved_to or port)

    return reopen
