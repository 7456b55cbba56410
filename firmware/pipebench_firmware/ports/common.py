"""What every MicroPython port does alike."""

import gc
import sys
import time

import machine
import onewire

from pipebench_firmware.folding import const
from pipebench_firmware.hardware import Serial

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_I2C_TIMEOUT_US = 15_000  # bounds what a stuck bus costs, yet fits a display page at 100 kHz
_CLOCKS_TO_CLEAR = const(9)  # a byte and its acknowledgement
_HALF_CLOCK_US = const(5)
_WATCHDOG_MS = const(8_000)


class CommonBoard:
    def __init__(self, serial: Serial) -> None:
        self.platform = "MicroPython %d.%d.%d " % sys.implementation.version[:3] + sys.platform
        self.root = "/"
        self.serial = serial
        self.ticks_us = time.ticks_us
        self._buses: dict[int, tuple[machine.Pin, machine.Pin, int]] = {}

    def sleep_us(self, duration_us: int) -> None:
        # sleep_ms idles the core and serves USB; sleep_us spins.
        if duration_us >= 1500:
            time.sleep_ms(duration_us // 1000)
        else:
            time.sleep_us(duration_us)

    def i2c(self, bus: int, sda: int, scl: int, hz: int) -> machine.I2C:
        self._buses[bus] = (machine.Pin(sda), machine.Pin(scl), hz)
        return self._open_bus(bus)

    def clear_bus(self, bus: int) -> bool:
        """A chip that missed a clock holds SDA low, waiting for the rest of its byte."""
        sda, scl, _ = self._buses[bus]
        if sda.value() and scl.value():
            return True
        for line in (sda, scl):
            line.init(machine.Pin.OPEN_DRAIN, machine.Pin.PULL_UP, value=1)
        for _ in range(_CLOCKS_TO_CLEAR):
            if not sda.value():
                _pulse_low(scl)
        _pulse_low(sda)  # a start and a stop, which end any transfer
        free = bool(sda.value() and scl.value())
        self._open_bus(bus)  # MicroPython has one object for each bus, so the drivers' stays good
        return free

    def button(self, pin: int) -> machine.Pin:
        return machine.Pin(pin, machine.Pin.IN, machine.Pin.PULL_UP)

    def one_wire(self, pin: int) -> onewire.OneWire:
        return onewire.OneWire(machine.Pin(pin))

    def free_heap(self, catch_up: "Callable[[], None]") -> int:
        gc.collect()
        catch_up()
        return gc.mem_free()

    def arm_watchdog(self) -> machine.WDT:
        return machine.WDT(timeout=_WATCHDOG_MS)

    def _open_bus(self, bus: int) -> machine.I2C:
        sda, scl, hz = self._buses[bus]
        options: dict = {"freq": hz, "timeout": _I2C_TIMEOUT_US}  # the stubs lack `timeout`
        return machine.I2C(bus, sda=sda, scl=scl, **options)


def _pulse_low(line: machine.Pin) -> None:
    for level in (0, 1):
        line.value(level)
        time.sleep_us(_HALF_CLOCK_US)
