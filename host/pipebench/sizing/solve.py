"""From a duty to its bores, head, power and NPSH."""

import math
from collections.abc import Iterator
from dataclasses import replace

from pipebench import atmosphere, catalogue
from pipebench.design_limits import flow_cautions, npsh_cautions
from pipebench.errors import InputError, Notice
from pipebench.i18n import N_, _
from pipebench.sizing.inputs import Line, Piping, Water, check_range
from pipebench.sizing.outputs import Choice, FittingLoss, SizedLine, Sizing
from pipebench.spelling import listed_name
from pipebench_core import hydraulics

_METHODS = (*hydraulics.FRICTION_METHODS, "hazen-williams")
# For thin liquids, in m/s.
_USUAL_VELOCITIES = {N_("suction"): (0.3, 0.9), N_("discharge"): (1.2, 3.0)}
_DEFAULT_VELOCITIES = {"suction": 0.9, "discharge": 1.5}


def size(
    flow_m3_s: float,
    discharge: Line | None = None,
    suction: Line | None = None,
    *,
    piping: Piping | None = None,
    water: Water | None = None,
    lift_m: float | None = None,
    efficiency: float | None = None,
    motor_efficiency: float | None = None,
    suction_lift_m: float | None = None,
    altitude_m: float | None = None,
    air_pressure_pa: float | None = None,
    npsh_required_m: float | None = None,
) -> Sizing:
    """Head needs `lift_m`, from one free surface to the other. NPSH needs `suction_lift_m`."""
    check_range("flow", flow_m3_s, 1e-9, 100, "m3/s")
    check_range("lift", lift_m, -1000, 2000, "m")
    check_range("suction lift", suction_lift_m, -1000, 1000, "m")
    check_range("air pressure", air_pressure_pa, 40e3, 110e3, "Pa")
    check_range("NPSH required", npsh_required_m, 0.01, 100, "m")
    for name, fraction in (("efficiency", efficiency), ("motor efficiency", motor_efficiency)):
        check_range(name, None if fraction is None else 100 * fraction, 1, 100, "%")
    _need(efficiency, lift_m, "The shaft power", "--lift")
    _need(motor_efficiency, efficiency, "The motor's power", "--efficiency")
    if altitude_m is not None:
        if air_pressure_pa is not None:
            raise InputError("Both the altitude and the air pressure are given.", "Give only one.")
        air_pressure_pa = atmosphere.air_pressure_pa(altitude_m)
    _need(npsh_required_m or air_pressure_pa, suction_lift_m, "The NPSH available", "--suction-lift")

    piping, water = _completed(piping or Piping()), water or Water()
    outlet = _size_line("discharge", discharge or Line(), flow_m3_s, piping, water)
    inlet = suction and _size_line("suction", suction, flow_m3_s, piping, water)
    lines = [line for line in (inlet, outlet) if line]
    warnings = [notice for line in lines for notice in _line_cautions(line, piping)]
    loss = math.fsum(line.loss_m for line in lines)

    head = hydraulic = shaft = motor = npsh = None
    if lift_m is not None:
        head = lift_m + loss
        hydraulic = water.specific_weight * flow_m3_s * max(head, 0)
        shaft = hydraulic / efficiency if efficiency else None
        motor = shaft / motor_efficiency if shaft is not None and motor_efficiency else None
        warnings += _head_cautions(head, outlet, water)
    if suction_lift_m is not None:
        site_known, air_pressure_pa = air_pressure_pa is not None, air_pressure_pa or atmosphere.SEA_LEVEL_PA
        npsh = (air_pressure_pa - water.vapour_pressure) / water.specific_weight - suction_lift_m
        npsh -= inlet.loss_m if inlet else 0
        warnings += npsh_cautions(npsh, npsh_required_m, site_known=site_known)
        if not (inlet and inlet.loss_m):
            message = _(
                "The suction line has no length or fittings, so the NPSH available leaves out its loss."
            )
            warnings.append(Notice("no_suction_loss", message))
    return Sizing(
        flow_m3_s=flow_m3_s,
        temperature_c=water.temperature_c,
        density_kg_m3=water.density,
        standard=piping.standard,
        roughness_m=piping.roughness_m or 0.0,
        hazen_williams_c=piping.c if piping.friction == "hazen-williams" else None,
        friction_method=piping.friction,
        discharge=outlet,
        suction=inlet,
        static_lift_m=lift_m,
        loss_m=loss,
        head_m=head,
        hydraulic_power_w=hydraulic,
        shaft_power_w=shaft,
        motor_power_w=motor,
        air_pressure_pa=air_pressure_pa,
        vapour_pressure_pa=water.vapour_pressure,
        npsh_available_m=npsh,
        npsh_required_m=npsh_required_m,
        warnings=warnings,
    )


def _need(given: float | None, needed: float | None, result: str, option: str) -> None:
    if given is not None and needed is None:
        raise InputError(f"{result} cannot be worked out without {option}.", f"Add {option}.")


