"""The pressure at every sensor of a bench, found by walking the energy line from the tank."""

from dataclasses import dataclass

from pipebench.bench import Bench
from pipebench.theory.energy import EnergyLine
from pipebench.theory.losses import RouteLosses
from pipebench.theory.prediction import Predicted


@dataclass(frozen=True)
class RouteState(Predicted):
    pressures_pa: dict[str, float]  # by channel: gauge at the transmitter, or differential
    span_losses_m: dict[str, float]  # a span across the throttle includes its loss
    pump_heads_m: dict[str, float]
    throttle_loss_m: float  # beyond what the valve loses wide open
    meter_flows_m3_s: dict[str, float]  # of the meters on the route


def route_state(
    bench: Bench, route: str, flow_m3_s: float, temperature_c: float | None = None, *, pumps_on: bool = True
) -> RouteState:
    """The bench throttled to a flow. Past the operating point, the pumps are boosted to deliver it.

    With the pumps off nothing flows, and still water fills the pipes up to the highest tap. A tap that
    closed valves shut in stays at that level.
    """
    losses = RouteLosses(bench, route, flow_m3_s if pumps_on else 0.0, temperature_c)
    still_level = max([bench.tank.level, *(tap.height for tap in bench.taps.values())])
    levels = dict.fromkeys(bench.taps, still_level)
    heads, burnt = dict.fromkeys(losses.layout.pumps, 0.0), 0.0
    if pumps_on:
        line = EnergyLine(losses)
        heads, burnt = line.pump_heads_m, line.throttle_loss_m
        levels |= line.tap_levels_m()
    weight = losses.specific_weight
    pressures = {name: weight * (levels[name] - tap.height) for name, tap in bench.taps.items() if tap.sensor}
    for name, span in bench.spans.items():
        if span.sensor:
            pressures[name] = weight * (levels[span.inlet] - levels[span.outlet])
    span_losses = losses.span_losses_m()
    for name in losses.layout.throttled_spans:
        span_losses[name] += burnt
    steps = zip(losses.layout.steps, losses.flows, strict=True)
    meters = {step.element.meter: flow.flow_m3_s for step, flow in steps if step.element.meter}
    return RouteState(pressures, span_losses, heads, burnt, meters)
