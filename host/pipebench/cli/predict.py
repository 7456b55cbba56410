"""pipebench predict"""

from typing import TYPE_CHECKING, Annotated

import typer

from pipebench.cli.common import BenchArgument, JsonOption, LanguageOption, print_json, warn
from pipebench.cli.report import CsvDecimalOption, OverwriteOption, ReportOption, Reports
from pipebench.cli.tables import litres_a_minute, metres, print_table

if TYPE_CHECKING:
    from pipebench.theory import GradeLines, Prediction, RouteCurves
    from pipebench.theory.duty import PumpDuty
    from pipebench.theory.prediction import Item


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
    from pipebench.i18n import language
    from pipebench.theory import grade_lines, predict, route_curves
    from pipebench.units import parse_altitude, parse_quantity

    altitude_m = None if altitude is None else parse_altitude(altitude)
    temperature_c = None if temperature is None else parse_quantity(temperature, "degC")
    loaded = load_bench(bench).with_options(friction=friction, altitude_m=altitude_m)
    if route is None and len(loaded.routes) > 1:
        raise InputError(
            f"The bench {loaded.name} has several routes.", f"Add --route, from: {', '.join(loaded.routes)}."
        )
    route = next(iter(loaded.routes)) if route is None else route
    with language(lang):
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

        with language(lang):
            reports.save([prediction_results(loaded, result)])


def _item_row(item: "Item") -> tuple[str, ...]:
    what = f"{item.length_m:g} m of {item.pipe}" if item.fitting is None else f"{item.count} x {item.fitting}"
    k = "" if item.k is None else f"{item.k:.2f}"
    return item.stretch, what + (f" ({item.valve})" if item.valve else ""), k, metres(item.loss_m)


def _show(result: "Prediction") -> None:
    point = ", its operating point" if result.at_operating_point else ""
    print(
        f"Predicted for {result.bench}, {result.route}, at {litres_a_minute(result.flow_m3_s)} L/min{point}"
    )
    print(f"Water at {result.temperature_c:g} °C.", end=" " if result.open_valves else "\n")
    if result.open_valves:
        print(f"Open: {', '.join(result.open_valves)}.")
    print_table(("Stretch", "Item", ">K", ">Loss, m"), [_item_row(item) for item in result.items])
    print_table(
        ("Parallel branch", ">Q, L/min", ">Share", ">Loss, m"),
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
    print_table(
        ("Pipe", ">v, m/s", ">Re", "Regime", ">f (Darcy)"),
        [
            (
                pipe.pipe + ("" if pipe.share == 1 else f" ({100 * pipe.share:.3g} % of the flow)"),
                f"{pipe.velocity_m_s:.3f}",
                f"{pipe.reynolds:.0f}",
                pipe.regime if pipe.friction_factor else "still",
                f"{pipe.friction_factor:.4f}" if pipe.friction_factor else "-",
            )
            for pipe in result.pipes
        ],
    )
    print_table(
        ("Span", ">Loss, m"),
        [
            (name, "set by the throttle" if m is None else metres(m))
            for name, m in result.span_losses_m.items()
        ],
    )
    _show_pumps(result.pumps)
    totals = {
        "Static lift": result.static_lift_m,
        "Velocity head": result.velocity_head_m,
        "Friction loss": result.friction_loss_m,
        "Fitting loss": result.fitting_loss_m,
        "Total dynamic head": result.tdh_m,
        "Head of the pumps": result.pump_head_m,
    }
    print_table(("Predicted", ">m"), [(name, metres(m)) for name, m in totals.items() if m is not None])


def _show_pumps(pumps: "list[PumpDuty]") -> None:
    figures = (
        ("Flow, L/min", "flow_m3_s", 60_000, 1),
        ("Head, m", "head_m", 1, 3),
        ("Hydraulic power, W", "hydraulic_power_w", 1, 1),
        ("Efficiency, %", "efficiency", 100, 1),
        ("Shaft power, W", "shaft_power_w", 1, 0),
        ("Motor power, W", "motor_power_w", 1, 0),
        ("Nameplate power, W", "nameplate_power_w", 1, 0),
        ("NPSH available, m", "npsh_available_m", 1, 2),
        ("NPSH required, m", "npsh_required_m", 1, 2),
    )
    rows = []
    for label, key, scale, digits in figures:
        values = [getattr(pump, key) for pump in pumps]
        if any(value is not None for value in values):
            rows.append((label, *("-" if v is None else f"{v * scale:.{digits}f}" for v in values)))
    print_table(("Pump", *(f">{pump.pump}" for pump in pumps)), rows)


def _show_curves(curves: "RouteCurves") -> None:
    print_table(
        (">Q, L/min", ">System curve, m", ">Pump curve, m", ""),
        [
            (
                litres_a_minute(point.flow_m3_s),
                metres(point.tdh_m),
                metres(point.pump_head_m),
                "extrapolated" if point.extrapolated else "",
            )
            for point in curves.points[::2]
        ],
    )


def _show_grade_lines(lines: "GradeLines") -> None:
    # Each element has a point at its start and one at its end.
    print_table(
        ("After", ">Distance, m", ">Energy line, m", ">Hydraulic line, m"),
        [
            (f"{p.kind} {p.name}", f"{p.distance_m:.3f}", f"{p.energy_m:.3f}", f"{p.piezometric_m:.3f}")
            for p in lines.points[1::2]
        ],
    )
