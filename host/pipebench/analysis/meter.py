"""A flow meter against timed gauging: a rotameter's error, a turbine's K-factor, an orifice's Cd."""

from pipebench.analysis import checks, plots
from pipebench.analysis.fits import through_origin
from pipebench.analysis.loss_checks import check_law, fit_exponent
from pipebench.analysis.model import Draft, Point, Uncertain, nominal
from pipebench.analysis.source import DROP_ROLES, FLOW_ROLES, Source
from pipebench.analysis.spans import add_velocity, from_bench
from pipebench.errors import InputError
from pipebench.i18n import N_, _
from pipebench_core import hydraulics

TITLE = N_("Flow meter")
ROLES = (*FLOW_ROLES, *DROP_ROLES, "reference", "bore")
OPTIONS = ("bore", "orifice", "rise", "manometer", "span")

_SLIP = 2  # times the true flow, or under it


def analyze(source: Source, draft: Draft) -> None:
    measured: list[Point] = []
    if source.run and draft.options.span:
        measured = from_bench(source.run, draft, "meter")[1]
    elif source.run:
        measured = source.run.points(list(source.run.routes()), lambda _route: (), lambda _point, _each: None)
        if source.sheet is None:
            source.by_hand()
    given = {name for point in source.points(measured, head=False) for name in point.values}
    true = next((name for name in ("timed", "reference", "metered", "indicated") if name in given), "flow")
    tested = next((name for name in ("indicated", "metered") if name in given and name != true), None)
    for point in draft.points:
        point.values.pop("flow", None)
        if true in point.values:
            point.values["flow"] = point[true]
        if tested in point.values:
            point.values["indicated"] = point[tested]
    points = draft.keep("flow")
    if true != "timed":
        draft.fact(_("True flow"), _("It is another instrument's reading, not a timed volume."))
    if "drop" in given and draft.options.orifice is None:
        given.remove("drop")
        words = _("The pressures are not used. For an orifice or a Venturi, give --bore and --orifice.")
        draft.warn("unused_pressures", words)
    bore = draft.needed_size("bore", "26.2 mm") if "drop" in given else draft.size("bore")
    for point in points if bore is not None else ():
        add_velocity(point, bore, draft.gravity)
    checks.check_readings(draft)
    checks.check_velocities(draft, lambda _point: bore)
    shown = "timed"
    if "frequency" in given and (true != "metered" or not draft.options.pulses_per_litre):
        shown = _pulse_meter(draft)
    if tested:
        shown = _indicating_meter(draft)
    if "drop" in given:
        shown = _constriction(draft, bore)
    if shown == "timed":
        draft.fact(_("Meter"), _("No meter's reading is given, so these are the gauged flows alone."))
    draft.points_table(
        *("flow", "velocity", "reynolds", *("indicated", "error") * bool(tested), "frequency", "k_factor"),
        *("drop", "ideal_flow", "discharge_coefficient"),
    )
    draft.work_through(max(points, key=lambda point: (shown in point.values, point.number("flow"))), shown)


def throat_of(draft: Draft, bore: Uncertain) -> Uncertain | None:
    throat = draft.size("orifice")
    if throat is not None and nominal(throat) >= nominal(bore):
        raise InputError(_("The orifice is no narrower than the pipe."), _("Check --orifice and --bore."))
    return throat


def add_discharge_coefficient(
    point: Point, head: Uncertain, throat: Uncertain, bore: Uncertain, gravity: float
) -> None:
    if nominal(head) <= 0:
        return
    area, beta = hydraulics.area(throat), throat / bore
    ideal = area * (2 * gravity * head / (1 - beta**4)) ** 0.5
    numbers = "{} × √(2 × {} × {} / (1 − {}⁴))"
    point.work("ideal_flow", ideal, "Qi = A √(2 g h / (1 − β⁴))", numbers, area, gravity, head, beta)
    point.work("discharge_coefficient", point["flow"] / ideal, "Cd = Q / Qi", "{} / {}", point["flow"], ideal)


def fit_discharge_coefficient(draft: Draft, points: list[Point]) -> None:
    checks.check_discharge(draft)
    if fit := through_origin([p["ideal_flow"] for p in points], [p["flow"] for p in points]):
        draft.result("discharge_coefficient", fit.coefficients[0], with_budget=True)
        _plot_line(
            draft, points, "discharge", _("Flow against the ideal flow"), "ideal_flow", fit.coefficients[0]
        )


