"""The ESP32 and ESP32-S3."""

import time

import machine

from pipebench_firmware.hardware import TICKS_MASK
from pipebench_firmware.ports.common import CommonBoard
from pipebench_firmware.ports.esp32_edges import CountedEdges, SampledEdges, open_edges
from pipebench_firmware.ports.stdio import StdioSerial

_NO_PULL_UP = range(34, 40)
_WATCHDOG_AT_REPL_MS = 86_400_000  # it cannot be stopped, only given longer

# The linear range at 11 dB.
_LOWEST_MV = 150
_FULL_SCALE_MV = 2450

_BYTE_US = 88  # ten bits at 115200 baud, and a little more
_FIFO_BYTES = 120  # of 128
_SMALLEST_WRITE = 32
_STALLED_US = 100_000
_REST_AFTER_STALL_US = 4_000_000


class _PacedSerial(StdioSerial):
    """Poll always promises room, and a write waits for it. So the UART's FIFO is reckoned by the clock."""

    def __init__(self) -> None:
        super().__init__()
        self._written = time.ticks_us()
        self._backlog_us = 0

    def write(self, data: memoryview) -> int:
        now = time.ticks_us()
        backlog_us = max(self._backlog_us - ((now - self._written) & TICKS_MASK), 0)
        room = _FIFO_BYTES - backlog_us // _BYTE_US
        if room < min(len(data), _SMALLEST_WRITE):
            return 0
        sent = super().write(data[:room])
        self._written = time.ticks_us()
        self._backlog_us = backlog_us + sent * _BYTE_US
        if (self._written - now) & TICKS_MASK > _STALLED_US:
            # An S3's own USB port, whose host is not reading: every write would wait as long.
            self._backlog_us = _REST_AFTER_STALL_US
        return sent


class _LinearAdc:
    """Factory-calibrated volts. Outside the linear range it gives an end of the scale, which is flagged."""

    def __init__(self, pin: int) -> None:
        self._read_uv = machine.ADC(machine.Pin(pin), atten=machine.ADC.ATTN_11DB).read_uv

    def read_u16(self) -> int:
        millivolts = self._read_uv() // 1000
        return 0 if millivolts < _LOWEST_MV else min((millivolts << 16) // _FULL_SCALE_MV, 0xFFFF)


class Board(CommonBoard):
    def __init__(self) -> None:
        super().__init__(_PacedSerial())
        self._edge_sources: list[CountedEdges | SampledEdges] = []

    def adc(self, pin: int) -> _LinearAdc:
        return _LinearAdc(pin)

    def edges(self, pin: int, meters: int) -> "CountedEdges | SampledEdges":
        line = machine.Pin(pin, machine.Pin.IN) if pin in _NO_PULL_UP else self.button(pin)
        source = open_edges(len(self._edge_sources), line)
        self._edge_sources.append(source)
        return source

    def restarted_by_watchdog(self) -> bool:
        return machine.reset_cause() == machine.WDT_RESET

    def release(self) -> None:
        """Make the board safe for the REPL: the watchdog would reboot it in the middle of a copy."""
        machine.WDT(timeout=_WATCHDOG_AT_REPL_MS).feed()
        for source in self._edge_sources:
            source.close()
