"""A straight pipe: f against Re, its roughness, Hazen-Williams C, and the exponent of the loss."""

import math
import statistics

from scipy.optimize import minimize_scalar

from pipebench.analysis import checks, plots
from pipebench.analysis.fits import power_law, through_origin
from pipebench.analysis.loss_checks import check_law, check_signs, fit_exponent
from pipebench.analysis.model import Draft, Point, Uncertain, nominal
from pipebench.analysis.source import DROP_ROLES, FLOW_ROLES, Source
from pipebench.analysis.spans import PipeFriction, Span, measure_losses, predicted_factor
from pipebench.catalogue import hazen_williams_c
from pipebench.i18n import N_, _
from pipebench.uncertainty import expanded, rectangular
from pipebench_core import hydraulics

TITLE = N_("Friction in a pipe")
ROLES = (*FLOW_ROLES, *DROP_ROLES, "bore", "length")
OPTIONS = ("bore", "length", "rise", "material", "roughness", "manometer", "span")

_ROUGHEST = 0.05
_HANDBOOK_LIMIT = 0.3
_SLIP = 5  # times outside all that the Moody chart allows


def analyze(source: Source, draft: Draft) -> None:
    span = measure_losses(source, draft)
    points = _add_factors(draft, span)
    checks.check_readings(draft)
    checks.check_velocities(draft, lambda _point: span.bore)
    check_signs(draft, "pipe_loss")
    turbulent = [point for point in points if point.number("reynolds") >= hydraulics.TURBULENT_FROM]
    laminar = [point for point in points if point.number("reynolds") < hydraulics.LAMINAR_BELOW]
    roughness = _fit_roughness(draft, span, turbulent)
    _fit_hazen_williams(draft, span, turbulent)
    loss_series = [plots.dots([p for p in points if p.number("pipe_loss") > 0], "flow", "pipe_loss")]
    main = max(turbulent, laminar, key=len) or points
    if law := fit_exponent(main, "pipe_loss"):
        note = _("turbulent points") if main is turbulent else _("laminar points") if main is laminar else ""
        draft.result("exponent", law.coefficients[1], note)
        start, power = map(nominal, law.coefficients)
        low, high = min(point.number("flow") for point in main), plots.top(main, "flow")
        loss_series.append(
            plots.curve(_("Fit"), lambda q: math.exp(start + power * math.log(q)), low, high, log=True)
        )
    _check(draft, turbulent, laminar, roughness or 0.0)
    draft.points_table(
        *("flow", "temperature", "velocity", "reynolds", "head_loss", "predicted_fitting_loss"),
        *("friction_factor", "smooth_friction_factor", "predicted_friction_factor", "status"),
    )
    draft.plots.append(plots.moody(points, roughness))
    draft.plots.append(plots.plot("loss", _("Loss against flow"), "flow", "pipe_loss", loss_series, log=True))
    draft.work_through(max(draft.points, key=lambda point: point.number("flow")), "friction_factor")


def _add_factors(draft: Draft, span: Span) -> list[Point]:
    pipe, *others = span.straights
    friction = PipeFriction(others, draft.gravity)
    fittings_k = span.fittings_k * rectangular(1.0, _HANDBOOK_LIMIT, _("handbook K of the fittings"))
    if span.fittings_k:
        message = _(
            "The span has fittings. Their handbook loss (K = {k:.3g}, within 30 %) is taken off, so f is "
            "partly predicted."
        )
        draft.warn("fittings_in_span", message.format(k=span.fittings_k))
    points = [point for point in draft.points if point.number("flow") > 0]
    for point in points:
        loss, head = point["head_loss"], point["velocity_head"]
        taken = [friction.add(point)] if others else []
        if span.fittings_k:
            minor = fittings_k * head
            taken.append(
                point.work("predicted_fitting_loss", minor, "hm = ΣK v²/2g", "{} × {}", fittings_k, head)
            )
        if taken:
            loss = point.work("pipe_loss", loss - sum(taken), "h = hL − Σh", "{} − {}", loss, sum(taken))
        point.values["pipe_loss"] = loss
        factor = loss * pipe.bore / (pipe.length * head)
        point.work(
            "friction_factor",
            factor,
            "f = h D / (L hv)",
            "{} × {} / ({} × {})",
            loss,
            pipe.bore,
            pipe.length,
            head,
        )
        point.values["smooth_friction_factor"] = _model(point, 0.0)
        if pipe.roughness is not None:
            point.values["predicted_friction_factor"] = predicted_factor(point, pipe)
    return points


def _model(point: Point, roughness: float) -> float:
    return hydraulics.friction_factor(point.number("reynolds"), roughness)


