"""What each element of a route takes from the water at one flow."""

import math

from pipebench.bench import Bench
from pipebench.errors import InputError
from pipebench.theory.parallel import split_flow
from pipebench.theory.pipework import PipeFlow as PipeFlow
from pipebench.theory.pipework import Pipework
from pipebench.theory.pumps import pump_head
from pipebench_core import hydraulics, water

MAX_FLOW_M3_S = 100.0


class RouteLosses:
    """A route at one flow, with its valves wide open. The lists follow `layout.steps`."""

    def __init__(self, bench: Bench, route: str, flow_m3_s: float, temperature_c: float | None) -> None:
        self.bench = bench
        self.route = route
        self.layout = bench.layout(route)
        self.flow_m3_s = flow_m3_s
        self.temperature_c = bench.fluid.temperature_c if temperature_c is None else temperature_c
        _check(flow_m3_s, self.temperature_c)
        steps, gravity = self.layout.steps, bench.fluid.gravity
        pipework = Pipework(bench, route, self.temperature_c)
        splits = {
            stage: split_flow(pipework, [step for step in steps if step.stage == stage], flow_m3_s)
            for stage in {step.stage for step in steps if step.uneven}
        }
        self.shares = [splits[step.stage][step.leg] if step.uneven else step.share for step in steps]
        # The steps that one drop of water passes: of parallel legs, the first that flows.
        taken = {stage: next(leg for leg, x in enumerate(shares) if x) for stage, shares in splits.items()}
        self.way = [index for index, step in enumerate(steps) if step.leg == taken.get(step.stage, 0)]
        places = [(step.pipe, share) for step, share in zip(steps, self.shares, strict=True)]
        self.pipes = {place: pipework.flow_in(*place, flow_m3_s) for place in dict.fromkeys(places)}
        self.flows = [self.pipes[place] for place in places]
        self.losses_m = [
            pipework.element_loss_m(step.element, flow) for step, flow in zip(steps, self.flows, strict=True)
        ]
        self.friction_loss_m = math.fsum(self.losses_m[i] for i in self.way if steps[i].element.length)
        self.fitting_loss_m = math.fsum(self.losses_m[i] for i in self.way if steps[i].element.fitting)
        self.tdh_m = hydraulics.total_dynamic_head(
            bench.routes[route].lift,
            self.flows[-1].velocity_m_s,
            self.friction_loss_m + self.fitting_loss_m,
            gravity,
        )

    @property
    def specific_weight(self) -> float:
        """ρg, in Pa for each metre of head."""
        return self.bench.fluid.density_at(self.temperature_c) * self.bench.fluid.gravity

    def span_losses_m(self) -> dict[str, float]:
        return {name: math.fsum(self.losses_m[i] for i in steps) for name, steps in self.layout.spans.items()}

    def pump_flows_m3_s(self) -> dict[str, float]:
        steps = zip(self.layout.steps, self.flows, strict=True)
        return {step.element.pump: flow.flow_m3_s for step, flow in steps if step.element.pump}

    def pump_heads_m(self) -> dict[str, float]:
        """The head of each pump that has a curve, at its share of the flow."""
        return {
            name: pump_head(curve, flow)
            for name, flow in self.pump_flows_m3_s().items()
            if (curve := self.bench.pumps[name].curve)
        }

    def pumps_in_series(self) -> list[str]:
        """The pumps that one drop of water passes, whose heads add."""
        return [name for index in self.way if (name := self.layout.steps[index].element.pump)]

    def available_head_m(self) -> float | None:
        """The head of the pumps together, or None if one has no curve."""
        heads, pumps = self.pump_heads_m(), self.pumps_in_series()
        return math.fsum(heads[name] for name in pumps) if set(pumps) <= set(heads) else None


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
