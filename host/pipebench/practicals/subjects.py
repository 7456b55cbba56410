"""What each experiment can study on a route: its spans, its pumps, its meter, or the route itself."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from pipebench.bench import Bench
from pipebench.bench.layout import Step
from pipebench.i18n import N_
from pipebench.practicals.model import Arrangement

_SHORTEST_GAUGING_S = 5.0
_FEWEST_TAPS = 3
_WATER_KG_M3 = 1000.0


@dataclass(frozen=True)
class Subject:
    """`channels` must stay in range while `throttle` sets the flow. Of two routes, the lower `rank` wins."""

    name: str
    route: str
    channels: tuple[str, ...]
    throttle: str | None
    rank: tuple[float, ...] = ()
    at_most_m3_s: float = math.inf
    only_if_named: bool = False


def arrangement(bench: Bench, route: str) -> Arrangement | None:
    pumps = [step for step in bench.layout(route).steps if step.element.pump]
    if len(pumps) < 2:
        return "single" if pumps else None
    return "parallel" if any(step.share < 1 for step in pumps) else "series"


def measured_spans(bench: Bench, route: str) -> dict[str, list[Step]]:
    """The spans with sensors whose own flow is known, and that hold no pump."""
    layout = bench.layout(route)
    spans = {name: [layout.steps[i] for i in inside] for name, inside in layout.spans.items()}
    return {
        name: steps
        for name, steps in spans.items()
        if bench.span_channels(name) and not any(step.uneven or step.element.pump for step in steps)
    }


def gauging_tank(bench: Bench) -> tuple[str, float] | None:
    """The largest vessel for timing a flow, and what it holds in m³."""
    sizes = {
        name: tank.volume or (tank.mass or 0.0) / _WATER_KG_M3 for name, tank in bench.gauging_tanks.items()
    }
    return max(sizes.items(), key=lambda each: each[1], default=None)


def rotameter(bench: Bench) -> str | None:
    return next((name for name, meter in bench.hand_meters.items() if meter.kind == "rotameter"), None)


def _pumps_in_a_row(bench: Bench, route: str) -> int:
    """The fewer, the lower the line's pressure, and the less the gauges' errors hide a loss."""
    return sum(bool(step.element.pump) for step in bench.layout(route).one_way)


def _plain_spans(bench: Bench, route: str) -> Iterator[tuple[str, list[Step]]]:
    throttled = bench.layout(route).throttled_spans
    return ((name, steps) for name, steps in measured_spans(bench, route).items() if name not in throttled)


def _of_span(bench: Bench, route: str, span: str, *, mixed: bool) -> Subject:
    rank = (_pumps_in_a_row(bench, route),)
    throttle = bench.routes[route].throttle
    return Subject(span, route, bench.span_channels(span), throttle, rank, only_if_named=mixed)


def _system(bench: Bench, route: str) -> Iterator[Subject]:
    pumps = [bench.pump_channels(pump) for pump in bench.layout(route).pumps]
    if pumps and all(pumps):
        channels = tuple(tap for taps in pumps for tap in taps)
        yield Subject(route, route, channels, bench.routes[route].throttle)


def _friction(bench: Bench, route: str) -> Iterator[Subject]:
    for name, steps in _plain_spans(bench, route):
        if pipes := {(step.pipe, step.share) for step in steps if step.element.length}:
            mixed = len(pipes) > 1 or any(step.element.fitting or step.element.meter for step in steps)
            yield _of_span(bench, route, name, mixed=mixed)


def _fitting(bench: Bench, route: str) -> Iterator[Subject]:
    for name, steps in _plain_spans(bench, route):
        if kinds := {step.element.fitting for step in steps if step.element.fitting}:
            yield _of_span(bench, route, name, mixed=len(kinds) > 1)


def _valve(bench: Bench, route: str) -> Iterator[Subject]:
    """A valve between two taps can set the flow itself, with the route's usual throttle left open."""
    usual = bench.routes[route].throttle
    for name, steps in measured_spans(bench, route).items():
        valves = [step.element.valve for step in steps if step.element.valve and step.share == 1]
        if valves:
            valve = usual if usual in valves else valves[0]
            mixed = valve != usual and sum(s.element.count for s in steps if s.element.fitting) > 1
            rank = (valve != usual, _pumps_in_a_row(bench, route))
            yield Subject(name, route, bench.span_channels(name), valve, rank, only_if_named=mixed)


def _pump(bench: Bench, route: str) -> Iterator[Subject]:
    for step in bench.layout(route).steps:
        if (pump := step.element.pump) and bench.pump_channels(pump) and not step.uneven:
            rank = (-step.share, bench.layout(route).uneven)
            yield Subject(pump, route, bench.pump_channels(pump), bench.routes[route].throttle, rank)


def _meter(bench: Bench, route: str) -> Iterator[Subject]:
    if vessel := gauging_tank(bench):
        at_most = vessel[1] / _SHORTEST_GAUGING_S
        if (name := rotameter(bench)) and (scale := bench.hand_meters[name].range):
            at_most = min(at_most, scale[1])
        meter, throttle = bench.layout(route).meter or "", bench.routes[route].throttle
        yield Subject(meter, route, (), throttle, (bench.layout(route).uneven,), at_most)


def _bernoulli(bench: Bench, route: str) -> Iterator[Subject]:
    layout, gauges, in_line = bench.layout(route), [], []
    for step in layout.one_way:
        if step.element.pump:
            in_line = []
        elif step.element.tap and bench.taps[step.element.tap].sensor:
            gauges.append(step.element.tap)
            in_line.append(step)
    if len(in_line) >= _FEWEST_TAPS and not layout.uneven:
        bores = {bench.pipes[step.pipe].bore for step in in_line}
        rank = (-len(in_line), -len(bores), _pumps_in_a_row(bench, route))
        yield Subject(route, route, tuple(gauges), bench.routes[route].throttle, rank)


# For each experiment: how to find its subjects, and what a bench without any lacks.
FINDERS: dict[str, tuple[Callable[[Bench, str], Iterator[Subject]], str]] = {
    "system": (_system, N_("It needs a transmitter at the inlet and at the outlet of each pump.")),
    "friction": (_friction, N_("It needs a measured span of straight pipe, with no fitting in it.")),
    "fitting": (_fitting, N_("It needs a measured span across one kind of fitting.")),
    "valve": (_valve, N_("It needs a measured span across a named valve that carries the whole flow.")),
    "pump": (_pump, N_("It needs a transmitter at the inlet and at the outlet of a pump.")),
    "meter": (_meter, N_("It needs a vessel or a scale to time the flow with, under [gauging_tanks].")),
    "bernoulli": (_bernoulli, N_("It needs three gauge transmitters along one route, after its pumps.")),
}
