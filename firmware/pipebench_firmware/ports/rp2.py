"""The RP2040 and RP2350."""

import os

import machine

from pipebench_firmware.ports.common import CommonBoard
from pipebench_firmware.ports.rp2_edges import PioEdges
from pipebench_firmware.ports.stdio import StdioSerial

_WATCHDOG_ENABLE = 1 << 30
_ATOMIC_CLEAR = 0x3000


class Board(CommonBoard):
    def __init__(self) -> None:
        super().__init__(StdioSerial())
        self._edge_sources: list[PioEdges] = []

    def adc(self, pin: int) -> machine.ADC:
        # Made from a bare channel number, the pad would go on sinking current.
        return machine.ADC(machine.Pin(pin))

    def edges(self, pin: int) -> PioEdges:
        source = PioEdges(len(self._edge_sources), machine.Pin(pin, machine.Pin.IN, machine.Pin.PULL_UP))
        self._edge_sources.append(source)
        return source

    def release(self) -> None:
        """Make the board safe for the REPL: an armed watchdog would reboot it in the middle of a copy."""
        watchdog_control = 0x400D8000 if "RP2350" in os.uname().machine else 0x40058000
        machine.mem32[watchdog_control + _ATOMIC_CLEAR] = _WATCHDOG_ENABLE
        for source in self._edge_sources:
            source.close()
