"""A route's system curve beside its pumps' measured head."""

from collections.abc import Sequence
from typing import Any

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
from pipebench.theory import route_curves
from pipebench.theory.losses import RouteLosses
from pipebench.uncertainty import UncertainPoint, expanded
from pipebench_core import hydraulics


def system_curve(bench: Bench, route: str, points: Sequence[UncertainPoint]) -> Results:
    """Throttled, the pumps give more head than the route needs, so only its spans can test the theory."""
    spans = _spans_end_to_end(bench, route)
    columns = {column.key: column for column in _columns()}
    rows = [_row(bench, point, spans) for point in points if point.flow_m3_s is not None]
    warnings = []
    if invalid := tuple(
        point.number for point in points if None in (point.flow_m3_s, _pump_head(bench, point))
    ):
        words = _("These points lack a valid flow or pump head: {points}.")
        warnings.append(Finding("left_out", words.format(points=", ".join(map(str, invalid))), invalid))
    for notice in dict.fromkeys(notice for point in points for notice in point.status.warnings):
        warnings.append(Finding(notice.code, notice.message))
    shown = tuple(column for key, column in columns.items() if any(row[key] is not None for row in rows))
    cells = tuple({column.key: row[column.key] for column in shown} for row in rows)
    curves = route_curves(bench, route)
    results = []
    if meeting := curves.operating_point:
        flow = Column(
            "operating_flow_m3_s", _("Predicted operating flow"), "m3/s", "L/min", 60_000, "predicted"
        )
        head = Column("operating_head_m", _("Predicted operating head"), "m", "m", origin="predicted")
        results += [Result(flow, Value(meeting.flow_m3_s)), Result(head, Value(meeting.tdh_m))]
    if rows:
        fastest = max(rows, key=lambda row: row["flow_m3_s"].value)
        note = _("at the highest flow captured")
        results += [
            Result(columns[key], fastest[key], note) for key in ("flow_m3_s", "pump_head_m") if fastest[key]
        ]

    def measured(key: str, style: Any = "points") -> Series:
        pairs = sorted(((row["flow_m3_s"], row[key]) for row in rows if row[key]), key=lambda p: p[0].value)
        xs, ys = tuple(x for x, _y in pairs), tuple(y for _x, y in pairs)
        return Series(columns[key].label, xs, ys, style, columns[key].origin)

    def predicted(label: str, key: str) -> Series:
        known = [point for point in curves.points if getattr(point, key) is not None]
        xs, ys = (tuple(Value(getattr(point, name)) for point in known) for name in ("flow_m3_s", key))
        return Series(label, xs, ys, "line", "predicted")

    def plot(key: str, title: str, label: str, *series: Series) -> list[Plot]:
        axes = Axis(columns["flow_m3_s"]), Axis(Column("head_m", label, "m", "m"))
        return [Plot(key, title, *axes, tuple(each for each in series if each.x))] if series[-1].x else []

    plots = plot(
        "system",
        _("The system curve and the pumps' curve"),
        _("Head of water"),
        predicted(_("Head that the route needs, wide open"), "tdh_m"),
        predicted(_("The pumps, by their maker"), "pump_head_m"),
        measured("pump_head_m"),
    )
    plots += plot(
        "spans",
        _("Loss in the measured spans"),
        _("Head lost"),
        measured("predicted_span_loss_m", "line"),
        measured("span_loss_m"),
    )
    throttling = _(
        "The throttle burns the head that the route does not need. "
        "Only with it wide open is the pumps' head a point of the system curve."
    )
    facts = [Fact(_("How to read it"), throttling)]
    facts += [Fact(_("Measured spans"), ", ".join(spans))] * bool(spans)
    return Results(
        title=_("System curve of {route}").format(route=route),
        facts=tuple(facts),
        results=tuple(results),
        tables=(ResultTable("points", _("Heads at each flow"), shown, cells),) * bool(rows),
        plots=tuple(plots),
        warnings=tuple(warnings),
    )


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
        on_the_way = all(layout.steps[index].leg == 0 for index in inside)
        if on_the_way and layout.throttle not in inside and taken.isdisjoint(inside):
            chosen.append(name)
            taken.update(inside)
    return [name for name in layout.spans if name in chosen]


def _pump_head(bench: Bench, point: UncertainPoint) -> Any:
    """Heads in series add. Legs in parallel have one head, so each counts by its share."""
    pumps = {s.element.pump: s.share for s in bench.layout(point.route).steps if s.element.pump}
    if not pumps or not pumps.keys() <= point.pump_heads_m.keys():
        return None
    return sum(share * point.pump_heads_m[pump] for pump, share in pumps.items())


def _row(bench: Bench, point: UncertainPoint, spans: list[str]) -> dict[str, Any]:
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
