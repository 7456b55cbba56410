"""Continuity, and the energy and hydraulic grade lines along a row of taps."""

import itertools
from dataclasses import replace

from pipebench.analysis import checks, plots
from pipebench.analysis.from_run import RunPoints
from pipebench.analysis.from_table import TablePoints
from pipebench.analysis.gauging import FEW_STEPS
from pipebench.analysis.model import Draft, Point, Uncertain, nominal
from pipebench.analysis.options import checked_size
from pipebench.analysis.source import FLOW_ROLES, Source
from pipebench.analysis.spans import add_velocity
from pipebench.errors import InputError
from pipebench.i18n import N_, _
from pipebench.results import Series
from pipebench.tables.headers import split_header
from pipebench.uncertainty import UncertainPoint

TITLE = N_("Continuity and Bernoulli")
ROLES = (*FLOW_ROLES, "pressure", "bore", "height", "position", "tap")
OPTIONS = ("bore", "tap_bores")

_PLOTTED_FLOWS = 4
# The velocity is not even across a pipe, so v²/2g is itself only good to about this.
_PROFILE = 0.1

Line = list[Point]  # the taps at one flow, in its direction


def analyze(source: Source, draft: Draft) -> None:
    by_hand = source.sheet is not None and (source.run is None or "pressure" in source.sheet.channels)
    lines = _from_bench(source.run, draft) if source.run and not by_hand else _from_table(source, draft)
    draft.points = [tap for line in lines for tap in line]
    has_pressures = any("pressure_head" in tap.values for tap in draft.points)
    kept = set(draft.keep("flow", "bore", *("pressure_head",) * has_pressures))
    lines = [taps for line in lines if (taps := [tap for tap in line if tap in kept])]
    for line in lines:
        _add_grades(draft, line)
    checks.check_readings(draft)
    checks.check_velocities(draft, lambda tap: tap["bore"])
    draft.points_table(
        *("tap", "position", "bore", "flow", "velocity", "reynolds", "height", "pressure_head"),
        *("velocity_head", "hydraulic_grade", "energy_grade", "head_loss", "ideal_velocity"),
    )
    fastest = max(lines, key=lambda line: line[0].number("flow"))
    if len(fastest) > 1 and "head_loss" in fastest[-1].values:
        draft.result(
            "head_loss", fastest[-1]["head_loss"], _("to the last tap, at the highest flow"), with_budget=True
        )
    _plot(draft, lines, has_pressures)
    draft.work_through(fastest[-1], "energy_grade" if has_pressures else "velocity")


def _tap(flow: Point, name: str, rows: tuple[int, ...], /, **values: Uncertain) -> Point:
    tap = replace(flow, rows=rows, values={}, texts=flow.texts | {"tap": name}, working=list(flow.working))
    values = {"flow": flow.values.get("flow")} | values
    tap.values = {name: number for name, number in values.items() if number is not None}
    return tap


def _add_pressure(tap: Point, pressure: Uncertain, gravity: float) -> None:
    head = pressure / (tap.density * gravity)
    tap.work("pressure_head", head, "hp = p / (ρ g)", "{} / ({} × {})", pressure, tap.density, gravity)


def _from_bench(run: RunPoints, draft: Draft) -> list[Line]:
    bench, measured = run.bench, {}

    def taps(route: str) -> list[str]:
        return [
            s.element.tap
            for s in bench.layout(route).one_way
            if s.element.tap and bench.taps[s.element.tap].sensor
        ]

    routes = [route for route in run.routes() if len(taps(route)) > 1 and not bench.layout(route).uneven]
    if not routes or not run.measured:
        raise InputError(
            _("The run has no point with two gauge transmitters along its route."),
            _("Record another route, or note the pressures in its manual.csv."),
        )

    def keep(point: Point, each: UncertainPoint) -> None:
        measured[point] = each

    lines = []
    for point in run.points(routes, taps, keep):
        each, line, position, pumps = measured[point], [], 0.0, 0
        for step in bench.layout(each.route).one_way:
            position += step.element.length or 0.0
            pumps += bool(step.element.pump)
            if (name := step.element.tap) and name in taps(each.route):
                flow = point["flow"] * step.share if "flow" in point.values else None
                sizes = {
                    "bore": each.bores_m[step.pipe],
                    "height": each.heights_m[name],
                    "position": position,
                }
                line.append(tap := _tap(point, name, point.rows, flow=flow, pumps=pumps, **sizes))
                if name in each.pressures_pa:
                    _add_pressure(tap, each.pressures_pa[name], draft.gravity)
        lines.append(line)
    return lines


