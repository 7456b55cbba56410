"""Fitting a practical to a bench: which routes to open, what to study on each, and at which flows."""

import math
from dataclasses import dataclass, replace

from pipebench.bench import Bench
from pipebench.errors import InputError, Notice
from pipebench.i18n import N_, _
from pipebench.practicals.model import Capture, Practical
from pipebench.practicals.reach import FlowRange, Reach
from pipebench.practicals.subjects import FINDERS, Subject, arrangement
from pipebench.theory import route_state

L_MIN = 1 / 60_000

_MOST = 4
_FEWEST_FLOWS = 3
_SHARE_A_SWEEP = ("friction", "fitting")
_CLEAR_OF_ERROR = 3
_ARRANGEMENTS = {
    "single": N_("It needs a route with a single pump."),
    "series": N_("It needs a route with pumps in series."),
    "parallel": N_("It needs a route with pumps in parallel."),
}


@dataclass(frozen=True)
class Setting:
    flow_m3_s: float
    wide_open: bool = False


@dataclass(frozen=True)
class Sweep:
    """One route taken through some flows. `subjects` are spans, a pump, a meter, or the route."""

    route: str
    throttle: str | None
    subjects: tuple[str, ...]
    settings: tuple[Setting, ...]
    cautions: tuple[Notice, ...]


@dataclass(frozen=True)
class Draining:
    tank: str
    orifice_m: float


def lacking(reason: str) -> InputError:
    return InputError(
        reason, _("If the bench has what it needs, describe that in the bench file. Or choose another.")
    )


def choose_drainings(practical: Practical, bench: Bench) -> list[Draining]:
    found = [Draining(name, bore) for name, drain in bench.drains.items() for bore in drain.orifices]
    if not found:
        raise lacking(_("It needs a tank that drains through an orifice, under [drains]."))
    return list(dict.fromkeys(found))[: practical.capture.most or _MOST]


def choose_sweeps(practical: Practical, reach: Reach) -> list[Sweep]:
    """Raises InputError, whose cause says what the bench lacks."""
    capture, shared = practical.capture, practical.experiment in _SHARE_A_SWEEP
    most = capture.most or len(capture.spans or capture.routes or ()) or _MOST
    chosen: dict[str, tuple[Subject, Sweep]] = {}
    names: list[str] = []
    for subject in _subjects(practical, reach):
        if subject.name in names or len(names) == most:
            continue
        joined, subjects = subject, (subject.name,)
        if subject.route in chosen:
            if not shared:
                continue  # A run's points are told apart by their route.
            first, sweep = chosen[subject.route]
            joined = replace(first, channels=first.channels + subject.channels)
            subjects = (*sweep.subjects, subject.name)
        if sweep := _sweep(capture, reach, joined, subjects):
            chosen[subject.route] = joined, sweep
            names.append(subject.name)
    left = [name for name in capture.spans or () if name not in names] if len(names) < most else []
    if not chosen or left:
        reason = _("Too few of its flows are within reach of the pumps and the ranges of the instruments.")
        raise lacking(f"{', '.join(left)}: {reason}" if left else reason)
    order = list(capture.routes or reach.bench.routes)
    return sorted((sweep for _subject, sweep in chosen.values()), key=lambda sweep: order.index(sweep.route))


