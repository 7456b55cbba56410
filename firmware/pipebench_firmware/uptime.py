"""Time since start-up, in integers, from ticks that wrap every 17.9 minutes."""

from pipebench_firmware.hardware import TICKS_MASK, Hardware, ticks_between


class Uptime:
    """Must be asked at least once between two wraps."""

    def __init__(self, hardware: Hardware) -> None:
        self._ticks_us = hardware.ticks_us
        self._tick = hardware.ticks_us()
        self._ms = 0

    def ms(self) -> int:
        whole_ms = ((self._ticks_us() - self._tick) & TICKS_MASK) // 1000
        self._tick = (self._tick + whole_ms * 1000) & TICKS_MASK
        self._ms += whole_ms
        return self._ms

    def us_at(self, tick: int) -> int:
        """The time of a recent tick."""
        return self.ms() * 1000 + ticks_between(self._tick, tick)