def _from_table(source: Source, draft: Draft) -> list[Line]:
    pressure = source.sheet.channels.get("pressure") if source.sheet else None
    side_by_side = pressure is not None and len(pressure.headers) > 1
    table = source.by_hand(as_one=not side_by_side)
    table.sheet.refuse_unitless("pressure")
    if source.run:
        board = source.run.points(list(source.run.routes()), lambda _route: (), lambda _point, _each: None)
        flows = {point.label: point["flow"] for point in board if "flow" in point.values}
        for point in (point for point in table.points if point.label in flows):
            point.values["flow"] = flows[point.label]
    table.require_flow()
    lines = []
    for point, (_label, indices) in zip(table.points, table.groups, strict=True):
        if side_by_side and pressure:
            places = [(split_header(header)[0], indices, n) for n, header in enumerate(pressure.headers)]
        else:
            names = table.sheet.labels.get("tap") or [
                str(n + 1 - indices[0]) for n in range(len(table.sheet.rows))
            ]
            places = [(names[index], [index], 0) for index in indices]
            _refuse_several_flows(table, indices)
        lines.append([_read_tap(table, draft, point, *place) for place in places])
    _add_bores(draft, table, lines)
    return lines


def _refuse_several_flows(table: TablePoints, indices: list[int]) -> None:
    channel = table.sheet.channels.get("flow")
    flows = [flow for index in indices for flow in channel.at(index)] if channel else []
    flows += [table.instruments.row_flows[index] for index in indices if index in table.instruments.row_flows]
    if flows and max(flows) > 1.1 * min(flows):
        raise InputError(
            _("The rows are at different flows, and a grade line is of one."),
            _("Name the column that tells the tests apart with --group HEADER."),
        )


def _read_tap(
    table: TablePoints, draft: Draft, flow: Point, name: str, indices: list[int], header: int
) -> Point:
    sheet = table.sheet
    rows = (int(float(flow.label)),) if draft.from_run else tuple(sheet.rows[index] for index in indices)
    sizes = {
        role: sheet.channels[role].at(indices[0])
        for role in ("bore", "height", "position")
        if role in sheet.channels
    }
    tap = _tap(flow, name, rows, **{role: found[0] for role, found in sizes.items() if found})
    tap.texts.pop("scattered", None)
    if not draft.grouped:
        tap.label = str(rows[0])
    if (reading := table.instruments.mean("pressure", indices, header)) is None:
        return tap
    channel = sheet.channels["pressure"]
    if channel.si == "m":
        tap.values["pressure_head"] = reading
    else:
        _add_pressure(tap, reading, draft.gravity)
    tap.values["step"] = channel.step / (1 if channel.si == "m" else nominal(tap.density) * draft.gravity)
    return tap


