"""Work that is cut into short slices and done between conversions."""

from pipebench_firmware.hardware import TICKS_HALF, TICKS_MASK, Hardware

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    # After each slice a task yields the microseconds to rest, or None to go on at its next turn.
    Task = Iterator[int | None]

_LONGEST_REST_US = 20_000


class Tasks:
    def __init__(self, hardware: Hardware) -> None:
        self._ticks_us = hardware.ticks_us
        self._queue: list[list[Any]] = []  # [tick when due, task], soonest first

    def add(self, task: "Task") -> None:
        self._queue.insert(0, [self._ticks_us(), task])

    def run_slice(self) -> int:
        """Run one slice if any is due and return 0; otherwise return the microseconds until one is."""
        queue = self._queue
        if not queue:
            return _LONGEST_REST_US
        wait = (queue[0][0] - self._ticks_us()) & TICKS_MASK
        if 0 < wait < TICKS_HALF:
            return min(wait, _LONGEST_REST_US)
        entry = queue.pop(0)
        try:
            rest = next(entry[1])
        except StopIteration:
            return 0
        due = entry[0] = (self._ticks_us() + (rest or 0)) & TICKS_MASK
        position = 0
        for other in queue:
            if (due - other[0]) & TICKS_MASK >= TICKS_HALF:
                break
            position += 1
        queue.insert(position, entry)
        return 0
