"""A route's system curve, pump curve and grade lines, as plain data for plots."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from pipebench.bench import Bench
from pipebench.errors import InputError
from pipebench.theory.energy import EnergyLine
from pipebench.theory.losses import MAX_FLOW_M3_S, RouteLosses
from pipebench.theory.prediction import Predicted, operating_flow
from pipebench.theory.pumps import covers
from pipebench_core import hydraulics

_PAST_OPERATING_POINT = 1.2
_BRISK_VELOCITY_M_S = 3.0
_INTERVALS = 40


@dataclass(frozen=True)
class CurvePoint:
    flow_m3_s: float
    friction_loss_m: float
    fitting_loss_m: float
    tdh_m: float
    pump_head_m: float | None  # the pumps together; None without a curve, or where it has fallen below zero
    extrapolated: bool  # some pump is outside its maker's points


@dataclass(frozen=True)
class RouteCurves(Predicted):
    bench: str
    route: str
    temperature_c: float
    points: list[CurvePoint]
    operating_point: CurvePoint | None


@dataclass(frozen=True)
class GradePoint:
    """Levels are heights, from the bench file's zero. `distance_m` is the pipe passed since the tank."""

    distance_m: float
    energy_m: float
    piezometric_m: float
    stretch: str
    kind: str  # of the element that starts or ends here: pipe, fitting, pump, meter or tap
    name: str


@dataclass(frozen=True)
class TapGrade:
    tap: str
    distance_m: float
    height_m: float
    velocity_m_s: float
    energy_m: float
    piezometric_m: float
    pressure_pa: float
    on_line: bool  # False on a parallel leg that `points` does not follow


@dataclass(frozen=True)
class GradeLines(Predicted):
    """`shortfall_m` is head that the pumps' curves lack at this flow, and that has been added to them."""

    bench: str
    route: str
    flow_m3_s: float
    temperature_c: float
    throttle_loss_m: float
    shortfall_m: float
    points: list[GradePoint]
    taps: list[TapGrade]


def route_curves(
    bench: Bench, route: str, flows_m3_s: Sequence[float] | None = None, temperature_c: float | None = None
) -> RouteCurves:
    """The head that a route needs and that its pumps give. Left out, the flows pass the operating point."""
    at_rest = RouteLosses(bench, route, 0, temperature_c)
    try:
        operating = _point(
            RouteLosses(bench, route, operating_flow(bench, route, temperature_c), temperature_c)
        )
    except InputError:
        operating = None
    if flows_m3_s is None:
        narrowest = min(bench.pipes[step.pipe].bore for step in at_rest.layout.steps)
        top = _BRISK_VELOCITY_M_S * hydraulics.area(narrowest)
        top = min(_PAST_OPERATING_POINT * operating.flow_m3_s, MAX_FLOW_M3_S) if operating else top
        flows_m3_s = [top * (n / _INTERVALS) for n in range(_INTERVALS + 1)]
    points = [_point(RouteLosses(bench, route, flow, temperature_c)) for flow in flows_m3_s]
    return RouteCurves(bench.name, route, at_rest.temperature_c, points, operating)


def _point(losses: RouteLosses) -> CurvePoint:
    head = losses.available_head_m() if losses.layout.pumps else None
    pumps = [(losses.bench.pumps[name].curve, flow) for name, flow in losses.pump_flows_m3_s().items()]
    return CurvePoint(
        flow_m3_s=losses.flow_m3_s,
        friction_loss_m=losses.friction_loss_m,
        fitting_loss_m=losses.fitting_loss_m,
        tdh_m=losses.tdh_m,
        pump_head_m=None if head is None or head < 0 else head,
        extrapolated=any(curve and not covers(curve, flow) for curve, flow in pumps),
    )


def grade_lines(
    bench: Bench, route: str, flow_m3_s: float | None = None, temperature_c: float | None = None
) -> GradeLines:
    """The energy and hydraulic grade lines, throttled to a flow or else at the operating point."""
    flow = operating_flow(bench, route, temperature_c) if flow_m3_s is None else flow_m3_s
    losses = RouteLosses(bench, route, flow, temperature_c)
    line, steps = EnergyLine(losses), losses.layout.steps

    def distance_m(index: int) -> float:
        passed = [steps[i] for i in losses.way if steps[i].stage < steps[index].stage]
        passed += [s for s in steps[:index] if (s.stage, s.leg) == (steps[index].stage, steps[index].leg)]
        return math.fsum(step.element.length or 0 for step in passed)

    points: list[GradePoint] = []
    for index in losses.way:
        step, start, kinetic = steps[index], distance_m(index), line.velocity_head_m(index)
        kinds = ("fitting", "pump", "meter", "tap")
        named = ((kind, name) for kind in kinds if (name := getattr(step.element, kind)))
        kind, name = next(named, ("pipe", step.pipe))
        ends = zip((start, start + (step.element.length or 0)), line.before_and_after_m[index], strict=True)
        points += [
            GradePoint(at, e, e - kinetic, step.stretch, kind, step.element.valve or name) for at, e in ends
        ]
    levels = line.tap_levels_m()
    taps = [
        TapGrade(
            tap=tap,
            distance_m=distance_m(index),
            height_m=bench.taps[tap].height,
            velocity_m_s=losses.flows[index].velocity_m_s,
            energy_m=line.before_and_after_m[index][0],
            piezometric_m=levels[tap],
            pressure_pa=losses.specific_weight * (levels[tap] - bench.taps[tap].height),
            on_line=index in losses.way,
        )
        for index, step in enumerate(steps)
        if (tap := step.element.tap)
    ]
    return GradeLines(
        bench.name, route, flow, losses.temperature_c, line.throttle_loss_m, line.shortfall_m, points, taps
    )
