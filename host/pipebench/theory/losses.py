"""What each element of a route takes from the water at one flow."""

import math
from dataclasses import dataclass

from pipebench.bench import Bench
from pipebench.errors import InputError
from pipebench.theory.pumps import pump_head
from pipebench_core import hydraulics, water

MAX_FLOW_M3_S = 100.0
# Less than a drop a year is no flow, and 64/Re would overflow on the way to zero.
_NO_FLOW_M3_S = 1e-15


@dataclass(frozen=True)
class PipeFlow:
    """The flow in one pipe that carries `share` of the route's. Still water has no friction factor."""

    pipe: str
    share: float
    velocity_m_s: float
    reynolds: float
    regime: str
    friction_factor: float | None


class RouteLosses:
    """A route at one flow, with its valves wide open. The lists follow `layout.steps`."""

    def __init__(self, bench: Bench, route: str, flow_m3_s: float, temperature_c: float | None) -> None:
        self.bench = bench
        self.layout = bench.layout(route)
        self.flow_m3_s = flow_m3_s
        self.temperature_c = bench.fluid.temperature_c if temperature_c is None else temperature_c
        _check(flow_m3_s, self.temperature_c)
        steps, gravity = self.layout.steps, bench.fluid.gravity
        places = dict.fromkeys((step.pipe, step.share) for step in steps)
        self.pipes = {place: self._pipe_flow(*place) for place in places}
        self.flows = [self.pipes[step.pipe, step.share] for step in steps]
        self.losses_m: list[float] = []
        self.friction_loss_m = self.fitting_loss_m = 0.0
        for step, flow in zip(steps, self.flows, strict=True):
            element, pipe, loss = step.element, bench.pipes[step.pipe], 0.0
            if element.fitting:
                k = element.count * bench.fittings[element.fitting].k_in(pipe)
                loss = hydraulics.fitting_loss(k, flow.velocity_m_s, gravity)
                self.fitting_loss_m += 0 if step.leg else loss
            elif element.length and flow.friction_factor:
                loss = hydraulics.friction_loss(
                    flow.friction_factor, element.length, pipe.bore, flow.velocity_m_s, gravity
                )
                self.friction_loss_m += 0 if step.leg else loss
            self.losses_m.append(loss)
        self.tdh_m = hydraulics.total_dynamic_head(
            bench.routes[route].lift,
            self.flows[-1].velocity_m_s,
            self.friction_loss_m + self.fitting_loss_m,
            gravity,
        )

    def span_losses_m(self) -> dict[str, float]:
        return {name: math.fsum(self.losses_m[i] for i in steps) for name, steps in self.layout.spans.items()}

    def pump_heads_m(self) -> dict[str, float]:
        """The head of each pump that has a curve, at its share of the flow."""
        return {
            name: pump_head(curve, self.flow_m3_s * step.share)
            for step in self.layout.steps
            if (name := step.element.pump) and (curve := self.bench.pumps[name].curve)
        }

    def pumps_in_series(self) -> list[str]:
        """The pumps that one drop of water passes, whose heads add."""
        return [step.element.pump for step in self.layout.one_way if step.element.pump]

    def available_head_m(self) -> float | None:
        """The head of the pumps together, or None if one has no curve."""
        heads, pumps = self.pump_heads_m(), self.pumps_in_series()
        return math.fsum(heads[name] for name in pumps) if set(pumps) <= set(heads) else None

    def _pipe_flow(self, name: str, share: float) -> PipeFlow:
        fluid, pipe = self.bench.fluid, self.bench.pipes[name]
        velocity = hydraulics.velocity(self.flow_m3_s * share, pipe.bore)
        reynolds = hydraulics.reynolds(velocity, pipe.bore, fluid.viscosity_at(self.temperature_c))
        factor = None
        if self.flow_m3_s > _NO_FLOW_M3_S:
            roughness = pipe.roughness / pipe.bore
            factor = hydraulics.friction_factor(reynolds, roughness, fluid.friction, fluid.turbulent_only)
        return PipeFlow(name, share, velocity, reynolds, hydraulics.regime(reynolds), factor)


def _check(flow_m3_s: float, temperature_c: float) -> None:
    if not 0 <= flow_m3_s <= MAX_FLOW_M3_S:
        raise InputError(
            f"A flow of {flow_m3_s:g} m3/s is not between 0 and {MAX_FLOW_M3_S:g} m3/s.",
            "Check its sign and unit.",
        )
    if not water.MIN_TEMPERATURE_C <= temperature_c <= water.MAX_TEMPERATURE_C:
        raise InputError(
            f"Water at {temperature_c:g} °C is outside the 0 to 80 °C that pipebench covers.",
            "Check the temperature and its unit.",
        )