def _with(draft: Draft, name: str, what: str) -> list[Point]:
    """The points with a flow and a positive `name`. Others with a flow are named."""
    flowing = [point for point in draft.points if point.number("flow") > 0]
    usable = [point for point in flowing if nominal(point.values.get(name, 0.0)) > 0]
    if others := [point for point in flowing if nominal(point.values.get(name, 0.0)) <= 0]:
        draft.warn(
            "left_out", _("left out of the fit, for want of a positive {what}.").format(what=what), others
        )
    return usable


def _check_alike(draft: Draft, points: list[Point], name: str, ratios: list[Uncertain]) -> None:
    if far := checks.check_outliers(draft, points, ratios, name):
        draft.warn(
            "outlying_point",
            _("the meter is over 20 % off its own trend. Check the readings and its range."),
            far,
        )


def _indicating_meter(draft: Draft) -> str:
    points = _with(draft, "indicated", _("reading"))
    for point in points:
        read, true = point["indicated"], point["flow"]
        point.work("error", read / true - 1, "e = (Qm − Q) / Q", "({} − {}) / {}", read, true, true)
    if fit := through_origin([p["indicated"] for p in points], [p["flow"] for p in points]):
        factor = fit.coefficients[0]
        draft.result("meter_factor", factor, with_budget=True)
        draft.result("error", 1 / factor - 1, _("as a part of the true flow"))
        if not 1 / _SLIP < nominal(factor) < _SLIP:
            message = _("the true flow is {factor:.3g} times the meter's reading. Check the units of both.")
            draft.warn("unit_slip", message.format(factor=nominal(factor)), points)
        _plot_line(draft, points, "meter", _("True against indicated flow"), "indicated", factor)
        series = [plots.dots(points, "flow", "error")]
        draft.plots.append(plots.plot("error", _("Error of the meter"), "flow", "error", series))
    _check_alike(draft, points, _("the reading"), [point["error"] + 1 for point in points])
    return "error"


def _pulse_meter(draft: Draft) -> str:
    points = _with(draft, "frequency", _("reading"))
    for point in points:
        hz, flow = point["frequency"], point["flow"]
        point.work("k_factor", hz / flow, "K = f / Q", "{} / {}", hz, flow)
    if fit := through_origin([p["flow"] for p in points], [p["frequency"] for p in points]):
        draft.result("k_factor", fit.coefficients[0], with_budget=True)
        series = [plots.dots(points, "flow", "k_factor")]
        draft.plots.append(plots.plot("k_factor", _("K-factor against flow"), "flow", "k_factor", series))
    if not draft.options.pulses_per_litre:
        _check_alike(draft, points, _("the reading"), [point["k_factor"] for point in points])
    return "k_factor"


def _constriction(draft: Draft, bore: Uncertain) -> str:
    throat: Uncertain = throat_of(draft, bore)
    points = _with(draft, "drop", _("pressure difference"))
    for point in points:
        add_discharge_coefficient(point, point["drop"], throat, bore, draft.gravity)
    fit_discharge_coefficient(draft, points)
    draft.result("beta", throat / bore)
    if law := fit_exponent(points, "drop"):
        draft.result("exponent", law.coefficients[1])
    if points:
        shapes = [lambda point, n=power: point.number("flow") ** n for power in (1.9, 2.0, 2.1)]
        check_law(draft, points, "drop", shapes, (2.0, 2.0), 0.3)
    _check_alike(draft, points, "Cd", [point["discharge_coefficient"] for point in points])
    series = [plots.dots(points, "reynolds", "discharge_coefficient")]
    draft.plots.append(
        plots.plot("cd", _("Cd against Reynolds number"), "reynolds", "discharge_coefficient", series)
    )
    return "discharge_coefficient"


def _plot_line(draft: Draft, points: list[Point], key: str, title: str, x: str, slope: Uncertain) -> None:
    high = plots.top(points, x)
    series = [
        plots.curve("1:1", lambda q: q, 0, high, "predicted", style="guide"),
        plots.curve(_("Fit"), lambda q: nominal(slope) * q, 0, high),
        plots.dots(points, x, "flow"),
    ]
    draft.plots.append(plots.plot(key, title, x, "flow", series))
