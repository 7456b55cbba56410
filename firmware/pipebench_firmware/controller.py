"""The loop: converters first, then one slice of everything else."""

import gc
import json
import os
import sys
from binascii import b2a_base64

from pipebench_core import VERSION, point_log, protocol
from pipebench_core.messages import PROTOCOL_VERSION
from pipebench_core.reading import Reading
from pipebench_firmware import calibrations, storage
from pipebench_firmware.acquisition import Acquisition
from pipebench_firmware.folding import const
from pipebench_firmware.hardware import I2C, TICKS_MASK, Hardware, ticks_between
from pipebench_firmware.link import Link, RefusalError, printable
from pipebench_firmware.readout import Readout
from pipebench_firmware.settings import Settings
from pipebench_firmware.tasks import Tasks
from pipebench_firmware.uptime import Uptime

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    from pipebench_firmware.link import Fields
    from pipebench_firmware.tasks import Task

READING_INTERVAL_US = 100_000
_LONGEST_WAIT_FOR_SAMPLES_US = const(100_000)
_SAMPLE_WAIT_STEP_US = const(5_000)
_IDLE_US = const(20_000)
_PASS_US = const(100)  # about what it takes to wake and look again
_FASTEST_RATE = const(860)
_FASTEST_SCAN_US = const(9_000)
_READINGS_PER_COLLECTION = const(3)
_BUS_CHECK_US = const(200_000)
_CHUNK_BYTES = const(384)
_READABLE = (storage.CONFIG, storage.CALIBRATION, storage.BENCH, storage.BOARD, storage.CRASH)
# Where a PCF8574, a PCF8574A or an OLED, and an ADS1115 can be.
_CHIP_ADDRESSES = (range(0x20, 0x28), range(0x38, 0x40), range(0x48, 0x4C))
_OLED_ADDRESSES = const((0x3C, 0x3D))


