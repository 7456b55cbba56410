"""pipebench predict"""

from typing import TYPE_CHECKING, Annotated

import typer

from pipebench.cli.common import BenchArgument, JsonOption, LanguageOption, print_json, warn
from pipebench.cli.report import CsvDecimalOption, OverwriteOption, ReportOption, Reports
from pipebench.cli.tables import litres_a_minute, metres, print_table, right
from pipebench.i18n import N_, _, language

if TYPE_CHECKING:
    from pipebench.theory import GradeLines, Prediction, RouteCurves
    from pipebench.theory.duty import PumpDuty
    from pipebench.theory.pipework import PipeFlow
    from pipebench.theory.prediction import Item

_KINDS = {
    "pipe": N_("pipe"),
    "fitting": N_("fitting"),
    "pump": N_("pump"),
    "meter": N_("meter"),
    "tap": N_("tap"),
}


def command(
    bench: BenchArgument,
    route: Annotated[
        str | None, typer.Option("--route", metavar="R", help="The route, if the bench has several.")
    ] = None,
    flow: Annotated[
        str | None,
        typer.Option("--flow", metavar="Q", help='Such as "93 L/min". Left out: the operating point.'),
    ] = None,
    temperature: Annotated[
        str | None,
        typer.Option("--temperature", metavar="T", help='Such as "18 C". Left out: the bench file\'s.'),
    ] = None,
    friction: Annotated[
        str | None,
        typer.Option(
            "--friction", metavar="METHOD", help="colebrook, swamee-jain, blasius or hazen-williams."
        ),
    ] = None,
    altitude: Annotated[
        str | None, typer.Option("--altitude", metavar="Z", help='For NPSH, such as "2700 m".')
    ] = None,
    curves: Annotated[
        bool, typer.Option("--curves", help="Add the system curve and the pump curve.")
    ] = False,
    grades: Annotated[
        bool, typer.Option("--grade-lines", help="Add the energy and hydraulic grade lines.")
    ] = False,
    report: ReportOption = None,
    overwrite: OverwriteOption = False,
    csv_decimal: CsvDecimalOption = None,
    lang: LanguageOption = None,
    as_json: JsonOption = False,
) -> None:
    """Predict a route's losses at a flow, or its operating point."""
    from pipebench.bench import load_bench
    from pipebench.errors import InputError
    from pipebench.theory import grade_lines, predict, route_curves
    from pipebench.units import parse_altitude, parse_quantity

    with language(lang):
        altitude_m = None if altitude is None else parse_altitude(altitude)
        temperature_c = None if temperature is None else parse_quantity(temperature, "degC")
        loaded = load_bench(bench).with_options(friction=friction, altitude_m=altitude_m)
        if route is None and len(loaded.routes) > 1:
            raise InputError(
                _("The bench {bench} has several routes.").format(bench=loaded.name),
                _("Add --route, from: {names}.").format(names=", ".join(loaded.routes)),
            )
        route = next(iter(loaded.routes)) if route is None else route
        reports = Reports(report, overwrite, csv_decimal, [bench])
        result = predict(loaded, route, None if flow is None else parse_quantity(flow, "m3/s"), temperature_c)
        swept = route_curves(loaded, route, None, temperature_c) if curves else None
        lines = grade_lines(loaded, route, result.flow_m3_s, temperature_c) if grades else None
        if as_json:
            extras = {"curves": swept, "grade_lines": lines}
            print_json(result.to_json() | {key: extra.to_json() for key, extra in extras.items() if extra})
        else:
            _show(result)
            if swept:
                _show_curves(swept)
            if lines:
                _show_grade_lines(lines)
        warn(result.warnings)
        if report:
            from pipebench.report import prediction_results

            reports.save([prediction_results(loaded, result)])


def _item_row(item: "Item") -> tuple[str, ...]:
    what = f"{item.count} x {item.fitting}"
    if item.fitting is None:
        what = _("{length:g} m of {pipe}").format(length=item.length_m, pipe=item.pipe)
    k = "" if item.k is None else f"{item.k:.2f}"
    return item.stretch, what + (f" ({item.valve})" if item.valve else ""), k, metres(item.loss_m)


