"""The pressure at every sensor of a bench, found by walking the energy line from the tank."""

from dataclasses import dataclass

from pipebench.bench import Bench
from pipebench.theory.losses import RouteLosses
from pipebench_core import hydraulics


@dataclass(frozen=True)
class RouteState:
    pressures_pa: dict[str, float]  # by channel: gauge at the transmitter, or differential
    span_losses_m: dict[str, float]
    pump_heads_m: dict[str, float]
    throttle_loss_m: float


def route_state(
    bench: Bench, route: str, flow_m3_s: float, temperature_c: float | None = None, *, pumps_on: bool = True
) -> RouteState:
    """The bench throttled to a flow. Past the operating point, the pumps are boosted to deliver it.

    With the pumps off nothing flows, and still water fills the pipes up to the highest tap.
    """
    losses = RouteLosses(bench, route, flow_m3_s if pumps_on else 0.0, temperature_c)
    still_level = max([bench.tank.level, *(tap.height for tap in bench.taps.values())])
    levels = dict.fromkeys(bench.taps, still_level)
    heads = dict.fromkeys(losses.layout.pumps, 0.0)
    spare = 0.0
    if pumps_on:
        heads |= losses.pump_heads_m()
        in_series = losses.pumps_in_series()
        spare = sum(heads[name] for name in in_series) - losses.tdh_m
        shortfall, spare = max(-spare, 0.0), max(spare, 0.0)
        heads = {name: head + shortfall / len(in_series) for name, head in heads.items()}
        tank_level = bench.tank.level + (0 if in_series else shortfall)
        levels |= _piezometric_levels(losses, tank_level, heads, bench.routes[route].throttle, spare)
    weight = bench.fluid.density_at(losses.temperature_c) * bench.fluid.gravity
    pressures = {name: weight * (levels[name] - tap.height) for name, tap in bench.taps.items() if tap.sensor}
    for name, span in bench.spans.items():
        if span.sensor:
            pressures[name] = weight * (levels[span.inlet] - levels[span.outlet])
    return RouteState(pressures, losses.span_losses_m(), heads, spare)


def _piezometric_levels(
    losses: RouteLosses, tank_level: float, heads: dict[str, float], throttle: str | None, spare: float
) -> dict[str, float]:
    """How high water would stand in a tube on each tap. Without a throttle, the outlet burns `spare`."""
    before_and_after: list[tuple[float, float]] = []
    energy = at_fork = tank_level
    stage = leg = 0
    for step, loss in zip(losses.layout.steps, losses.losses_m, strict=True):
        if step.stage != stage:
            at_fork = energy
        elif step.leg != leg:
            energy = at_fork
        stage, leg, before = step.stage, step.leg, energy
        energy += heads.get(step.element.pump or "", 0.0) - loss
        if throttle and step.element.valve == throttle:
            energy, spare = energy - spare, 0.0
        before_and_after.append((before, energy))
    gravity = losses.bench.fluid.gravity
    return {
        tap: before_and_after[station.step][station.after]
        - hydraulics.velocity_head(losses.flows[station.step].velocity_m_s, gravity)
        for tap, station in losses.layout.stations.items()
    }
