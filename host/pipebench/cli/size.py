"""pipebench size"""

import re
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pipebench.cli.common import JsonOption, LanguageOption, print_json, warn
from pipebench.cli.report import CsvDecimalOption, OverwriteOption, ReportOption, Reports
from pipebench.cli.tables import litres_a_minute, metres, print_table, right
from pipebench.errors import InputError
from pipebench.i18n import _, language

if TYPE_CHECKING:
    from pipebench.sizing import Line, SizedLine, Sizing

Text = str | None
Texts = list[str] | None


def _option(metavar: str, words: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=words)


def command(
    flow: Annotated[Text, _option("Q", 'The flow of one pump, such as "175 m3/h".')] = None,
    lift: Annotated[Text, _option("H", "From the lower free surface to the upper one.")] = None,
    velocity: Annotated[Text, _option("V", "The discharge's target. Left out: 1.5 m/s.")] = None,
    bore: Annotated[Text, _option("D", "The real bore to use. Left out: the next size.")] = None,
    size: Annotated[Text, _option("NOMINAL", 'The nominal size to use, such as "8 in" or DN200.')] = None,
    length: Annotated[Text, _option("L", "Of the discharge pipe.")] = None,
    fitting: Annotated[Texts, _option("NAME[=COUNT]", "Such as elbow-90=3. Repeat it for each kind.")] = None,
    k: Annotated[Text, _option("K", "The sum of any other loss coefficients.", "--k")] = None,
    loss: Annotated[Text, _option("H", 'Any other loss at this flow, such as a filter\'s "0.3 bar".')] = None,
    suction_velocity: Annotated[Text, _option("V", "The suction's target. Left out: 0.9 m/s.")] = None,
    suction_bore: Annotated[Text, _option("D", "As --bore, before the pump.")] = None,
    suction_size: Annotated[Text, _option("NOMINAL", "As --size, before the pump.")] = None,
    suction_length: Annotated[Text, _option("L", "As --length, before the pump.")] = None,
    suction_fitting: Annotated[Texts, _option("NAME[=COUNT]", "As --fitting, before the pump.")] = None,
    suction_k: Annotated[Text, _option("K", "As --k, before the pump.")] = None,
    suction_loss: Annotated[Text, _option("H", "As --loss, before the pump.")] = None,
    suction_lift: Annotated[Text, _option("H", "Of the pump over the water; negative if flooded.")] = None,
    standard: Annotated[str, _option("NAME", "The pipe standard.")] = "steel-sch40",
    material: Annotated[Text, _option("NAME", "Left out: the standard's.")] = None,
    roughness: Annotated[Text, _option("E", "Left out: the material's.")] = None,
    friction: Annotated[
        str, _option("METHOD", "colebrook, swamee-jain, blasius or hazen-williams.")
    ] = "colebrook",
    c: Annotated[Text, _option("C", "Hazen-Williams C. Left out: the material's.", "--c")] = None,
    efficiency: Annotated[Text, _option("E", 'The pump\'s, such as "70 %".')] = None,
    motor_efficiency: Annotated[Text, _option("E", "That of the motor and drive.")] = None,
    npsh_required: Annotated[Text, _option("H", "From the pump's datasheet.")] = None,
    altitude: Annotated[Text, _option("Z", 'Such as "2700 m". Left out: sea level.')] = None,
    air_pressure: Annotated[Text, _option("P", "Absolute, or as a head, in place of the altitude.")] = None,
    temperature: Annotated[str, _option("T", "The water's.")] = "20 C",
    density: Annotated[Text, _option("RHO", "Left out: from the temperature.")] = None,
    viscosity: Annotated[Text, _option("MU", 'Dynamic, such as "1 mPa.s". Left out: likewise.')] = None,
    vapour_pressure: Annotated[Text, _option("P", "A pressure or a head. Left out: likewise.")] = None,
    gravity: Annotated[str, _option("G", "The acceleration of gravity.")] = "9.80665 m/s2",
    listing: Annotated[
        Text, _option("WHAT", "Print the catalogue instead: fittings, materials or pipes.", "--list")
    ] = None,
    report: ReportOption = None,
    overwrite: OverwriteOption = False,
    csv_decimal: CsvDecimalOption = None,
    lang: LanguageOption = None,
    as_json: JsonOption = False,
) -> None:
    """Find the bore, head, power and NPSH for a duty."""
    from dataclasses import replace

    from pipebench import sizing
    from pipebench.cli.catalogue import print_catalogue

    with language(lang):
        reports = Reports(report, overwrite, csv_decimal)
        if listing is not None and report:
            raise InputError("--list makes no report.", "Leave out one of --list and --report.")
        if listing is not None:
            print_catalogue(listing, standard, size, _read("--bore", bore, "m"), as_json=as_json)
            return
        flow_m3_s = _read("--flow", flow, "m3/s")
        if flow_m3_s is None:
            raise InputError(_("No flow is given."), _('Add one, such as --flow "175 m3/h".'))
        water = sizing.Water(
            density_kg_m3=_read("--density", density, "kg/m3"),
            viscosity_pa_s=_read("--viscosity", viscosity, "Pa*s"),
            temperature_c=_value("--temperature", temperature, "degC"),
            gravity_m_s2=_value("--gravity", gravity, "m/s2"),
        )
        vapour_pa = _absolute("--vapour-pressure", vapour_pressure, water.specific_weight)
        before = (suction_velocity, suction_bore, suction_size, suction_length, suction_k, suction_loss)
        result = sizing.size(
            flow_m3_s,
            _line("--", velocity, bore, size, length, k, loss, fitting),
            _line("--suction-", *before, suction_fitting) if any(before) or suction_fitting else None,
            piping=sizing.Piping(
                standard=standard,
                material=material,
                roughness_m=_read("--roughness", roughness, "m"),
                c=_read("--c", c, "number"),
                friction=friction,
            ),
            water=replace(water, vapour_pressure_pa=vapour_pa),
            lift_m=_read("--lift", lift, "head"),
            efficiency=_fraction("--efficiency", efficiency),
            motor_efficiency=_fraction("--motor-efficiency", motor_efficiency),
            suction_lift_m=_read("--suction-lift", suction_lift, "head"),
            altitude_m=_read("--altitude", altitude, "altitude"),
            air_pressure_pa=_absolute("--air-pressure", air_pressure, water.specific_weight),
            npsh_required_m=_read("--npsh-required", npsh_required, "head"),
        )
        if as_json:
            print_json(result.to_json())
        else:
            _show(result)
        warn(result.warnings)
        if report:
            from pipebench.report import sizing_results

            reports.save([sizing_results(result, water.gravity_m_s2)])