def _pipe_row(pipe: "PipeFlow") -> tuple[str, ...]:
    share = _("{percent:.3g} % of the flow").format(percent=100 * pipe.share)
    return (
        pipe.pipe + ("" if pipe.share == 1 else f" ({share})"),
        f"{pipe.velocity_m_s:.3f}",
        f"{pipe.reynolds:.0f}",
        pipe.regime_words if pipe.friction_factor else _("still"),
        f"{pipe.friction_factor:.4f}" if pipe.friction_factor else "-",
    )


def _show(result: "Prediction") -> None:
    title = _("Predicted for {bench}, {route}, at {flow} L/min").format(
        bench=result.bench, route=result.route, flow=litres_a_minute(result.flow_m3_s)
    )
    print(title + (", " + _("its operating point") if result.at_operating_point else ""))
    opened = _("Open: {valves}.").format(valves=", ".join(result.open_valves))
    water = _("Water at {celsius:g} °C.").format(celsius=result.temperature_c)
    print(f"{water} {opened}" if result.open_valves else water)
    loss = _("Loss") + ", m"
    print_table((_("Stretch"), _("Item"), *right("K", loss)), [_item_row(item) for item in result.items])
    print_table(
        (_("Parallel branch"), *right("Q, L/min", _("Share"), loss)),
        [
            (
                ", ".join(leg.stretches),
                litres_a_minute(leg.flow_m3_s),
                f"{100 * leg.share:.1f} %",
                metres(leg.loss_m),
            )
            for leg in result.branches
        ],
    )
    print_table((_("Pipe"), ">v, m/s", ">Re", _("Regime"), ">f (Darcy)"), list(map(_pipe_row, result.pipes)))
    print_table(
        (_("Span"), *right(loss)),
        [
            (name, _("set by the throttle") if m is None else metres(m))
            for name, m in result.span_losses_m.items()
        ],
    )
    _show_pumps(result.pumps)
    totals = {
        _("Static lift"): result.static_lift_m,
        _("Velocity head"): result.velocity_head_m,
        _("Friction loss"): result.friction_loss_m,
        _("Fitting loss"): result.fitting_loss_m,
        _("Total dynamic head"): result.tdh_m,
        _("Head of the pumps"): result.pump_head_m,
    }
    print_table((_("Predicted"), ">m"), [(name, metres(m)) for name, m in totals.items() if m is not None])


def _show_pumps(pumps: "list[PumpDuty]") -> None:
    figures = (
        (_("Flow") + ", L/min", "flow_m3_s", 60_000, 1),
        (_("Head") + ", m", "head_m", 1, 3),
        (_("Hydraulic power") + ", W", "hydraulic_power_w", 1, 1),
        (_("Efficiency") + ", %", "efficiency", 100, 1),
        (_("Shaft power") + ", W", "shaft_power_w", 1, 0),
        (_("Motor power") + ", W", "motor_power_w", 1, 0),
        (_("Nameplate power") + ", W", "nameplate_power_w", 1, 0),
        (_("NPSH available") + ", m", "npsh_available_m", 1, 2),
        (_("NPSH required") + ", m", "npsh_required_m", 1, 2),
    )
    rows = []
    for label, key, scale, digits in figures:
        values = [getattr(pump, key) for pump in pumps]
        if any(value is not None for value in values):
            rows.append((label, *("-" if v is None else f"{v * scale:.{digits}f}" for v in values)))
    print_table((_("Pump"), *(f">{pump.pump}" for pump in pumps)), rows)


def _show_curves(curves: "RouteCurves") -> None:
    print_table(
        (*right("Q, L/min", _("System curve") + ", m", _("Pump curve") + ", m"), ""),
        [
            (
                litres_a_minute(point.flow_m3_s),
                metres(point.tdh_m),
                metres(point.pump_head_m),
                _("extrapolated") if point.extrapolated else "",
            )
            for point in curves.points[::2]
        ],
    )


def _show_grade_lines(lines: "GradeLines") -> None:
    # Each element has a point at its start and one at its end.
    print_table(
        (
            _("After"),
            *right(*(f"{each}, m" for each in (_("Distance"), _("Energy line"), _("Hydraulic line")))),
        ),
        [
            (
                f"{_(_KINDS[p.kind])} {p.name}",
                f"{p.distance_m:.3f}",
                f"{p.energy_m:.3f}",
                f"{p.piezometric_m:.3f}",
            )
            for p in lines.points[1::2]
        ],
    )
