"""A route's predicted losses, item by item, at a given flow or at its operating point."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from pipebench.bench import Bench
from pipebench.errors import InputError, Notice
from pipebench.theory.cautions import cautions
from pipebench.theory.duty import PumpDuty, pump_duties
from pipebench.theory.losses import MAX_FLOW_M3_S, RouteLosses
from pipebench.theory.parallel import find_crossing
from pipebench.theory.pipework import PipeFlow
from pipebench_core import hydraulics

JSON_FORMAT = 1
_GIVE_A_FLOW = 'Give a flow, such as --flow "60 L/min"'


class Predicted:
    """A result of theory. Nothing in it was measured."""

    def to_json(self: Any) -> dict[str, Any]:
        return {"format": JSON_FORMAT, "origin": "predicted", **asdict(self)}


@dataclass(frozen=True)
class Item:
    """The loss in a length of pipe, or in `count` fittings whose coefficients add up to `k`."""

    stretch: str
    pipe: str
    fitting: str | None
    valve: str | None
    count: int | None
    k: float | None
    length_m: float | None
    loss_m: float


@dataclass(frozen=True)
class Branch:
    """One of the parallel legs that make up entry `stage` (from 0) of a route's path."""

    stage: int
    stretches: list[str]
    flow_m3_s: float
    share: float
    loss_m: float
    items: list[Item]


@dataclass(frozen=True)
class Prediction(Predicted):
    """Theory for a route with its valves wide open. The totals and `items` follow one way through it."""

    bench: str
    route: str
    at_operating_point: bool
    flow_m3_s: float
    temperature_c: float
    friction_method: str
    air_pressure_pa: float | None  # None if the site is not known
    static_lift_m: float
    outlet_velocity_m_s: float
    velocity_head_m: float
    friction_loss_m: float
    fitting_loss_m: float
    tdh_m: float
    pump_head_m: float | None  # the pumps together, on their curves
    hydraulic_power_w: float  # that the route needs: ρ g Q × TDH
    open_valves: list[str]
    span_losses_m: dict[str, float | None]  # None across the throttle, unless at the operating point
    pipes: list[PipeFlow]
    items: list[Item]
    branches: list[Branch]
    pumps: list[PumpDuty]
    warnings: list[Notice]


def predict(
    bench: Bench, route: str, flow_m3_s: float | None = None, temperature_c: float | None = None
) -> Prediction:
    """The losses at a flow or, without one, at the operating point."""
    flow = operating_flow(bench, route, temperature_c) if flow_m3_s is None else flow_m3_s
    losses = RouteLosses(bench, route, flow, temperature_c)
    outlet_velocity = losses.flows[-1].velocity_m_s
    throttled = [] if flow_m3_s is None else losses.layout.throttled_spans
    duties = pump_duties(losses)
    return Prediction(
        bench=bench.name,
        route=route,
        at_operating_point=flow_m3_s is None,
        flow_m3_s=flow,
        temperature_c=losses.temperature_c,
        friction_method=bench.fluid.friction_method,
        air_pressure_pa=bench.site.air_pressure_pa,
        static_lift_m=bench.routes[route].lift,
        outlet_velocity_m_s=outlet_velocity,
        velocity_head_m=hydraulics.velocity_head(outlet_velocity, bench.fluid.gravity),
        friction_loss_m=losses.friction_loss_m,
        fitting_loss_m=losses.fitting_loss_m,
        tdh_m=losses.tdh_m,
        pump_head_m=losses.available_head_m() if losses.layout.pumps else None,
        hydraulic_power_w=losses.specific_weight * flow * losses.tdh_m,
        open_valves=losses.layout.valves,
        span_losses_m=losses.span_losses_m() | dict.fromkeys(throttled),
        pipes=list(losses.pipes.values()),
        items=list(_items(losses, losses.way)),
        branches=list(_branches(losses)),
        pumps=duties,
        warnings=cautions(losses, duties),
    )


def operating_flow(bench: Bench, route: str, temperature_c: float | None = None) -> float:
    """The flow at which the pumps, or the fall alone, give just the head that the route needs."""

    def spare_head(flow: float) -> float:
        losses = RouteLosses(bench, route, flow, temperature_c)
        available = losses.available_head_m()
        if available is None:
            raise InputError(
                f"{route} has no operating point: a pump on it has no curve.",
                f"{_GIVE_A_FLOW}, or add the curve to the bench file.",
            )
        return available - losses.tdh_m

    if spare_head(0) <= 0:
        raise InputError(
            f"{route} has no operating point: nothing on it raises water by its lift of "
            f"{bench.routes[route].lift:g} m.",
            f"{_GIVE_A_FLOW}, or check its lift and pumps.",
        )
    low, high = 0.0, 1e-6
    while spare_head(high) > 0:
        low, high = high, 1.5 * high
        if high > MAX_FLOW_M3_S:
            raise InputError(
                f"{route} has no operating point: its pump curve never falls to its system curve.",
                f"{_GIVE_A_FLOW}, or add points at higher flows to the curve.",
            )
    return find_crossing(lambda flow: -spare_head(flow), low, high)[0]


def _items(losses: RouteLosses, indexes: list[int]) -> Iterator[Item]:
    bench = losses.bench
    for index in indexes:
        step, flow, loss = losses.layout.steps[index], losses.flows[index], losses.losses_m[index]
        element = step.element
        if element.fitting:
            fitting, k = bench.fittings[element.fitting], None
            if not (fitting.curve or fitting.le_d):
                k = element.count * fitting.fixed_k_in(bench.pipes[step.pipe])
            elif flow.friction_factor:
                k = loss / hydraulics.velocity_head(flow.velocity_m_s, bench.fluid.gravity)
            yield Item(step.stretch, step.pipe, element.fitting, element.valve, element.count, k, None, loss)
        elif element.length:
            yield Item(step.stretch, step.pipe, None, None, None, None, element.length, loss)


def _branches(losses: RouteLosses) -> Iterator[Branch]:
    for stage, legs in enumerate(losses.bench.routes[losses.route].path):
        for leg, names in enumerate(legs if len(legs) > 1 else ()):
            inside = [i for i, s in enumerate(losses.layout.steps) if (s.stage, s.leg) == (stage, leg)]
            flow, items = losses.flows[inside[0]], list(_items(losses, inside))
            loss = math.fsum(item.loss_m for item in items)
            yield Branch(stage, list(names), flow.flow_m3_s, flow.share, loss, items)
