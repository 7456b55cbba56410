"""The menu: route, units, zero, and discarding the last point."""

from pipebench_core import display_units, point_log
from pipebench_firmware import actions
from pipebench_firmware.display.text import SETTLED, Words, spread
from pipebench_firmware.link import RefusalError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from pipebench_firmware.controller import Controller
    from pipebench_firmware.readout import Readout


class Menu:
    """Choosing an option either opens another list or does something and closes the menu."""

    def __init__(self, controller: "Controller", readout: "Readout", words: Words) -> None:
        self._controller = controller
        self._readout = readout
        self._words = words
        self._point = readout.points.last
        self.closed = False
        self.message: bytes | None = None
        options = [words["route"], words["units"], words["zero"]]
        if self._point.kind == point_log.POINT:
            options.append(words["discard"] % self._point.number)
        self._open(words["menu"], options, self._open_topic)

    def move(self) -> None:
        self._cursor = (self._cursor + 1) % len(self._options)

    def choose(self) -> None:
        self.closed = True
        try:
            self._act(self._cursor)
        except (OSError, RefusalError):
            self.message = self._words["storage"]

    def rows(self, width: int, height: int) -> "list[bytes]":
        first = self._cursor - self._cursor % height
        count = len(self._options)
        place = b"%d/%d" % (self._cursor + 1, count) if count > height else b""
        rows = [spread(self._title, place, width) if place else self._title]
        for index in range(first, min(first + height, count)):
            pointer = b"> " if index == self._cursor else b"  "
            label, mark = pointer + self._options[index], SETTLED if index == self._in_use else b""
            rows.append(spread(label, mark, width) if mark or len(label) > width else label)
        return rows

    def _open(
        self, title: bytes, options: "list[bytes]", act: "Callable[[int], None]", in_use: "int | None" = None
    ) -> None:
        self._title, self._options, self._act = title, options, act
        self._in_use, self._cursor = in_use, in_use or 0
        self.closed = False

    def _routes(self) -> "list[str]":
        acquisition = self._controller.acquisition
        return acquisition.instrument.routes if acquisition else []

    def _open_topic(self, topic: int) -> None:
        words = self._words
        if topic == 0:
            routes = self._routes()
            in_use = routes.index(self._controller.route or "")
            self._open(words["route"], [name.encode() for name in routes], self._choose_route, in_use)
        elif topic == 1:
            sets = [display_units.Units(name) for name in display_units.NAMES]
            labels = [b"%-6s%-4s%s" % (each.flow, each.pressure, each.length) for each in sets]
            in_use = display_units.NAMES.index(self._readout.units.name)
            self._open(words["units"], labels, self._choose_units, in_use)
        elif topic == 2:
            self._open(words["zero"], [words["no"], words["still"]], self._zero)
        else:
            self._open(self._options[topic], [words["no"], words["yes"]], self._discard)

    def _choose_route(self, index: int) -> None:
        if not self._controller.select_route(self._routes()[index]):
            self.message = self._words["storage"]

    def _choose_units(self, index: int) -> None:
        if not self._readout.select_units(display_units.NAMES[index]):
            self.message = self._words["storage"]

    def _zero(self, yes: int) -> None:
        if yes and self._readout.actions:
            self._readout.actions.cancel()
            self._readout.actions.begin(actions.ZERO)

    def _discard(self, yes: int) -> None:
        if yes:
            self._readout.points.discard(self._point.number)
            self.message = self._words["discarded"]