def _subjects(practical: Practical, reach: Reach) -> list[Subject]:
    """All that the practical could study, the best first."""
    bench, capture = reach.bench, practical.capture
    for named, defined, words in (
        (capture.routes, bench.routes, _("The bench has no route {names}. It has: {known}.")),
        (capture.spans, bench.spans, _("The bench has no span {names}. It has: {known}.")),
    ):
        if unknown := [name for name in named or () if name not in defined]:
            raise lacking(words.format(names=", ".join(unknown), known=", ".join(defined) or "-"))
    routes = list(dict.fromkeys(capture.routes or bench.routes))
    if pumps := practical.needs.pumps:
        routes = [route for route in routes if arrangement(bench, route) == pumps]
        if not routes:
            raise lacking(_(_ARRANGEMENTS[pumps]))
    routes = [route for route in routes if bench.layout(route).meter]
    if not routes:
        raise lacking(_("It needs a pulse meter that carries the whole flow of a route."))
    find, need = FINDERS[practical.experiment]
    found = [subject for route in routes for subject in find(bench, route)]
    found = [s for s in found if (s.name in capture.spans if capture.spans else not s.only_if_named)]
    unsuited = [name for name in capture.spans or () if name not in {subject.name for subject in found}]
    if unsuited or not found:
        raise lacking(f"{', '.join(unsuited)}: {_(need)}" if unsuited else _(need))
    if practical.experiment == "system":
        return found
    return sorted(found, key=lambda each: (each.rank, -(reach.operating_flow(each.route) or 0.0)))


def _sweep(capture: Capture, reach: Reach, subject: Subject, subjects: tuple[str, ...]) -> Sweep | None:
    usable = reach.flows(subject.route, subject.throttle, subject.channels, subject.at_most_m3_s)
    if usable is None:
        return None
    settings, skipped = _settings(capture, usable)
    if len(settings) < min(_FEWEST_FLOWS, len(set(capture.flows))):
        return None
    cautions = []
    if skipped:
        words = _("On {route}, these are left out, as only {low:.3g} to {high:.3g} L/min is usable: {flows}.")
        limits = {"low": usable.low / L_MIN, "high": usable.high / L_MIN}
        message = words.format(route=subject.route, flows=", ".join(skipped), **limits)
        cautions.append(Notice("flow_left_out", message))
    if usable.guessed:
        words = _("A pump on {route} has no curve, so the highest flows may be out of reach.")
        cautions.append(Notice("no_pump_curve", words.format(route=subject.route)))
    flows = [setting.flow_m3_s for setting in settings]
    if subject.throttle == reach.bench.routes[subject.route].throttle:
        cautions += _small_losses(reach.bench, subject.route, subjects, max(flows))
    return Sweep(subject.route, subject.throttle, subjects, tuple(settings), tuple(cautions))


def _settings(capture: Capture, usable: FlowRange) -> tuple[list[Setting], list[str]]:
    settings, skipped = [], []
    for kind, value in capture.flows:
        if kind == "part":
            settings.append(Setting(_round_flow(usable.low + value * (usable.high - usable.low), usable)))
        elif kind == "flow" and usable.low * 0.999 <= value <= usable.high * 1.001:
            settings.append(Setting(value))
        elif kind == "open" and usable.wide_open:
            settings.append(Setting(usable.wide_open, wide_open=True))
        else:
            skipped.append(_("wide open") if kind == "open" else f"{value / L_MIN:.4g} L/min")
    return settings, skipped


def _round_flow(flow: float, usable: FlowRange) -> float:
    """To a number that is easy to aim at, without leaving the range."""
    step = 10 ** math.floor(math.log10((usable.high - usable.low) / L_MIN / 12)) * L_MIN
    steps = min(max(round(flow / step), math.ceil(usable.low / step - 1e-9)), math.floor(usable.high / step))
    return steps * step


def _small_losses(bench: Bench, route: str, subjects: tuple[str, ...], flow: float) -> list[Notice]:
    losses, sensors = route_state(bench, route, flow).span_losses_m, bench.channel_sensors()
    weight = bench.fluid.density_at(bench.fluid.temperature_c) * bench.fluid.gravity
    words = _(
        "The loss in {span} is at most {loss:.2g} m, and its transmitters may be out by {error:.2g} m. "
        "A zero alone will not resolve it well: match or calibrate them first."
    )
    notices = []
    for span in (name for name in subjects if name in losses):
        error = (
            sum(sensors[name].accuracy * sensors[name].span for name in bench.span_channels(span)) / weight
        )
        if losses[span] < _CLEAR_OF_ERROR * error:
            notices.append(
                Notice("needs_calibration", words.format(span=span, loss=losses[span], error=error))
            )
    return notices
