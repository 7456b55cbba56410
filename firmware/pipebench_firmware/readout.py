"""All that works without a computer, and the commands that let a computer do the same."""

from binascii import b2a_base64

from pipebench_core import display_units
from pipebench_firmware import actions, buttons
from pipebench_firmware.alarms import Alarms
from pipebench_firmware.link import RefusalError, printable
from pipebench_firmware.points import MOST_POINTS, Points
from pipebench_firmware.storage import BAD_FILE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from pipebench_core.reading import Reading
    from pipebench_firmware.controller import Controller
    from pipebench_firmware.display.navigation import Navigation
    from pipebench_firmware.link import Fields
    from pipebench_firmware.tasks import Task


class Readout:
    """`wiring` is the configuration's `hardware`, if that much of it could be read."""

    def __init__(self, controller: "Controller", wiring: "dict[str, Any] | None") -> None:
        self._controller = controller
        self.units = display_units.Units(controller.settings.choice("units", display_units.NAMES))
        self.points = Points(controller.storage, controller.hardware.platform, controller.problems)
        self.actions: actions.Actions | None = None
        self.alarms: Alarms | None = None
        self.display: Navigation | None = None
        self.marked_early: list[object] = [None]  # the instrument in use, for `heap`
        self._buttons = buttons.Buttons(controller.hardware, [])
        controller.link.handlers.update(
            {
                "readout": self._state,
                "screen": self._picture,
                "units": self._choose_units,
                "discard": lambda fields: self.points.discard(fields["number"]),
                "erase": lambda fields: self.points.erase(fields["size"], fields["crc"]),
            }
        )
        try:
            self._start_actions()
            self._start_display(wiring)
        except BAD_FILE as error:
            controller.problems.append(printable("the display and buttons cannot start: " + repr(error)))

    def select_units(self, name: str) -> bool:
        """Returns whether the choice will outlast a power cut."""
        if name not in display_units.NAMES:
            raise RefusalError("unknown_units", name)
        self.units = display_units.Units(name)
        return self._controller.settings.set("units", name)

    def _start_actions(self) -> None:
        controller = self._controller
        config, acquisition = controller.config, controller.acquisition
        if not (config and acquisition and controller.calibrations):
            return
        self.alarms = alarms = Alarms(config, acquisition)
        self.actions = doer = actions.Actions(
            acquisition, controller.calibrations, self.points, controller.config_hash or ""
        )

        def follow(reading: "Reading") -> "Task":
            self.marked_early[0] = acquisition.instrument
            alarms.check(reading)
            return doer.follow(reading)

        controller.listeners.append(follow)
        controller.link.handlers.update(
            {
                "save": lambda fields: doer.begin(actions.SAVE, fields["token"]),
                "zero": lambda fields: doer.begin(actions.ZERO, fields["token"]),
                "cancel": lambda _: doer.cancel(),
            }
        )
        self._buttons = buttons.Buttons(controller.hardware, config["hardware"]["button_pins"])
        if self._buttons.presses:
            controller.tasks.add(self._buttons.run(self._press))

    def _start_display(self, wiring: "dict[str, Any] | None") -> None:
        controller = self._controller
        # Remembered, so that the display can say so when the configuration is gone.
        fitted = controller.settings.get("display")
        if wiring:
            chip = wiring["display"]
            buses = [bus for bus in wiring["i2c"] if chip and bus["bus"] == chip["bus"]]
            fitted = [chip, buses[0], wiring["language"]] if chip else None
            controller.settings.set("display", fitted)
        if fitted:
            from pipebench_firmware.display.navigation import Navigation

            chip, bus, language = fitted
            self.display = Navigation(controller, self, chip, controller.open_bus(bus), language)
            controller.tasks.add(self.display.run())

    def _press(self, button: int) -> None:
        if self.display:
            self.display.press(button)
        elif button == buttons.SAVE and self.actions and not self.actions.busy:
            self.actions.begin(actions.SAVE)

    def _choose_units(self, fields: "Fields") -> None:
        if not self.select_units(fields["name"]):
            raise RefusalError("storage", "the units are in use, but could not be stored")

    def _state(self, _: "Fields") -> "tuple[str, Fields]":
        doer = self.actions
        return "state", {
            "units": self.units.name,
            "settled": bool(doer and doer.settling.settled),
            "alarms": self.alarms.active() if self.alarms else [],
            "points": self.points.last.count,
            "most_points": MOST_POINTS,
            "last_point": self.points.last.number,
            "action": doer and doer.action,
            "token": doer and doer.token,
            "progress": doer.progress if doer else 0.0,
            "outcome": doer and doer.outcome,
            "subject": doer and doer.subject,
            "display_answers": self.display and self.display.painter.answers,
            "presses": self._buttons.presses,
            "held": self._buttons.held(),
        }

    def _picture(self, _: "Fields") -> "tuple[str, Fields]":
        if not self.display:
            raise RefusalError("no_display", "the board file names no display")
        rows = [b2a_base64(row)[:-1].decode() for row in self.display.rows]
        return "picture", {"kind": self.display.kind, "flashing": self.display.flashing, "rows": rows}
