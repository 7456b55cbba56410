"""A route's prediction, as results for a report."""

from collections.abc import Iterator, Sequence

from pipebench.bench import Bench
from pipebench.i18n import _
from pipebench.report.tabulate import figures, findings, like, metres, named, series, table
from pipebench.report.working import WorkedPipe, step
from pipebench.results import Axis, Column, Fact, Plot, Results, ResultTable, Series, Step, Worked
from pipebench.theory import Prediction, RouteCurves, grade_lines, route_curves
from pipebench.theory.losses import MAX_FLOW_M3_S, RouteLosses


def prediction_results(bench: Bench, prediction: Prediction) -> Results:
    """`bench` is the one that `prediction` was made for."""
    route, flow, celsius = prediction.route, prediction.flow_m3_s, prediction.temperature_c
    curves = route_curves(bench, route, None, celsius)
    if flow > curves.points[-1].flow_m3_s:
        top = min(1.1 * flow, MAX_FLOW_M3_S)
        curves = route_curves(bench, route, [top * (n / 40) for n in range(41)], celsius)
    asked = [] if prediction.at_operating_point else [(flow, prediction.tdh_m)]
    operating = prediction.at_operating_point
    return Results(
        title=_("Prediction for {bench}, {route}").format(bench=bench.name, route=route),
        facts=(
            Fact(_("Bench"), bench.title or bench.name),
            route_fact(bench, route),
            Fact(_("Water"), f"{celsius:g} °C, {bench.fluid.density_at(celsius):.1f} kg/m³"),
            Fact(_("Friction formula"), prediction.friction_method.title()),
            *assumptions(bench),
            no_interval(),
        ),
        results=figures(
            (
                like("flow", "predicted", label=_("Flow at the operating point"))
                if operating
                else like("flow", "raw"),
                flow,
            ),
            (metres("tdh", _("Total dynamic head")), prediction.tdh_m),
            (metres("static_lift", _("Static lift"), "raw"), prediction.static_lift_m),
            (like("velocity_head", "predicted"), prediction.velocity_head_m),
            (metres("friction_loss", _("Friction loss")), prediction.friction_loss_m),
            (metres("fitting_loss", _("Fitting loss")), prediction.fitting_loss_m),
            (metres("pump_head", _("Head of the pumps")), prediction.pump_head_m),
            (like("hydraulic_power", "predicted"), prediction.hydraulic_power_w),
        ),
        tables=(*_items(prediction), *_flows(prediction), *_spans(prediction), *_pumps(prediction)),
        plots=(
            curves_plot(curves, series(_("At the given flow"), asked, "points", "predicted")),
            _grade_plot(bench, prediction),
        ),
        worked=Worked(_("The total head, step by step"), tuple(_steps(bench, prediction))),
        warnings=findings(prediction.warnings),
    )


def no_interval() -> Fact:
    words = _("Nothing here was measured. It rests on handbook coefficients, and has no interval.")
    return Fact(_("Uncertainty"), words)


def route_fact(bench: Bench, route: str) -> Fact:
    about, valves = bench.route(route).description.rstrip("."), bench.layout(route).valves
    parts = [about, _("Open valves: {names}").format(names=", ".join(valves)) if valves else ""]
    return Fact(_("Route"), ". ".join(filter(None, [route, *parts])))


def assumptions(bench: Bench) -> list[Fact]:
    assumed = [f"[{kind}] {', '.join(names)}" for kind, names in bench.assumptions().items()]
    return [Fact(_("Assumed in the bench file"), "; ".join(assumed))] if assumed else []


def curves_plot(curves: RouteCurves, points: Sequence[Series]) -> Plot:
    system = [(point.flow_m3_s, point.tdh_m) for point in curves.points]
    pump = [(point.flow_m3_s, point.pump_head_m) for point in curves.points]
    crossing = [(point.flow_m3_s, point.tdh_m) for point in [curves.operating_point] if point]
    drawn = (
        *points,
        *series(_("System curve"), system, "line", "predicted"),
        *series(_("Pump curve"), pump, "line", "predicted"),
        *series(_("Operating point"), crossing, "points", "predicted"),
    )
    title = _("Curves of {route}").format(route=curves.route)
    return Plot(f"curves-{curves.route}", title, Axis(like("flow")), Axis(like("head")), drawn)


def _grade_plot(bench: Bench, prediction: Prediction) -> Plot:
    points = grade_lines(bench, prediction.route, prediction.flow_m3_s, prediction.temperature_c).points
    drawn = (
        *series(
            like("energy_grade").label, [(p.distance_m, p.energy_m) for p in points], "line", "predicted"
        ),
        *series(
            like("hydraulic_grade").label,
            [(p.distance_m, p.piezometric_m) for p in points],
            "line",
            "predicted",
        ),
    )
    axes = Axis(metres("distance", _("Distance along the pipe"))), Axis(like("head"))
    return Plot("grade_lines", _("Energy and hydraulic grade lines"), *axes, drawn)


