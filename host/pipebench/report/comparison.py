"""A run's points, with what was measured beside what theory predicts for the same flow and temperature."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pipebench.bench import Bench
from pipebench.figures import is_unresolved
from pipebench.flag_words import describe_flag
from pipebench.i18n import _
from pipebench.report.predicted import curves_plot
from pipebench.report.tabulate import cell, like, metres, named, series, table
from pipebench.results import Axis, Cell, Plot, Results, ResultTable, Value
from pipebench.theory import route_curves
from pipebench.theory.losses import MAX_FLOW_M3_S, RouteLosses
from pipebench.uncertainty import UncertainPoint
from pipebench_core import water

_CURVE_STEPS = 24


@dataclass(frozen=True)
class _Compared:
    point: UncertainPoint
    flow: Cell
    losses: dict[str, Cell]
    pump_head: Cell
    theory: RouteLosses | None


def compare_points(bench: Bench, points: Sequence[UncertainPoint]) -> Results:
    compared = [_compare(bench, point) for point in points]
    plots: list[Plot] = []
    for route in dict.fromkeys(point.route for point in points):
        plots += _route_plots(bench, route, [each for each in compared if each.point.route == route])
    tables = (*_points_table(compared), *_losses_table(bench, compared), *_readings_table(bench, compared))
    return Results(title="", tables=tables, plots=tuple(plots))


def _celsius(point: UncertainPoint) -> float:
    return min(max(point.temperature_c.nominal_value, water.MIN_TEMPERATURE_C), water.MAX_TEMPERATURE_C)


def _compare(bench: Bench, point: UncertainPoint) -> _Compared:
    flow = None if point.flow_m3_s is None else point.flow_m3_s.nominal_value
    theory = None
    if flow is not None and 0 <= flow <= MAX_FLOW_M3_S:
        theory = RouteLosses(bench, point.route, flow, _celsius(point))
    # Heads in series add. Legs in parallel have one head, so each counts by its share.
    shares = {step.element.pump: step.share for step in bench.layout(point.route).steps if step.element.pump}
    head: Any = None
    if shares and set(shares) <= set(point.pump_heads_m):
        head = sum(share * point.pump_heads_m[pump] for pump, share in shares.items())
    losses = {span: cell(loss) for span, loss in point.losses_m.items()}
    return _Compared(point, cell(point.flow_m3_s), losses, cell(head), theory)


def _points_table(compared: Sequence[_Compared]) -> list[ResultTable]:
    columns = (
        *map(like, ("point", "route", "flow")),
        metres("pump_head", _("Head of the pumps"), "measured"),
        like("predicted_head"),
        metres("predicted_friction_loss", _("Friction loss")),
        metres("predicted_fitting_loss", _("Fitting loss")),
        metres("predicted_tdh", _("Total dynamic head")),
        named("flags", _("Flags")),
        like("note"),
    )
    rows = []
    for each in compared:
        point, theory, predicted = each.point, each.theory, (None,) * 4
        if theory:
            head = theory.available_head_m() if theory.layout.pumps else None
            predicted = (head, theory.friction_loss_m, theory.fitting_loss_m, theory.tdh_m)
        flags = "; ".join(map(describe_flag, point.flags))
        rows.append(
            (str(point.number), point.route, each.flow, each.pump_head, *predicted, flags, point.note)
        )
    return table("points", _("Points"), columns, rows)


def _losses_table(bench: Bench, compared: Sequence[_Compared]) -> list[ResultTable]:
    columns = (
        *(named("span", _("Span")), like("route"), like("point"), like("flow"), like("head_loss")),
        like("head_loss", "predicted", "predicted_head_loss_m"),
        named("status", _("Comparison")),
    )
    rows = []
    for each in compared:
        layout = bench.layout(each.point.route)
        expected = each.theory.span_losses_m() if each.theory else {}
        for span in filter(bench.span_channels, layout.spans):
            loss, throttled = each.losses.get(span), span in layout.throttled_spans
            predicted = None if throttled else expected.get(span)
            verdict = _("set by the throttle") if throttled else _agreement(loss, predicted, each.flow)
            rows.append((span, each.point.route, str(each.point.number), each.flow, loss, predicted, verdict))
    order = list(bench.spans)
    rows.sort(key=lambda row: order.index(row[0]))
    return table("losses", _("Losses, measured and predicted"), columns, rows)


def _agreement(loss: Cell, predicted: float | None, flow: Cell) -> str:
    if not (isinstance(loss, Value) and isinstance(flow, Value) and predicted):
        return ""
    if is_unresolved(like("head_loss"), loss):
        return ""
    # The prediction is for the measured flow, and goes about as its square.
    from_flow = 2 * predicted * (flow.u95 or 0.0) / flow.value
    if abs(loss.value - predicted) <= math.hypot(loss.u95 or 0.0, from_flow):
        return _("they agree")
    return _("measured is lower") if predicted > loss.value else _("measured is higher")


def _readings_table(bench: Bench, compared: Sequence[_Compared]) -> list[ResultTable]:
    channels = list(bench.channel_sensors())
    columns = [like("point"), like("route"), like("flow", "raw"), like("temperature")]
    columns += [like("pressure", "raw", f"{name}_pa", name) for name in channels]
    rows = [
        (
            str(each.point.number),
            each.point.route,
            each.flow,
            each.point.temperature_c,
            *map(each.point.pressures_pa.get, channels),
        )
        for each in compared
    ]
    return table("readings", _("The board's readings, averaged"), columns, rows)


def _route_plots(bench: Bench, route: str, compared: Sequence[_Compared]) -> list[Plot]:
    flows = [each.theory.flow_m3_s for each in compared if each.theory]
    if not any(flows):
        return []
    celsius = statistics.fmean(_celsius(each.point) for each in compared)
    curves = route_curves(bench, route, None, celsius)
    top = min(1.05 * max(flows), MAX_FLOW_M3_S)
    steps = [top * step / _CURVE_STEPS for step in range(_CURVE_STEPS + 1)]
    if top > curves.points[-1].flow_m3_s:
        curves = route_curves(bench, route, steps, celsius)
    heads = series(
        _("Measured head"), [(each.flow, each.pump_head) for each in compared], "points", "measured"
    )
    if not heads:
        needed = [(each.theory.flow_m3_s, each.theory.tdh_m) for each in compared if each.theory]
        heads = series(_("Predicted at the measured flows"), needed, "points", "predicted")
    swept = [RouteLosses(bench, route, flow, celsius).span_losses_m() for flow in steps]
    layout, losses = bench.layout(route), []
    for span in layout.spans:
        pairs = [(each.flow, each.losses.get(span)) for each in compared]
        measured = series(_("Measured") + f" ({span})", pairs, "points", "measured")
        losses += measured
        if measured and span not in layout.throttled_spans:
            pairs = [(flow, at[span]) for flow, at in zip(steps, swept, strict=True)]
            losses += series(_("Predicted") + f" ({span})", pairs, "line", "predicted")
    title = _("Losses on {route}").format(route=route)
    by_flow = Plot(f"losses-{route}", title, Axis(like("flow")), Axis(like("head_loss")), tuple(losses))
    return [curves_plot(curves, heads), *([by_flow] if losses else [])]
