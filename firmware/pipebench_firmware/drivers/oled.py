"""The SSD1306 and SH1106, 128 by 64 pixels, as eight rows of 21 cells. Both are addressed page by page."""

from pipebench_core.cells import OLED_COLUMNS, OLED_PIXELS, WIDTH
from pipebench_core.font import GLYPHS
from pipebench_firmware.folding import const
from pipebench_firmware.hardware import I2C

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from pipebench_firmware.tasks import Task

_COMMANDS = const(b"\x00")
# 64 rows from the top of the memory, wired alternately; show the memory, at a high contrast.
_GEOMETRY = const(b"\xa8\x3f\xd3\x00\x40\xda\x12\xa4\x81\xcf")
# Page addressing and the charge pump, and the first column that is on the glass.
_CHIPS = {"ssd1306": (b"\x20\x02\x8d\x14", 0), "sh1106": (b"\xad\x8b", 2)}
_UPRIGHT = const(b"\xa1\xc8")
_UPSIDE_DOWN = const(b"\xa0\xc0")
_NORMAL = const(b"\xa6")
_INVERSE = const(b"\xa7")
_ON = const(b"\xaf")


class Oled:
    columns = OLED_COLUMNS
    rows = 8
    cells_per_write = 7

    def __init__(self, bus: I2C, address: int, kind: str, upside_down: bool) -> None:
        self._write = bus.writeto
        self._address = address
        power, self._margin = _CHIPS[kind]
        self._setup = _COMMANDS + power + _GEOMETRY + (_UPSIDE_DOWN if upside_down else _UPRIGHT)

    def start(self) -> "Task":
        self._write(self._address, self._setup)
        yield None

    def sustain(self, flash: bool) -> bool:
        """Returns whether the chip is still set up. These cannot say, so they are simply set up again."""
        self._write(self._address, self._setup + (_INVERSE if flash else _NORMAL) + _ON)
        return True

    def prepare(self, row: bytes) -> "Iterable[None]":
        return ()

    def write(self, page: int, row: bytes, start: int, end: int) -> None:
        if len(row) == OLED_PIXELS:
            data, column = row[start:end], start
        else:
            data = b"".join([GLYPHS[code * WIDTH : code * WIDTH + WIDTH] for code in row[start:end]])
            column = start * WIDTH
        # The cells leave one column of pixels at each side, which must be cleared too.
        if end == len(row):
            data += b"\0"
        if start:
            column += 1
        else:
            data = b"\0" + data
        column += self._margin
        place = bytes((0x80, 0xB0 | page, 0x80, column & 0x0F, 0x80, 0x10 | column >> 4, 0x40))
        self._write(self._address, place + data)