def _value(option: str, text: str, kind: str) -> float:
    from pipebench.units import parse_as

    try:
        return parse_as(text, kind)
    except InputError as error:
        raise InputError(f"{option}: {error.cause}", error.remedy) from None


def _read(option: str, text: Text, kind: str) -> float | None:
    return None if text is None else _value(option, text, kind)


def _fraction(option: str, text: Text) -> float | None:
    """A bare 0.7 can only mean 70 %."""
    return _read(option, text, "number" if re.fullmatch(r"\s*0?[.,]\d+\s*", text or "") else "1")


def _absolute(option: str, text: Text, specific_weight: float) -> float | None:
    from pipebench.units import is_pressure

    if text is None:
        return None
    return _value(option, text, "Pa") if is_pressure(text) else _value(option, text, "m") * specific_weight


def _line(
    prefix: str, velocity: Text, bore: Text, size: Text, length: Text, k: Text, loss: Text, fittings: Texts
) -> "Line":
    from pipebench.sizing import Line

    counts: dict[str, int] = {}
    for typed in fittings or ():
        if not (found := re.fullmatch(r"([^=]+)(?:=\s*([0-9]{1,9})\s*)?", typed)):
            raise InputError(
                f"{prefix}fitting: {typed!r} is not a name and a count.", "Write it like elbow-90=3."
            )
        counts[found[1]] = counts.get(found[1], 0) + int(found[2] or 1)
    return Line(
        velocity_m_s=_read(f"{prefix}velocity", velocity, "m/s"),
        bore_m=_read(f"{prefix}bore", bore, "m"),
        size=size,
        length_m=_read(f"{prefix}length", length, "m") or 0.0,
        fittings=counts,
        k=_read(f"{prefix}k", k, "number") or 0.0,
        other_loss_m=_read(f"{prefix}loss", loss, "loss") or 0.0,
    )


def _show(result: "Sizing") -> None:
    flow = f"{litres_a_minute(result.flow_m3_s)} L/min ({result.flow_m3_s * 3600:.4g} m3/h)"
    wall = (
        f"C {result.hazen_williams_c:g}"
        if result.hazen_williams_c
        else _("roughness {size:g} mm").format(size=result.roughness_m * 1000)
    )
    print(_("Sized for {flow} of water at {celsius:g} °C.").format(flow=flow, celsius=result.temperature_c))
    print(
        _("Pipe: {standard}, {wall}, by {method}.").format(
            standard=result.standard, wall=wall, method=result.friction_method
        )
    )
    for line in (result.suction, result.discharge):
        if line:
            _show_line(line)
    figures = (
        (_("Static lift"), result.static_lift_m, 1, "m"),
        (_("Losses"), result.loss_m or None, 1, "m"),
        (_("Pump head"), result.head_m, 1, "m"),
        (_("Hydraulic power"), result.hydraulic_power_w, 1000, "kW"),
        (_("Shaft power"), result.shaft_power_w, 1000, "kW"),
        (_("Motor power"), result.motor_power_w, 1000, "kW"),
        (_("Air pressure"), result.air_pressure_pa, 1000, "kPa"),
        (_("NPSH available"), result.npsh_available_m, 1, "m"),
        (_("NPSH required"), result.npsh_required_m, 1, "m"),
    )
    print_table(
        (_("Predicted"), *right(_("Value")), _("Unit")),
        [(name, f"{value / scale:.3f}", unit) for name, value, scale, unit in figures if value is not None],
    )


def _show_line(line: "SizedLine") -> None:
    bores = [(_("Required"), line.required_bore_m, line.target_velocity_m_s)]
    for name, choice in ((_("Next size"), line.next_size), (_("Size below"), line.smaller_size)):
        if choice:
            bores.append((f"{name}: {choice.size}", choice.bore_m, choice.velocity_m_s))
    bores.append(
        (_("Used: {size}").format(size=line.size or _("the bore given")), line.bore_m, line.velocity_m_s)
    )
    print_table(
        (_("Suction") if line.side == "suction" else _("Discharge"), *right(_("Bore") + ", mm", "v, m/s")),
        [(name, f"{bore * 1000:.2f}", f"{velocity:.3f}") for name, bore, velocity in bores if bore],
    )
    pipe = _("{length:g} m of pipe").format(length=line.length_m)
    pipe += f", Re {line.reynolds:.0f}, f {line.friction_factor:.5f}"
    rows = [(pipe, "", metres(line.friction_loss_m))] if line.length_m else []
    rows += [
        (
            f"{each.count} x {each.fitting}" if each.fitting else _("other fittings"),
            f"{each.k:.2f}",
            metres(each.loss_m),
        )
        for each in line.fittings
    ]
    rows += [(_("other loss"), "", metres(line.other_loss_m))] if line.other_loss_m else []
    print_table((_("Item"), *right("K", _("Loss") + ", m")), rows)
