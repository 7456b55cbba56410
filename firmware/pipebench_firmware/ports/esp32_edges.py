"""Edge times from a soft interrupt, with the hardware counter to say how many edges there were.

Handlers run late, and their queue drops calls silently, so a call is only a cue to look at the input.
"""

import time

import esp32
import machine

from pipebench_firmware.hardware import TICKS_MASK

_COUNTER_WRAP = 32_000
_LONGEST_FILTER = 1023  # 12.8 µs: it removes spikes, but not bounce
_MOST_WAITING = 1024
_SAME_LOOK_US = 500  # calls this close were queued together
_CALL_OVERDUE_US = 10_000


class _LookedAtEdges:
    """Each look stamps the edges that it finds with its own time."""

    def __init__(self, pin: machine.Pin) -> None:
        self._pin = pin
        self._found: list[tuple[int, int]] = []  # a tick, and the edges first seen then
        self._tick = self._left = 0
        self._edges_found = self._edges_taken = 0
        self._looking = False
        self.level = pin.value()
        self.overruns = 0

    def listen(self) -> None:
        self._pin.irq(self._look, machine.Pin.IRQ_RISING | machine.Pin.IRQ_FALLING)

    def take(self) -> int:
        if not self._left:
            if not self._found:
                self._look(None)
                if not self._found:
                    return -1
            self._tick, self._left = self._found.pop(0)
        self._left -= 1
        self._edges_taken = (self._edges_taken + 1) & TICKS_MASK
        self.level ^= 1
        return self._tick

    def close(self) -> None:
        self._pin.irq(None)

    def _new_edges(self, called: bool) -> int:
        raise NotImplementedError

    def _look(self, caller: "machine.Pin | None") -> None:
        if self._looking:
            return  # the handler has interrupted `take`; the next look finds its edge
        self._looking = True
        edges = self._new_edges(caller is not None)
        if edges:
            if ((self._edges_found - self._edges_taken) & TICKS_MASK) + edges > _MOST_WAITING:
                self.overruns += 1  # the level may now be inverted, which changes no count or period
            else:
                self._edges_found = (self._edges_found + edges) & TICKS_MASK
                self._found.append((time.ticks_us(), edges))
        self._looking = False


class CountedEdges(_LookedAtEdges):
    """The counter runs through a flash write, and its count gives the level: the pin's may have moved on."""

    def __init__(self, unit: int, pin: machine.Pin) -> None:
        super().__init__(pin)
        # Not machine.Counter, whose total outgrows a small integer and relies on an interrupt of its own.
        up = esp32.PCNT.INCREMENT
        self._counter = esp32.PCNT(
            unit, pin=pin, rising=up, falling=up, filter=_LONGEST_FILTER, min=0, max=_COUNTER_WRAP
        )
        self._counter.start()
        self._count = self._counter.value()

    def close(self) -> None:
        super().close()
        self._counter.deinit()

    def _new_edges(self, called: bool) -> int:
        before, self._count = self._count, self._counter.value()
        return (self._count - before) % _COUNTER_WRAP


class SampledEdges(_LookedAtEdges):
    """Before MicroPython 1.26 there is no counter, and only the pin's level to go by."""

    misses_edges = True

    def __init__(self, pin: machine.Pin) -> None:
        super().__init__(pin)
        self._seen = self.level
        self._looked = time.ticks_us()
        self._call_due = False

    def _new_edges(self, called: bool) -> int:
        now, level = time.ticks_us(), self._pin.value()
        unseen_us, self._looked = (now - self._looked) & TICKS_MASK, now
        if level != self._seen:
            self._seen, self._call_due = level, not called
            return 1
        if not called:
            return 0
        expected, self._call_due = self._call_due, False
        # A call that no change accounts for means that the input went and came back.
        return 2 if unseen_us > (_CALL_OVERDUE_US if expected else _SAME_LOOK_US) else 0


def open_edges(unit: int, pin: machine.Pin) -> "CountedEdges | SampledEdges":
    source = CountedEdges(unit, pin) if hasattr(esp32, "PCNT") else SampledEdges(pin)
    source.listen()
    return source
