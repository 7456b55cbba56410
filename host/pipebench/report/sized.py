"""A sized line, as results for a report."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from pipebench.i18n import _
from pipebench.report.predicted import item_columns, no_interval, pump_columns
from pipebench.report.tabulate import figures, findings, like, metres, named, series, table
from pipebench.report.working import WorkedPipe, step
from pipebench.results import Axis, Fact, Plot, Results, Step, Worked
from pipebench.sizing import SizedLine, Sizing
from pipebench_core import hydraulics

_LARGE_FLOW_M3_S = 0.005


def sizing_results(sizing: Sizing, gravity_m_s2: float = hydraulics.STANDARD_GRAVITY) -> Results:
    """`gravity_m_s2` is that of the water that it was sized for."""
    lines = [line for line in (sizing.suction, sizing.discharge) if line]
    pump = pump_columns()
    powers = [
        replace(pump[f"{name}_power_w"], display_unit="kW", scale=0.001)
        for name in ("hydraulic", "shaft", "motor")
    ]
    flow = like("flow", "raw")
    flow = replace(flow, display_unit="m³/h", scale=3600) if sizing.flow_m3_s > _LARGE_FLOW_M3_S else flow
    side, speed = named("side", _("Line")), like("velocity", "predicted")
    bores = (side, named("choice", _("Choice")), named("size", _("Nominal size")), like("bore"), speed)
    return Results(
        title=_("Sizing of a pumped line"),
        facts=tuple(_facts(sizing)),
        results=figures(
            (flow, sizing.flow_m3_s),
            *(
                (like("bore", "predicted", f"{x.side}_bore_m", f"{_('Bore')} ({_(x.side)})"), x.bore_m)
                for x in lines
            ),
            (metres("static_lift", _("Static lift"), "raw"), sizing.static_lift_m),
            (like("head_loss", "predicted"), sizing.loss_m or None),
            (metres("head", _("Head of the pump")), sizing.head_m),
            *((column, getattr(sizing, column.key)) for column in powers),
            (pump["npsh_available_m"], sizing.npsh_available_m),
            (replace(pump["npsh_required_m"], origin="raw"), sizing.npsh_required_m),
        ),
        tables=(
            *table("bores", _("Choice of the bore"), bores, [row for line in lines for row in _bores(line)]),
            *table(
                "items",
                _("Losses, item by item"),
                (side, *item_columns(), named("source", _("Source"))),
                [row for line in lines for row in _items(line)],
            ),
        ),
        plots=(_velocity_plot(sizing, lines),),
        worked=Worked(_("The sizing, step by step"), tuple(_steps(sizing, gravity_m_s2))),
        warnings=findings(sizing.warnings),
    )


def _facts(sizing: Sizing) -> Iterator[Fact]:
    wall = (
        f"C = {sizing.hazen_williams_c:g}"
        if sizing.hazen_williams_c
        else f"ε = {sizing.roughness_m * 1000:g} mm"
    )
    yield Fact(_("Water"), f"{sizing.temperature_c:g} °C, {sizing.density_kg_m3:.1f} kg/m³")
    yield Fact(_("Pipe"), f"{sizing.standard}, {wall}")
    yield Fact(_("Friction formula"), sizing.friction_method.title())
    if sizing.air_pressure_pa:
        yield Fact(_("Air pressure"), f"{sizing.air_pressure_pa / 1000:.1f} kPa")
        yield Fact(_("Vapour pressure"), f"{sizing.vapour_pressure_pa / 1000:.2f} kPa")
    yield no_interval()


def _bores(line: SizedLine) -> Iterator[tuple[Any, ...]]:
    side = _(line.side)
    if line.required_bore_m:
        yield side, _("for the target velocity"), "", round(line.required_bore_m, 5), line.target_velocity_m_s
    for words, choice in ((_("next size up"), line.next_size), (_("size below"), line.smaller_size)):
        if choice:
            yield side, words, choice.size, choice.bore_m, choice.velocity_m_s
    yield side, _("used"), line.size, line.bore_m, line.velocity_m_s


def _items(line: SizedLine) -> Iterator[tuple[Any, ...]]:
    side = _(line.side)
    if line.length_m:
        yield side, _("Pipe"), line.length_m, None, line.friction_loss_m, ""
    for each in line.fittings:
        name = f"{each.count} × {each.fitting}" if each.fitting else _("Other fittings")
        yield side, name, None, each.k, each.loss_m, each.source
    if line.other_loss_m:
        yield side, _("Other loss"), None, None, line.other_loss_m, ""


def _velocity_plot(sizing: Sizing, lines: Sequence[SizedLine]) -> Plot:
    choices = [each for line in lines for each in (line.smaller_size, line.next_size) if each]
    sizes = [each.bore_m for each in (*lines, *choices)]
    low, high = 0.8 * min(sizes), 1.25 * max(sizes)
    curve = [
        (bore, hydraulics.velocity(sizing.flow_m3_s, bore))
        for bore in (low + (high - low) * n / 40 for n in range(41))
    ]
    drawn = series(_("At the given flow"), curve, "line", "predicted")
    others = [(each.bore_m, each.velocity_m_s) for each in choices if each.bore_m not in sizes[: len(lines)]]
    drawn += series(_("Neighbouring sizes"), others, "points", "predicted")
    for line in lines:
        label = " ".join(filter(None, [_(line.side).capitalize(), line.size]))
        drawn += series(label, [(line.bore_m, line.velocity_m_s)], "points", "predicted")
    return Plot(
        "velocity", _("Velocity against bore"), Axis(like("bore")), Axis(like("velocity")), tuple(drawn)
    )


def _steps(sizing: Sizing, gravity: float) -> Iterator[Step]:
    line, flow, pump = sizing.discharge, sizing.flow_m3_s, pump_columns()
    if line.required_bore_m and line.target_velocity_m_s:
        inputs = (flow, line.target_velocity_m_s)
        yield step(
            _("Required bore"),
            "D = √(4 Q / (π v))",
            "√(4 × {} / (π × {}))",
            inputs,
            line.required_bore_m,
            "m",
        )
    yield from WorkedPipe(
        name=_(line.side),
        flow=flow,
        bore=line.bore_m,
        length=line.length_m,
        roughness=sizing.roughness_m,
        reynolds=line.reynolds,
        method=sizing.friction_method,
        factor=line.friction_factor,
        loss=line.friction_loss_m,
    ).steps(gravity)
    if line.fittings:
        inputs = (math.fsum(each.k for each in line.fittings), line.velocity_m_s, gravity)
        yield step(
            _("Fitting loss"), "hm = ΣK v²/2g", "{} × {}² / (2 × {})", inputs, line.fitting_loss_m, "m"
        )
    before = sizing.suction.loss_m if sizing.suction else 0.0
    if sizing.head_m is not None and sizing.hydraulic_power_w is not None:
        inputs = (sizing.static_lift_m or 0.0, before, line.loss_m)
        yield step(_("Head of the pump"), "H = Δz + hs + hd", "{} + {} + {}", inputs, sizing.head_m, "m")
        inputs, power = (sizing.density_kg_m3, gravity, flow, max(sizing.head_m, 0)), sizing.hydraulic_power_w
        yield step(pump["hydraulic_power_w"].label, "Ph = ρ g Q H", "{} × {} × {} × {}", inputs, power, "W")
        for key, formula in (("shaft_power_w", "Ps = Ph / η"), ("motor_power_w", "Pm = Ps / ηm")):
            if taken := getattr(sizing, key):
                yield step(pump[key].label, formula, "{} / {}", (power, power / taken), taken, "W")
                power = taken
    if sizing.npsh_available_m is not None and sizing.air_pressure_pa:
        pressures = (sizing.air_pressure_pa, sizing.vapour_pressure_pa)
        weight = sizing.density_kg_m3 * gravity
        lift = round((pressures[0] - pressures[1]) / weight - before - sizing.npsh_available_m, 9) + 0.0
        formula, numbers = "NPSHa = (pa − pv) / ρg − zs − hs", "({} − {}) / {} − ({}) − {}"
        inputs = (*pressures, weight, lift, before)
        yield step(pump["npsh_available_m"].label, formula, numbers, inputs, sizing.npsh_available_m, "m")
