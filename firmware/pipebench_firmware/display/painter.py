"""Sends a display only what has changed, a few cells at a time, and copes with its being unplugged."""

from pipebench_core.cells import WIDTH

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from pipebench_firmware.hardware import I2C
    from pipebench_firmware.tasks import Task


class Painter:
    """Its tasks may be dropped at any of their pauses."""

    def __init__(self, chip: "dict[str, Any]", bus: "I2C") -> None:
        if chip["kind"] == "hd44780":
            from pipebench_firmware.drivers.hd44780 import Hd44780

            self.driver = Hd44780(bus, chip["address"])
        else:
            from pipebench_firmware.drivers.oled import Oled

            self.driver = Oled(bus, chip["address"], chip["kind"], chip["upside_down"])
        self.answers = False
        self._shown = [b""] * self.driver.rows  # empty where it is not known
        self._turn = 0

    def connect(self) -> "Task":
        try:
            yield from self.driver.start()
        except OSError:
            return
        self._shown = [b""] * self.driver.rows
        self.answers = True

    def sustain(self, flash: bool) -> None:
        """Ends a frame. Every other time a row is forgotten, which mends whatever noise has spoilt."""
        self._turn = (self._turn + 1) % (2 * len(self._shown))
        if self._turn % 2:
            self._shown[self._turn // 2] = b""
        try:
            self.answers = self.answers and self.driver.sustain(flash)
        except OSError:
            self.answers = False

    def paint(self, rows: "list[bytes]", hurry: int) -> "Task":
        """`hurry` multiplies the length of a write."""
        try:
            for line, row in enumerate(rows):
                if self._shown[line] != row and self.answers:
                    yield from self.driver.prepare(row)
                    yield from self._paint_row(line, row, hurry)
        except OSError:
            self.answers = False

    def _paint_row(self, line: int, row: bytes, hurry: int) -> "Task":
        driver, old, length = self.driver, self._shown[line], len(row)
        self._shown[line] = b""
        known = len(old) == length
        step = hurry * driver.cells_per_write * (1 if length == driver.columns else WIDTH)
        start = 0
        while start < length:
            if known and old[start] == row[start]:
                start += 1
                continue
            end = min(start + step, length)
            while known and old[end - 1] == row[end - 1]:
                end -= 1
            yield None
            driver.write(line, row, start, end)
            start = end
        self._shown[line] = row
