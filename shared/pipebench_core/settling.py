"""Deciding when the bench has settled, and averaging readings into a point."""

from math import sqrt

from pipebench_core import flags
from pipebench_core.measurement import Instrument
from pipebench_core.reading import Reading

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator
    from typing import Any

READINGS_PER_BLOCK = 5
BLOCKS_TO_SETTLE = 6

_BLOCK_TOLERANCE = 0.01
_READING_TOLERANCE = 0.05
_NOISE_ALLOWANCE = 3  # scatters, or counts of the converter if that is more
_UNSTEADY = (":" + flags.STARTING, ":" + flags.FALLING, ":" + flags.NOISY)


class Settling:
    """Settled means that for three seconds every half-second mean has stayed close to the first.

    Close is 1 % for a flow, and 1 % or three times the noise for a pressure.
    """

    def __init__(self, instrument: Instrument) -> None:
        self._counts_pa = [abs(channel.pa_per_code) for channel in instrument.channels]
        self._conditions = None
        self._block: list[list[Any]] = []
        self._anchor: list[float | None] = []
        self.block_pressures_pa: list[float | None] = []  # the means of the last block, while it is steady
        self.steady_readings = 0  # how many of the latest readings belong to the present steady stretch

    @property
    def settled(self) -> bool:
        return self.progress >= 1

    @property
    def progress(self) -> float:
        return min(1.0, self.steady_readings // READINGS_PER_BLOCK / BLOCKS_TO_SETTLE)

    def restart(self) -> None:
        self._block = []
        self._anchor = []
        self.block_pressures_pa = []
        self.steady_readings = 0

    def add(self, reading: Reading) -> None:
        for _ in self.add_in_steps(reading):
            pass

    def add_in_steps(self, reading: Reading) -> "Iterator[None]":
        """`add`, with pauses for a board's sampling."""
        conditions = (reading.route, reading.calibration)
        if conditions != self._conditions or self._jumped(reading):
            self._conditions = conditions
            self.restart()
        for flag in reading.flags:
            for ending in _UNSTEADY:
                if flag.endswith(ending):
                    self.restart()
                    return
        self._block.append(reading.flows_m3_s + reading.pressures_pa)
        if len(self._block) < READINGS_PER_BLOCK or (yield from self._end_block(reading)):
            self.steady_readings += 1
        else:
            # This block straddles a change, so the next one starts the new stretch.
            self.restart()

    def _jumped(self, reading: Reading) -> bool:
        for flow, anchor in zip(reading.flows_m3_s, self._anchor):
            if not _close(flow, anchor, _READING_TOLERANCE, 0.0):
                return True
        return False

    def _end_block(self, last: Reading) -> "Generator[None, None, bool]":
        block, self._block = self._block, []
        means: list[float | None] = []
        channel = -len(last.flows_m3_s)
        for column in zip(*block):
            if len(means) % 3 == 0:
                yield
            mean = None if None in column else sum(column) / READINGS_PER_BLOCK
            noise = 0.0 if channel < 0 else max(last.scatters_pa[channel] or 0.0, self._counts_pa[channel])
            anchor = self._anchor[len(means)] if self._anchor else mean
            if not _close(mean, anchor, _BLOCK_TOLERANCE, _NOISE_ALLOWANCE * noise):
                return False
            means.append(mean)
            channel += 1
        self._anchor = self._anchor or means
        self.block_pressures_pa = means[len(last.flows_m3_s) :]
        return True


class Average:
    """Readings of one route, averaged. A value that was invalid in any of them is invalid in the mean."""

    def __init__(self) -> None:
        self.count = 0
        self.first = self.last = Reading()
        self._flags: list[str] = []
        self._code_sums: list[int] = []
        self._samples: list[int] = []
        self._origin: list[float | None] = []
        # Of differences from the first reading, which keeps single precision's digits.
        self._sums: list[float | None] = []
        self._squares: list[float] = []

    def add(self, reading: Reading) -> None:
        values = reading.pressures_pa + reading.flows_m3_s + reading.frequencies_hz + [reading.temperature_c]
        if not self.count:
            self.first = reading
            self._origin = values
            self._sums = [0.0] * len(values)
            self._squares = [0.0] * len(reading.samples)
            self._code_sums = [0] * len(reading.samples)
            self._samples = [0] * len(reading.samples)
        self.last = reading
        self.count += 1
        for index, value in enumerate(values):
            total, origin = self._sums[index], self._origin[index]
            if value is None or total is None or origin is None:
                self._sums[index] = None
                continue
            self._sums[index] = total + (value - origin)
            if index < len(self._squares):
                self._squares[index] += (value - origin) * (value - origin)
        for index, count in enumerate(reading.samples):
            self._code_sums[index] += reading.code_sums[index]
            self._samples[index] += count
        self._flags += [flag for flag in reading.flags if flag not in self._flags]

    def mean(self, instrument: Instrument) -> Reading:
        """The mean as a reading. Its scatters are the standard deviations between the readings."""
        last, count = self.last, self.count
        channels, meters = len(last.samples), len(last.pulses)
        means = [
            None if total is None or origin is None else origin + total / count
            for total, origin in zip(self._sums, self._origin)
        ]
        mean = Reading(last.boot, last.index, last.time_ms, last.route)
        mean.calibration = last.calibration
        mean.flags = list(self._flags)
        mean.code_sums, mean.samples = list(self._code_sums), list(self._samples)
        mean.pulses, mean.edges_us = last.pulses, last.edges_us
        mean.bounces, mean.volumes_ml = last.bounces, last.volumes_ml
        mean.pressures_pa = means[:channels]
        mean.flows_m3_s = means[channels : channels + meters]
        mean.frequencies_hz = means[channels + meters : -1]
        mean.temperature_c = means[-1]
        mean.scatters_pa = [
            None
            if total is None or count < 2
            else sqrt(max(0.0, square - total * total / count) / (count - 1))
            for total, square in zip(self._sums, self._squares)
        ]
        instrument.derive(mean)
        return mean


def _close(value: "float | None", anchor: "float | None", fraction: float, floor: float) -> bool:
    if value is None or anchor is None:
        return value is anchor
    return abs(value - anchor) <= max(fraction * abs(anchor), floor)