def item_columns() -> tuple[Column, ...]:
    return (
        named("item", _("Item")),
        metres("length", _("Length"), "raw"),
        Column("k", "K", origin="predicted"),
        like("head_loss", "predicted"),
    )


def _items(prediction: Prediction) -> list[ResultTable]:
    rows = [
        (
            item.stretch,
            f"{item.count} × {item.fitting}" + (f" ({item.valve})" if item.valve else "")
            if item.fitting
            else f"{_('Pipe')} {item.pipe}",
            *(item.length_m, item.k, item.loss_m),
        )
        for item in prediction.items
    ]
    return table("items", _("Losses, item by item"), (named("stretch", _("Stretch")), *item_columns()), rows)


def _flows(prediction: Prediction) -> list[ResultTable]:
    share = like("efficiency", "predicted", "share", _("Share of the flow"))
    quantities = [like(name, "predicted") for name in ("velocity", "reynolds", "friction_factor")]
    pipes = [
        (
            *(pipe.pipe, pipe.regime_words if pipe.friction_factor else ""),
            *(pipe.share, pipe.velocity_m_s, pipe.reynolds, pipe.friction_factor or None),
        )
        for pipe in prediction.pipes
    ]
    legs = [(", ".join(leg.stretches), leg.flow_m3_s, leg.share, leg.loss_m) for leg in prediction.branches]
    of_pipes = (named("pipe", _("Pipe")), named("regime", _("Regime")), share, *quantities)
    of_legs = (named("branch", _("Branch")), like("flow", "predicted"), share, like("head_loss", "predicted"))
    return [
        *table("velocities", _("Flow in each pipe"), of_pipes, pipes),
        *table("branches", _("Parallel branches"), of_legs, legs),
    ]


def _spans(prediction: Prediction) -> list[ResultTable]:
    columns = (named("span", _("Span")), like("head_loss", "predicted"), like("note"))
    rows = [
        (span, loss, _("set by the throttle") if loss is None else "")
        for span, loss in prediction.span_losses_m.items()
    ]
    return table("spans", _("Losses between the taps"), columns, rows)


def pump_columns() -> dict[str, Column]:
    columns = (
        *(like(name, "predicted") for name in ("flow", "head", "hydraulic_power")),
        like("efficiency", "predicted", label=_("Pump efficiency")),
        like("input_power", "predicted", "shaft_power_w", _("Shaft power")),
        like("input_power", "predicted", "motor_power_w", _("Motor power")),
        like("nameplate_power"),
        metres("npsh_available", _("NPSH available")),
        metres("npsh_required", _("NPSH required")),
    )
    return {column.key: column for column in columns}


def _pumps(prediction: Prediction) -> list[ResultTable]:
    columns = pump_columns()
    rows = [(duty.pump, *(getattr(duty, key) for key in columns)) for duty in prediction.pumps]
    return table("pumps", _("Pumps"), (named("pump", _("Pump")), *columns.values()), rows)


def _steps(bench: Bench, prediction: Prediction) -> Iterator[Step]:
    """The length of pipe and the fitting that lose most, then the totals."""
    losses = RouteLosses(bench, prediction.route, prediction.flow_m3_s, prediction.temperature_c)
    steps, gravity = losses.layout.steps, bench.fluid.gravity
    ranked = sorted((i for i in losses.way if losses.losses_m[i] > 0), key=lambda i: -losses.losses_m[i])
    for index in [i for i in ranked if steps[i].element.length][:1]:
        flow, pipe = losses.flows[index], bench.pipes[steps[index].pipe]
        given = steps[index].pipe in bench.friction_factors.get(prediction.route, {})
        yield from WorkedPipe(
            name=steps[index].stretch,
            flow=flow.flow_m3_s,
            bore=pipe.bore,
            length=steps[index].element.length or 0.0,
            roughness=pipe.roughness,
            reynolds=flow.reynolds,
            method=None if given else prediction.friction_method,
            factor=flow.friction_factor or 0.0,
            loss=losses.losses_m[index],
        ).steps(gravity)
    for index in [i for i in ranked if steps[i].element.fitting][:1]:
        element, speed, loss = steps[index].element, losses.flows[index].velocity_m_s, losses.losses_m[index]
        inputs = (loss * 2 * gravity / speed**2, speed, gravity)
        yield step(
            f"{element.count} × {element.fitting}", "hm = K v²/2g", "{} × {}² / (2 × {})", inputs, loss, "m"
        )
    inputs = (prediction.outlet_velocity_m_s, gravity)
    yield step(
        _("Velocity head at the outlet"),
        "hv = v²/2g",
        "{}² / (2 × {})",
        inputs,
        prediction.velocity_head_m,
        "m",
    )
    parts = (
        prediction.static_lift_m,
        prediction.velocity_head_m,
        losses.friction_loss_m,
        losses.fitting_loss_m,
    )
    yield step(
        _("Total dynamic head"), "H = Δz + hv + Σhf + Σhm", "{} + {} + {} + {}", parts, losses.tdh_m, "m"
    )
