"""Points: averages over stretches in which the bench had settled."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from pipebench_core.measurement import Instrument
from pipebench_core.reading import Reading
from pipebench_core.settling import BLOCKS_TO_SETTLE, READINGS_PER_BLOCK, Average, Settling

_FEWEST_READINGS = BLOCKS_TO_SETTLE * READINGS_PER_BLOCK
_MOST_READINGS = 600
# A change is noticed only after it has begun, so the readings just before are left out.
_READINGS_BEFORE_A_CHANGE = 2 * READINGS_PER_BLOCK


@dataclass(frozen=True)
class Point:
    mean: Reading
    start_s: float
    end_s: float
    count: int
    series: Sequence[Reading] = ()  # the readings themselves, where they are known
    note: str = ""

    @classmethod
    def average(cls, instrument: Instrument, timed: Sequence[tuple[float, Reading]], note: str = "") -> Self:
        """The point of some (time_s, reading) of one route."""
        average = Average()
        for _, reading in timed:
            average.add(reading)
        series = [reading for _, reading in timed]
        return cls(average.mean(instrument), timed[0][0], timed[-1][0], len(timed), series, note)


class PointFinder:
    """Makes a point of each settled stretch, and of each minute of a long one."""

    def __init__(self, instrument: Instrument) -> None:
        self._instrument = instrument
        self.settling = Settling(instrument)
        self._stretch: list[tuple[float, Reading]] = []

    def add(self, time_s: float, reading: Reading) -> Point | None:
        before = self.settling.steady_readings
        self.settling.add(reading)
        point = None
        if self.settling.steady_readings <= before:
            point = self._point(self._stretch[:-_READINGS_BEFORE_A_CHANGE])
            self._stretch = []
        elif len(self._stretch) >= _MOST_READINGS + _READINGS_BEFORE_A_CHANGE:
            point = self._point(self._stretch[:_MOST_READINGS])
            del self._stretch[:_MOST_READINGS]
        if self.settling.steady_readings:
            self._stretch.append((time_s, reading))
        return point

    def current(self, note: str = "") -> Point | None:
        """The point that the present stretch would make, if it is long enough."""
        return self._point(self._stretch, note)

    def finish(self) -> Point | None:
        """End the present stretch."""
        point = self.current()
        self._stretch = []
        self.settling.restart()
        return point

    def _point(self, timed: list[tuple[float, Reading]], note: str = "") -> Point | None:
        return Point.average(self._instrument, timed, note) if len(timed) >= _FEWEST_READINGS else None
