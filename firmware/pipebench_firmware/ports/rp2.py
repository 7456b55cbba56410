"""The RP2040 and RP2350."""

import os

import machine

from pipebench_firmware.folding import const
from pipebench_firmware.ports.common import CommonBoard
from pipebench_firmware.ports.rp2_edges import PioEdges, Rings
from pipebench_firmware.ports.stdio import StdioSerial

_WATCHDOG_ENABLE = const(1 << 30)
_ATOMIC_CLEAR = const(0x3000)
_SCRATCH = const(0x0C)  # a register that only a loss of power clears
_ARMED_MARK = const(0x1BE9C4)


class Board(CommonBoard):
    def __init__(self) -> None:
        super().__init__(StdioSerial())
        self._edge_sources: list[PioEdges] = []
        self._rings: Rings | None = None
        self._watchdog = 0x400D8000 if "RP2350" in os.uname().machine else 0x40058000

    def adc(self, pin: int) -> machine.ADC:
        # Made from a bare channel number, the pad would go on sinking current.
        return machine.ADC(machine.Pin(pin))

    def edges(self, pin: int, meters: int) -> PioEdges:
        self._rings = self._rings or Rings(meters)
        source = PioEdges(len(self._edge_sources), self.button(pin), self._rings)
        self._edge_sources.append(source)
        return source

    def restarted_by_watchdog(self) -> bool:
        # Every reset is made by the watchdog here, so `machine.reset_cause` cannot tell.
        return machine.mem32[self._watchdog + _SCRATCH] == _ARMED_MARK

    def arm_watchdog(self) -> machine.WDT:
        machine.mem32[self._watchdog + _SCRATCH] = _ARMED_MARK
        return super().arm_watchdog()

    def release(self) -> None:
        """Make the board safe for the REPL: an armed watchdog would reboot it in the middle of a copy."""
        machine.mem32[self._watchdog + _ATOMIC_CLEAR] = _WATCHDOG_ENABLE
        machine.mem32[self._watchdog + _SCRATCH] = 0
        for source in self._edge_sources:
            source.close()
