"""The flow and the loss in one pipe or fitting."""

from dataclasses import dataclass

from pipebench.bench import Bench
from pipebench.bench.model import Element
from pipebench.bench.sections import Section
from pipebench.i18n import N_, _
from pipebench_core import hydraulics

# Less than a drop a year is no flow, and 64/Re would overflow on the way to zero.
NO_FLOW_M3_S = 1e-15
_REGIMES = {"laminar": N_("laminar"), "transition": N_("in transition"), "turbulent": N_("turbulent")}


@dataclass(frozen=True)
class PipeFlow:
    """The flow in one pipe that carries `share` of the route's. Still water has no friction factor."""

    pipe: str
    share: float
    flow_m3_s: float
    velocity_m_s: float
    reynolds: float
    regime: str
    friction_factor: float | None

    @property
    def regime_words(self) -> str:
        return _(_REGIMES[self.regime])


class Pipework:
    """The pipes of a route, with water at one temperature."""

    def __init__(self, bench: Bench, route: str, temperature_c: float) -> None:
        self.bench = bench
        self._viscosity = bench.fluid.viscosity_at(temperature_c)
        self._given_factors = bench.friction_factors.get(route, {})

    def flow_in(self, name: str, share: float, route_flow_m3_s: float) -> PipeFlow:
        fluid, pipe, flow = self.bench.fluid, self.bench.pipes[name], route_flow_m3_s * share
        velocity = hydraulics.velocity(flow, pipe.bore)
        reynolds = hydraulics.reynolds(velocity, pipe.bore, self._viscosity)
        if flow <= NO_FLOW_M3_S:
            factor = None
        elif name in self._given_factors:
            factor = self._given_factors[name]
        elif fluid.hazen_williams and pipe.c:
            factor = hydraulics.hazen_williams_factor(velocity, pipe.bore, pipe.c, fluid.gravity)
        else:
            roughness = pipe.roughness / pipe.bore
            factor = hydraulics.friction_factor(reynolds, roughness, fluid.friction, fluid.turbulent_only)
        return PipeFlow(name, share, flow, velocity, reynolds, hydraulics.regime(reynolds), factor)

    def element_loss_m(self, element: Element, flow: PipeFlow) -> float:
        if not element.fitting:
            return self._loss_m(flow, element.length or 0, 0, 0)
        fitting = self.bench.fittings[element.fitting]
        if fitting.curve:
            return element.count * hydraulics.curve_loss(fitting.curve, flow.flow_m3_s)
        k = fitting.fixed_k_in(self.bench.pipes[flow.pipe])
        return element.count * self._loss_m(flow, 0, k, fitting.le_d or 0)

    def section_loss_m(self, section: Section, flow_m3_s: float) -> float:
        loss = self._loss_m(self.flow_in(section.pipe, 1, flow_m3_s), section.length, section.k, section.le_d)
        return loss + sum(
            count * hydraulics.curve_loss(points, flow_m3_s) for count, points in section.curves
        )

    def _loss_m(self, flow: PipeFlow, length: float, k: float, le_d: float) -> float:
        diameters = length / self.bench.pipes[flow.pipe].bore + le_d
        k += (flow.friction_factor or 0) * diameters
        return hydraulics.fitting_loss(k, flow.velocity_m_s, self.bench.fluid.gravity)
