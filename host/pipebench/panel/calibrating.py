"""A calibration session that is fed readings and clicks, and so never waits."""

from typing import Any

from pipebench.calibration import (
    CalibrationError,
    Capture,
    Collection,
    RawPoint,
    Session,
    SimulatedOperator,
    planning,
)
from pipebench.errors import InputError, PipebenchError
from pipebench.i18n import _, current_language
from pipebench.link import Link
from pipebench.panel.feed import in_each_language
from pipebench.units import parse_number, parse_quantity
from pipebench_core.reading import Reading

_TYPED_IN = {"Pa": "kPa", "m": "m", "A": "mA", "V": "V", "m3": "L", "kg": "kg"}


def typed_quantity(text: str, usual_unit: str, unit: str) -> float:
    """A bare number is in the unit that stands beside its box."""
    try:
        parse_number(text)
    except InputError:
        return parse_quantity(text, unit)
    return parse_quantity(f"{text} {usual_unit}", unit)


class Calibrating:
    """On the simulated bench, a simulated operator works the valves and reads the references."""

    def __init__(self, session: Session, link: Link) -> None:
        self.session = session
        self._operator = SimulatedOperator.of(link, session)
        self._instructions = in_each_language(
            lambda: [step.instruction for step in planning.plan(session.kind, session.basis)]
        )
        self._index = 0
        self._capture: Capture | None = None
        self._measured: RawPoint | None = None  # until its reference is given
        self._suggestion: str | None = None
        self._refusal: dict[str, str] | None = None
        self._review = in_each_language(self._propose)

    def measure(self, index: int) -> None:
        if not 0 <= index < len(self.session.steps):
            raise InputError(_("There is no such step."), _("Choose one from the list."))
        self.interrupt()
        if self._operator:
            self._operator.prepare(self.session.steps[index])
        self._index, self._capture = index, self.session.capture(index)

    def interrupt(self) -> None:
        self._capture = self._measured = self._suggestion = self._refusal = None

    def collect(self, on: bool) -> None:
        capture = self._capture
        if not isinstance(capture, Collection) or not (capture.settled if on else capture.started):
            raise InputError(_("The flow is not ready to be collected."), _("Wait until it has settled."))
        if on:
            capture.start()
        else:
            capture.stop()

    def add(self, reading: Reading) -> None:
        if not (capture := self._capture):
            return
        capture.add(reading)
        if self._operator and isinstance(capture, Collection):
            if capture.settled and not capture.started:
                capture.start()
            elif capture.elapsed_s >= capture.suggested_s:
                capture.stop()
        if capture.done:
            self._capture = None
            # A refusal is worded as it is raised, so the point is offered in each language, and kept once.
            refusal = in_each_language(lambda: self._take(capture))
            self._refusal = refusal if any(refusal.values()) else None

    def give_reference(self, text: str) -> None:
        asks = self.session.steps[self._index].asks
        if self._measured is None or asks is None:
            raise InputError(_("No point is waiting for its reference."), _("Measure a step first."))
        self._keep(self._measured, typed_quantity(text, _TYPED_IN[asks], asks))
        self.interrupt()

    def accept(self, link: Link) -> str:
        return self.session.accept(link).id

    def leave(self) -> None:
        if self._operator:
            self._operator.leave()

    def describe(self) -> dict[str, Any]:
        session, capture, code = self.session, self._capture, current_language()
        asks = session.steps[self._index].asks
        collecting = isinstance(capture, Collection) and not self._operator
        return {
            "kind": session.kind,
            "steps": [
                {"instruction": words, "kept": index in session.points}
                for index, words in enumerate(self._instructions[code])
            ],
            "step": self._index if capture or self._measured or self._refusal else session.next_step,
            "capture": capture and {"status": capture.status, "progress": round(capture.progress, 2)},
            "collection": (
                {"ready": capture.settled, "started": capture.started}
                if collecting and isinstance(capture, Collection)
                else None
            ),
            "reference": (
                {"unit": _TYPED_IN[asks], "simulated": self._suggestion} if self._measured and asks else None
            ),
            "refusal": self._refusal and self._refusal[code],
            "review": self._review[code],
        }

    def _take(self, capture: Capture) -> str:
        """The reason, if the point is refused."""
        step = self.session.steps[self._index]
        try:
            point = capture.point()
            if step.asks is None:
                if self.session.points.get(self._index) != point:
                    self._keep(point, None)
            elif self._measured is None:
                self._measured = point
                if self._operator and (shown := self._operator.reference(step, point)) is not None:
                    self._suggestion = (
                        f"{shown / parse_quantity(f'1 {_TYPED_IN[step.asks]}', step.asks):z.5g}"
                    )
        except PipebenchError as error:
            return str(error)
        return ""

    def _keep(self, point: RawPoint, reference: float | None) -> None:
        self.session.keep(self._index, point, reference)
        self._review = in_each_language(self._propose)

    def _propose(self) -> dict[str, Any] | None:
        if not self.session.points:
            return None
        try:
            proposal = self.session.propose()
        except CalibrationError as error:
            return {"refusal": str(error)} if self.session.next_step is None else None
        return {
            "verdict": proposal.verdict,
            "words": proposal.verdict_words,
            "warnings": [notice.message for notice in proposal.warnings],
            "results": [
                {
                    "name": result.name,
                    "at": result.at,
                    "before": result.before,
                    "after": result.after,
                    "worst_before": result.worst_before,
                    "worst_after": result.worst_after,
                    "u95": result.u95,
                }
                for result in proposal.results
            ],
        }
