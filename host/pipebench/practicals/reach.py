"""The flows that a route can give, and that its instruments can measure."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

from pipebench.bench import Bench
from pipebench.errors import InputError
from pipebench.theory import operating_flow, route_state
from pipebench_core import hydraulics

# Real pumps fall short of their catalogues, and real pipes lose more than new ones.
_OF_OPERATING_FLOW = 0.9
# Under this part of its full flow, a pump heats its water.
_LEAST_OF_OPERATING_FLOW = 0.15
_METER_MARGINS = (1.2, 0.92)
_SENSOR_MARGIN = 0.05
_GUESSED_VELOCITY_M_S = 2.5
_NARROWEST_RANGE = 1.2
_INTERVALS = 12


@dataclass(frozen=True)
class FlowRange:
    """In m³/s. `wide_open` is the operating point's flow, if there is one and it can be measured."""

    low: float
    high: float
    wide_open: float | None
    guessed: bool  # the pumps have no curve, so `high` may be out of reach


def with_throttle(bench: Bench, route: str, valve: str | None) -> Bench:
    """The bench with another of a route's valves setting its flow."""
    if valve is None or valve == bench.route(route).throttle:
        return bench
    changed = bench.routes[route].model_copy(update={"throttle": valve})
    return bench.model_copy(update={"routes": bench.routes | {route: changed}})


class Reach:
    """Remembers what theory has said of a bench, since many practicals ask the same."""

    def __init__(self, bench: Bench) -> None:
        self.bench = bench
        self._operating: dict[str, float | None] = {}
        self._throttled: dict[tuple[str, str | None], Bench] = {}
        self._pressures: dict[tuple[str, str | None, float], dict[str, float]] = {}

    def operating_flow(self, route: str) -> float | None:
        if route not in self._operating:
            try:
                self._operating[route] = operating_flow(self.bench, route)
            except InputError:
                self._operating[route] = None
        return self._operating[route]

    def flows(
        self, route: str, throttle: str | None, channels: Sequence[str], at_most: float = math.inf
    ) -> FlowRange | None:
        """The widest range in which the meter and the `channels` measure, and no alarm is raised."""
        bench, layout, operating = self.bench, self.bench.layout(route), self.operating_flow(route)
        if operating is None and all(bench.pumps[pump].curve for pump in layout.pumps):
            return None  # the water does not reach the outlet
        narrowest = min(bench.pipes[step.pipe].bore for step in layout.steps)
        full = operating or _GUESSED_VELOCITY_M_S * hydraulics.area(narrowest)
        least, most = bench.meters[layout.meter or ""].range
        least, most = _METER_MARGINS[0] * least, min(_METER_MARGINS[1] * most, at_most)
        low, high = max(least, _LEAST_OF_OPERATING_FLOW * full), min(most, _OF_OPERATING_FLOW * full)
        if high <= low:
            return None

        def measurable(flow: float) -> bool:
            return self._measurable(route, throttle, channels, flow)

        grid = [low + (high - low) * n / _INTERVALS for n in range(_INTERVALS + 1)]
        runs = [list(flows) for good, flows in itertools.groupby(grid, measurable) if good]
        usable = max(runs, key=len, default=None)
        if usable is None or usable[-1] < _NARROWEST_RANGE * usable[0]:
            return None
        wide_open = operating if operating and operating <= most and measurable(operating) else None
        return FlowRange(usable[0], usable[-1], wide_open, operating is None)

    def _measurable(self, route: str, throttle: str | None, channels: Sequence[str], flow: float) -> bool:
        if (route, throttle) not in self._throttled:
            self._throttled[route, throttle] = with_throttle(self.bench, route, throttle)
        if (route, throttle, flow) not in self._pressures:
            state = route_state(self._throttled[route, throttle], route, flow)
            self._pressures[route, throttle, flow] = state.pressures_pa
        pressures, sensors = self._pressures[route, throttle, flow], self.bench.channel_sensors()
        limit = self.bench.alarms.max_pressure
        if limit is not None and any(pressures[tap] > limit for tap in pressures.keys() & self.bench.taps):
            return False
        for name in channels:
            sensor = sensors[name]
            # A live zero lets a transmitter read a little under its range, as a pump's inlet needs.
            under = (sensor.signal[0] - sensor.valid[0]) / (sensor.signal[1] - sensor.signal[0])
            lowest = sensor.range[0] - under * sensor.span
            if not lowest <= pressures[name] <= sensor.range[1] - _SENSOR_MARGIN * sensor.span:
                return False
        return True
