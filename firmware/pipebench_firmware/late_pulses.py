"""Pulse timing for a port that stamps edges in software, up to some milliseconds late."""

from pipebench_core.transducers import WINDOW_IN_LATENCIES
from pipebench_firmware.folding import const
from pipebench_firmware.hardware import EdgeSource, ticks_between
from pipebench_firmware.pulses import PulseTimer

_STAMPS_PER_WINDOW = const(16)
_CLEAN_EDGES_TO_TRUST = const(64)


class LatePulseTimer(PulseTimer):
    """Late edges bunch together, so a burst may be bounce or several real changes.

    The input is also looked at on every poll, so a burst is known to lie between the last look and its end.
    If the meter could not change so often in that time, the rest is bounce. If it could, a meter that has not
    been bouncing is believed, and one that has is judged by its rate. A guess is flagged as `pulses_lost`.
    """

    poll_us = 3_000

    def __init__(
        self,
        source: EdgeSource,
        debounce_us: int,
        lowest_hz: float,
        highest_hz: float,
        latency_us: int,
        now: int,
    ) -> None:
        super().__init__(source, debounce_us, lowest_hz, now)
        self._latency_us = latency_us
        self._window_us = WINDOW_IN_LATENCIES * latency_us
        # Two thirds of the shortest half period allows for an uneven wave, and for some excess of flow.
        self._shortest_level_us = max(debounce_us, int(1e6 / highest_hz / 3), 1)
        self._misses_edges: bool = getattr(source, "misses_edges", False)
        self._quiet_until = now
        self._distrust = 0  # clean edges still to come before the meter is believed again
        self._half_period_us = 0  # 0 while it is not known
        self._steady = False
        self._stamps: list[tuple[int, int]] = []  # of rises seen in time, each with its count of pulses

    def _still_for_us(self) -> int:
        # An open burst may hold all the pulses of a stall.
        return ticks_between(self._last_change, self._quiet_until if self._burst_edges else self._known_until)

    def _forget_timing(self) -> None:
        self._stamps = []
        if self._stopped:
            self._half_period_us = 0

    def _timed_periods(self) -> "tuple[int, int]":
        if not self._stamps:
            return 0, 0
        (first, first_count), (last, last_count) = self._stamps[0], self._stamps[-1]
        span_us = ticks_between(first, last)
        stale = self.pulses - last_count > 2 and ticks_between(last, self.last_pulse) > self._window_us
        return (0, 0) if stale or span_us < self._window_us else (last_count - first_count, span_us)

    def _begin_burst(self, tick: int) -> None:
        super()._begin_burst(tick)
        self._quiet_until = self._known_until

    def _end_burst(self) -> None:
        if self._noisy:
            super()._end_burst()
            return
        edges, odd = self._burst_edges, int(self._raw_level != self._level)
        changes, sure = self._real_changes(edges, odd, ticks_between(self._quiet_until, self._burst_end))
        self._burst_edges = 0
        self.bounces += max(edges - changes, 0) // 2
        if not sure or self._pulse_is_missing(changes):
            self._lost_at = self._burst_end
            self._forget_timing()
        if changes:
            self._count(changes, self._burst_start if changes == 1 else self._burst_end)

    def _real_changes(self, edges: int, odd: int, unseen_us: int) -> "tuple[int, bool]":
        """How many of a burst's edges the rotor made, and whether that is certain."""
        shortest_us, half_us = self._shortest_level_us, self._half_period_us
        possible = unseen_us // shortest_us + 1
        possible_since_start = ticks_between(self._burst_start, self._burst_end) // shortest_us + 1
        if edges > possible or edges - self._edges_at_start > possible_since_start:
            self._distrust = _CLEAN_EDGES_TO_TRUST
        elif edges == 1 and self._distrust:
            self._distrust -= 1
        most = possible if self._misses_edges else min(edges, possible)
        if most < odd + 2:
            return odd, True
        if not self._distrust and not self._misses_edges:
            return edges, not half_us or edges <= 2 * unseen_us // half_us + 2
        if not half_us:
            return odd, False
        most = min(most, 3 * unseen_us // (2 * half_us) + 1)
        due = ticks_between(self._last_change, self._burst_end) / half_us
        pairs = max(0, min(round((due - odd) / 2), (most - odd) // 2))
        # The rate can choose between counts only while lateness is less than a half period.
        decisive = most < odd + 2 or (half_us > self._latency_us and unseen_us < 2 * half_us)
        return odd + 2 * pairs, self._steady and decisive

    def _pulse_is_missing(self, changes: int) -> bool:
        """Without a counter, a pulse shorter than the latency can pass unseen. It leaves a gap."""
        half_us = self._half_period_us
        if not (self._misses_edges and changes and 0 < half_us < self._latency_us):
            return False
        return ticks_between(self._last_change, self._burst_end) > changes * half_us + 3 * half_us // 2

    def _count(self, changes: int, tick: int) -> None:
        half_us = self._half_period_us
        gap_us = ticks_between(self._last_change, tick)
        self._steady = abs(gap_us - changes * half_us) <= self._latency_us + half_us // 2
        rises = (changes + 1 - self._level) // 2
        if len(self._stamps) < 2 and not self._stopped:
            self._half_period_us = gap_us // changes
        self._level = self._raw_level
        self._last_change = tick
        self._stopped = False
        if not rises:
            return
        self.pulses += rises
        self.last_pulse = tick
        if ticks_between(self._quiet_until, tick) <= self._latency_us:
            self._keep_stamp(tick)

    def _keep_stamp(self, tick: int) -> None:
        stamps, window_us = self._stamps, self._window_us
        # Only the ends of the window count, so a fast meter need not fill the heap.
        if len(stamps) > 1 and ticks_between(stamps[-2][0], stamps[-1][0]) < window_us // _STAMPS_PER_WINDOW:
            stamps.pop()
        stamps.append((tick, self.pulses))
        while len(stamps) > 2 and ticks_between(stamps[1][0], tick) >= window_us:
            stamps.pop(0)
        if len(stamps) > 1:
            # From the last few stamps only, so that it follows a step.
            earlier, count = stamps[max(0, len(stamps) - 4)]
            self._half_period_us = ticks_between(earlier, tick) // (2 * (self.pulses - count))
