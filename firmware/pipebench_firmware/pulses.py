"""Counts a meter's pulses and times whole periods, from the time stamps of its edges."""

from pipebench_core import flags
from pipebench_firmware.folding import const
from pipebench_firmware.hardware import EdgeSource, ticks_between

_WINDOW_US = const(100_000)  # longer would be steadier, but slower to show a step
_SHORTEST_STOP_US = const(3_000_000)
_PERIODS_TO_STOP = const(5)
_LATENESS_US = const(20_000)  # allowed for an edge to be stamped and collected
_EDGES_PER_POLL = const(32)  # an oscillating input must not hold up the loop
_LOSS_SHOWN_US = const(1_000_000)
_LONGEST_SPIKE_US = const(100)


class PulseTimer:
    """Edges closer than `debounce_us` form one burst. A burst that leaves the input high is one pulse,
    timed by its first edge that is no spike; the rest, and any burst that changes nothing, is bounce.

    Periods run from rise to rise or from fall to fall, whichever came last, so a step shows sooner.
    """

    poll_us = 25_000

    def __init__(self, source: EdgeSource, debounce_us: int, lowest_hz: float, now: int) -> None:
        self._source = source
        self._debounce_us = debounce_us
        self._slowest_us = int(1e6 / lowest_hz) if lowest_hz else _SHORTEST_STOP_US
        self._stop_us = max(_SHORTEST_STOP_US, _PERIODS_TO_STOP * self._slowest_us)
        self.pulses = 0
        self.bounces = 0
        self.last_pulse = self._last_change = now  # ticks; the start-up's until there is an edge
        self._recent: tuple[list[int], list[int]] = ([], [])  # falls, rises
        self._stopped = False
        self._level = self._raw_level = source.level
        self._burst_edges = self._edges_at_start = 0
        self._burst_start = self._burst_end = self._known_until = now
        self._second_edge = self._third_edge = now
        self._noisy = False
        self._overruns = source.overruns
        self._lost_at: int | None = None

    def poll(self, now: int) -> bool:
        """Take the waiting edges. Returns whether more are left."""
        source = self._source
        for _ in range(_EDGES_PER_POLL):
            tick = source.take()
            if source.overruns != self._overruns:
                self._note_loss(now)
            if self._burst_edges:
                quiet_us = ticks_between(self._burst_end, now if tick < 0 else tick)
                if quiet_us >= self._debounce_us:
                    self._end_burst()
            if tick < 0:
                self._known_until = now
                return False
            if not self._burst_edges:
                self._begin_burst(tick)
            elif ticks_between(self._burst_start, tick) > _WINDOW_US:
                self._noisy = True
            elif self._burst_edges == 1:
                self._second_edge = tick
            elif self._burst_edges == 2:
                self._third_edge = tick
            self._burst_edges += 1
            if tick == self._burst_start:
                self._edges_at_start += 1
            self._burst_end = self._known_until = tick
            self._raw_level = source.level
        return True

    def frequency(self) -> "tuple[float | None, str | None]":
        """Hz, if known, and the flag code that goes with it. Must be asked at least every few minutes."""
        age_us = self._still_for_us()
        if age_us > self._stop_us:
            self._stopped = True
            self._forget_timing()
        if self._noisy:
            return None, flags.NOISY
        if self._stopped:
            return 0.0, None
        periods, span_us = self._timed_periods()
        if periods < 1:
            return None, flags.STARTING if age_us <= self._slowest_us else flags.BELOW_RANGE
        if age_us > 2 * span_us // periods + self._debounce_us + _LATENESS_US:
            # The next pulse is overdue, so the rate can be no more than this.
            return 1e6 / age_us, flags.FALLING
        return 1e6 * periods / span_us, None

    def lost_pulses(self) -> bool:
        """Whether edges were dropped in the last second: long enough to outlast a lost line."""
        if self._lost_at is not None and ticks_between(self._lost_at, self._known_until) > _LOSS_SHOWN_US:
            self._lost_at = None
        return self._lost_at is not None

    def _note_loss(self, now: int) -> None:
        self._overruns = self._source.overruns
        self._lost_at = now
        if self._burst_edges:
            self._end_burst()
        self._forget_timing()

    def _still_for_us(self) -> int:
        return ticks_between(self._last_change, self._known_until)

    def _forget_timing(self) -> None:
        self._recent = ([], [])

    def _timed_periods(self) -> "tuple[int, int]":
        """How many whole periods give the rate, and their microseconds."""
        recent = self._recent[self._level]
        return (len(recent) - 1, ticks_between(recent[0], recent[-1])) if recent else (0, 0)

    def _begin_burst(self, tick: int) -> None:
        self._burst_start = tick
        self._edges_at_start = 0

    def _end_burst(self) -> None:
        changed = self._raw_level != self._level
        self._level = self._raw_level
        false_pulses = self._burst_edges // 2
        self.bounces += false_pulses
        self._burst_edges = 0
        if self._noisy:
            # Real pulses may be hidden in a long burst, and its start times nothing.
            self._noisy = self._stopped = False
            self._lost_at = self._last_change = self._burst_end
            self._forget_timing()
        elif changed:
            self._change(self._third_edge if false_pulses and self._began_with_spike() else self._burst_start)

    def _began_with_spike(self) -> bool:
        """Whether the burst began with a brief pulse, and its next edge came far nearer the time due."""
        width_us = ticks_between(self._burst_start, self._second_edge)
        lead_us = ticks_between(self._burst_start, self._third_edge)
        recent = self._recent[self._level]
        if width_us > _LONGEST_SPIKE_US or 2 * width_us > lead_us or len(recent) < 2:
            return False
        early_us = ticks_between(recent[-2], recent[-1]) - ticks_between(recent[-1], self._burst_start)
        return 4 * abs(early_us - lead_us) < early_us

    def _change(self, tick: int) -> None:
        if self._level:
            self.pulses += 1
            self.last_pulse = tick
        self._last_change = tick
        self._stopped = False
        recent = self._recent[self._level]
        recent.append(tick)
        while len(recent) > 2 and ticks_between(recent[0], tick) > _WINDOW_US:
            recent.pop(0)