class Controller:
    """Starts whatever is missing, and says what that is in `problems`."""

    def __init__(self, hardware: Hardware) -> None:
        self.hardware = hardware
        self.uptime = Uptime(hardware)
        self.storage = storage.Storage(hardware.root)
        self.tasks = Tasks(hardware)
        self.link = Link(hardware.serial, self.uptime)
        self.boot = int.from_bytes(os.urandom(3), "big")
        self.problems: list[str] = []
        self.settings = Settings(self.storage, self.problems)
        self.config: dict[str, Any] | None = None
        self.config_hash: str | None = None
        self.buses: dict[int, I2C] = {}
        self.acquisition: Acquisition | None = None
        self.calibrations: calibrations.Calibrations | None = None
        self.route: str | None = None
        self.reading: Reading | None = None
        # Each is given every new reading, and returns the work that it wants done with it.
        self.listeners: list[Callable[[Reading], Task]] = [self.link.report]

        self._slices = self.tasks.slices()
        self._polls: Iterator[int] | None = None
        self._wiring: dict[str, Any] | None = None

        self.link.handlers.update(
            {
                "hello": self._hello,
                "status": self._status,
                "route": self._route,
                "get": self._get,
                "probe": self._probe,
                "forget": lambda _: self.storage.remove(storage.CRASH),
            }
        )
        self.tasks.add(self.link.run())
        try:
            self._start_measuring()
        except storage.BAD_FILE as error:
            self.problems.append(printable("config.json cannot be used: " + repr(error)))
        if self.acquisition is None:
            self.link.no_readings_because = self.problems[-1]
        self.readout = Readout(self, self._wiring)
        on_a_board = sys.implementation.name == "micropython"
        if on_a_board and self.config and self.config["hardware"]["sample_rate"] == _FASTEST_RATE:
            self.listeners.append(self._collect_garbage)
        self._wiring = None
        if self.config:
            del self.config["channels"], self.config["hardware"]  # they have served, and are large
        self.tasks.add(self._watch_buses())
        if on_a_board:
            from pipebench_firmware.heap import tidy  # imported here, it is freed once it has run

            tidy(self)

    def step(self) -> None:
        """One pass, which sleeps only when nothing is due."""
        converter_wait = next(self._polls) if self._polls else _IDLE_US
        task_wait = next(self._slices)
        if task_wait > _PASS_US and converter_wait > _PASS_US:
            self.hardware.sleep_us(min(converter_wait, task_wait) - _PASS_US)

    def select_route(self, name: str) -> bool:
        """Returns whether the choice will outlast a power cut."""
        if not self.acquisition or name not in self.acquisition.instrument.routes:
            raise RefusalError("unknown_route", name)
        self.route = name
        return self.settings.set("route", name)

    def open_bus(self, bus: "dict[str, Any]") -> I2C:
        if bus["bus"] not in self.buses:
            self.buses[bus["bus"]] = self.hardware.i2c(bus["bus"], bus["sda"], bus["scl"], bus["hz"])
        return self.buses[bus["bus"]]

    def _start_measuring(self) -> None:
        text = self.storage.read(storage.CONFIG)
        if text is None:
            self.problems.append("config.json is missing")
            return
        config = json.loads(text)
        self._wiring = config["hardware"]
        instrument = calibrations.instrument_at_start(config, self.storage, self.problems)
        route = self.settings.choice("route", instrument.routes)
        for bus in config["hardware"]["i2c"]:
            self.open_bus(bus)
        acquisition = Acquisition(self.hardware, config, instrument, self.buses, self.uptime)
        self.config, self.config_hash = config, protocol.checksum(text)
        self.acquisition, self.route = acquisition, route
        self.calibrations = calibrations.Calibrations(config, self.storage, acquisition)
        self.link.handlers.update({"put": self.calibrations.put, "calibrate": self.calibrations.commit})
        self._polls = acquisition.scanner.polls()
        self.tasks.add(self._take_readings(acquisition))
        self.tasks.add(acquisition.follow_pulses())
        if acquisition.thermometer:
            self.tasks.add(acquisition.thermometer.run())

    def _take_readings(self, acquisition: Acquisition) -> "Task":
        ticks_us = self.hardware.ticks_us
        due = ticks_us()
        index = 0
        while True:
            due = (due + READING_INTERVAL_US) & TICKS_MASK
            wait = ticks_between(ticks_us(), due)
            if wait < -READING_INTERVAL_US:
                # After a stall, start afresh: catching up would make readings with no samples.
                wait = READING_INTERVAL_US // 2
                due = (ticks_us() + wait) & TICKS_MASK
            yield wait if wait > 0 else None
            for _ in range(_LONGEST_WAIT_FOR_SAMPLES_US // _SAMPLE_WAIT_STEP_US):
                if acquisition.scanner.has_every_channel():
                    break
                yield _SAMPLE_WAIT_STEP_US
            reading = Reading(self.boot, index, self.uptime.ms(), self.route or "")
            yield from acquisition.measure(reading)
            self.reading = reading
            index += 1
            for listener in self.listeners:
                yield from listener(reading)

    def _watch_buses(self) -> "Task":
        while True:
            yield _BUS_CHECK_US
            stuck = [bus for number, bus in self.buses.items() if not self.hardware.clear_bus(number)]
            if self.acquisition:
                scanner = self.acquisition.scanner
                scanner.bus_is_stuck = scanner.bus in stuck

    def _collect_garbage(self, reading: Reading) -> "Task":
        """Before MicroPython would, which could be in a scan that has other delays too."""
        yield None
        display = self.readout.display
        if reading.index % _READINGS_PER_COLLECTION == 0 and not (display and display.busy):
            self._only_sample()
            gc.collect()
            self._only_sample()

    def _only_sample(self) -> None:
        """For a scan's time at the fastest rate, so that a pause has no other work beside it in its scan."""
        ticks_us = self.hardware.ticks_us
        began = ticks_us()
        while self._polls:
            wait = next(self._polls)
            if ticks_between(began, ticks_us()) + wait > _FASTEST_SCAN_US:
                return
            self.hardware.sleep_us(max(wait, _PASS_US))

    def _hello(self, _: "Fields") -> "tuple[str, Fields]":
        instrument = self.acquisition.instrument if self.acquisition else None
        config = self.config or {}
        return "identity", {
            "protocol": PROTOCOL_VERSION,
            "firmware": VERSION,
            "platform": self.hardware.platform,
            "boot": self.boot,
            "board": config.get("board"),
            "bench": config.get("bench"),
            "config_hash": self.config_hash,
            "calibration": instrument.calibration_id if instrument else None,
            "channels": [channel.name for channel in instrument.channels] if instrument else [],
            "meters": [meter.name for meter in instrument.meters] if instrument else [],
            "route": self.route,
            "problems": self.problems,
        }

    def _status(self, _: "Fields") -> "tuple[str, Fields]":
        scanner = self.acquisition.scanner if self.acquisition else None
        self._only_sample()
        free_heap = self.hardware.free_heap(self._only_sample)
        self._only_sample()
        return "health", {
            "time_ms": self.uptime.ms(),
            "scans": scanner.scans() if scanner else 0,
            "longest_scan_us": scanner.take_longest_scan_us() if scanner else 0,
            "free_heap": free_heap,
            "damaged_lines": self.link.damaged_lines,
            "dropped_lines": self.link.dropped_lines,
        }

    def _route(self, fields: "Fields") -> None:
        self.select_route(fields["name"])  # a full flash must not keep a host from logging

    def _probe(self, fields: "Fields") -> "tuple[str, Fields]":
        if fields["bus"] not in self.buses:
            raise RefusalError("not_configured", "no such bus")
        bus = self.buses[fields["bus"]]
        return "chips", {"addresses": [a for group in _CHIP_ADDRESSES for a in group if _answers(bus, a)]}

    def _get(self, fields: "Fields") -> "tuple[str, Fields]":
        name, offset = fields["file"], fields["offset"]
        data = self.storage.read(name, offset, _CHUNK_BYTES) if _is_readable(name) and offset >= 0 else None
        if data is None:
            raise RefusalError("no_file", name)
        return "chunk", {"size": self.storage.size(name), "data": b2a_base64(data).decode().strip()}


def _is_readable(name: str) -> bool:
    if name in _READABLE or name == point_log.LOG:
        return True
    checksum = name[len(point_log.FOLDER) :]
    return name.startswith(point_log.FOLDER) and len(checksum) == 8 and not checksum.strip("0123456789ABCDEF")


def _answers(bus: I2C, address: int) -> bool:
    # A read leaves a converter's register pointer alone, but an OLED need not allow one.
    try:
        bus.readfrom_into(address, bytearray(2))
    except OSError:
        if address not in _OLED_ADDRESSES:
            return False
        try:
            bus.writeto(address, b"\0")
        except OSError:
            return False
    return True