def _fit_roughness(draft: Draft, span: Span, points: list[Point]) -> float | None:
    """The relative roughness whose Colebrook curve is nearest the points, the surer ones counting more."""
    if not points:
        return None
    pipe = span.straights[0]
    spreads = [expanded(point["friction_factor"]) for point in points]
    weights = [min(spreads) / spread if min(spreads) else 1.0 for spread in spreads]

    def misfit(root: float) -> float:
        errors = (point.number("friction_factor") - _model(point, root**2) for point in points)
        return math.fsum((error * weight) ** 2 for error, weight in zip(errors, weights, strict=True))

    search = minimize_scalar(
        misfit, bounds=(0, math.sqrt(_ROUGHEST)), method="bounded", options={"xatol": 1e-8}
    )
    best = float(search.x) ** 2  # type: ignore[attr-defined]
    slopes, residuals = [], []
    for point, weight in zip(points, weights, strict=True):
        factor, reynolds = _model(point, best), point["reynolds"]
        by_reynolds = (hydraulics.colebrook(1.01 * nominal(reynolds), best) - factor) / 0.01
        expected = factor + by_reynolds * (reynolds / nominal(reynolds) - 1)
        slopes.append(weight * (_model(point, best + 1e-6) - factor) / 1e-6)
        residuals.append(weight * (point["friction_factor"] - expected))
    if (fit := through_origin(slopes, residuals)) is None or best > 0.99 * _ROUGHEST:
        return None
    best = 0.0 if best < 1e-10 else best
    relative = fit.coefficients[0] - nominal(fit.coefficients[0]) + best
    note = "" if best > expanded(relative) else _("cannot be told from a smooth pipe")
    draft.result("roughness", relative * pipe.bore, note, with_budget=True)
    draft.result("relative_roughness", relative)
    if pipe.roughness is not None:
        draft.result("handbook_roughness", pipe.roughness)
    return best


def _fit_hazen_williams(draft: Draft, span: Span, points: list[Point]) -> None:
    pipe = span.straights[0]
    unit_losses: list[Uncertain] = [
        10.67 * pipe.length * p["flow"] ** 1.852 / pipe.bore**4.87 for p in points
    ]
    fit = through_origin(unit_losses, [point["pipe_loss"] for point in points]) if points else None
    if fit and checks.exceeds(fit.coefficients[0], 0):
        draft.result("hazen_williams_c", fit.coefficients[0] ** (-1 / 1.852))
    if draft.options.material:
        draft.result("handbook_c", hazen_williams_c(draft.options.material))


def _check(draft: Draft, turbulent: list[Point], laminar: list[Point], roughness: float) -> None:
    if turbulent:
        walls = (0.0, 0.0002, 0.001, 0.003, 0.01, _ROUGHEST)
        shapes = [lambda p, e=wall: _model(p, e) * p.number("velocity_head") for wall in walls]
        smooth = power_law([p.number("reynolds") for p in turbulent], [_model(p, 0.0) for p in turbulent])
        lowest = 2 + nominal(smooth.coefficients[1]) if smooth else 1.75
        check_law(draft, turbulent, "pipe_loss", shapes, (lowest, 2.0), 0.25)
    if laminar:
        check_law(
            draft, laminar, "pipe_loss", [lambda p: p.number("flow") * nominal(p.viscosity)], (1.0, 1.0), 0.3
        )
    points = laminar + turbulent
    ratios = [point["friction_factor"] / _model(point, roughness) for point in points]
    if far := checks.check_outliers(draft, points, ratios, "f"):
        draft.warn(
            "outlying_point", _("f is over 20 % off the trend of the others. Check the readings."), far
        )
    middle = statistics.median([nominal(ratio) for ratio in ratios] or [1.0])
    scatter = statistics.median([abs(nominal(ratio) - middle) for ratio in ratios] or [0.0])
    allowance = min(0.03 + 3 * scatter, 0.15)
    under = [
        point
        for point in points
        if point.number("friction_factor") > 0
        and checks.clearly_over(-point["friction_factor"], -(1 - allowance) * point["smooth_friction_factor"])
    ]
    if under:
        message = _(
            "f is under the smooth-pipe line, where no pipe can be. "
            "Check the bore (f goes as D⁵), the length, the flow meter and the zero."
        )
        draft.warn("below_smooth", message, under)
    slipped = [
        point
        for point in points
        if checks.exceeds(point["friction_factor"], 2 * _model(point, _ROUGHEST))
        or (point in under and point.number("friction_factor") < point["smooth_friction_factor"] / _SLIP)
    ]
    if slipped:
        ratio = statistics.median(p.number("friction_factor") / p["smooth_friction_factor"] for p in slipped)
        message = _(
            "f is {ratio:.3g} times a smooth pipe's, off the Moody chart. "
            "Check the units of every column, the bore and the length."
        )
        draft.warn("unit_slip", message.format(ratio=ratio), slipped)
