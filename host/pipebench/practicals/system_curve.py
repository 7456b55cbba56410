"""A route's system curve beside its pumps' measured head."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, Literal

from pipebench.bench import Bench
from pipebench.i18n import _
from pipebench.practicals.subjects import measured_spans
from pipebench.results import (
    Axis,
    Cell,
    Column,
    Fact,
    Finding,
    Plot,
    Result,
    Results,
    ResultTable,
    Series,
    Value,
)
from pipebench.theory import RouteCurves, route_curves
from pipebench.theory.losses import RouteLosses
from pipebench.uncertainty import UncertainPoint, expanded
from pipebench_core import hydraulics

_Row = dict[str, Any]


def system_curve(bench: Bench, route: str, points: Sequence[UncertainPoint]) -> Results:
    """Throttled, the pumps give more head than the route needs, so only its spans can test the theory."""
    spans, curves = _spans_end_to_end(bench, route), route_curves(bench, route)
    columns = {column.key: column for column in _columns()}
    rows = [_row(bench, point, spans) for point in points if point.flow_m3_s is not None]
    shown = tuple(column for key, column in columns.items() if any(row[key] is not None for row in rows))
    cells = tuple({column.key: row[column.key] for column in shown} for row in rows)
    heads = [ResultTable("points", _("Heads at each flow"), shown, cells)] if rows else []
    throttling = _(
        "The throttle burns the head that the route does not need. "
        "Only with it wide open is the pumps' head a point of the system curve."
    )
    facts = [Fact(_("How to read it"), throttling), Fact(_("Static lift"), f"{bench.routes[route].lift:g} m")]
    if spans:
        ends = [f"{name} ({bench.spans[name].inlet} → {bench.spans[name].outlet})" for name in spans]
        facts.append(Fact(_("Measured spans"), ", ".join(ends)))
    return Results(
        title=_("System curve of {route}").format(route=route),
        facts=tuple(facts),
        results=tuple(_results(curves, columns, rows)),
        tables=(*heads, _pipework(bench, route, curves), _readings(bench, route, spans, points)),
        plots=tuple(_plots(curves, columns, rows)),
        warnings=tuple(_warnings(bench, points)),
    )


def _results(curves: RouteCurves, columns: dict[str, Column], rows: list[_Row]) -> Iterator[Result]:
    if meeting := curves.operating_point:
        for key, like, label, number in (
            ("operating_flow_m3_s", "flow_m3_s", _("Predicted operating flow"), meeting.flow_m3_s),
            ("operating_head_m", "pump_head_m", _("Predicted operating head"), meeting.tdh_m),
        ):
            yield Result(replace(columns[like], key=key, label=label, origin="predicted"), Value(number))
    fastest = max(rows, key=lambda row: row["flow_m3_s"].value, default={})
    for key in filter(fastest.get, ("flow_m3_s", "pump_head_m")):
        yield Result(columns[key], fastest[key], _("at the highest flow captured"))


def _warnings(bench: Bench, points: Sequence[UncertainPoint]) -> Iterator[Finding]:
    if invalid := tuple(p.number for p in points if p.flow_m3_s is None or _pump_head(bench, p) is None):
        words = _("These points lack a valid flow or pump head: {points}.")
        yield Finding("left_out", words.format(points=", ".join(map(str, invalid))), invalid)
    for notice in dict.fromkeys(notice for point in points for notice in point.status.warnings):
        yield Finding(notice.code, notice.message)


def _plots(curves: RouteCurves, columns: dict[str, Column], rows: list[_Row]) -> Iterator[Plot]:
    def captured(key: str, style: Literal["points", "line"]) -> Series:
        pairs = sorted(((row["flow_m3_s"], row[key]) for row in rows if row[key]), key=lambda p: p[0].value)
        xs, ys = tuple(x for x, _y in pairs), tuple(y for _x, y in pairs)
        return Series(columns[key].label, xs, ys, style, columns[key].origin)

    def curve(label: str, key: str) -> Series:
        known = [point for point in curves.points if getattr(point, key) is not None]
        xs, ys = (tuple(Value(getattr(point, name)) for point in known) for name in ("flow_m3_s", key))
        return Series(label, xs, ys, "line", "predicted")

    heads = [
        curve(_("Head that the route needs, wide open"), "tdh_m"),
        curve(_("The pumps, by their maker"), "pump_head_m"),
        captured("pump_head_m", "points"),
    ]
    losses = [captured("predicted_span_loss_m", "line"), captured("span_loss_m", "points")]
    for key, title, label, series in (
        ("system", _("The system curve and the pumps' curve"), _("Head"), heads),
        ("spans", _("Loss in the measured spans"), _("Head loss"), losses),
    ):
        if drawn := tuple(each for each in series if each.x):
            yield Plot(key, title, Axis(columns["flow_m3_s"]), Axis(Column("head_m", label, "m", "m")), drawn)


def _pipework(bench: Bench, route: str, curves: RouteCurves) -> ResultTable:
    """What a student needs to work the system curve out by hand."""
    columns = (
        Column("pipe", _("Pipe"), origin="label"),
        Column("share", _("Part of the flow"), "", "%", 100, "raw"),
        Column("bore_m", _("Bore"), "m", "mm", 1000, "raw"),
        Column("length_m", _("Length"), "m", "m", origin="raw"),
        Column("k", _("Sum of the fittings' K"), origin="raw"),
    )
    theory = RouteLosses(bench, route, (curves.operating_point or curves.points[-1]).flow_m3_s, None)
    totals: dict[tuple[str, float], tuple[float, float]] = {}
    for index in theory.way:
        step, place = theory.layout.steps[index], (theory.flows[index].pipe, theory.shares[index])
        length, k = totals.get(place, (0.0, 0.0))
        if step.element.fitting:
            k += step.element.count * bench.fittings[step.element.fitting].k_in(bench.pipes[step.pipe])
        totals[place] = length + (step.element.length or 0.0), k
    rows = [
        [pipe, *(Value(round(number, 6)) for number in (share, bench.pipes[pipe].bore, length, round(k, 2)))]
        for (pipe, share), (length, k) in totals.items()
        if length or k
    ]
    return _table("route_pipes", _("Pipes and fittings of the route"), columns, rows)


def _readings(bench: Bench, route: str, spans: list[str], points: Sequence[UncertainPoint]) -> ResultTable:
    used = {tap for pump in bench.layout(route).pumps for tap in bench.pump_channels(pump)}
    used |= {channel for span in spans for channel in bench.span_channels(span)}
    names = [name for name in bench.channel_sensors() if name in used]
    label, flow = _columns()[:2]
    pressures = [Column(f"{name}_pa", name, "Pa", "kPa", 0.001, "raw") for name in names]
    rows = [
        [str(point.number), _cell(point.flow_m3_s), *(_cell(point.pressures_pa.get(name)) for name in names)]
        for point in points
    ]
    columns = (label, replace(flow, origin="raw"), *pressures)
    return _table("readings", _("The board's readings, averaged"), columns, rows)


def _table(key: str, title: str, columns: tuple[Column, ...], rows: Sequence[Sequence[Cell]]) -> ResultTable:
    keys = [column.key for column in columns]
    return ResultTable(key, title, columns, tuple(dict(zip(keys, row, strict=True)) for row in rows))


def _columns() -> list[Column]:
    def head(key: str, label: str) -> Column:
        return Column(key, label, "m", "m", origin="predicted" if key.startswith("predicted") else "measured")

    return [
        Column("point", _("Point"), origin="label"),
        Column("flow_m3_s", _("Flow"), "m3/s", "L/min", 60_000),
        Column("velocity_m_s", _("Outlet velocity"), "m/s", "m/s"),
        head("velocity_head_m", _("Outlet velocity head")),
        head("predicted_friction_loss_m", _("Predicted loss by friction")),
        head("predicted_fitting_loss_m", _("Predicted loss by fittings")),
        head("predicted_tdh_m", _("Predicted total dynamic head")),
        head("pump_head_m", _("Measured head of the pumps")),
        head("span_loss_m", _("Measured loss in the spans")),
        head("predicted_span_loss_m", _("Predicted loss in the spans")),
    ]


def _spans_end_to_end(bench: Bench, route: str) -> list[str]:
    """Measured spans that leave out the throttle and do not overlap, so that their losses add."""
    layout, chosen, taken = bench.layout(route), [], set()
    for name in sorted(measured_spans(bench, route), key=lambda name: -len(layout.spans[name])):
        inside = layout.spans[name]
        # Legs side by side overlap too.
        places = {("stage", layout.steps[i].stage) if layout.steps[i].share < 1 else i for i in inside}
        if layout.throttle not in inside and taken.isdisjoint(places):
            chosen.append(name)
            taken |= places
    return [name for name in layout.spans if name in chosen]


def _pump_head(bench: Bench, point: UncertainPoint) -> Any:
    """Heads in series add. Legs in parallel have one head, so each counts by its share."""
    pumps = {s.element.pump: s.share for s in bench.layout(point.route).steps if s.element.pump}
    if not pumps or not pumps.keys() <= point.pump_heads_m.keys():
        return None
    return sum(share * point.pump_heads_m[pump] for pump, share in pumps.items())


def _row(bench: Bench, point: UncertainPoint, spans: list[str]) -> _Row:
    flow: Any = point.flow_m3_s
    theory = RouteLosses(bench, point.route, max(flow.nominal_value, 0.0), point.temperature_c.nominal_value)
    outlet = theory.layout.steps[-1]
    velocity = hydraulics.velocity(flow * theory.shares[-1], point.bores_m[outlet.pipe])
    complete = spans and all(span in point.losses_m for span in spans)
    return {
        "point": str(point.number),
        "flow_m3_s": _cell(flow),
        "velocity_m_s": _cell(velocity),
        "velocity_head_m": _cell(velocity * velocity / (2 * bench.fluid.gravity)),
        "predicted_friction_loss_m": Value(theory.friction_loss_m),
        "predicted_fitting_loss_m": Value(theory.fitting_loss_m),
        "predicted_tdh_m": Value(theory.tdh_m),
        "pump_head_m": _cell(_pump_head(bench, point)),
        "span_loss_m": _cell(sum(point.losses_m[span] for span in spans)) if complete else None,
        "predicted_span_loss_m": Value(sum(map(theory.span_losses_m().__getitem__, spans)))
        if spans
        else None,
    }


def _cell(number: Any) -> Cell:
    return None if number is None else Value(number.nominal_value, expanded(number) or None)
