"""Pumps, alone, in series or in parallel: head, hydraulic power and efficiency against flow."""

from collections.abc import Callable
from typing import Any

from pipebench.analysis import checks, plots
from pipebench.analysis.fits import least_squares, polynomial
from pipebench.analysis.from_run import RunPoints
from pipebench.analysis.model import Draft, Point, Uncertain, nominal
from pipebench.analysis.source import DROP_ROLES, FLOW_ROLES, Source
from pipebench.analysis.spans import add_velocity, kinetic_drop
from pipebench.bench.layout import Step
from pipebench.errors import InputError
from pipebench.i18n import N_, _
from pipebench.results import Series, Term
from pipebench.tables.headers import plain
from pipebench.theory.pumps import pump_head
from pipebench.uncertainty import UncertainPoint

TITLE = N_("Pump curves")
ROLES = (*FLOW_ROLES, *DROP_ROLES, "power", "arrangement", "bore")
OPTIONS = ("bore", "outlet_bore", "rise", "nameplate", "manometer", "pump")

_RATING = {"nameplate", "nominal", "placa", "rated"}
_ARRANGEMENTS = {"single": N_("single"), "series": N_("series"), "parallel": N_("parallel")}
_CURVE = ("shutoff_head", "head_slope", "head_curvature", "best_efficiency", "best_efficiency_flow")


def analyze(source: Source, draft: Draft) -> None:
    by_hand = source.sheet is not None and bool(set(DROP_ROLES) & set(source.sheet.channels))
    if source.run and not by_hand and not any(map(source.run.bench.pump_channels, source.run.bench.pumps)):
        raise InputError(
            _("This bench has no transmitters at a pump's inlet and outlet."),
            _("Note p_in and p_out for each point in the run's manual.csv."),
        )
    source.points(_from_bench(source.run, draft) if source.run else ())
    bore = _add_heads(draft)
    points = draft.keep("flow", "head")
    power = source.sheet.channels.get("power") if source.sheet else None
    _add_powers(draft, is_rating=bool(power and _RATING & set(power.name.split())))
    checks.check_readings(draft)
    checks.check_velocities(draft, lambda _point: bore)
    arrangements: dict[str, list[Point]] = {}
    for point in points:
        arrangements.setdefault(point.texts.get("arrangement", "").lower(), []).append(point)
    curves = [_fit(same) for same in arrangements.values()]
    for same in arrangements.values():
        _check(draft, same)
    for name in (name for name in _CURVE if name in curves[0]):
        draft.result(name, curves[0][name], curves[0]["arrangement"], with_budget=name == "shutoff_head")
    draft.points_table(
        *("arrangement", "flow", "velocity", "head", "predicted_head", "hydraulic_power", "input_power"),
        *("efficiency", "nameplate_ratio"),
    )
    if len(curves) > 1:
        draft.table("curves", _("Curve of each arrangement"), ("arrangement", *_CURVE), curves)
    _plot(draft, list(arrangements.values()), curves)
    draft.work_through(max(points, key=lambda point: point.number("hydraulic_power")), "head")


def _from_bench(run: RunPoints, draft: Draft) -> list[Point]:
    bench, asked = run.bench, draft.options.pump

    def steps(route: str) -> list[Step]:
        return [s for s in bench.layout(route).steps if s.element.pump and asked in (None, s.element.pump)]

    routes = [route for route in run.routes() if steps(route)]
    if not routes or (asked and any(step.uneven for route in routes for step in steps(route))):
        names = dict.fromkeys(pump for route in run.routes() for pump in bench.layout(route).pumps)
        raise InputError(
            _("The run does not measure the flow through that pump."),
            _("Leave out --pump for all the pumps together. Its pumps are: {names}.").format(
                names=", ".join(names) or _("none")
            ),
        )
    draft.fact(_("Pumps"), ", ".join(dict.fromkeys(s.element.pump or "" for r in routes for s in steps(r))))

    def add(point: Point, each: UncertainPoint) -> None:
        used = steps(each.route)
        pumps = [bench.pumps[step.element.pump or ""] for step in used]
        parallel = any(step.share < 1 for step in used)
        code = "single" if len(used) == 1 else "parallel" if parallel else "series"
        point.texts["arrangement"] = asked or Term.of(code, _(_ARRANGEMENTS[code]))
        # Heads in series add. Legs in parallel have one head, so each counts by its share.
        weights = [1.0 if asked else step.share for step in used]
        heads: list[Uncertain] = [each.pump_heads_m.get(step.element.pump or "") for step in used]
        if all(head is not None for head in heads):
            for pump, head in zip(pumps, heads, strict=True):
                _work_head(point, each, (pump.inlet or "", pump.outlet or ""), head, draft.gravity)
            if len(used) > 1:
                total = sum(weight * head for weight, head in zip(weights, heads, strict=True))
                form = " + ".join("{}" if weight == 1 else f"{weight:.3g} × {{}}" for weight in weights)
                symbols = [f"H({step.element.pump})" for step in used]
                point.work("head", total, "H = " + form.format(*symbols), form, *heads)
        if all(pump.power for pump in pumps):
            point.values["nameplate_power"] = sum(pump.power or 0.0 for pump in pumps)
        if "flow" not in point.values:
            return
        if all(pump.curve for pump in pumps) and not any(step.uneven for step in used):
            point.values["predicted_head"] = sum(
                weight * pump_head(pump.curve, point.number("flow") * step.share)
                for weight, pump, step in zip(weights, pumps, used, strict=True)
            )
        if asked:
            point.values["flow"] = point["flow"] * used[0].share

    def channels(route: str) -> list[str]:
        return [tap for step in steps(route) for tap in bench.pump_channels(step.element.pump or "")]

    return run.points(routes, channels, add)


