"""A valve or a fitting: K at each point and through the origin, Le/D, Kv and Cv, and K against opening."""

import statistics
from dataclasses import replace

from pipebench.analysis import checks, plots
from pipebench.analysis.columns import column
from pipebench.analysis.fits import Fit, through_origin
from pipebench.analysis.loss_checks import check_law, check_signs, fit_exponent
from pipebench.analysis.meter import add_discharge_coefficient, throat_of
from pipebench.analysis.model import Draft, Point, Uncertain, nominal, value
from pipebench.analysis.sheet import same_label
from pipebench.analysis.source import DROP_ROLES, FLOW_ROLES, Source
from pipebench.analysis.spans import PipeFriction, Span, Straight, measure_losses, predicted_factor
from pipebench.catalogue import area_change_k, handbook_k, turbulent_friction_factor
from pipebench.errors import InputError
from pipebench.i18n import N_, _
from pipebench.results import Axis, Plot, Series, Value
from pipebench_core import hydraulics

TITLE = N_("Loss in a fitting")
ROLES = (*FLOW_ROLES, *DROP_ROLES, "opening", "bore", "length")
OPTIONS = (
    *("bore", "outlet_bore", "length", "outlet_length", "rise", "material", "roughness"),
    *("fitting", "orifice", "manometer", "span"),
)

_CV_PER_KV = 1.1561
_SLIP = 8  # times the handbook's K, or under it
_GREATEST_K = 1e4  # for a fitting that is not a nearly closed valve


def analyze(source: Source, draft: Draft) -> None:
    span = measure_losses(source, draft)
    points = _add_coefficients(draft, span)
    checks.check_readings(draft)
    checks.check_velocities(draft, lambda _point: span.bore)
    checks.check_discharge(draft)
    check_signs(draft, "fitting_loss")
    openings: dict[float | str, list[Point]] = {}
    for point in points:
        openings.setdefault(same_label(point.texts.get("opening", "")), []).append(point)
    fits = [(same, fit) for same in openings.values() if (fit := _fit(same))]
    if not fits:
        raise InputError(_("No point has any flow."), _("Check the column of the flow."))
    if span.throttled and len(fits) == 1:
        message = _(
            "The span holds the valve that sets the flow, so its K changes. Note its opening in manual.csv."
        )
        draft.warn("throttle_in_span", message)
    for same, _fit_of_opening in fits:
        _check(draft, same)
    widest, fit = min(fits, key=lambda each: nominal(each[1].coefficients[0]))
    note = _("at the opening {opening}").format(opening=widest[0].texts["opening"]) if len(fits) > 1 else ""
    _state_fit(draft, span, widest, fit, note)
    handbook = _compare(draft, span, widest, fit.coefficients[0])
    draft.points_table(
        *("opening", "flow", "temperature", "velocity", "reynolds", "velocity_head", "head_loss"),
        *("predicted_friction_loss", *("fitting_loss",) * bool(span.straights), "k"),
        *("discharge_coefficient", "status"),
    )
    _plot(draft, widest, nominal(fit.coefficients[0]), handbook)
    if len(fits) > 1:
        _against_opening(draft, source, span, fits)
    draft.work_through(max(widest, key=lambda point: point.number("flow")), "k")


def _add_coefficients(draft: Draft, span: Span) -> list[Point]:
    friction = PipeFriction(span.straights, draft.gravity)
    if not span.straights:
        text = _("None is taken off. If there is pipe between the taps, give --length.")
    elif span.straights[0].roughness is None:
        text = _("Taken off as for a smooth pipe. For another, give --material or --roughness.")
    else:
        text = _("Taken off by Colebrook, with a roughness of {mm:g} mm.")
        text = text.format(mm=1000 * span.straights[0].roughness)
    draft.fact(_("Pipe friction"), text)
    if nominal(span.inlet) != nominal(span.outlet):
        draft.fact(
            _("K refers to"),
            _("the velocity in the bore of {mm:.4g} mm").format(mm=1000 * nominal(span.bore)),
        )
    throat = throat_of(draft, span.inlet)
    points = [point for point in draft.points if point.number("flow") > 0]
    for point in points:
        loss = point.values["fitting_loss"] = point["head_loss"]
        if span.straights:
            taken = friction.add(point)
            loss = point.work("fitting_loss", loss - taken, "h = hL − hf", "{} − {}", loss, taken)
        point.work("k", loss / point["velocity_head"], "K = h / hv", "{} / {}", loss, point["velocity_head"])
        if throat is not None:
            add_discharge_coefficient(point, loss, throat, span.inlet, draft.gravity)
    return points


def _fit(points: list[Point]) -> Fit | None:
    return through_origin([p["velocity_head"] for p in points], [p["fitting_loss"] for p in points])


def _flow_coefficients(k: Uncertain, bore: Uncertain) -> dict[str, Uncertain]:
    if not checks.exceeds(k, 0):
        return {}
    kv = 3600 * hydraulics.area(bore) * (2 * 1e5 / (1000 * k)) ** 0.5
    return {"kv": kv, "cv": _CV_PER_KV * kv}


