"""The one thread that owns the link: it logs readings, runs commands between them, and publishes."""

import contextlib
import contextvars
import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import asdict
from typing import Any, TypeVar

from pipebench.errors import LinkError, PipebenchError
from pipebench.i18n import _
from pipebench.link import Link
from pipebench.panel.description import describe_bench
from pipebench.panel.desk import Desk
from pipebench.panel.feed import Feed, in_any_language, in_each_language
from pipebench.panel.guiding import Guiding
from pipebench.panel.sources import Finder
from pipebench.practicals import hand_readings

T = TypeVar("T")

_POLL_S = 0.03
# Under a reading's period, so only a backlog or a hastened simulation skips any on screen.
_BETWEEN_FRAMES_S = 0.05
_BETWEEN_STATES_S = 0.1


class Worker:
    def __init__(self, feed: Feed, link: Link | None, finder: Finder | None, *, student: bool) -> None:
        self.desk: Desk | None = None
        self.guiding: Guiding | None = None
        self.failure: BaseException | None = None
        self.stopping = False
        self._feed = feed
        self._finder = finder
        self._student = student
        self._commands: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = queue.SimpleQueue()
        self._frame_due_s = self._state_due_s = 0.0
        self._unshown = False
        self._unshowable: str | None = None
        if link:
            self.use(link)
        self._publish_state()
        self.thread = threading.Thread(target=self._run, name="pipebench-station", daemon=True)
        self.thread.start()

    def do(self, command: Callable[[], T]) -> T:
        """From any thread: run a command in this one, in the caller's language, and wait for it."""
        future: Future[T] = Future()
        context = contextvars.copy_context()
        self._commands.put((lambda: context.run(command), future))
        while self.thread.is_alive() or future.done():
            with contextlib.suppress(TimeoutError):
                return future.result(0.2)
        raise PipebenchError(_("The panel has stopped."), _("Start it again."))

    def connected(self) -> Desk:
        if not self.desk:
            raise LinkError(_("The board is not connected."), _("Check its cable."))
        return self.desk

    def use(self, link: Link) -> None:
        """Take over a link, in place of any before it."""
        desk = Desk(link)
        if self.desk and self.desk.monitor.link is link:
            desk.trouble = self.desk.trouble
        elif self.desk:
            self.desk.close()
        self.desk, self.guiding, self._unshown = desk, None, False
        bench = describe_bench(desk.live.bench, desk.live.instrument, answers=not self._student)
        self._feed.latest.pop("live", None)
        self._publish_state()
        self._feed.publish(
            "bench", in_each_language(lambda: {**bench, "hand_readings": list(map(asdict, hand_readings()))})
        )

    def _run(self) -> None:
        try:
            while not self.stopping:
                self._follow()
                self._obey()
                if time.monotonic() >= self._state_due_s:
                    self._publish_state()
        except BaseException as error:
            self.failure = error
        finally:
            if self._finder:
                self._finder.stop()
                if self._finder.found:
                    self._finder.found.close()
            try:
                if self.desk:
                    self.desk.close()
            except PipebenchError as error:
                self.failure = self.failure or error

    def _follow(self) -> None:
        if self._finder and self._finder.found and not (self.desk and self.desk.busy):
            link, self._finder = self._finder.found, None
            self.use(link)
        if not (desk := self.desk):
            time.sleep(_POLL_S)
            return
        came = desk.poll(_POLL_S)
        self._unshown = (self._unshown or came) and not desk.monitor.lost
        if desk.reflashed:
            self.use(desk.monitor.link)
        elif desk.monitor.lost:
            self._feed.latest.pop("live", None)
        elif self._unshown and time.monotonic() >= self._frame_due_s:
            self._unshown, self._frame_due_s = False, time.monotonic() + _BETWEEN_FRAMES_S
            self._show(desk)

    def _show(self, desk: Desk) -> None:
        try:
            self._feed.publish("live", in_any_language(desk.live.frame(answers=not self._student)))
            desk.look_round()
            self._unshowable = None
        except (PipebenchError, ArithmeticError, ValueError) as error:
            # The log goes on, whatever cannot be worked out for the screen.
            self._unshowable = str(error)

    def _obey(self) -> None:
        # One at a time, so that readings are logged between commands.
        if self._commands.empty():
            return
        command, future = self._commands.get()
        try:
            result = command()
        except Exception as error:
            self._publish_state()
            future.set_exception(error)
        else:
            self._publish_state()
            future.set_result(result)

    def _publish_state(self) -> None:
        self._state_due_s = time.monotonic() + _BETWEEN_STATES_S
        desk, publish = self.desk, self._feed.publish
        calibrating, points = (desk.calibrating, desk.points) if desk else (None, [])
        if self._student:
            points = [{**point, "pumps_head_m": None} for point in points]
        publish("state", in_each_language(self._state))
        publish("points", in_any_language(points))
        publish("practical", in_each_language(lambda: self.guiding and self.guiding.describe()))
        publish("calibration", in_each_language(lambda: calibrating and calibrating.describe()))
        # The board's display shows losses.
        publish("display", in_any_language(desk.picture if desk and not self._student else None))

    def _state(self) -> dict[str, Any]:
        finder = self._finder
        state = self.desk.describe() if self.desk else {"status": "searching", "messages": []}
        if self._unshowable:
            words = _("The readings cannot be shown: {reason}").format(reason=self._unshowable)
            state["messages"].append({"level": "fault", "text": words})
        if finder and finder.found:
            words = _("A real board is attached. It takes over when this recording or calibration ends.")
            state["messages"].append({"level": "fault", "text": words})
        elif finder and finder.problem:
            state["messages"].append({"level": "fault", "text": finder.problem})
        return {**state, "student": self._student}
