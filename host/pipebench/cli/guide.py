"""A calibration session in the terminal."""

import contextlib
import math
import sys
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rich.progress import BarColumn, Progress, TextColumn

from pipebench.calibration import (
    CalibrationError,
    Capture,
    Collection,
    Options,
    Proposal,
    RawPoint,
    Session,
    SimulatedOperator,
    Step,
    Store,
    load_session_file,
)
from pipebench.calibration.session import Watch, follow
from pipebench.cli.calibration_views import show_proposal
from pipebench.cli.common import console, print_json, say, warn
from pipebench.errors import InputError, LinkError, PipebenchError
from pipebench.i18n import _, language
from pipebench.link import Link, connect
from pipebench.units import parse_quantity

_SHOWN_AS = {"Pa": "kPa", "m": "m", "A": "mA", "V": "V", "m3": "L", "kg": "kg"}
_YES = ("y", "yes", "s", "si", "sí")
_SIMULATED_SPEED = 20.0


@dataclass(frozen=True)
class Request:
    kind: str
    port: str | None
    file: Path | None
    yes: bool
    resume: bool
    plot: Path | None
    overwrite: bool
    sheet: str | None
    decimal: str | None
    language: str | None
    as_json: bool


def run_session(request: Request, options: Options) -> None:
    with language(request.language):
        if request.plot:
            from pipebench.calibration.plot import require_picture

            require_picture(request.plot, overwrite=request.overwrite)
        with connect(request.port) as link:
            guide = _Guide(request, link, options)
            try:
                guide.run()
            except (KeyboardInterrupt, LinkError) as error:
                cause = error.cause if isinstance(error, LinkError) else _("Stopped.")
                raise PipebenchError(cause, guide.how_to_resume()) from None


