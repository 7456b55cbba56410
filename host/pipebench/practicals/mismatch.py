"""Noticing that the valves are not set for the selected route.

A route fits if some pipework within wide limits of the bench file's, read by instruments within their own
limits, would give the measured pressures. Every such limit bounds the difference between two water levels,
so the route fits unless some loop of limits contradicts itself.
"""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass

from pipebench.bench import Bench
from pipebench.i18n import _
from pipebench.practicals.reach import with_throttle
from pipebench.theory.losses import RouteLosses
from pipebench.theory.pumps import pump_head
from pipebench_core import hydraulics, water
from pipebench_core.reading import Reading

# How far the truth may be from the bench file, as factors.
_LOSS = (0.5, 1.6)
_LEAST_LEG_LOSS = 0.2
_WEAKER_PUMP = 0.3
_VELOCITY_HEAD = (0.7, 1.3)
_PUMP_HEAD = (0.5, 1.4)
_METER_ACCURACIES = 1.5
# Beyond a transmitter's own accuracy: its converter and shunt, as a part of its span, and warm water.
_CONVERTER = 0.002
_WARMING_C = 5.0
_DATUM = "datum"

Bounds = tuple[float, float]


@dataclass(frozen=True)
class Mismatch:
    """`fits` are the routes that the pressures do fit: one, several that look alike, or none."""

    route: str
    fits: tuple[str, ...]
    message: str


def route_mismatch(
    bench: Bench,
    reading: Reading,
    *,
    route: str | None = None,
    throttle: str | None = None,
    errors_pa: Mapping[str, float] | None = None,
) -> Mismatch | None:
    """None if a settled reading, or a point's mean, fits its route or has no flow to judge by.

    `route` takes the place of the reading's. `throttle` is the valve that sets the flow, if not the route's
    own. `errors_pa` are limits for calibrated channels, in place of their datasheets'.
    """
    route = route or reading.route
    flow = reading.flow_m3_s or max((flow for flow in reading.flows_m3_s if flow), default=None)
    bench.route(route)
    if not flow or flow < 0:
        return None
    celsius = bench.fluid.temperature_c if reading.temperature_c is None else reading.temperature_c
    celsius = min(max(celsius, water.MIN_TEMPERATURE_C), water.MAX_TEMPERATURE_C)
    warming = max(_WARMING_C, abs(celsius - bench.fluid.temperature_c))
    measured: dict[str, Bounds] = {}
    for (name, sensor), pressure in zip(bench.channel_sensors().items(), reading.pressures_pa, strict=True):
        if pressure is not None:
            error = (sensor.accuracy + _CONVERTER + sensor.temperature_drift * warming) * sensor.span
            error = (errors_pa or {}).get(name, error)
            measured[name] = (pressure - error, pressure + error)

    def fits(name: str) -> bool:
        return _fits(RouteLosses(with_throttle(bench, name, throttle), name, flow, celsius), measured)

    if fits(route):
        return None
    others = tuple(name for name in bench.routes if name != route and fits(name))
    if not others:
        words = _(
            "The pressures fit neither {route} nor any other route. "
            "Look for a valve that is part closed or open by mistake, a stopped pump, or air in a line."
        )
    elif len(others) == 1:
        words = _("The pressures do not fit {route}, but they fit {others}. Check the valves.")
    else:
        words = _("The pressures do not fit {route}, but they fit any of: {others}. Check the valves.")
    return Mismatch(route, others, words.format(route=route, others=", ".join(others)))


class _Levels:
    """Limits on how far the piezometric level falls from one place to another, in metres."""

    def __init__(self) -> None:
        self._edges: list[tuple[Hashable, Hashable, float]] = []

    def fall(self, start: Hashable, end: Hashable, bounds: Bounds) -> None:
        self._edges += [(start, end, -bounds[0]), (end, start, bounds[1])]

    def agree(self) -> bool:
        """Bellman and Ford: the levels stop sinking unless a loop is impossible."""
        levels = {place: 0.0 for place, _end, _limit in self._edges}
        for _pass in range(len(levels) + 1):
            sunk = False
            for start, end, limit in self._edges:
                if levels[start] + limit < levels[end] - 1e-9:
                    levels[end], sunk = levels[start] + limit, True
            if not sunk:
                return True
        return False