def _add_bores(draft: Draft, table: TablePoints, lines: list[Line]) -> None:
    typed = [checked_size("bore", each) for each in draft.options.tap_bores]
    if typed and any(len(line) != len(typed) for line in lines):
        raise InputError(
            _("There are {taps} taps and {bores} bores.").format(taps=len(lines[0]), bores=len(typed)),
            _("Give --tap-bore once for each tap, in the order of the flow."),
        )
    only = None if typed or "bore" in table.sheet.channels else draft.needed_size("bore", "26.2 mm")
    bores: dict[float, Uncertain] = {}
    for line in lines:
        for index, tap in enumerate(line):
            if size := typed[index] if typed else tap.values.pop("bore", None):
                tap.values["bore"] = bores.setdefault(
                    size, draft.with_tolerance("bore", checked_size("bore", size))
                )
            elif only is not None:
                tap.values["bore"] = only


def _add_grades(draft: Draft, line: Line) -> None:
    gravity = draft.gravity
    for tap in line:
        add_velocity(tap, tap["bore"], gravity)
    if "pressure_head" not in line[0].values:
        return
    for tap in line:
        head, height, kinetic = tap["pressure_head"], tap.values.get("height", 0.0), tap["velocity_head"]
        level = tap.work("hydraulic_grade", height + head, "HGL = z + hp", "{} + {}", height, head)
        tap.work("energy_grade", level + kinetic, "EGL = HGL + hv", "{} + {}", level, kinetic)
    # A pump adds energy, so each stretch after one starts afresh.
    for _pumps, group in itertools.groupby(line, lambda tap: tap.values.get("pumps")):
        stretch = list(group)
        start = stretch[0]["energy_grade"]
        for tap in stretch[1:]:
            tap.work(
                "head_loss",
                start - tap["energy_grade"],
                "hL = EGL1 − EGL",
                "{} − {}",
                start,
                tap["energy_grade"],
            )
            if nominal(spare := start - tap["hydraulic_grade"]) > 0:
                numbers = (gravity, start, tap["hydraulic_grade"])
                tap.work(
                    "ideal_velocity",
                    (2 * gravity * spare) ** 0.5,
                    "vi = √(2 g (EGL1 − HGL))",
                    "√(2 × {} × ({} − {}))",
                    *numbers,
                )
        for before, tap in itertools.pairwise(stretch):
            slack = _PROFILE * max(before.number("velocity_head"), tap.number("velocity_head"))
            if checks.clearly_over(tap["energy_grade"] - before["energy_grade"], slack):
                message = _(
                    "the energy rises from {before} to {tap}, with no pump between. "
                    "Check their bores, heights and zeros."
                )
                draft.warn(
                    "energy_rises", message.format(before=before.texts["tap"], tap=tap.texts["tap"]), [tap]
                )
    heads = [tap.number("pressure_head") for tap in line]
    if len(line) > 1 and max(heads) - min(heads) < FEW_STEPS * line[0].values.get("step", 0.0):
        for tap in line:
            tap.texts["coarse_head"] = "pressure"


def _plot(draft: Draft, lines: list[Line], has_pressures: bool) -> None:
    along = "position" if all("position" in tap.values for tap in draft.points) else "tap_number"
    lines = sorted(lines, key=lambda line: -line[0].number("flow"))
    grades: list[Series] = []
    speeds: list[Series] = []
    for line in lines[:: -(-len(lines) // _PLOTTED_FLOWS)]:
        for number, tap in enumerate(line, 1):
            tap.values["tap_number"] = float(number)
        flow = ", ".join(
            filter(None, [line[0].texts.get("route"), f"{60_000 * plots.top(line, 'flow'):.3g} L/min"])
        )
        grades.append(
            plots.dots(line, along, "energy_grade", _("Energy, {flow}").format(flow=flow), joined=True)
        )
        grades.append(
            plots.dots(line, along, "hydraulic_grade", _("Hydraulic, {flow}").format(flow=flow), joined=True)
        )
        speeds.append(plots.dots(line, along, "velocity", flow, joined=True))
    if has_pressures:
        draft.plots.append(
            plots.plot("grade_lines", _("Energy and hydraulic grade lines"), along, "head", grades)
        )
    draft.plots.append(plots.plot("velocity", _("Velocity along the taps"), along, "velocity", speeds))
