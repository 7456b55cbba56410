"""Where a prediction should not be taken at face value."""

from collections.abc import Iterator

from pipebench.design_limits import flow_cautions, npsh_cautions
from pipebench.errors import Notice
from pipebench.i18n import _
from pipebench.theory.duty import PumpDuty
from pipebench.theory.energy import EnergyLine
from pipebench.theory.losses import RouteLosses
from pipebench.theory.pumps import covers

_BALANCED_M = 1e-3


def cautions(losses: RouteLosses, duties: list[PumpDuty]) -> list[Notice]:
    found = [*_curves(losses), *_pumps(losses, duties), *_legs(losses), *_pipes(losses)]
    return list(dict.fromkeys(found))


def _l_min(flow_m3_s: float) -> str:
    return f"{round(flow_m3_s * 60_000, 1):g}"


def _curves(losses: RouteLosses) -> Iterator[Notice]:
    bench = losses.bench
    for step, flow in zip(losses.layout.steps, losses.flows, strict=True):
        if name := step.element.pump:
            code, curve = "pump_curve_extrapolated", bench.pumps[name].curve
        elif (name := step.element.fitting) and flow.flow_m3_s:
            code, curve = "loss_curve_extrapolated", bench.fittings[name].curve
        else:
            continue
        if len(curve) > 1 and not covers(curve, flow.flow_m3_s):
            message = _(
                "The curve of {name} is extrapolated to {flow} L/min: its points cover {low} to {high} L/min."
            )
            low, high = _l_min(min(curve)[0]), _l_min(max(curve)[0])
            yield Notice(code, message.format(name=name, flow=_l_min(flow.flow_m3_s), low=low, high=high))


def _pumps(losses: RouteLosses, duties: list[PumpDuty]) -> Iterator[Notice]:
    available = losses.available_head_m()
    if duties and available is not None and available < losses.tdh_m - 1e-9:
        message = _("The pumps cannot deliver this flow: it needs {needed} m and they give {given} m.")
        needed, given = f"{losses.tdh_m:.2f}", f"{max(available, 0):.2f}"
        yield Notice("beyond_operating_point", message.format(needed=needed, given=given))
    for duty in duties:
        power = duty.shaft_power_w or duty.hydraulic_power_w
        if duty.nameplate_power_w and power > duty.nameplate_power_w:
            message = _("{name} would need at least {needed} W, and its nameplate gives {given} W.")
            needed, given = f"{power:.0f}", f"{duty.nameplate_power_w:.0f}"
            yield Notice("motor_overloaded", message.format(name=duty.pump, needed=needed, given=given))
        if losses.bench.pumps[duty.pump].npsh_required and None in (
            duty.npsh_available_m,
            duty.npsh_required_m,
        ):
            message = _(
                "The NPSH of {name} is not checked: give its height, and its NPSH required at this flow."
            )
            yield Notice("npsh_not_checked", message.format(name=duty.pump))
        if duty.npsh_available_m is not None:
            # The altitude matters only where there is a requirement to meet.
            known = losses.bench.site.air_pressure_pa is not None or duty.npsh_required_m is None
            for notice in npsh_cautions(duty.npsh_available_m, duty.npsh_required_m, site_known=known):
                yield Notice(notice.code, f"{duty.pump}: {notice.message}")


def _legs(losses: RouteLosses) -> Iterator[Notice]:
    steps, energies = losses.layout.steps, EnergyLine(losses).before_and_after_m
    last_steps = {(step.stage, step.leg): index for index, step in enumerate(steps) if step.uneven}
    for index in last_steps.values() if losses.flow_m3_s else ():
        stretch = steps[index].stretch
        at_join_m = next(energies[i][0] for i, step in enumerate(steps) if step.stage > steps[index].stage)
        if not losses.shares[index]:
            message = _(
                "Nothing flows through {stretch}. Without a check valve, water would run back through it."
            )
            yield Notice("leg_without_flow", message.format(stretch=stretch))
        elif abs(energies[index][1] - at_join_m) > _BALANCED_M:
            message = _(
                "The flow through {stretch} is uncertain: no steady split balances the parallel legs."
            )
            yield Notice("unsteady_split", message.format(stretch=stretch))


def _pipes(losses: RouteLosses) -> Iterator[Notice]:
    fluid = losses.bench.fluid
    for flow in losses.pipes.values():
        if flow.friction_factor:
            yield from flow_cautions(
                flow.pipe,
                losses.bench.pipes[flow.pipe].bore,
                flow.velocity_m_s,
                flow.reynolds,
                fluid.friction_method,
                turbulent_only=fluid.turbulent_only,
            )