def _fits(losses: RouteLosses, measured: Mapping[str, Bounds]) -> bool:
    bench, levels, weight = losses.bench, _Levels(), losses.specific_weight
    _add_pipework(levels, losses)
    for name, (low, high) in measured.items():
        if name in bench.taps:
            tap = bench.taps[name]
            lowest, highest = tap.height - tap.height_tolerance, tap.height + tap.height_tolerance
            levels.fall(("tap", name), _DATUM, (lowest + low / weight, highest + high / weight))
        else:
            span = bench.spans[name]
            levels.fall(("tap", span.inlet), ("tap", span.outlet), (low / weight, high / weight))
    flowing = {step.element.tap for step in losses.layout.steps}
    for name, span in bench.spans.items():
        if not flowing & {span.inlet, span.outlet} and _is_open_pipe(bench, name):
            levels.fall(("tap", span.inlet), ("tap", span.outlet), (0.0, 0.0))
    return levels.agree()


def _is_open_pipe(bench: Bench, span: str) -> bool:
    """Whether its taps lie in one stretch with no valve between, so that still water joins them."""
    ends = bench.spans[span]
    for stretch in bench.stretches.values():
        taps = [element.tap for element in stretch.elements]
        if ends.inlet in taps and ends.outlet in taps:
            between = stretch.elements[taps.index(ends.inlet) : taps.index(ends.outlet)]
            return not any(element.valve for element in between)
    return False


def _add_pipework(levels: _Levels, losses: RouteLosses) -> None:
    """Joins the taps, and the ends of each leg, by what the water may lose between them."""
    bench, layout = losses.bench, losses.layout
    slack = _METER_ACCURACIES * max((meter.accuracy for meter in bench.meters.values()), default=0.0)
    kinetic = [hydraulics.velocity_head(flow.velocity_m_s, bench.fluid.gravity) for flow in losses.flows]

    def scaled(metres: float, factors: Bounds) -> Bounds:
        low, high = sorted((metres * factors[0] * (1 - slack) ** 2, metres * factors[1] * (1 + slack) ** 2))
        return low, high

    taps: dict[tuple[int, bool], list[str]] = {}
    for tap, station in layout.stations.items():
        if not station.shut_in:
            taps.setdefault((station.step, station.after), []).append(tap)
    legs: dict[tuple[int, int], list[int]] = {}
    for index, step in enumerate(layout.steps):
        legs.setdefault((step.stage, step.leg), []).append(index)
    # A junction's level is taken at the velocity with which the first leg arrives.
    at_end = {stage: kinetic[inside[-1]] for (stage, leg), inside in legs.items() if leg == 0}
    for (stage, _leg), inside in legs.items():
        first, heads = layout.steps[inside[0]], [_highest_head(losses, index) for index in inside]
        # Legs never share the flow quite as predicted, and one may take it all.
        shared = first.share < 1
        losing = (_LEAST_LEG_LOSS, _LOSS[1] / first.share) if shared else _LOSS
        speeding = (0.0, _VELOCITY_HEAD[1] / first.share**2) if shared else _VELOCITY_HEAD
        place: Hashable = ("junction", stage)
        falls, before = [], at_end.get(stage - 1, 0.0)
        for index in inside:
            lost = _pump_fall(losses, index) or scaled(losses.losses_m[index], losing)
            lost = (lost[0], math.inf) if index == layout.throttle else lost
            for after, fall in ((False, scaled(kinetic[index] - before, speeding)), (True, lost)):
                falls.append(fall)
                if (index, after) in taps:
                    levels.fall(place, (index, after), _sum(falls))
                    place, falls = (index, after), []
                for tap in taps.get((index, after), ()):
                    # A dead branch feels some of the velocity head of the water that passes its mouth.
                    felt = kinetic[index] * layout.stations[tap].idle
                    levels.fall(place, ("tap", tap), (-0.5 * felt, 0.25 * felt))
            before = kinetic[index]
        falls.append(scaled(at_end[stage] - before, speeding))
        if shared:
            # The weaker of two pumps may stand behind its check valve, short of the other's head.
            falls.append((-_WEAKER_PUMP * sum(heads), 0.0))
        levels.fall(place, ("junction", stage + 1), _sum(falls))


def _highest_head(losses: RouteLosses, index: int) -> float:
    name = losses.layout.steps[index].element.pump
    return max((head for _flow, head in losses.bench.pumps[name].curve), default=0.0) if name else 0.0


def _pump_fall(losses: RouteLosses, index: int) -> Bounds | None:
    name = losses.layout.steps[index].element.pump
    if name is None:
        return None
    curve = losses.bench.pumps[name].curve
    if not curve:
        return -math.inf, 0.0
    head, top = pump_head(curve, losses.flows[index].flow_m3_s), _highest_head(losses, index)
    # A curve is least sure at its steep end, so part of the slack is of its highest head.
    return -_PUMP_HEAD[1] * top, 0.1 * top - min(head, _PUMP_HEAD[0] * head)


def _sum(falls: list[Bounds]) -> Bounds:
    return sum(low for low, _high in falls), sum(high for _low, high in falls)
