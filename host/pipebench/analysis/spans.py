"""The pipework between two taps, and the head that each point lost in it."""

import statistics
from dataclasses import dataclass
from typing import NamedTuple

from pipebench.analysis.from_run import RunPoints
from pipebench.analysis.model import Draft, Point, Uncertain, nominal
from pipebench.analysis.source import Source
from pipebench.bench import Bench
from pipebench.bench.layout import Step
from pipebench.catalogue import material
from pipebench.errors import InputError
from pipebench.i18n import _
from pipebench.theory.pipework import Pipework
from pipebench.uncertainty import UncertainPoint, rectangular
from pipebench.uncertainty.evaluator import FRICTION_LIMIT, straight_lengths
from pipebench_core import hydraulics

_GEOMETRY_OPTIONS = {"bore", "outlet_bore", "length", "outlet_length", "material", "roughness"}


class Straight(NamedTuple):
    bore: Uncertain
    length: Uncertain
    roughness: float | None
    share: float = 1.0  # of the point's flow


@dataclass
class Span:
    """The results, and the bench file's `fittings_k`, refer to the velocity in `bore`."""

    bore: Uncertain
    inlet: Uncertain
    outlet: Uncertain
    straights: list[Straight]
    roughness: float | None
    fittings_k: float = 0.0
    throttled: bool = False


def add_velocity(point: Point, bore: Uncertain, gravity: float) -> None:
    flow = point["flow"]
    speed = hydraulics.velocity(flow, bore)
    point.work("velocity", speed, "v = 4 Q / (π D²)", "4 × {} / (π × {}²)", flow, bore)
    reynolds = speed * bore / point.viscosity
    point.work("reynolds", reynolds, "Re = v D / ν", "{} × {} / {}", speed, bore, point.viscosity)
    point.work("velocity_head", speed**2 / (2 * gravity), "hv = v² / 2g", "{}² / (2 × {})", speed, gravity)


def kinetic_drop(flow: Uncertain, inlet: Uncertain, outlet: Uncertain, gravity: float) -> Uncertain:
    """(v1² − v2²) / 2g."""
    return (hydraulics.velocity(flow, inlet) ** 2 - hydraulics.velocity(flow, outlet) ** 2) / (2 * gravity)


def predicted_factor(point: Point, pipe: Straight) -> float:
    speed = hydraulics.velocity(point.number("flow") * pipe.share, nominal(pipe.bore))
    reynolds = hydraulics.reynolds(speed, nominal(pipe.bore), nominal(point.viscosity))
    return hydraulics.friction_factor(reynolds, (pipe.roughness or 0.0) / nominal(pipe.bore))


class PipeFriction:
    """The predicted loss of straight pipes, whose error all the points share."""

    def __init__(self, pipes: list[Straight], gravity: float) -> None:
        self._pipes, self._gravity = pipes, gravity
        self._error = rectangular(1.0, FRICTION_LIMIT, "friction")

    def add(self, point: Point) -> Uncertain:
        loss, inputs = 0.0, []
        for pipe in self._pipes:
            factor = predicted_factor(point, pipe)
            head = hydraulics.velocity(point["flow"] * pipe.share, pipe.bore) ** 2 / (2 * self._gravity)
            loss = loss + self._error * factor * pipe.length / pipe.bore * head
            inputs += [factor, pipe.length, pipe.bore, head]
        numbers = " + ".join(["{} × ({} / {}) × {}"] * len(self._pipes))
        return point.work("predicted_friction_loss", loss, "hf = Σ f (L/D) v²/2g", numbers, *inputs)


def measure_losses(source: Source, draft: Draft) -> Span:
    """Leaves in the draft the points that have a flow and a loss, each with its velocity."""
    by_opening = source.sheet is not None and "opening" in source.sheet.labels
    span, measured = from_bench(source.run, draft, source.kind, by_opening) if source.run else (None, [])
    source.points(measured)
    if span is None or _GEOMETRY_OPTIONS & draft.options.given():
        span = _from_options(draft, source.kind, span)
    else:
        draft.size("bore")
        draft.size("length")
    for point in draft.points:
        if "head_loss" not in point.values and {"drop", "flow"} <= set(point.values):
            if span.inlet is span.outlet:
                point.values["head_loss"] = point["drop"]
            else:
                change = kinetic_drop(point["flow"], span.inlet, span.outlet, draft.gravity)
                formula = "hL = Δh + (v1² − v2²) / 2g"
                point.work("head_loss", point["drop"] + change, formula, "{} + {}", point["drop"], change)
    for point in draft.keep("flow", "head_loss"):
        add_velocity(point, span.bore, draft.gravity)
    return span


