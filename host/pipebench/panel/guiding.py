"""A practical under way: its step, its ticks and its points. It lives here, so a reload loses nothing."""

from typing import Any

from pipebench.errors import InputError
from pipebench.i18n import _, current_language
from pipebench.panel.desk import Desk
from pipebench.panel.feed import in_each_language
from pipebench.practicals import (
    Plan,
    PlanStep,
    Practical,
    Rehearsal,
    keep_practical,
    plan_practical,
    store_readings,
)

Rows = list[dict[str, str]]


class Guiding:
    """Steps count from 1. Reaching the last one ends the recording."""

    def __init__(self, desk: Desk, practical: Practical) -> None:
        self._desk = desk
        self._practical = practical
        self._plans: dict[str, Plan] = in_each_language(lambda: plan_practical(practical, desk.live.bench))
        self._shown = {code: plan.to_json() for code, plan in self._plans.items()}
        self._rehearsal = desk.simulator and Rehearsal(desk.simulator.plant)
        self._number = 1
        self._run = ""
        self._ticks: dict[int, set[int]] = {}
        self._points: dict[int, int] = {}
        self._rows: dict[int, Rows] = {}
        self._suggested: Rows = []
        self._passed: set[int] = set()
        self._calibration_before = desk.live.instrument.calibration_id

    @property
    def step(self) -> PlanStep:
        steps = self._plans[current_language()].steps
        return steps[-1 if self.finished else self._number - 1]

    @property
    def finished(self) -> bool:
        recorder = self._desk.recorder
        return recorder is None or recorder.writer.folder.name != self._run

    def begin(self) -> None:
        """In the recording that has just started."""
        folder = self._desk.recording().writer.folder
        self._run = folder.name
        keep_practical(folder, self._practical)

    def go_to(self, number: int) -> None:
        steps = self._plans["en"].steps
        if self.finished or not 1 <= number <= len(steps):
            raise InputError(_("There is no such step."), _("Choose one from the list."))
        step = steps[number - 1]
        if step.route and step.route != self._desk.route:
            self._desk.select_route(step.route)
        self._passed.add(self._number)
        self._number, self._suggested, self._desk.live.throttle = number, [], step.throttle
        if self._rehearsal:
            self._rehearsal.enter(step)
        if step.kind == "finish":
            self.leave()

    def leave(self) -> None:
        self._desk.live.throttle = None
        if self._rehearsal:
            self._rehearsal.enter(None)
        if not self.finished:
            self._desk.stop_recording()

    def tick(self, item: int, done: bool) -> None:
        if not 0 <= item < len(self.step.items):
            raise InputError(_("There is no such step."), _("Choose one from the list."))
        ticks = self._ticks.setdefault(self._number, set())
        (ticks.add if done else ticks.discard)(item)

    def capture(self, number: int) -> int | None:
        """None until the bench has settled. A step's new point takes the place of its earlier one."""
        step, desk = self.step, self._desk
        if step.number != number or step.kind != "capture" or step.hand_point:
            raise InputError(_("This step has no point to capture."), _("Choose one from the list."))
        if step.route and step.route != desk.route:
            desk.select_route(step.route)
        earlier = self._point(number)
        if (point := desk.capture("")) is not None:
            self._points[number] = point
            self._rows.pop(number, None)
            if earlier:
                desk.discard(earlier)
        return point

    def give_readings(self, rows: Rows) -> None:
        step = self.step
        store_readings(self._desk.recording().writer.folder, rows, point=self._point(step.number), step=step)
        typed = [
            any(text.strip() and text != preset.get(role) for role, text in row.items())
            for row, preset in zip(rows, [*step.presets, *[{}] * len(rows)], strict=False)
        ]
        self._rows[step.number], self._suggested = rows if any(typed) else [], []

    def rehearse(self) -> None:
        if not self._rehearsal:
            raise InputError(_("This bench is not simulated."), _("Turn its valves by hand."))
        self._rehearsal.perform(self.step)
        self._desk.unsettle()
        self._suggested = self._rehearsal.readings(self.step) if self.step.readings else []

    def describe(self) -> dict[str, Any]:
        plan, step = self._plans[current_language()], self.step
        return {
            "title": plan.title,
            "run": self._run,
            "cautions": [notice.message for notice in plan.cautions],
            "outline": [[each.kind, each.title, self._done(each)] for each in plan.steps],
            "step": self._shown[current_language()]["steps"][step.number - 1],
            "ticks": sorted(self._ticks.get(step.number, ())),
            "point": self._point(step.number),
            "rows": self._suggested or self._kept_rows(step) or list(step.presets),
        }

    def _point(self, number: int) -> int | None:
        """The step's point, unless it was discarded."""
        point = self._points.get(number)
        return point if any(each["number"] == point for each in self._desk.points) else None

    def _kept_rows(self, step: PlanStep) -> Rows:
        return self._rows.get(step.number, []) if step.hand_point or self._point(step.number) else []

    def _done(self, step: PlanStep) -> bool:
        if step.kind == "capture":
            typed = bool(self._kept_rows(step)) or all(each.optional for each in step.readings)
            return typed and bool(step.hand_point or self._point(step.number))
        if step.kind == "zero":
            return self._desk.live.instrument.calibration_id != self._calibration_before
        if step.items and step.kind != "questions":
            return len(self._ticks.get(step.number, ())) == len(step.items)
        return step.number in self._passed or (step.kind == "finish" and self.finished)
