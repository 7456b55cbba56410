"""The square wave of a pulse meter, with each edge where the integral of its frequency puts it."""

import math
from collections import deque
from random import Random
from typing import NamedTuple

Edge = tuple[float, int]  # its time in seconds, and the level after it

_LONGEST_BOUNCE_S = 1.5e-3
_MOST_BOUNCES = 3
_SHORTEST_GAP_S = 2e-6


class _Stretch(NamedTuple):
    start_s: float
    cycles: float  # completed by then
    frequency_hz: float

    def cycles_at(self, time_s: float) -> float:
        return self.cycles + self.frequency_hz * (time_s - self.start_s)


class PulseTrain:
    """Starts low and rises half-way through each cycle. Edges are worked out only when they are taken."""

    def __init__(self, random: Random) -> None:
        self._random = random
        self._stretches = deque([_Stretch(0.0, 0.0, 0.0)])
        self._edges_made = 0
        self._last_made_s = 0.0
        self._waiting: deque[Edge] = deque()

    def set_frequency(self, frequency_hz: float, time_s: float) -> None:
        last = self._stretches[-1]
        if frequency_hz != last.frequency_hz:
            self._stretches.append(_Stretch(time_s, last.cycles_at(time_s), frequency_hz))

    def pulses(self, now_s: float) -> int:
        """The rising edges so far, without bounce."""
        return math.floor(self._stretches[-1].cycles_at(now_s) + 0.5)

    def take(self, until_s: float, *, bounce: bool) -> list[Edge]:
        while (edge_s := self._next_edge_s(until_s)) <= until_s:
            self._make_edge(edge_s, bounce)
        taken = []
        while self._waiting and self._waiting[0][0] <= until_s:
            taken.append(self._waiting.popleft())
        return taken

    def _next_edge_s(self, until_s: float) -> float:
        due_cycles = (self._edges_made + 1) / 2
        stretches = self._stretches
        while len(stretches) > 1 and stretches[1].cycles < due_cycles and stretches[1].start_s <= until_s:
            stretches.popleft()
        start_s, cycles, frequency_hz = stretches[0]
        return start_s + (due_cycles - cycles) / frequency_hz if frequency_hz else math.inf

    def _make_edge(self, edge_s: float, bounce: bool) -> None:
        self._edges_made += 1
        level = self._edges_made % 2
        delays_s = [0.0]
        if bounce:
            burst_s = min(_LONGEST_BOUNCE_S, 0.2 / self._stretches[0].frequency_hz)
            extra_edges = 2 * self._random.randint(1, _MOST_BOUNCES)
            delays_s += sorted(self._random.uniform(0, burst_s) for _ in range(extra_edges))
        for delay_s in delays_s:
            self._last_made_s = max(edge_s + delay_s, self._last_made_s + _SHORTEST_GAP_S)
            self._waiting.append((self._last_made_s, level))
            level ^= 1
