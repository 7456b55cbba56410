"""What every MicroPython port does alike."""

import gc
import sys
import time

import machine
import onewire

from pipebench_firmware.hardware import Serial

_I2C_TIMEOUT_US = 15_000  # bounds what a stuck bus costs, yet fits a display page at 100 kHz
_WATCHDOG_MS = 8_000


class CommonBoard:
    def __init__(self, serial: Serial) -> None:
        self.platform = "MicroPython %d.%d.%d " % sys.implementation.version[:3] + sys.platform
        self.root = "/"
        self.serial = serial
        self.ticks_us = time.ticks_us

    def sleep_us(self, duration_us: int) -> None:
        # sleep_ms idles the core and serves USB; sleep_us spins.
        if duration_us >= 1500:
            time.sleep_ms(duration_us // 1000)
        else:
            time.sleep_us(duration_us)

    def i2c(self, bus: int, sda: int, scl: int, hz: int) -> machine.I2C:
        options: dict = {"freq": hz, "timeout": _I2C_TIMEOUT_US}  # the stubs lack `timeout`
        return machine.I2C(bus, sda=machine.Pin(sda), scl=machine.Pin(scl), **options)

    def button(self, pin: int) -> machine.Pin:
        return machine.Pin(pin, machine.Pin.IN, machine.Pin.PULL_UP)

    def one_wire(self, pin: int) -> onewire.OneWire:
        return onewire.OneWire(machine.Pin(pin))

    def free_heap(self) -> int:
        gc.collect()
        return gc.mem_free()

    def arm_watchdog(self) -> machine.WDT:
        return machine.WDT(timeout=_WATCHDOG_MS)