def _work_head(
    point: Point, each: UncertainPoint, taps: tuple[str, str], head: Uncertain, gravity: float
) -> None:
    inlet, outlet = (nominal(each.pressures_pa[tap]) for tap in taps)
    rise, weight = (
        nominal(each.heights_m[taps[1]] - each.heights_m[taps[0]]),
        nominal(point.density) * gravity,
    )
    kinetic = round(nominal(head) - (outlet - inlet) / weight - rise, 6) + 0.0
    formula = f"H = ({taps[1]} − {taps[0]}) / (ρ g) + Δz + Δ(v²) / 2g"
    point.work("head", head, formula, "({} − {}) / {} + {} + {}", outlet, inlet, weight, rise, kinetic)


def _add_heads(draft: Draft) -> Uncertain | None:
    """Returns the inlet's bore."""
    outlet = draft.size("outlet_bore")
    inlet = draft.size("bore") if outlet is None else draft.needed_size("bore", "26.2 mm")
    for point in (point for point in draft.points if "flow" in point.values):
        if inlet is not None:
            add_velocity(point, inlet, draft.gravity)
        if "head" in point.values or "drop" not in point.values:
            continue
        if outlet is None:
            point.values["head"] = point["drop"]
            draft.fact(
                _("Velocity heads"), _("Taken as equal. If the bores differ, give --bore and --outlet-bore.")
            )
        else:
            gain = -kinetic_drop(point["flow"], inlet, outlet, draft.gravity)
            point.work(
                "head", point["drop"] + gain, "H = Δh + (v2² − v1²) / 2g", "{} + {}", point["drop"], gain
            )
    return inlet


def _add_powers(draft: Draft, *, is_rating: bool) -> None:
    nameplate = draft.options.size("nameplate")
    for point in draft.points:
        inputs = (point.density, draft.gravity, point["flow"], point["head"])
        useful = inputs[0] * inputs[1] * inputs[2] * inputs[3]
        point.work("hydraulic_power", useful, "Ph = ρ g Q H", "{} × {} × {} × {}", *inputs)
        if is_rating and "input_power" in point.values:
            point.values["nameplate_power"] = nominal(point.values.pop("input_power"))
        if nominal(taken := point.values.get("input_power", 0.0)) > 0:
            point.work("efficiency", useful / taken, "η = Ph / P", "{} / {}", useful, taken)
        elif rating := nameplate or point.values.get("nameplate_power"):
            point.work("nameplate_ratio", useful / rating, "Ph / Pn", "{} / {}", useful, rating)
    rated = [point for point in draft.points if "nameplate_ratio" in point.values]
    message = _("the input power is only the nameplate's, so the ratio to it is not a measured efficiency.")
    if rated and (nameplate or not draft.from_run):
        draft.warn("nameplate_power", message, rated)
    elif rated:
        draft.fact(
            _("Input power"), _("Only the nameplate's. For an efficiency, note the power in manual.csv.")
        )
    powers = {point.number("input_power") for point in draft.points if "efficiency" in point.values}
    if (
        len(powers) == 1
        and len({point.number("flow") for point in draft.points if "efficiency" in point.values}) > 2
    ):
        draft.warn(
            "nameplate_power", _("The input power is the same at every flow. Is it only the nameplate's?")
        )


