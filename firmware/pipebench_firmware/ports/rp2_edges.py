"""Edge times from a PIO state machine, copied to memory by DMA.

Neither needs the processor, so no edge is missed while a flash write has interrupts off.
"""

import time

import machine
import rp2
import uctypes

from pipebench_firmware.folding import const
from pipebench_firmware.hardware import TICKS_MASK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from rp2.asm_pio import in_, invert, jmp, label, mov, null, pin, wrap, wrap_target, x, x_dec

# Slower would time a period well enough, but could miss the brief first edge of a bounce and stamp a later
# one. This divides the 125 and 150 MHz system clocks exactly.
_PIO_HZ = const(1_000_000)
_US_PER_COUNT = const(2)  # two instructions
_RING_BITS = const(11)
_RING_BYTES = const(1 << _RING_BITS)
_RING_EDGES = const(_RING_BYTES // 4)
_SAFE_EDGES = const(_RING_EDGES - 16)  # an older one could be overwritten while it is being read
_EDGES_PER_RUN = const(1 << 27)  # a whole number of rings; the DMA channel is restarted after that many
_FIRST_RX_REQUEST = const(4)


# Every second instruction counts x down, on every path, so x is a clock. Each edge pushes 30 bits of it.
@rp2.asm_pio(autopush=True, push_thresh=30, fifo_join=rp2.PIO.JOIN_RX)
def _start_stamping() -> None:
    mov(x, invert(null))
    wrap_target()
    label("low")
    jmp(pin, "rose")
    jmp(x_dec, "low")
    jmp("low")
    label("rose")
    jmp(x_dec, "stamp_rise")
    label("stamp_rise")
    in_(x, 30)
    label("still_high")
    jmp(x_dec, "high")
    label("high")
    jmp(pin, "still_high")
    jmp(x_dec, "stamp_fall")
    label("stamp_fall")
    in_(x, 30)
    jmp(x_dec, "low")
    wrap()


class Rings:
    """A DMA ring must lie on a multiple of its size. Made together, they waste the room of only one."""

    def __init__(self, count: int) -> None:
        self._memory = bytearray((count + 1) * _RING_BYTES)
        self.address = (uctypes.addressof(self._memory) + _RING_BYTES - 1) & -_RING_BYTES


class PioEdges:
    def __init__(
        self, number: int, input_pin: machine.Pin, rings: Rings, edges_per_run: int = _EDGES_PER_RUN
    ) -> None:
        self._rings = rings  # or their memory would be freed
        self._ring = rings.address + number * _RING_BYTES
        self._edges_per_run = edges_per_run
        self._taken = 0
        self._stamp = TICKS_MASK
        self.level = 0
        self.overruns = 0
        self._machine = rp2.StateMachine(number, _start_stamping, freq=_PIO_HZ, jmp_pin=input_pin)
        self._dma: Any = rp2.DMA()  # the stubs lack `count`
        control = self._dma.pack_ctrl(
            inc_read=False, ring_size=_RING_BITS, ring_sel=True, treq_sel=_FIRST_RX_REQUEST + number
        )
        self._dma.config(
            read=self._machine, write=self._ring, count=edges_per_run, ctrl=control, trigger=True
        )
        self._tick = time.ticks_us()
        self._machine.active(1)
        # The program begins by assuming a low input, so a high one looks like an edge.
        time.sleep_us(10 * _US_PER_COUNT)
        self.take()

    def take(self) -> int:
        taken = self._taken
        waiting = self._edges_per_run - self._dma.count - taken
        if not waiting:
            if taken == self._edges_per_run:
                self._taken = 0
                self._dma.config(count=taken, trigger=True)
            return -1
        if waiting > _SAFE_EDGES:
            self.overruns += 1
            taken += waiting - _RING_EDGES // 2
        stamp = machine.mem32[self._ring + 4 * (taken % _RING_EDGES)]
        self._taken = taken + 1
        self.level = ~taken & 1  # rises and falls alternate
        tick = self._tick = (self._tick + ((self._stamp - stamp) & TICKS_MASK) * _US_PER_COUNT) & TICKS_MASK
        self._stamp = stamp
        return tick

    def close(self) -> None:
        self._machine.active(0)
        self._dma.close()
