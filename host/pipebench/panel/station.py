"""A bench at work: its live values, and everything that an operator can do. Any thread may call it."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, Self

from pipebench.bench import compile_config, load_bench, load_board
from pipebench.calibration import Options, Session, Store
from pipebench.errors import InputError, PipebenchError
from pipebench.i18n import _, current_language
from pipebench.link import Link
from pipebench.panel.calibrating import Calibrating, typed_quantity
from pipebench.panel.desk import Desk
from pipebench.panel.feed import Feed, News
from pipebench.panel.guiding import Guiding
from pipebench.panel.runs import Runs
from pipebench.panel.sources import Finder, SimulatedBench, attached_board, open_link
from pipebench.panel.worker import Worker
from pipebench.practicals import offered
from pipebench.standalone import select_units
from pipebench.units import parse_number

TOPICS = ("bench", "state", "points", "practical", "calibration", "display", "live")
# The methods that the page may call.
ACTIONS = (
    *("simulate", "operate_simulator", "select_route", "select_units"),
    *("start_recording", "stop_recording", "capture_point", "discard_point", "add_note", "add_reading"),
    *("start_calibration", "measure_step", "collect", "give_reference", "end_calibration"),
    *("start_practical", "go_to_step", "tick", "capture_step", "give_readings", "rehearse_step"),
    "end_practical",
)

_FRESH_S = 1.5
_SETTLE_WITHIN_S = 30.0
_LONGEST_TEXT = 2000


class Station:
    """Follows the board at `port`, or without one waits for a board and offers `bench` simulated.

    `find` returns a link to an attached board, or None. A `student` station gives out no worked results.
    Each action returns once it is done, or raises a PipebenchError.
    """

    def __init__(
        self,
        port: str | None = None,
        *,
        runs: Path | str = "runs",
        bench: Path | str = "ucsm",
        practicals: Path | str | None = None,
        student: bool = False,
        find: Callable[[], Link | None] = attached_board,
    ) -> None:
        self.feed = Feed()
        self.runs = Runs(runs, student=student)
        self._offered = load_bench(bench)
        compile_config(self._offered, load_board("pico"))  # refuses one that cannot be simulated
        self._practicals = practicals
        if practicals is not None:
            offered(self._offered, practicals)  # refuses a folder that cannot be read
        link = open_link(port) if port else None
        try:
            self._worker = Worker(self.feed, link, None if port else Finder(find), student=student)
        except BaseException:
            if link:
                link.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def stop(self) -> None:
        """Begin to close, without waiting. A signal handler may call it."""
        self._worker.stopping = True

    def wait(self) -> None:
        """Until it has stopped. Raises whatever stopped it, if that was not `stop`."""
        while self._worker.thread.is_alive():
            self._worker.thread.join(0.2)  # Windows cannot interrupt a longer wait
        failure, self._worker.failure = self._worker.failure, None
        if failure:
            raise failure

    def close(self) -> None:
        """Ends any recording whole, and frees the port."""
        self.stop()
        self.wait()

    # What there is to see.

    def read(self, topic: str) -> Any:
        """The latest on one of `TOPICS`, as plain data in SI. `live` is None unless it is fresh."""
        news = self.news(topic)
        return news and news.by_language[current_language()]

    def news(self, topic: str) -> News | None:
        news = self.feed.latest.get(topic)
        return None if news and topic == "live" and time.monotonic() - news.made_s > _FRESH_S else news

    def trend(self) -> list[list[float | None]]:
        """Time, flow and each channel's pressure, once a second for the last ten minutes."""
        desk = self._worker.desk
        return list(desk.live.trend.copy()) if desk else []

    # The bench.

    def simulate(self) -> None:
        """Use the simulated bench until a real board is plugged in."""
        from pipebench.simulator import SimulatedBoard

        def begin() -> None:
            if self._worker.desk:
                raise InputError(_("A bench is already connected."), _("Reload the page."))
            self._worker.use(Link(SimulatedBench(SimulatedBoard(self._offered, speed=1.0))))

        self._worker.do(begin)

    def operate_simulator(
        self,
        valves: str | None = None,
        flow_m3_s: float | None = None,
        pumps: bool | None = None,
        plugged: bool | None = None,
    ) -> None:
        """Open a route's valves, throttle to a flow, switch the pumps, or pull the cable."""

        def operate(desk: Desk) -> None:
            if not desk.simulator:
                raise InputError(_("This bench is not simulated."), _("Turn its valves by hand."))
            desk.simulator.operate(valves, flow_m3_s, pumps, plugged)
            desk.unsettle()

        self._at_desk(operate)

    def select_route(self, name: str) -> None:
        """Tell the board which route's valves are open."""
        self._at_desk(lambda desk: desk.select_route(name))

    def select_units(self, name: str) -> None:
        """For the page and the board's display, from `pipebench.standalone.UNITS`."""

        def select(desk: Desk) -> None:
            select_units(desk.link, name)
            desk.units = name

        self._at_desk(select)

    # Recording.

    def start_recording(self, name: str = "") -> str:
        """Returns the new run's folder name, which is made of the date and `name`."""
        return self._at_desk(lambda desk: desk.start_recording(self.runs.new_folder(name)).writer.folder.name)

    def stop_recording(self) -> None:
        self._at_desk(Desk.stop_recording)

    def capture_point(self, note: str = "") -> int:
        """Waits up to 30 s for the bench to settle, and returns the point's number."""
        return self._once_settled(lambda desk: desk.capture(_text(note)))

    def discard_point(self, number: int) -> None:
        """Its row stays in points.csv, but analyses and reports leave it out."""
        self._at_desk(lambda desk: desk.discard(number))

    def add_note(self, text: str) -> None:
        def add(desk: Desk) -> None:
            recorder = desk.recording()
            if not _text(text):
                raise InputError(_("The note is empty."), _("Type something first."))
            recorder.writer.add_event(recorder.time_s, "note", _text(text))

        self._at_desk(add)

    def add_reading(self, values: dict[str, str], point: int | None = None) -> int:
        """Add readings by hand, such as {"power": "640"}, to a point or as one. Returns its number."""
        return self._at_desk(lambda desk: desk.add_reading(values, point))

    # Calibrating.

    def start_calibration(
        self,
        kind: str,
        *,
        resume: bool = False,
        channels: list[str] | None = None,
        meter: str | None = None,
        against: str | None = None,
        seconds: str = "",
        accuracy: str = "",
        tare: str = "",
        operator: str = "",
        reference: str = "",
    ) -> None:
        """The options are those of `pipebench calibrate`, as typed. Bare numbers are in s, % and kg."""
        options = Options(
            channels=channels or (),
            meter=meter,
            against=against,
            seconds=parse_number(seconds) if seconds.strip() else None,
            accuracy=typed_quantity(accuracy, "%", "1") if accuracy.strip() else None,
            tare_kg=typed_quantity(tare, "kg", "kg") if tare.strip() else 0.0,
            operator=_text(operator),
            reference=_text(reference),
        )

        def start(desk: Desk) -> None:
            if desk.calibrating:
                raise InputError(_("A calibration is already under way."), _("Accept or cancel it first."))
            setup, store = desk.link.setup(), Store.of(desk.link)
            session = Session.resume(kind, setup, store) if resume else Session(kind, setup, store, options)
            desk.calibrating = Calibrating(session, desk.link)

        self._at_desk(start)

    def measure_step(self, index: int) -> None:
        """Begin to measure a step, counted from 0. The topic `calibration` tells how it goes."""
        self._at_desk(lambda desk: desk.link and _calibrating(desk).measure(index))

    def collect(self, on: bool) -> None:
        """The water starts into the vessel, or stops."""
        self._at_desk(lambda desk: _calibrating(desk).collect(on))

    def give_reference(self, text: str) -> None:
        self._at_desk(lambda desk: _calibrating(desk).give_reference(text))

    def end_calibration(self, accept: bool) -> str | None:
        """Accepted, it goes to the board, and its id is returned. Otherwise nothing changes."""

        def end(desk: Desk) -> str | None:
            calibrating = _calibrating(desk)
            name = calibrating.accept(desk.link) if accept else calibrating.session.reject()
            desk.calibrating = None
            calibrating.leave()
            return name

        return self._at_desk(end)

    # Practicals.

    def practicals(self) -> list[dict[str, Any]]:
        """Each one's `name`, `title` and `aim`, and the `reason` if this bench does not allow it."""
        offers = offered(self._worker.connected().live.bench, self._practicals)
        return [{key: getattr(each, key) for key in ("name", "title", "aim", "reason")} for each in offers]

    def start_practical(self, name: str, group: str = "") -> str:
        """It is recorded from its first step to its last. Returns the run's name."""
        offers = offered(self._worker.connected().live.bench, self._practicals)
        practical = next((each.practical for each in offers if each.name == name), None)
        if practical is None:
            raise InputError(_("There is no such practical."), _("Choose one from the list."))

        def start(desk: Desk) -> str:
            guiding, folder = Guiding(desk, practical), self.runs.new_folder(f"{name} {group}")
            desk.start_recording(folder)
            guiding.begin()
            self._worker.guiding = guiding
            return folder.name

        return self._at_desk(start)

    def go_to_step(self, number: int) -> None:
        """From 1. It selects the step's route on the board."""
        self._worker.do(lambda: self._guiding().go_to(number))

    def tick(self, item: int, done: bool = True) -> None:
        """A line of the step's checklist, counted from 0."""
        self._worker.do(lambda: self._guiding().tick(item, done))

    def capture_step(self) -> int:
        """Like `capture_point`, for the present step."""
        number = self._worker.do(lambda: self._guiding().step.number)
        return self._once_settled(lambda desk: self._guiding().capture(number))

    def give_readings(self, rows: list[dict[str, str]]) -> None:
        """The step's readings by hand, after its point is captured."""
        self._worker.do(lambda: self._guiding().give_readings(rows))

    def rehearse_step(self) -> None:
        """Do to the simulated bench what the step asks, and suggest its readings by hand."""
        self._worker.do(lambda: self._guiding().rehearse())

    def end_practical(self) -> None:
        """Finished or not, its run is kept."""

        def end() -> None:
            self._guiding().leave()
            self._worker.guiding = None

        self._worker.do(end)

    def _guiding(self) -> Guiding:
        if not self._worker.guiding:
            raise InputError(_("No practical is under way."), _("Choose one from the list."))
        return self._worker.guiding

    def _at_desk(self, command: Callable[[Desk], Any]) -> Any:
        return self._worker.do(lambda: command(self._worker.connected()))

    def _once_settled(self, attempt: Callable[[Desk], int | None]) -> int:
        deadline = time.monotonic() + _SETTLE_WITHIN_S
        while (number := self._at_desk(attempt)) is None:
            if time.monotonic() > deadline:
                raise PipebenchError(
                    _("The reading has not settled."),
                    _("Look for a leak, air or a swinging valve, and take the point again."),
                )
            time.sleep(0.1)
        return number


def _calibrating(desk: Desk) -> Calibrating:
    if not desk.calibrating:
        raise InputError(_("No calibration is under way."), _("Begin a new one."))
    return desk.calibrating


def _text(text: str) -> str:
    """On one line, as a cell of an append-only table must be."""
    if len(text) > _LONGEST_TEXT:
        raise InputError(_("That text is too long."), _("Shorten it."))
    return " ".join("".join(each if each >= " " else " " for each in text).split())
