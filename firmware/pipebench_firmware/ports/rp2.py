"""The RP2040 and RP2350."""

import gc
import os
import sys
import time

import machine
import onewire

from pipebench_firmware.ports.rp2_edges import PioEdges
from pipebench_firmware.ports.stdio import StdioSerial

_I2C_TIMEOUT_US = 15_000  # bounds what a stuck bus costs, yet fits a display page at 100 kHz
_WATCHDOG_MS = 8_000
_WATCHDOG_ENABLE = 1 << 30
_ATOMIC_CLEAR = 0x3000


class Board:
    def __init__(self) -> None:
        self.platform = "MicroPython %d.%d.%d rp2" % sys.implementation.version[:3]
        self.root = "/"
        self.serial = StdioSerial()
        self.ticks_us = time.ticks_us
        self._edge_sources: list[PioEdges] = []

    def sleep_us(self, duration_us: int) -> None:
        # sleep_ms idles the core and serves USB; sleep_us spins.
        if duration_us >= 1500:
            time.sleep_ms(duration_us // 1000)
        else:
            time.sleep_us(duration_us)

    def i2c(self, bus: int, sda: int, scl: int, hz: int) -> machine.I2C:
        options: dict = {"freq": hz, "timeout": _I2C_TIMEOUT_US}  # the stubs lack `timeout`
        return machine.I2C(bus, sda=machine.Pin(sda), scl=machine.Pin(scl), **options)

    def adc(self, pin: int) -> machine.ADC:
        # Made from a bare channel number, the pad would go on sinking current.
        return machine.ADC(machine.Pin(pin))

    def edges(self, pin: int) -> PioEdges:
        source = PioEdges(len(self._edge_sources), machine.Pin(pin, machine.Pin.IN, machine.Pin.PULL_UP))
        self._edge_sources.append(source)
        return source

    def button(self, pin: int) -> machine.Pin:
        return machine.Pin(pin, machine.Pin.IN, machine.Pin.PULL_UP)

    def one_wire(self, pin: int) -> onewire.OneWire:
        return onewire.OneWire(machine.Pin(pin))

    def free_heap(self) -> int:
        gc.collect()
        return gc.mem_free()

    def arm_watchdog(self) -> machine.WDT:
        return machine.WDT(timeout=_WATCHDOG_MS)

    def release(self) -> None:
        """Make the board safe for the REPL: an armed watchdog would reboot it in the middle of a copy."""
        watchdog_control = 0x400D8000 if "RP2350" in os.uname().machine else 0x40058000
        machine.mem32[watchdog_control + _ATOMIC_CLEAR] = _WATCHDOG_ENABLE
        for source in self._edge_sources:
            source.close()