def _from_options(draft: Draft, kind: str, bench: Span | None) -> Span:
    options = draft.options
    bore = draft.needed_size("bore", "26.2 mm")
    length = draft.needed_size("length", "1.6 m") if kind == "friction" else draft.size("length")
    outlet = draft.size("outlet_bore") if kind == "fitting" else None
    outlet = bore if outlet is None else outlet
    roughness = options.size("roughness")
    if roughness is None and options.material:
        roughness = material(options.material).roughness_m
    if roughness is None and bench:
        roughness = bench.roughness
    if roughness and roughness > 0.1 * nominal(bore):
        raise InputError(_("The roughness is over a tenth of the bore."), _("Check the units of both."))
    lengths = ((bore, length), (outlet, draft.size("outlet_length") if kind == "fitting" else None))
    straights = [Straight(d, size, roughness) for d, size in lengths if size is not None and nominal(size)]
    smaller = min(bore, outlet, key=nominal)
    return Span(
        smaller,
        bore,
        outlet,
        straights,
        roughness,
        bench.fittings_k if bench else 0.0,
        bool(bench and bench.throttled),
    )


def from_bench(
    run: RunPoints, draft: Draft, kind: str, by_opening: bool = False
) -> tuple[Span | None, list[Point]]:
    bench = run.bench
    name = _choose_span(run, draft, kind)
    if name is None:
        return None, []
    on = [route for route, _count in run.routes().most_common() if name in bench.layout(route).spans]
    steps = _steps(bench, on[0], name)
    routes = [route for route in on if _shape(_steps(bench, route, name)) == _shape(steps)]
    throttled = {route: name in bench.layout(route).throttled_spans for route in routes}
    if not by_opening and not all(throttled.values()):
        routes = [route for route in routes if not throttled[route]]
    if any(step.uneven or step.element.pump for step in steps):
        raise InputError(
            _("The span {span} holds a pump, or a branch whose own flow is not measured.").format(span=name),
            _("Choose another with --span."),
        )
    lengths = _pipes(steps)
    if kind == "friction" and not lengths:
        raise InputError(
            _("The span {span} has no straight pipe.").format(span=name), _("Choose another with --span.")
        )
    fittings = [step for step in steps if step.element.fitting]
    layout, ends = bench.layout(routes[0]), bench.spans[name]
    inlet, outlet = (layout.steps[layout.stations[tap].step] for tap in (ends.inlet, ends.outlet))
    main = fittings[0] if kind == "fitting" and fittings else lengths[0][0] if lengths else inlet
    bores = run.measured[0].bores_m if run.measured else {
        pipe: rectangular(each.bore, each.bore_tolerance, "bore", pipe) for pipe, each in bench.pipes.items()
    }  # fmt: skip
    straights = [
        Straight(
            bores[s.pipe],
            draft.with_tolerance("length", size),
            bench.pipes[s.pipe].roughness,
            s.share / main.share,
        )
        for s, size in lengths
    ]
    draft.known["bore"] = bores[main.pipe]
    if straights:
        draft.known["length"] = sum(pipe.length for pipe in straights)
    _describe(bench, draft, name, steps)

    def add(point: Point, each: UncertainPoint) -> None:
        if "flow" in point.values:
            point.values["flow"] = point["flow"] * main.share
        if name in each.losses_m:
            _add_loss(point, each, bench, name, draft.gravity)

    span = Span(
        bores[main.pipe], bores[inlet.pipe], bores[outlet.pipe], straights, bench.pipes[main.pipe].roughness
    )
    span.fittings_k = _fittings_k(run, routes, fittings, main)
    span.throttled = any(throttled[route] for route in routes)
    return span, run.points(routes, lambda _route: bench.span_channels(name), add)


def _fittings_k(run: RunPoints, routes: list[str], fittings: list[Step], main: Step) -> float:
    """On the velocity at `main`. A K given as Le/D or as a curve is taken at the run's middle flow."""
    bench, total = run.bench, 0.0
    flows = [nominal(p.flow_m3_s) for p in run.measured if p.route in routes and p.flow_m3_s is not None]
    flows = [flow for flow in flows if flow > 0]
    pipework = Pipework(bench, routes[0], bench.fluid.temperature_c)
    for step in fittings:
        pipe = bench.pipes[step.pipe]
        k = step.element.count * bench.fittings[step.element.fitting or ""].k_in(pipe)
        if flows:
            there = pipework.flow_in(step.pipe, step.share, statistics.median(flows))
            head = hydraulics.velocity_head(there.velocity_m_s, bench.fluid.gravity)
            k = pipework.element_loss_m(step.element, there) / head
        total += k * (step.share / main.share * (bench.pipes[main.pipe].bore / pipe.bore) ** 2) ** 2
    return total


