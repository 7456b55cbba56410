"""A practical on one bench, as the steps to lead a student through."""

import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from typing import Any, Literal

from pipebench.bench import Bench
from pipebench.errors import Notice
from pipebench.i18n import _
from pipebench.practicals.hand import FIRST_HAND_POINT, HandReading, hand_reading
from pipebench.practicals.model import Practical, Words
from pipebench.practicals.reach import Reach
from pipebench.practicals.subjects import gauging_tank, rotameter
from pipebench.practicals.sweeps import L_MIN, Draining, Setting, Sweep, choose_drainings, choose_sweeps

JSON_FORMAT = 1

_GAUGING_S = 40.0
_FULLEST = 0.9

Kind = Literal["read", "checklist", "zero", "valves", "capture", "questions", "shutdown", "finish"]


@dataclass(frozen=True)
class PlanStep:
    """One screen of a practical. docs/practicals.md describes each field. Any text may be a user's."""

    kind: Kind
    title: str
    text: str = ""
    items: tuple[str, ...] = ()
    number: int = 0
    route: str | None = None
    valves: tuple[str, ...] = ()
    closed_valves: tuple[str, ...] = ()
    throttle: str | None = None
    subjects: tuple[str, ...] = ()
    target_flow_m3_s: float | None = None
    tolerance_m3_s: float | None = None
    wide_open: bool = False
    readings: tuple[HandReading, ...] = ()
    rows: int = 0
    presets: tuple[dict[str, str], ...] = ()
    hand_point: int | None = None
    collect_m3: float | None = None
    orifice_m: float | None = None

    def on_target(self, flow_m3_s: float | None) -> bool:
        """Whether a measured flow will do. Any flow does for a throttle that is wide open."""
        if self.target_flow_m3_s is None:
            return True
        if not flow_m3_s:
            return False
        return self.tolerance_m3_s is None or abs(flow_m3_s - self.target_flow_m3_s) <= self.tolerance_m3_s


@dataclass(frozen=True)
class Plan:
    """Its text is in the language of the moment. In another language, the steps have the same numbers."""

    practical: str
    bench: str
    experiment: str
    title: str
    steps: tuple[PlanStep, ...]
    cautions: tuple[Notice, ...]

    def to_json(self) -> dict[str, Any]:
        return json.loads(json.dumps({"format": JSON_FORMAT, **asdict(self)}))


def plan_practical(practical: Practical, bench: Bench) -> Plan:
    """Raises InputError, whose cause says what the bench lacks."""
    cautions: tuple[Notice, ...] = ()
    if practical.experiment == "drain":
        drainings = choose_drainings(practical, bench)
        work = [*_bleed(practical), *(_drain(practical, bench, *each) for each in enumerate(drainings))]
    else:
        sweeps = choose_sweeps(practical, Reach(bench))
        cautions = tuple(notice for sweep in sweeps for notice in sweep.cautions)
        work = list(_sweep_steps(practical, bench, sweeps))
    steps = [
        PlanStep("read", _("Aim"), str(practical.aim)),
        PlanStep("checklist", _("Before you start"), items=_texts(practical.prepare)),
        *work,
        # The pumps stop before anyone sits down to think.
        PlanStep("shutdown", _("Shut down"), items=_texts(practical.shutdown)),
        *[PlanStep("questions", _("Questions"), items=_texts(practical.questions))]
        * bool(practical.questions),
        PlanStep("finish", _("Finished"), _("The readings are saved in the run. Download its report.")),
    ]
    numbered = tuple(replace(step, number=number) for number, step in enumerate(steps, 1))
    return Plan(practical.name, bench.name, practical.experiment, str(practical.title), numbered, cautions)


def _texts(items: tuple[Words, ...]) -> tuple[str, ...]:
    return tuple(map(str, items))


def _bleed(practical: Practical) -> list[PlanStep]:
    step = PlanStep("checklist", _("Start up and bleed"), items=_texts(practical.bleed))
    return [step] if practical.bleed else []


def _sweep_steps(practical: Practical, bench: Bench, sweeps: list[Sweep]) -> Iterator[PlanStep]:
    if practical.bleed:
        yield _valves(bench, sweeps[0], start=False)
        yield from _bleed(practical)
    if practical.experiment != "meter":
        text = _(
            "Stop the pumps and keep the pipes full: close the outlet if they would drain. "
            "Open the branches, so that water joins all the taps. "
            "When it is still, zero the transmitters. Skip this if they have just been matched."
        )
        yield PlanStep("zero", _("Zero the transmitters"), text)
    for sweep in sweeps:
        valves = _valves(bench, sweep, start=True)
        yield valves
        for index, setting in enumerate(sweep.settings, 1):
            title = _("{route}: point {number} of {count}").format(
                route=sweep.route, number=index, count=len(sweep.settings)
            )
            yield _capture(practical, bench, replace(valves, kind="capture", title=title, items=()), setting)