class _Guide:
    def __init__(self, request: Request, link: Link, options: Options) -> None:
        self._request = request
        self._link = link
        self._attended = not (request.yes or request.file or (request.as_json and not _has_keyboard()))
        self._session = self._open(options)
        port = request.port or ""
        # A flow that was asked for in a sim:// port is left running, as a forgetful person would.
        self._operator = SimulatedOperator.of(link, self._session, keep_flow="flow_l_min=" in port)
        if self._operator:
            say(_("SIMULATED: a simulated operator works the bench and reads the references."))
            if "speed=" not in port:
                board: Any = link.transport
                board.speed = _SIMULATED_SPEED if self._attended and _has_keyboard() else math.inf

    def run(self) -> None:
        request = self._request
        self._take_steps()
        while True:
            proposal = self._review()
            if proposal and not self._attended:
                accepted = request.yes
                break
            words = _("Accept? y: yes, n: no, or a step's number to take it again")
            answer = self._ask(
                words if proposal else _("Give a step's number to take it again, or q to stop")
            )
            if answer is None and proposal:
                accepted = False
                break
            if (index := self._step_named(answer or "")) is not None:
                self._take(index)
            elif proposal and answer in (*_YES, "n", "no"):
                accepted = answer in _YES
                break
            elif answer == "q":
                raise KeyboardInterrupt
        self._finish(proposal, accepted)

    def how_to_resume(self) -> str:
        if not self._session.points or self._request.file:
            return _("Run the command again.")
        words = _("The points so far are kept: go on with `pipebench calibrate {kind} --resume`.")
        return words.format(kind=self._request.kind)

    def _open(self, options: Options) -> Session:
        request, setup, store = self._request, self._link.setup(), Store.of(self._link)
        if request.file:
            return load_session_file(
                request.kind,
                setup,
                store,
                request.file,
                options,
                sheet=request.sheet,
                decimal=request.decimal,
            )
        resume = request.resume
        if not resume and store.unfinished(request.kind).exists():
            say(_("An earlier session was left unfinished. A new one replaces it; --resume goes on with it."))
            resume = self._ask(_("Go on with it? y: yes, n: begin again")) in ("", *_YES)
        return (
            Session.resume(request.kind, setup, store)
            if resume
            else Session(request.kind, setup, store, options)
        )

    def _take_steps(self) -> None:
        session = self._session
        waiting = [index for index in range(len(session.steps)) if index not in session.points]
        while waiting:
            self._announce(waiting[0])
            answer = self._ask(
                _("Enter: measure, a step's number: take it again, s: skip, f: finish, q: stop")
            )
            if answer == "q":
                raise KeyboardInterrupt
            if answer == "f":
                return
            if (index := self._step_named(answer or "")) is not None:
                self._take(index)
                waiting = [each for each in waiting if each not in session.points]
            elif answer == "s" or (not answer and self._measure(waiting[0])):
                waiting.pop(0)

    def _announce(self, index: int) -> None:
        steps = self._session.steps
        say("\n" + _("Step {number} of {count}.").format(number=index + 1, count=len(steps)))
        console(stderr=True).print(steps[index].instruction)

    def _step_named(self, answer: str) -> int | None:
        numbers = [str(index + 1) for index in range(len(self._session.steps))]
        return numbers.index(answer) if answer in numbers else None

    def _take(self, index: int) -> None:
        self._announce(index)
        self._ask(_("Press Enter when it is ready"))
        self._measure(index)

    def _measure(self, index: int) -> bool:
        """Whether a point was kept. With nobody to put things right, a refusal ends the session."""
        session, step = self._session, self._session.steps[index]
        if self._operator:
            self._operator.prepare(step)
        elif step.asks and not self._attended and not self._request.file:
            raise self._needs_a_person()
        try:
            if session.kind == "flow" and not self._operator:
                point = self._collect(index)
            else:
                with _progress() as watch:
                    unattended = not self._attended and not self._operator
                    point = session.measure(self._link, index, watch, unattended=unattended)
            self._keep(index, point)
        except CalibrationError as error:
            if not self._attended:
                raise
            say(_("Refused: {reason}").format(reason=error))
            return False
        say(_("Point {number} is kept.").format(number=index + 1))
        return True

    def _keep(self, index: int, point: RawPoint) -> None:
        """A mistyped reference is asked for again, so that the point need not be measured again."""
        step = self._session.steps[index]
        while True:
            try:
                self._session.keep(index, point, self._reference(step, point))
                return
            except CalibrationError as error:
                if not self._attended or error.code not in ("too_far", "nothing_collected"):
                    raise
                say(_("Refused: {reason}").format(reason=error))

    def _reference(self, step: Step, point: RawPoint) -> float | None:
        if step.asks is None:
            return None
        if self._request.file:
            return self._session.planned_reference(step, point)
        unit = _SHOWN_AS[step.asks]
        simulated = self._operator.reference(step, point) if self._operator else None
        if simulated is not None:
            shown = f"{simulated / parse_quantity(f'1 {unit}', step.asks):z.5g} {unit}"
            say(_("The simulated reference shows {value}.").format(value=shown))
            if self._attended:
                say(_("Enter takes that."))
        while True:
            words = _("What does the reference show? Give its unit, such as {unit}, or x to drop the point")
            answer = self._ask(words.format(unit=unit), lower=False)
            if not answer and simulated is not None:
                return simulated
            if answer is None:
                raise self._needs_a_person()
            try:
                return None if answer.lower() == "x" else parse_quantity(answer, step.asks)
            except InputError as error:
                say(str(error))

    def _collect(self, index: int) -> RawPoint:
        collection = self._session.capture(index)
        assert isinstance(collection, Collection)
        self._link.discard_readings()
        with _progress() as watch:
            follow(self._link, collection, lambda: collection.settled, watch)
        self._follow_until_enter(collection, _("Press Enter as the water starts into the vessel."))
        collection.start()
        self._follow_until_enter(collection, _("Press Enter as it stops."))
        collection.stop()
        return collection.point()

    def _follow_until_enter(self, collection: Collection, words: str) -> None:
        say(words)
        # Readings must go on being taken while the keyboard is waited for.
        lines: list[str | None] = []
        threading.Thread(target=lambda: lines.append(_read_line()), daemon=True).start()
        with _progress() as watch:
            follow(self._link, collection, lambda: bool(lines), watch, math.inf)
        if lines[0] is None:
            raise self._needs_a_person()

    def _review(self) -> Proposal | None:
        try:
            proposal = self._session.propose()
        except CalibrationError as error:
            if not self._attended:
                raise
            say(_("Refused: {reason}").format(reason=error))
            return None
        with contextlib.redirect_stdout(sys.stderr) if self._request.as_json else contextlib.nullcontext():
            show_proposal(proposal)
            sys.stdout.flush()
        warn(proposal.warnings)
        # Its name was checked at the start, and a point taken again draws it again.
        self._plot = self._session.plot(self._request.plot, overwrite=True)
        say(_("Residual plot: {file}").format(file=self._plot))
        return proposal

    def _finish(self, proposal: Proposal, accepted: bool) -> None:
        session, store = self._session, self._session.store
        record = session.accept(self._link) if accepted else None
        if record:
            self._plot = self._plot if self._plot.exists() else store.path(record.id, ".png")
            say(_("The board now uses {id}, which was read back from it.").format(id=record.id))
            say(_("Its record and plot are in {folder}").format(folder=store.folder))
        elif self._attended:
            session.reject()
            say(_("Nothing was changed."))
        else:
            extra = "--yes" if self._request.file else "--resume --yes"
            say(_("Nothing was changed. To accept this, add {options}").format(options=extra))
        if self._request.as_json:
            print_json(
                {
                    "format": 1,
                    "simulated": store.simulated,
                    "accepted": accepted,
                    "id": record and record.id,
                    "record": record and str(store.path(record.id)),
                    "plot": str(self._plot),
                    **proposal.to_json(),
                }
            )

    def _ask(self, words: str, *, lower: bool = True) -> str | None:
        """None if there is nobody to ask."""
        if not self._attended:
            return None
        print(f"{words} > ", end="", file=sys.stderr, flush=True)
        try:
            line = _read_line()
        except KeyboardInterrupt:
            say("")
            raise
        if line is None:
            self._attended = False
            say("")
            return None
        return line.strip().lower() if lower else line.strip()

    def _needs_a_person(self) -> InputError:
        return InputError(
            _("This session needs someone to read the reference."),
            _("Run it in a terminal without --yes, or give its points with --from FILE."),
        )


def _has_keyboard() -> bool:
    """A program that was started with its input closed has no sys.stdin."""
    return bool(sys.stdin) and sys.stdin.isatty()


def _read_line() -> str | None:
    try:
        return (sys.stdin and sys.stdin.readline()) or None
    except (OSError, ValueError):
        return None


@contextlib.contextmanager
def _progress() -> Iterator[Watch]:
    """A bar on a terminal. Elsewhere, a line each time that it settles or is disturbed."""
    screen = console(stderr=True)
    columns = (TextColumn("{task.description}", markup=False), BarColumn())
    told: list[bool] = []
    with Progress(*columns, console=screen, transient=True, disable=not screen.is_terminal) as bar:
        task = bar.add_task("", total=1.0)

        def watch(capture: Capture) -> None:
            bar.update(task, description=capture.status, completed=capture.progress)
            if not screen.is_terminal and told[-1:] != [capture.settled]:
                told.append(capture.settled)
                say(f"  {capture.status}...")

        yield watch
