"""A tank that drains through an orifice, against Torricelli: at a fixed head, or as the level falls."""

import itertools

from pipebench.analysis import checks, plots
from pipebench.analysis.fits import polynomial
from pipebench.analysis.meter import fit_discharge_coefficient
from pipebench.analysis.model import Draft, Point, Uncertain, nominal
from pipebench.analysis.options import checked_size
from pipebench.analysis.source import FLOW_ROLES, Source
from pipebench.errors import InputError
from pipebench.i18n import N_, _
from pipebench_core import hydraulics

TITLE = N_("Draining a tank")
ROLES = (*FLOW_ROLES, "head", "bore")
OPTIONS = ("bore", "orifice", "tank_bore", "tank_area")


def analyze(source: Source, draft: Draft) -> None:
    channels = source.sheet.channels if source.sheet else {}
    tank_given = bool({"tank_bore", "tank_area"} & draft.options.given())
    has_flow = bool({"flow", "indicated", "frequency", "volume", "mass"} & set(channels))
    falling = "time" in channels and (tank_given or not has_flow)
    for role in ("volume", "mass") if falling else ():
        channels.pop(role, None)
    if source.run:
        _take_from_bench(source, draft)
        draft.from_run = not falling  # A falling level is followed row by row.
    table = source.by_hand(grouped=not falling)
    table.require_head()
    draft.points = (
        source.run.join([], table.points, alone=True) if source.run and not falling else table.points
    )
    for point in draft.points:
        if "drop" in point.values:
            point.values["head"] = point.values.pop("drop")
    if falling:
        _falling_head(draft)
    else:
        table.require_flow()
        _fixed_head(draft)


def _take_from_bench(source: Source, draft: Draft) -> None:
    drains = list(source.run.bench.drains.values()) if source.run else []
    if len(drains) == 1:
        draft.known["tank_area"] = draft.with_tolerance("tank_area", drains[0].area)
        if len(drains[0].orifices) == 1:
            draft.known["bore"] = draft.with_tolerance("bore", drains[0].orifices[0])


def _outlet(draft: Draft) -> Uncertain:
    return draft.needed_size("orifice" if draft.options.orifice is not None else "bore", "12.7 mm")


def _add_ideal_velocity(point: Point, gravity: float) -> Uncertain:
    speed = (2 * gravity * point["head"]) ** 0.5
    return point.work("ideal_velocity", speed, "vi = √(2 g h)", "√(2 × {} × {})", gravity, point["head"])


def _keep_under_water(draft: Draft, *names: str) -> list[Point]:
    for point in draft.points:
        if nominal(point.values.get("head", 1.0)) <= 0:
            point.problem = _("no head over the outlet")
            del point.values["head"]
    return draft.keep(*names, "head")


def _fixed_head(draft: Draft) -> None:
    by_row = draft.options.orifice is None and any("bore" in point.values for point in draft.points)
    points = _keep_under_water(draft, "flow", *("bore",) * by_row)
    sizes = {point["bore"] for point in points} if by_row else ()
    bores = {size: draft.with_tolerance("bore", checked_size("bore", size)) for size in sizes}
    only = None if by_row else _outlet(draft)
    for point in points:
        bore = point.values["bore"] = bores[point["bore"]] if by_row else only
        area, flow = hydraulics.area(point["bore"]), point["flow"]
        point.work("velocity", flow / area, "v = 4 Q / (π d²)", "4 × {} / (π × {}²)", flow, bore)
        speed = _add_ideal_velocity(point, draft.gravity)
        ideal = point.work("ideal_flow", area * speed, "Qi = A vi", "{} × {}", area, speed)
        point.work("discharge_coefficient", flow / ideal, "Cd = Q / Qi", "{} / {}", flow, ideal)
    checks.check_readings(draft)
    fit_discharge_coefficient(draft, points)
    if (
        far := checks.check_outliers(draft, points, [p["discharge_coefficient"] for p in points], "Cd")
        if len(bores) < 2
        else []
    ):
        draft.warn("outlying_point", _("Cd is over 20 % from the others'. Check the readings."), far)
    draft.points_table(
        "bore", "head", "flow", "velocity", "ideal_velocity", "ideal_flow", "discharge_coefficient"
    )
    torricelli = plots.curve(
        "Torricelli", lambda h: (2 * draft.gravity * h) ** 0.5, 0, plots.top(points, "head"), "predicted"
    )
    series = [torricelli, plots.dots(points, "head", "velocity")]
    draft.plots.append(plots.plot("velocity", _("Velocity against head"), "head", "velocity", series))
    draft.work_through(points[0], "discharge_coefficient")


def _falling_head(draft: Draft) -> None:
    """√h falls in a straight line, with the slope Cd (a/A) √(g / 2 (1 − (a/A)²))."""
    outlet, across = _outlet(draft), draft.size("tank_bore")
    tank = draft.needed_size("tank_area", "400 cm2") if across is None else hydraulics.area(across)
    ratio = hydraulics.area(outlet) / tank
    if nominal(ratio) >= 1:
        raise InputError(_("The outlet is no narrower than the tank."), _("Check the units of both."))
    empty = [point for point in draft.points if nominal(point.values.get("head", 1.0)) == 0]
    if empty:
        draft.fact(_("Not fitted"), _("A level of zero, where Torricelli's law no longer holds."))
    draft.points = [point for point in draft.points if point not in empty]
    points = _keep_under_water(draft, "time")
    for point in points:
        point.values["root_head"] = point["head"] ** 0.5
        _add_ideal_velocity(point, draft.gravity)
    fit = polynomial([point["time"] for point in points], [point["root_head"] for point in points], 1)
    if fit is None or nominal(fit.coefficients[1]) >= 0:
        raise InputError(
            _("The level does not fall with time."),
            _("Give at least two levels, measured up from the outlet, and the time since the start."),
        )
    start, slope = fit.coefficients
    scale = (2 * (1 - ratio**2) / draft.gravity) ** 0.5
    first = points[0]
    formula, numbers = "Cd = −(d√h/dt) (A/a) √(2 (1 − (a/A)²) / g)", "{} × {} × {}"
    coefficient = first.work(
        "discharge_coefficient", -slope / ratio * scale, formula, numbers, -slope, 1 / ratio, scale
    )
    draft.result("discharge_coefficient", coefficient, with_budget=True)
    draft.result("emptying_time", -start / slope)
    for point in points:
        point.values["discharge_coefficient"] = coefficient
    checks.check_discharge(draft)
    in_order = sorted(points, key=lambda point: point["time"])
    if risen := [b for a, b in itertools.pairwise(in_order) if checks.exceeds(b["head"] - a["head"], 0)]:
        draft.warn(
            "level_rises",
            _("the level is higher than before. Look for a mistyped level or time, or an inflow."),
            risen,
        )
    draft.points_table("time", "head", "root_head", "ideal_velocity")
    a, b, end = nominal(start), nominal(slope), plots.top(points, "time")
    for key, title, y, power in (
        ("level", _("Level against time"), "head", 2),
        ("root", _("Square root of the level against time"), "root_head", 1),
    ):
        line = plots.curve(_("Fit"), lambda t, n=power: (a + b * t) ** n, in_order[0]["time"], end)
        draft.plots.append(plots.plot(key, title, "time", y, [line, plots.dots(points, "time", y)]))
    draft.work_through(first, "ideal_velocity")
