"""Push buttons to ground."""

from pipebench_firmware.folding import const
from pipebench_firmware.hardware import Hardware

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from pipebench_firmware.tasks import Task

NEXT, MENU, SAVE = 0, 1, 2

_POLL_US = const(20_000)
_CONFIRM_US = const(4_000)
_POLLS_TO_RELEASE = const(2)


class Buttons:
    """A press counts when it is seen twice, which a spike is not; the next needs a release that lasts."""

    def __init__(self, hardware: Hardware, pins: "list[int]") -> None:
        self._levels = [hardware.button(pin).value for pin in pins]
        self.presses = [0] * len(pins)

    def held(self) -> "list[bool]":
        return [not level() for level in self._levels]

    def run(self, on_press: "Callable[[int], None]") -> "Task":
        levels = list(enumerate(self._levels))
        # One that is down from the start is stuck or miswired, and must not act.
        locked = [0 if level() else _POLLS_TO_RELEASE for level in self._levels]
        while True:
            for button, level in levels:
                if level():
                    if locked[button]:
                        locked[button] -= 1
                elif locked[button]:
                    locked[button] = _POLLS_TO_RELEASE
                else:
                    yield _CONFIRM_US
                    if not level():
                        locked[button] = _POLLS_TO_RELEASE
                        self.presses[button] += 1
                        on_press(button)
            yield _POLL_US
