"""A Raspberry Pi under CPython: I2C through Blinka, and pins through gpiod."""

import os
import platform
import time
from collections import deque
from pathlib import Path
from typing import Any

import gpiod
from gpiod.line import Bias, Clock, Direction, Edge, Value

from pipebench_firmware.hardware import TICKS_MASK, Adc, Serial
from pipebench_firmware.ports.blinka_w1 import KernelThermometer

DEVICES = Path("/dev")
_HEADER_LABELS = ("pinctrl-bcm", "pinctrl-rp1")  # the chip's number differs between models and kernels
_KERNEL_EVENTS = 1024
_EVENTS_PER_READ = 64


class _I2c:
    def __init__(self, number: int) -> None:
        # Importing these probes the computer, so it waits until a bus is wanted.
        import busio
        import microcontroller.pin

        buses = {bus: (scl, sda) for bus, scl, sda in vars(microcontroller.pin)["i2cPorts"]}
        self._bus: Any = busio.I2C(*buses[number])

    def writeto(self, address: int, data: bytes | bytearray | memoryview, /) -> None:
        self._bus.writeto(address, data)

    def readfrom_into(self, address: int, into: bytearray, /) -> None:
        self._bus.readfrom_into(address, into)

    def readfrom_mem_into(self, address: int, register: int, into: bytearray, /) -> None:
        self._bus.writeto_then_readfrom(address, bytes((register,)), into)

    def close(self) -> None:
        self._bus.deinit()


class _Line:
    """An input with its pull-up on."""

    def __init__(self, pin: int, edge: Edge = Edge.NONE) -> None:
        settings = gpiod.LineSettings(
            direction=Direction.INPUT, bias=Bias.PULL_UP, edge_detection=edge, event_clock=Clock.MONOTONIC
        )
        self._pin = pin
        self._request = gpiod.request_lines(
            _header_chip(), {pin: settings}, consumer="pipebench", event_buffer_size=_KERNEL_EVENTS
        )

    def value(self) -> int:
        return int(self._request.get_value(self._pin) == Value.ACTIVE)

    def close(self) -> None:
        self._request.release()


class _Edges(_Line):
    """The kernel stamps each edge in its interrupt and queues it, so a busy Python loses none."""

    def __init__(self, pin: int) -> None:
        super().__init__(pin, Edge.BOTH)
        self._events: deque[gpiod.EdgeEvent] = deque()
        self._number = 0
        self.level = self.value()
        self.overruns = 0

    def take(self) -> int:
        if not self._events:
            if not self._request.wait_edge_events(0):
                return -1
            self._events.extend(self._request.read_edge_events(_EVENTS_PER_READ))
        event = self._events.popleft()
        if event.line_seqno != (self._number + 1) & 0xFFFFFFFF:
            self.overruns += 1
        self._number = event.line_seqno
        self.level = int(event.event_type == gpiod.EdgeEvent.Type.RISING_EDGE)
        return event.timestamp_ns // 1000 & TICKS_MASK


def _header_chip() -> str:
    for path in sorted(DEVICES.glob("gpiochip*")):
        with gpiod.Chip(str(path)) as chip:
            if chip.get_info().label.startswith(_HEADER_LABELS):
                return str(path)
    raise FileNotFoundError("no GPIO chip has the header's pins")


class Board:
    """Each bus and pin is opened once, however often it is asked for, and stays open until `release`."""

    def __init__(self, serial: Serial, folder: Path) -> None:
        self.platform = f"Python {platform.python_version()} blinka"
        self.root = os.path.join(folder, "")
        self.serial = serial
        self._opened: dict[tuple[type, int], Any] = {}

    def ticks_us(self) -> int:
        return time.monotonic_ns() // 1000 & TICKS_MASK

    def sleep_us(self, duration_us: int, /) -> None:
        time.sleep(duration_us / 1e6)

    def i2c(self, bus: int, sda: int, scl: int, hz: int, /) -> _I2c:
        return self._open(_I2c, bus)  # Linux fixes the pins and the speed

    def clear_bus(self, bus: int, /) -> bool:
        return True  # its lines belong to Linux

    def adc(self, pin: int, /) -> Adc:
        raise ValueError("a Raspberry Pi has no ADC")

    def edges(self, pin: int, meters: int = 1, /) -> _Edges:
        return self._open(_Edges, pin)

    def button(self, pin: int, /) -> _Line:
        return self._open(_Line, pin)

    def one_wire(self, pin: int, /) -> KernelThermometer:
        return self._open(KernelThermometer, pin)

    def free_heap(self, catch_up: object, /) -> None:
        return None

    def release(self) -> None:
        while self._opened:
            self._opened.popitem()[1].close()

    def _open(self, kind: type, number: int) -> Any:
        if (kind, number) not in self._opened:
            self._opened[kind, number] = kind(number)
        return self._opened[kind, number]
