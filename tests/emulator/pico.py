"""A Raspberry Pi Pico running real MicroPython, wired to the simulator's chip models. See docs/testing.md.

The chip runs in a Node process (board.mjs), which stops at each of its questions until a thread here answers.
The models therefore see exact emulated times, however slow the computer is.
"""

import contextlib
import heapq
import itertools
import json
import subprocess
import tempfile
import threading
import time
from pathlib import Path
from types import SimpleNamespace

from tests.emulator import install, storage
from tests.emulator.one_wire import OneWireLine
from tests.emulator.usb_port import UsbPort

TICKS_WRAP_US = 2**30
_SLICE_S = 0.005
_TALKING_SLICE_S = 0.001
_STUCK_S = 60


class EmulatedPico:
    """A context manager. `wiring` is a `pipebench.simulator.Wiring`, or None for a bare board.

    The board starts with `files` ({path: bytes}) or with a whole `flash_image`. Its microsecond timer starts
    at `timer_start_us` at every boot. `prepare(pico)` runs before the first instruction, to schedule things.
    """

    def __init__(
        self, wiring=None, *, files=None, flash_image=None, timer_start_us=0, prepare=None, fast=True
    ):
        self.wiring = wiring or SimpleNamespace(i2c={}, pulse_pins=(), one_wire={}, adc_volts=lambda *_: 0.0)
        self.time_s = 0.0
        self.boots = 0
        self.flash_operations = 0
        self.flash_journal = []  # where each erase or program began, and the bytes that it left there
        self.host_reads = True  # False: the host holds the port open and takes nothing from it
        self._image = flash_image or storage.build_image(install.micropython_image().read_bytes(), files)
        self._options = {"timerStartUs": timer_start_us, "fast": fast}
        self._lines = {}
        self._agenda = []
        self._order = itertools.count()
        self._orders = []
        self._lock = threading.RLock()
        self._failure = None
        self._stopping = False
        self._hurry_until_s = 0.0
        self._talking_until_s = 0.0
        self._due_wall_s = 0.0
        for pin in self.wiring.pulse_pins:
            self.set_pin(pin, self.wiring.level(pin))  # or the pull-up would hide the first rise
        if prepare:
            prepare(self)

    def __enter__(self):
        parts = {"rp2040js": str(install.rp2040js()), "rom": str(install.boot_rom())}
        self._scratch = tempfile.TemporaryDirectory()
        self._flash_file = Path(self._scratch.name) / "flash.bin"
        self._flash_file.write_bytes(self._image)
        self._usb = UsbPort()
        self.port = self._usb.url
        options = json.dumps({**self._options, **parts, "flash": str(self._flash_file)})
        command = [install.node(), Path(__file__).with_name("board.mjs"), options]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()
        try:
            self._settle()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self._stopping = True
        self._process.kill()
        self._thread.join()
        self._process.communicate()
        self._usb.close()
        self._scratch.cleanup()
        if self._failure:
            raise self._failure

    def at(self, time_s, action):
        """Call `action()` at that emulated time (at once, if it is past), with the board standing still."""
        with self._lock:
            heapq.heappush(self._agenda, (time_s, next(self._order), action))

    @contextlib.contextmanager
    def paused(self):
        """Hold the board still and give the emulated time, so that the plant can be changed or read."""
        stopped, resume = threading.Event(), threading.Event()
        self.at(0.0, lambda: (stopped.set(), resume.wait()))
        try:
            self._await(stopped)
            yield self.time_s
        finally:
            resume.set()

    def wait(self, seconds):
        """Let emulated time pass. It outruns the wall clock only here, and only while the port is closed."""
        passed = threading.Event()
        self._hurry_until_s = self.time_s + seconds
        self.at(self._hurry_until_s, passed.set)
        self._await(passed)

    def set_pin(self, pin, level, at_s=0.0):
        """Drive an input high or low, or with None leave it to its pull resistor."""
        self._tell("pin", pin, level, at_s=at_s)

    def power_cycle(self):
        """Cut the power and restore it. The flash stays, and the port drops."""
        self._tell("powerCycle")
        self._settle()

    def cut_power_at_flash_operation(self, count):
        """Power-cycle halfway through the `count`th erase or program from now; 1 is the next."""
        self._tell("cutPowerAt", count)

    def start_from(self, image):
        """Power-cycle with this in the flash, which is quicker than starting another emulator."""
        self._flash_file.write_bytes(image)
        self._tell("loadFlash")
        self._settle()

    def hold_bus(self, bus, clocks=0):
        """A chip holds SDA low on a board file's `bus`, for so many clocks or else until `release_bus`."""
        self._tell("holdBus", bus.bus, bus.sda, bus.scl, clocks)

    def release_bus(self, bus):
        self._tell("releaseBus", bus.bus)

    def flash_image(self):
        """The whole flash as it is now, to start another board from."""
        self._tell("saveFlash")
        self._settle()
        return self._flash_file.read_bytes()

    def files(self):
        """What a power cut now would leave on the board, as {path: bytes}."""
        return storage.read_files(self.flash_image())

    def _tell(self, *order, at_s=0.0):
        self.at(at_s, lambda: self._orders.append(order))

    def _settle(self):
        """Wait until the orders given so far have been carried out."""
        done = threading.Event()
        self.at(0.0, lambda: self.at(self.time_s + _TALKING_SLICE_S, done.set))
        self._await(done)

    def _await(self, event):
        seen_s, since = self.time_s, time.monotonic()
        while not event.wait(0.1):
            if not self._thread.is_alive():
                raise RuntimeError("The emulator has stopped") from self._failure
            if self.time_s > seen_s:
                seen_s, since = self.time_s, time.monotonic()
            elif time.monotonic() - since > _STUCK_S:
                raise RuntimeError(f"Emulated time is stuck at {seen_s} s")

    def _serve(self):
        try:
            for line in self._process.stdout:
                *notices, question = json.loads(line)
                for name, *arguments in notices:
                    getattr(self, f"_on_{name}")(*arguments)
                answer = getattr(self, f"_on_{question[0]}")(*question[1:])
                self._process.stdin.write(json.dumps(answer).encode() + b"\n")
                self._process.stdin.flush()
            raise RuntimeError("The emulator's process ended; its message is on standard error")
        except BaseException as error:
            if not self._stopping:
                self._failure = error
                self._usb.close()

    def _on_boot(self):
        self.boots += 1
        self._lines.clear()
        self._usb.drop()

    def _on_flash(self, start, content):
        self.flash_journal.append((start, bytes.fromhex(content)))

    def _on_slice(self, time_s, output, flash_operations, enumerated):
        """The board has reached the end of a slice of time: give it what happens in the next."""
        self._due_wall_s = max(self._due_wall_s + time_s - self.time_s, time.monotonic() - 0.02)
        if time_s < self._hurry_until_s and not self._usb.is_open:
            self._due_wall_s = time.monotonic()
        self.time_s, self.flash_operations = time_s, flash_operations
        received = b""
        if enumerated:
            received = self._usb.exchange(bytes.fromhex(output), max(0, self._due_wall_s - time.monotonic()))
        if received:
            self._talking_until_s = time_s + 0.05
        until_s = self._run_agenda(
            time_s + (_TALKING_SLICE_S if time_s < self._talking_until_s else _SLICE_S)
        )
        orders, self._orders = self._orders, []
        return {
            "until": until_s,
            "orders": orders,
            "input": received.hex(),
            "portOpen": self._usb.is_open,
            "hostReads": self._usb.is_open and self.host_reads and not self._usb.is_backed_up,
            "i2c": {bus: list(devices) for bus, devices in self.wiring.i2c.items()},
            "oneWire": list(self.wiring.one_wire),
            "edges": [
                (pin, *edge) for pin in self.wiring.pulse_pins for edge in self.wiring.edges(pin, until_s)
            ],
        }

    def _run_agenda(self, until_s):
        """Do what is due, and return when the next slice must end."""
        while True:
            with self._lock:
                next_s = self._agenda[0][0] if self._agenda else until_s
                if next_s > self.time_s + 1e-9:
                    return min(next_s, until_s)
                action = heapq.heappop(self._agenda)[2]
            action()

    def _on_i2c_write(self, bus, address, data, time_s):
        if device := self.wiring.i2c[bus].get(address):
            device.write(bytes(data), time_s)

    def _on_i2c_read(self, bus, address, count, time_s):
        device = self.wiring.i2c[bus].get(address)
        return list(device.read(count, time_s)) if device else [0xFF] * count

    def _on_adc(self, pin, time_s):
        return self.wiring.adc_volts(pin, time_s)

    def _on_one_wire(self, pin, low, time_s):
        return self._lines.setdefault(pin, OneWireLine()).change(self.wiring.one_wire[pin], low, time_s)