def _valves(bench: Bench, sweep: Sweep, *, start: bool) -> PlanStep:
    layout = bench.layout(sweep.route)
    every = dict.fromkeys(valve for route in bench.routes for valve in bench.layout(route).valves)
    closed = [valve for valve in every if valve not in layout.valves]
    items = [_("Stop the pumps, if they are running.")] * bool(bench.pumps)
    items += [_("Open fully: {valves}.").format(valves=", ".join(layout.valves))] * bool(layout.valves)
    items += [_("Close: {valves}.").format(valves=", ".join(closed))] * bool(closed)
    if start and layout.pumps:
        words = _("Start {pumps}, and let the water run until it carries no air.")
        items.append(words.format(pumps=", ".join(layout.pumps)))
    return PlanStep(
        "valves",
        _("Set the valves for {route}").format(route=sweep.route),
        bench.routes[sweep.route].description,
        tuple(items),
        route=sweep.route,
        valves=tuple(layout.valves),
        closed_valves=tuple(closed),
        throttle=sweep.throttle,
        subjects=sweep.subjects,
    )


def _capture(practical: Practical, bench: Bench, step: PlanStep, setting: Setting) -> PlanStep:
    capture, flow = practical.capture, setting.flow_m3_s
    valve, tolerance = step.throttle or _("the outlet valve"), capture.tolerance * flow
    if setting.wide_open:
        words = _("Open {valve} fully. Theory expects about {flow:.3g} L/min.")
    else:
        words = _("Turn {valve} slowly until the flow is {flow:.4g} ± {tolerance:.2g} L/min.")
    sentences = [
        words.format(valve=valve, flow=flow / L_MIN, tolerance=tolerance / L_MIN),
        _("Wait until the readings have settled, then capture the point."),
    ]
    if practical.experiment == "valve":
        label = _("Opening of {valve}").format(valve=valve)
        step = replace(step, readings=(hand_reading("opening", label),), rows=1)
    elif practical.experiment == "pump":
        label = _("Electrical power taken by {pump}").format(pump=step.subjects[0])
        step = replace(step, readings=(hand_reading("power", label, optional=True),), rows=1)
    elif practical.experiment == "meter":
        step = _gauging(bench, replace(step, rows=capture.repeats), flow)
        sentences.append(step.text)
    return replace(
        step,
        text=" ".join([*sentences, *[str(capture.hint)] * bool(capture.hint)]),
        target_flow_m3_s=flow,
        tolerance_m3_s=None if setting.wide_open else tolerance,
        wide_open=setting.wide_open,
    )


def _gauging(bench: Bench, step: PlanStep, flow: float) -> PlanStep:
    vessel, capacity = gauging_tank(bench) or ("", 0.0)
    litres = float(f"{1000 * min(_FULLEST * capacity, _GAUGING_S * flow):.2g}")
    amount = hand_reading("volume" if bench.gauging_tanks[vessel].volume else "mass")
    readings = [amount, hand_reading("time")]
    if name := rotameter(bench):
        readings.append(hand_reading("indicated", _("Reading of {meter}").format(meter=name), optional=True))
    text = _(
        "Without touching the valve, time about {amount:g} {unit} into {vessel}. Timings: {count}."
    ).format(amount=litres, unit=amount.unit, vessel=vessel, count=step.rows)
    return replace(step, text=text, readings=tuple(readings), collect_m3=litres / 1000)


def _drain(practical: Practical, bench: Bench, index: int, draining: Draining) -> PlanStep:
    capture, full = practical.capture, bench.drains[draining.tank].head
    levels = sorted(set(capture.levels), reverse=True)
    text = _(
        "Fit the {bore:.4g} mm orifice to the tank {tank}, plug it and fill the tank. Shut off the inflow, "
        "then unplug. Start the stopwatch as the water passes the first level, and note the time at each."
    ).format(bore=1000 * draining.orifice_m, tank=draining.tank)
    return PlanStep(
        "capture",
        _("Tank {tank}, orifice of {bore:.4g} mm").format(tank=draining.tank, bore=1000 * draining.orifice_m),
        " ".join([text, *[str(capture.hint)] * bool(capture.hint)]),
        subjects=(draining.tank,),
        readings=(hand_reading("head"), hand_reading("time")),
        rows=len(levels),
        presets=tuple({"head": f"{100 * level * full:.1f}"} for level in levels) if full else (),
        hand_point=FIRST_HAND_POINT + index,
        orifice_m=draining.orifice_m,
    )