def _add_loss(point: Point, each: UncertainPoint, bench: Bench, name: str, gravity: float) -> None:
    pressures = [each.pressures_pa[channel] for channel in bench.span_channels(name)]
    ends, loss = bench.spans[name], each.losses_m[name]
    weight = point.density * gravity
    if len(pressures) == 1:
        drop = point.work("drop", pressures[0] / weight, "Δh = Δp / (ρ g)", "{} / {}", pressures[0], weight)
    else:
        fall = each.heights_m[ends.inlet] - each.heights_m[ends.outlet]
        formula, numbers = "Δh = (p1 − p2) / (ρ g) + (z1 − z2)", "({} − {}) / {} + {}"
        drop = point.work(
            "drop", (pressures[0] - pressures[1]) / weight + fall, formula, numbers, *pressures, weight, fall
        )
    change = round(nominal(loss) - nominal(drop), 9) + 0.0
    point.work("head_loss", loss, "hL = Δh + (v1² − v2²) / 2g", "{} + {}", drop, change)


def _describe(bench: Bench, draft: Draft, name: str, steps: list[Step]) -> None:
    ends = bench.spans[name]
    inside = [f"{s.element.count} × {s.element.fitting}" for s in steps if s.element.fitting]
    draft.fact(_("Span"), ", ".join([f"{name}: {ends.inlet} → {ends.outlet}", *inside]))
    assumed = [tap for tap in (ends.inlet, ends.outlet) if bench.taps[tap].assumed]
    assumed += [step.stretch for step in steps if bench.stretches[step.stretch].assumed]
    assumed += [step.pipe for step in steps if bench.pipes[step.pipe].assumed]
    if assumed:
        draft.fact(_("Assumed in the bench file"), ", ".join(dict.fromkeys(assumed)))


def _steps(bench: Bench, route: str, span: str) -> list[Step]:
    layout = bench.layout(route)
    return [layout.steps[index] for index in layout.spans[span]]


def _pipes(steps: list[Step]) -> list[tuple[Step, float]]:
    """A step of each straight pipe, with that pipe's whole length. The longest comes first."""
    return sorted(straight_lengths(steps), key=lambda each: -each[1])


def _shape(steps: list[Step]) -> list[object]:
    return [(step.element, step.pipe, step.share) for step in steps]


def _choose_span(run: RunPoints, draft: Draft, kind: str) -> str | None:
    """The one asked for, or else the plainest that suits the experiment, on the most points."""
    bench, merits = run.bench, {}
    for route, count in run.routes().items():
        layout = bench.layout(route)
        for name in layout.spans:
            steps = _steps(bench, route, name)
            fittings = sum(step.element.count for step in steps if step.element.fitting)
            suits = bool(fittings if kind == "fitting" else _pipes(steps))
            suits = suits and not any(step.uneven or step.element.pump for step in steps)
            rank = (not bench.span_channels(name), name in layout.throttled_spans, fittings)
            merits[name] = (not suits, *rank, merits.get(name, (0,))[-1] - count)
    suitable = [name for name in merits if not merits[name][0]]
    asked = draft.options.span
    if asked in merits:
        return asked
    if asked is None and not run.measured and ("bore" in draft.options.given() or kind == "meter"):
        return None
    if asked is None and not suitable and kind != "meter":
        raise InputError(
            _("No span on the run's routes suits this analysis."),
            _("Record a route with taps on both sides of a straight pipe or of a fitting."),
        )
    if asked is not None or (not run.measured and len(suitable) > 1) or kind == "meter":
        cause = (
            _("Which span is meant is not known.")
            if asked is None
            else _("No point measures the span {span}.")
        )
        raise InputError(
            cause.format(span=asked),
            _("Give {option} one of: {names}.").format(option="--span", names=", ".join(merits) or _("none")),
        )
    best = min(suitable, key=merits.__getitem__)
    if others := [name for name in suitable if name != best]:
        draft.fact(_("Other spans (--span)"), ", ".join(others))
    return best