def _fit(points: list[Point]) -> dict[str, Any]:
    found: dict[str, Any] = {"arrangement": points[0].texts.get("arrangement", "")}
    if fit := polynomial([point["flow"] for point in points], [point["head"] for point in points], 2):
        found |= dict(zip(_CURVE, fit.coefficients, strict=False))
    rated = [point for point in points if "efficiency" in point.values and point.number("flow") > 0]
    if not rated:
        return found
    best = max(rated, key=lambda point: point.number("efficiency"))
    found |= {"best_efficiency": best["efficiency"], "best_efficiency_flow": best["flow"]}
    # The best point and its neighbours place the peak between the flows that were tried.
    near = sorted(rated, key=lambda point: abs(point.number("flow") - best.number("flow")))[
        : max(5, len(rated) // 2)
    ]
    terms = [[1.0, point["flow"], point["flow"] ** 2] for point in near]
    if len(near) > 4 and (fit := least_squares(terms, [point["efficiency"] for point in near])):
        a, b, c = fit.coefficients
        flows = [point.number("flow") for point in near]
        if checks.exceeds(-c, 0) and min(flows) < nominal(-b / (2 * c)) < max(flows):
            found |= {"best_efficiency": a - b**2 / (4 * c), "best_efficiency_flow": -b / (2 * c)}
    return found


def _check(draft: Draft, points: list[Point]) -> None:
    highest = plots.top(points, "flow")
    # Some pumps have a hump near shut-off.
    if rising := checks.against_the_trend(
        [p for p in points if p.number("flow") > 0.25 * highest], "head", -1, 0.08
    ):
        message = _(
            "the head does not fall with the flow as at the other points. Check the readings and the speed."
        )
        draft.warn("head_rises", message, rising)
    if backward := [point for point in points if checks.exceeds(-point["head"], 0)]:
        message = _(
            "the head is negative. Look for swapped gauges, or a vacuum written without its minus sign."
        )
        draft.warn("negative_head", message, backward)
    ratios = [(p, p.values.get("efficiency", p.values.get("nameplate_ratio", 0.0))) for p in points]
    if over := [point for point, ratio in ratios if checks.exceeds(ratio, 1.0)]:
        draft.warn(
            "efficiency_over_one", _("the pump gives more power than it takes. Check the units."), over
        )
    outlets = list(points[0].gauges)[1::2] or list(points[0].gauges)
    checks.check_stuck(draft, points, lambda low, high: high - low > 0.6 * highest, outlets)


def _parabola(curve: dict[str, Any], heads: int = 1, flows: int = 1) -> Callable[[float], float]:
    a, b, c = (nominal(curve[name]) for name in _CURVE[:3])
    return lambda flow: heads * (a + b * flow / flows + c * (flow / flows) ** 2)


def _plot(draft: Draft, arrangements: list[list[Point]], curves: list[dict[str, Any]]) -> None:
    heads: list[Series] = []
    names = {"series": _("in series"), "parallel": _("in parallel"), "single": _("one pump")}
    labels = [str(names.get(curve["arrangement"], curve["arrangement"])) for curve in curves]
    joined = {plain(curve["arrangement"])[:4] for curve in curves} & {"seri", "para"}
    for points, curve, label in zip(arrangements, curves, labels, strict=True):
        suffix, high = f" ({label})" if label else "", plots.top(points, "flow")
        heads.append(plots.dots(points, "flow", "head", _("Measured") + suffix))
        in_order = sorted(points, key=lambda point: point.number("flow"))
        heads.append(plots.dots(in_order, "flow", "predicted_head", _("Maker's head") + suffix, joined=True))
        if "shutoff_head" not in curve:
            continue
        heads.append(plots.curve(_("Fit") + suffix, _parabola(curve), 0, high))
        is_single = plain(curve["arrangement"])[:4] not in joined
        if is_single and len(curves) - len(joined) == 1 and not draft.from_run:
            heads.append(
                plots.curve(_("Two alike in series"), _parabola(curve, heads=2), 0, high, "predicted")
            )
            heads.append(
                plots.curve(_("Two alike in parallel"), _parabola(curve, flows=2), 0, 2 * high, "predicted")
            )
    draft.plots.append(plots.plot("head", _("Head against flow"), "flow", "head", heads))
    for name, title in (
        ("hydraulic_power", _("Hydraulic power against flow")),
        ("efficiency", _("Efficiency against flow")),
        ("nameplate_ratio", _("Hydraulic over nameplate power")),
    ):
        series = [
            plots.dots(
                sorted(points, key=lambda point: point.number("flow")), "flow", name, label, joined=True
            )
            for points, label in zip(arrangements, labels, strict=True)
        ]
        if any(each.x for each in series):
            draft.plots.append(plots.plot(name, title, "flow", name, series))
