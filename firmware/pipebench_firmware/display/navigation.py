"""Which screen is up, what the buttons do to it, and putting each frame together."""

from pipebench_firmware import actions, buttons
from pipebench_firmware.display import results, screens
from pipebench_firmware.display.menu import Menu
from pipebench_firmware.display.notices import Notices
from pipebench_firmware.display.painter import Painter
from pipebench_firmware.display.text import SETTLED, Words
from pipebench_firmware.folding import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any

    from pipebench_firmware.controller import Controller
    from pipebench_firmware.display.screens import Item, Page, Rows
    from pipebench_firmware.hardware import I2C
    from pipebench_firmware.readout import Readout
    from pipebench_firmware.tasks import Task

_FRAME_US = const(450_000)
_HURRY_AFTER_PRESS = const(3)
_FRAMES_PER_NOTICE = const(4)
_FRAMES_PER_MESSAGE = const(8)
_FRAMES_TO_LEAVE_MENU = const(66)


class Navigation:
    def __init__(
        self, controller: "Controller", readout: "Readout", chip: "dict[str, Any]", bus: "I2C", language: str
    ) -> None:
        self._controller = controller
        self._readout = readout
        self._words = Words(language)
        self.painter = Painter(chip, bus)
        self.kind: str = chip["kind"]
        self._width, rows = self.painter.driver.columns, self.painter.driver.rows
        self._notices = Notices(self._words, self._width)
        self._curve: Item | None = None
        self._height = rows - 1  # of what lies under the title
        if self.kind != "hd44780":
            from pipebench_firmware.display.curve import Curve

            self._height -= 1  # an OLED has a row to spare for notices
            self._curve = (self._height, Curve(readout.points, controller.config_hash).draw, None)
        self.rows = [b" " * self._width] * rows
        self.flashing = False
        self.busy = False  # showing what a press has changed
        self._pages = 0
        self._present: Page | None = None
        self._pages_for = None
        self._page = 0  # the status pages follow the `_pages` of readings
        self._status_pages = 1
        self._menu: Menu | None = None
        self._doubts: results.Doubts | None = None
        self._frame: Generator[int | None, None, None] | None = None
        self._frames = self._pressed_at = self._message_until = self._ended = 0
        self._message = b""

    def run(self) -> "Task":
        while True:
            if not self.painter.answers:
                yield from self.painter.connect()
            self._frames += 1
            if self._frames - self._pressed_at > _FRAMES_TO_LEAVE_MENU:
                self._menu = None
            if self._frame is None:
                self._redraw(1)
            yield _FRAME_US

    def press(self, button: int) -> None:
        doer, menu = self._readout.actions, self._menu
        self._pressed_at = self._frames
        self._message_until = 0
        if menu and button == buttons.NEXT:
            menu.move()
        elif menu and button == buttons.MENU:
            menu.choose()
            if menu.closed:
                self._menu = None
            if menu.message:
                self._say(menu.message)
        elif menu:
            self._menu = None
        elif button == buttons.NEXT:
            self._page = (self._page + 1) % (self._pages + self._status_pages)
        elif doer and doer.busy and button == buttons.MENU:
            doer.cancel()
        elif button == buttons.MENU:
            self._menu = Menu(self._controller, self._readout, self._words)
        elif doer and not doer.busy:
            doer.begin(actions.SAVE)
        self._redraw(_HURRY_AFTER_PRESS)

    def _redraw(self, hurry: int) -> None:
        if self._frame:
            self._frame.close()
        self._frame, self.busy = self._draw(hurry), hurry > 1
        self._controller.tasks.add(self._frame)

    def _say(self, message: bytes) -> None:
        self._message, self._message_until = message, self._frames + _FRAMES_PER_MESSAGE

    def _draw(self, hurry: int) -> "Generator[int | None, None, None]":
        width, readout = self._width, self._readout
        alarms = self._notices.of_flags(readout.alarms.active(), b"!") if readout.alarms else []
        view = None if self._menu else (yield from self._view())
        rows: list[bytes] = []
        notice = self._urgent_notice(alarms)
        at_home = False
        if self._menu:
            rows = self._menu.rows(width, self._height)
            notice = notice or (self._words["keys"] if self._curve else b"")
        elif view is None:
            rows = self._without_readings()
        else:
            yield None
            title, items = self._present_page(view, alarms)
            at_home = self._page < max(1, len(view.route["spans"])) + (not self._curve)
            if not notice and (at_home or self._curve):
                notice = self._standing_notice(view)
            settled = readout.actions and readout.actions.settling.settled
            mark = b"!" if alarms else SETTLED if settled else b" "
            if self._curve or self._page or notice:
                rows.append(b"%-*s" % (width - 1, title) + mark)
                parts = [draw(view, argument) for _, draw, argument in items]
            else:
                parts = [screens.tall_home(view, mark)]
            if self._curve:
                yield from self.painter.paint(rows, hurry)  # the plot may take a while, and a press must show
            for part in parts:
                for row in part:
                    if row is not None:
                        rows.append(row)
                    yield None
        rows += [b""] * (len(self.rows) - len(rows))
        if notice and (at_home or self._menu) and not self._curve:
            # An LCD has no row to spare. At home its title can go: all that is there was measured.
            rows[0] = b"%-*s" % (width - 1, notice) + rows[0][width - 1 :]
        elif notice:
            rows[-1] = notice
        yield None
        self.rows = [row if len(row) > 2 * width else b"%-*s" % (width, row[:width]) for row in rows]
        self.flashing = bool(alarms)
        yield from self.painter.paint(self.rows, hurry)
        self.painter.sustain(self.flashing and self._frames % 2 == 0)
        self._frame, self.busy = None, False

    def _view(self) -> "Generator[None, None, screens.View | None]":
        controller, readout = self._controller, self._readout
        config, reading = controller.config, controller.reading
        if not (config and reading and controller.acquisition and readout.actions):
            return None
        instrument = controller.acquisition.instrument
        if self._doubts is None or self._doubts.instrument is not instrument:
            self._doubts = results.Doubts(instrument)
        means_pa = readout.actions.settling.block_pressures_pa
        if means_pa or reading.route != controller.route:
            reading = results.smoothed(reading, means_pa or reading.pressures_pa)
            reading.route = controller.route or reading.route
            yield
            yield from instrument.derive_in_steps(reading)
        return screens.View(config, self._doubts, reading, readout.units, self._words, self._width)

    def _without_readings(self) -> "list[bytes]":
        words, controller = self._words, self._controller
        if controller.config:
            return [b"pipebench", words["waiting"]]
        missing = "config.json is missing" in controller.problems
        return [words["no_config" if missing else "bad_config"], b"", words["run"], b"pipebench flash"]

    def _present_page(self, view: screens.View, alarms: "list[bytes]") -> "Page":
        wanted = (view.reading.route, view.units.name, self._page)
        if wanted != self._pages_for:
            if self._pages_for and wanted[0] != self._pages_for[0]:
                self._page = 0
            pages = screens.pages(view, self._height, self._curve)
            self._pages, self._pages_for = len(pages), wanted
            self._present = pages[self._page] if self._page < len(pages) else None
        if self._present:
            return self._present
        words = self._words
        lines = (alarms + self._faults(view)) or [words["no_faults"]]
        lines.append(words["points"] % self._readout.points.last.count)
        if view.doubts.caveat and not self._curve:
            lines.append(words[view.doubts.caveat])
        status = screens.paged(words["status"], [(1, _line, line) for line in lines], self._height)
        self._status_pages = len(status)
        return status[min(self._page - self._pages, len(status) - 1)]

    def _faults(self, view: screens.View) -> "list[bytes]":
        problems = [self._notices.of_problem(problem) for problem in self._controller.problems]
        return self._notices.of_flags(view.reading.flags) + problems

    def _urgent_notice(self, alarms: "list[bytes]") -> bytes:
        doer, message = self._readout.actions, b""
        if doer and doer.busy:
            message = self._notices.of_action(doer)
        elif doer and doer.ended != self._ended:
            self._ended = doer.ended
            self._say(self._notices.of_action(doer))
        if not message and self._frames < self._message_until:
            message = self._message
        return self._in_turn(alarms + [message] if message else alarms)

    def _standing_notice(self, view: screens.View) -> bytes:
        faults, caveat = self._faults(view), view.doubts.caveat
        if self._curve and self._page >= self._pages:
            faults = []  # they are on the page already
        if not self._curve and self._page:
            return self._in_turn(faults + [b""])  # in turn with the title that they hide
        return self._in_turn(faults + [self._words[caveat]] if caveat and self._curve else faults)

    def _in_turn(self, notices: "list[bytes]") -> bytes:
        return notices[self._frames // _FRAMES_PER_NOTICE % len(notices)] if notices else b""


def _line(_: screens.View, line: bytes) -> "Rows":
    yield line
