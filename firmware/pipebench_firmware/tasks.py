"""Work that is cut into short slices and done between conversions."""

from pipebench_firmware.folding import const
from pipebench_firmware.hardware import Hardware

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    # After each slice a task yields the microseconds to rest, or None to go on at its next turn.
    Task = Iterator[int | None]

# As in `hardware`, but folded into the loops.
_TICKS_MASK = const(0x3FFFFFFF)
_TICKS_HALF = const(0x20000000)
_LONGEST_REST_US = const(20_000)


class Tasks:
    def __init__(self, hardware: Hardware) -> None:
        self._ticks_us = hardware.ticks_us
        self._ready: list[Task] = []  # in the order of their turns
        self._resting: list[tuple[int, Task]] = []  # with the tick when each is due, soonest first

    def add(self, task: "Task") -> None:
        self._ready.append(task)

    def slices(self) -> "Iterator[int]":
        """Each step runs one slice and gives 0 or, if none is due, gives the microseconds until one is."""
        ticks_us, ready, resting = self._ticks_us, self._ready, self._resting
        while True:
            wait = (resting[0][0] - ticks_us()) & _TICKS_MASK if resting else _LONGEST_REST_US
            if wait >= _TICKS_HALF:
                task = resting.pop(0)[1]
            elif ready:
                task = ready.pop(0)
            else:
                yield wait
                continue
            for rest_us in task:
                if rest_us:
                    due = (ticks_us() + rest_us) & _TICKS_MASK
                    position = 0
                    while (
                        position < len(resting) and (due - resting[position][0]) & _TICKS_MASK < _TICKS_HALF
                    ):
                        position += 1
                    resting.insert(position, (due, task))
                else:
                    ready.append(task)
                break
            else:
                del task  # it has ended, and what it held can be freed
            yield 0