def _completed(piping: Piping) -> Piping:
    listed = catalogue.pipe_sizes(piping.standard)[0]
    wall = catalogue.material(listed.material if piping.material is None else piping.material)
    method = listed_name(piping.friction, _METHODS, "friction method")
    if piping.c is not None and method != "hazen-williams":
        raise InputError(f"C is given, but {method} does not use it.", "Add --friction hazen-williams.")
    roughness = wall.roughness_m if piping.roughness_m is None else piping.roughness_m
    c = piping.c or wall.hazen_williams_c
    return replace(piping, standard=listed.standard, roughness_m=roughness, c=c, friction=method)


def _size_line(side: str, line: Line, flow: float, piping: Piping, water: Water) -> SizedLine:
    name, bore, target = None, line.bore_m, line.velocity_m_s
    if line.size is not None:
        listed = catalogue.pipe_size(line.size, piping.standard)
        name, bore = listed.size, listed.bore_m
    if bore is None:
        target = target or _DEFAULT_VELOCITIES[side]
    required = next_size = smaller = None
    if target:
        required = math.sqrt(4 * flow / (math.pi * target))
        sizes = catalogue.pipe_sizes(piping.standard)
        choices = [Choice(each.size, each.bore_m, hydraulics.velocity(flow, each.bore_m)) for each in sizes]
        next_size = next((each for each in choices if each.bore_m >= required), None)
        smaller = next((each for each in reversed(choices) if each.bore_m < required), None)
    if bore is None:
        if next_size is None:
            raise InputError(
                f"The {side} needs a bore of {required:.3g} m, more than any size of {piping.standard}.",
                "Check the flow's unit, share the flow among several lines, or give the bore.",
            )
        name, bore = next_size.size, next_size.bore_m
    velocity, gravity = hydraulics.velocity(flow, bore), water.gravity_m_s2
    reynolds = hydraulics.reynolds(velocity, bore, water.kinematic_viscosity)
    relative_roughness = (piping.roughness_m or 0) / bore
    if relative_roughness > 0.1:
        raise InputError(f"The roughness is over a tenth of the {side} bore.", "Check the units of both.")
    if piping.friction == "hazen-williams" and piping.c:
        factor = hydraulics.hazen_williams_factor(velocity, bore, piping.c, gravity)
    else:
        factor = hydraulics.friction_factor(reynolds, relative_roughness, piping.friction)
    friction = hydraulics.friction_loss(factor, line.length_m, bore, velocity, gravity)
    fittings = list(_fittings(line, bore, hydraulics.velocity_head(velocity, gravity)))
    fitting_loss = math.fsum(each.loss_m for each in fittings)
    return SizedLine(
        side=side,
        target_velocity_m_s=target,
        required_bore_m=required,
        next_size=next_size,
        smaller_size=smaller,
        size=name,
        bore_m=bore,
        length_m=line.length_m,
        velocity_m_s=velocity,
        reynolds=reynolds,
        friction_factor=factor,
        friction_loss_m=friction,
        fittings=fittings,
        fitting_loss_m=fitting_loss,
        other_loss_m=line.other_loss_m,
        loss_m=friction + fitting_loss + line.other_loss_m,
    )


def _fittings(line: Line, bore_m: float, velocity_head_m: float) -> Iterator[FittingLoss]:
    for name, count in line.fittings.items():
        listed = catalogue.handbook_k(name, bore_m)
        k = count * listed.k
        yield FittingLoss(listed.name, count, k, k * velocity_head_m, listed.source)
    if line.k:
        yield FittingLoss(None, 1, line.k, line.k * velocity_head_m, None)


def _line_cautions(line: SizedLine, piping: Piping) -> Iterator[Notice]:
    side = _(line.side)
    yield from flow_cautions(f"({side})", line.bore_m, line.velocity_m_s, line.reynolds, piping.friction)
    low, high = _USUAL_VELOCITIES[line.side]
    if not low <= round(line.velocity_m_s, 2) <= high:
        message = _("The {side} velocity, {v} m/s, is outside the usual {low} to {high} m/s.")
        message = message.format(side=side, v=f"{line.velocity_m_s:.3g}", low=low, high=high)
        if (below := line.smaller_size) and line.velocity_m_s < low <= below.velocity_m_s <= high:
            message += " " + _("{size} would give {v} m/s.").format(
                size=below.size, v=f"{below.velocity_m_s:.3g}"
            )
        yield Notice("unusual_velocity", message)


def _head_cautions(head_m: float, outlet: SizedLine, water: Water) -> Iterator[Notice]:
    if head_m <= 0:
        yield Notice("no_pump_needed", _("The fall alone drives this flow, so no pump is needed."))
    if all(each.fitting != "exit" for each in outlet.fittings):
        message = _("No exit is among the fittings. Unless K includes it, it adds {loss} m to the head.")
        loss = hydraulics.velocity_head(outlet.velocity_m_s, water.gravity_m_s2)
        yield Notice("no_exit_loss", message.format(loss=f"{loss:.3g}"))