def _state_fit(draft: Draft, span: Span, points: list[Point], fit: Fit, note: str) -> None:
    k = fit.coefficients[0]
    draft.result("k", k, note or _("unweighted, through the origin"), with_budget=True)
    if fit.standard_errors:
        draft.result("k_standard_error", fit.standard_errors[0])
        draft.result("k_mean", statistics.fmean(point.number("k") for point in points))
    if law := fit_exponent(points, "fitting_loss"):
        draft.result("exponent", law.coefficients[1])
    pipe = Straight(span.bore, 0.0, span.roughness)
    factor = statistics.fmean(predicted_factor(point, pipe) for point in points)
    draft.result("le_over_d", k / factor, f"f = {factor:.4f}")
    crane = turbulent_friction_factor(nominal(span.bore))
    draft.result("le_over_d_crane", k / crane, f"ft = {crane:.4f}")
    for name, coefficient in _flow_coefficients(k, span.bore).items():
        draft.result(name, coefficient)


def _compare(draft: Draft, span: Span, points: list[Point], k: Uncertain) -> float | None:
    inlet, outlet = nominal(span.inlet), nominal(span.outlet)
    if draft.options.fitting:
        listed = handbook_k(draft.options.fitting, nominal(span.bore))
        expected, note = listed.k, f"{listed.description}; {listed.source}"
    elif span.fittings_k:
        expected, note = span.fittings_k, _("from the bench file")
    elif inlet != outlet:
        expected, note = area_change_k(inlet, outlet), _("sudden change of bore") + "; Crane TP-410"
    else:
        if checks.exceeds(k, _GREATEST_K) and "opening" not in points[0].texts:
            message = _("K is {k:.3g}, as only a nearly closed valve's can be. Check the units and the bore.")
            draft.warn("unit_slip", message.format(k=nominal(k)), points)
        return None
    draft.result("handbook_k", expected, note)
    draft.result("handbook_ratio", k / expected)
    far = checks.exceeds(k, _SLIP * expected) or (nominal(k) > 0 and checks.exceeds(-k, -expected / _SLIP))
    if far and not span.throttled and "opening" not in points[0].texts:
        message = _(
            "K is {ratio:.3g} times the handbook's. Check the units, the bore (K goes as D⁴), "
            "and that the fitting is the one named, fully open."
        )
        draft.warn("far_from_handbook", message.format(ratio=nominal(k) / expected), points)
    return expected


def _check(draft: Draft, points: list[Point]) -> None:
    # Below turbulence, K rightly depends on Re.
    points = [point for point in points if point.number("reynolds") >= hydraulics.TURBULENT_FROM]
    if not points:
        return
    # A fitting's K may ease with Re, much as a smooth pipe's f does.
    shapes = [lambda point, n=power: point.number("flow") ** n for power in (1.75, 1.85, 1.93, 2.0)]
    check_law(draft, points, "fitting_loss", shapes, (2.0, 2.0), 0.5)
    if far := checks.check_outliers(draft, points, [point["k"] for point in points], "K"):
        ks = [point.number("k") for point in points]
        message = _(
            "K is over 20 % from the median, and runs from {low:.3g} to {high:.3g}, so one K does not "
            "describe this fitting. Look for a part that moves with the flow, a zero offset or a wrong "
            "reading."
        )
        draft.warn("k_not_constant", message.format(low=min(ks), high=max(ks)), far)


def _plot(draft: Draft, points: list[Point], k: float, handbook: float | None) -> None:
    head = plots.top(points, "velocity_head")
    low, high = min(point.number("reynolds") for point in points), plots.top(points, "reynolds")
    slopes = [plots.curve(_("Fit"), lambda x: k * x, 0, head)]
    levels = [plots.curve(_("Fit"), lambda _x: k, 0.9 * low, 1.1 * high)]
    if handbook is not None:
        slopes.append(plots.curve(_("Handbook"), lambda x: handbook * x, 0, head, "predicted"))
        levels.append(plots.curve(_("Handbook"), lambda _x: handbook, 0.9 * low, 1.1 * high, "predicted"))
    for key, title, x, y, lines in (
        ("loss", _("Loss against velocity head"), "velocity_head", "fitting_loss", slopes),
        ("k", _("K against Reynolds number"), "reynolds", "k", levels),
    ):
        draft.plots.append(plots.plot(key, title, x, y, [*lines, plots.dots(points, x, y)]))


def _against_opening(draft: Draft, source: Source, span: Span, fits: list[tuple[list[Point], Fit]]) -> None:
    rows = [
        {"opening": same[0].texts["opening"], "k": fit.coefficients[0]}
        | _flow_coefficients(fit.coefficients[0], span.bore)
        for same, fit in fits
    ]
    draft.table("openings", _("K against opening"), ("opening", "k", "kv", "cv"), rows)
    numbered = [(x, row["k"]) for row in rows if isinstance(x := same_label(row["opening"]), float)]
    numbered = sorted((each for each in numbered if nominal(each[1]) > 0), key=lambda each: each[0])
    if len(numbered) > 1 and source.sheet:
        unit = source.sheet.table.unit(source.sheet.label_headers["opening"]) or ""
        xs, ks = tuple(Value(x) for x, _k in numbered), tuple(value(k) for _x, k in numbered)
        axes = Axis(replace(column("opening"), display_unit=unit)), Axis(column("k"), log=True)
        draft.plots.append(
            Plot("opening", _("K against opening"), *axes, (Series(_("Measured"), xs, ks, "joined"),))
        )
