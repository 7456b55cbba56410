"""A route's predicted losses, item by item, at a given flow or at its operating point."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from pipebench.bench import Bench
from pipebench.errors import InputError, Notice
from pipebench.theory.losses import MAX_FLOW_M3_S, PipeFlow, RouteLosses
from pipebench_core import hydraulics

JSON_FORMAT = 1
_L_MIN = 60_000
_BLASIUS_UP_TO = 1e5
_PLAUSIBLE_VELOCITY_M_S = 15.0
_GIVE_A_FLOW = 'Give a flow, such as --flow "60 L/min"'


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
class Prediction:
    """Theory for a route with its valves wide open. Nothing in it was measured."""

    bench: str
    route: str
    at_operating_point: bool
    flow_m3_s: float
    temperature_c: float
    static_lift_m: float
    outlet_velocity_m_s: float
    velocity_head_m: float
    friction_loss_m: float
    fitting_loss_m: float
    tdh_m: float
    pump_head_m: float | None  # the pumps together, on their curves
    open_valves: list[str]
    span_losses_m: dict[str, float]
    pipes: list[PipeFlow]
    items: list[Item]
    warnings: list[Notice]

    def to_json(self) -> dict[str, Any]:
        return {"format": JSON_FORMAT, "origin": "predicted", **asdict(self)}


def predict(
    bench: Bench, route: str, flow_m3_s: float | None = None, temperature_c: float | None = None
) -> Prediction:
    """The losses at a flow or, without one, at the operating point."""
    flow = operating_flow(bench, route, temperature_c) if flow_m3_s is None else flow_m3_s
    losses = RouteLosses(bench, route, flow, temperature_c)
    outlet_velocity = losses.flows[-1].velocity_m_s
    return Prediction(
        bench=bench.name,
        route=route,
        at_operating_point=flow_m3_s is None,
        flow_m3_s=flow,
        temperature_c=losses.temperature_c,
        static_lift_m=bench.routes[route].lift,
        outlet_velocity_m_s=outlet_velocity,
        velocity_head_m=hydraulics.velocity_head(outlet_velocity, bench.fluid.gravity),
        friction_loss_m=losses.friction_loss_m,
        fitting_loss_m=losses.fitting_loss_m,
        tdh_m=losses.tdh_m,
        pump_head_m=losses.available_head_m() if losses.layout.pumps else None,
        open_valves=losses.layout.valves,
        span_losses_m=losses.span_losses_m(),
        pipes=list(losses.pipes.values()),
        items=list(_items(losses)),
        warnings=[*_pump_warnings(losses), *_pipe_warnings(losses)],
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
    # Bisection: importing scipy for this would take longer than the whole command.
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if spare_head(middle) > 0 else (low, middle)
    return low


def _items(losses: RouteLosses) -> Iterator[Item]:
    bench = losses.bench
    for step, loss in zip(losses.layout.steps, losses.losses_m, strict=True):
        element = step.element
        if step.leg:
            continue
        if element.fitting:
            k = element.count * bench.fittings[element.fitting].k_in(bench.pipes[step.pipe])
            yield Item(step.stretch, step.pipe, element.fitting, element.valve, element.count, k, None, loss)
        elif element.length:
            yield Item(step.stretch, step.pipe, None, None, None, None, element.length, loss)


def _pump_warnings(losses: RouteLosses) -> Iterator[Notice]:
    for step in losses.layout.steps:
        if step.element.pump and (curve := losses.bench.pumps[step.element.pump].curve):
            flow, lowest, highest = losses.flow_m3_s * step.share, min(curve)[0], max(curve)[0]
            if not lowest * (1 - 1e-9) <= flow <= highest * (1 + 1e-9):
                yield Notice(
                    "pump_curve_extrapolated",
                    f"The curve of {step.element.pump} is extrapolated to {flow * _L_MIN:.1f} L/min: "
                    f"its points cover {lowest * _L_MIN:.4g} to {highest * _L_MIN:.4g} L/min.",
                )
    available = losses.available_head_m()
    if losses.layout.pumps and available is not None and available < losses.tdh_m:
        yield Notice(
            "beyond_operating_point",
            f"The pumps cannot deliver this flow: it needs {losses.tdh_m:.2f} m "
            f"and they give {max(available, 0):.2f} m.",
        )


def _pipe_warnings(losses: RouteLosses) -> Iterator[Notice]:
    fluid = losses.bench.fluid
    for flow in losses.pipes.values():
        where = f"In the pipe {flow.pipe}, Re is {flow.reynolds:.0f}"
        if flow.regime == hydraulics.TRANSITION:
            yield Notice("transition_regime", f"{where}: the flow is in transition, so f is uncertain.")
        elif flow.regime == hydraulics.LAMINAR and flow.friction_factor:
            also = f", as is the {fluid.friction} formula" if fluid.turbulent_only else ""
            yield Notice(
                "laminar_regime", f"{where}: the flow is laminar, and handbook K is for turbulent flow{also}."
            )
        elif fluid.friction == "blasius" and flow.reynolds > _BLASIUS_UP_TO:
            yield Notice("formula_out_of_range", f"{where}: Blasius's formula holds up to 100000.")
        if flow.velocity_m_s > _PLAUSIBLE_VELOCITY_M_S:
            yield Notice(
                "implausible_velocity",
                f"In the pipe {flow.pipe}, the velocity is {flow.velocity_m_s:.3g} m/s. "
                "Check the units of the flow and the bore.",
            )
