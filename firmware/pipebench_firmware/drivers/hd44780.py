"""A 20 by 4 HD44780 behind a PCF8574. The bus is slower than the chip, so only start-up has to wait."""

from pipebench_core.cells import WIDTH
from pipebench_core.font import GLYPHS
from pipebench_firmware.folding import const
from pipebench_firmware.hardware import I2C

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pipebench_firmware.tasks import Task

_DATA = const(0x01)
_ENABLE = const(0x04)
_BACKLIGHT = const(0x08)
_ROW_ADDRESSES = const((0x00, 0x40, 0x14, 0x54))
_SET_LETTER = const(0x40)
_SET_PLACE = const(0x80)
_POWER_UP_US = const(50_000)
_RESET_STEP_US = const(5_000)
_FOUR_BITS_TWO_LINES = const(0x28)
_MOVE_RIGHT = const(0x06)
_ON = const(0x0C)
_HOME = const(0x02)
_OWN_LETTERS = const(8)


class Hd44780:
    columns = 20
    rows = 4
    cells_per_write = 3

    def __init__(self, bus: I2C, address: int) -> None:
        self._bus = bus
        self._address = address
        self._light = _BACKLIGHT
        self._port = bytearray(1)
        self._defined = bytearray(_OWN_LETTERS)  # the cell code that each of the chip's own letters shows

    def start(self) -> "Task":
        self._bus.writeto(self._address, bytes((self._light,)))
        yield _POWER_UP_US
        # Three 3s bring it to 8-bit mode from any state, even from half a byte.
        for nibble in (0x30, 0x30, 0x30, 0x20):
            self._bus.writeto(self._address, bytes((nibble | self._light | _ENABLE, nibble | self._light)))
            yield _RESET_STEP_US
        self._send(0, (_FOUR_BITS_TWO_LINES, _MOVE_RIGHT, _ON, _HOME))
        yield _RESET_STEP_US
        self._defined = bytearray(_OWN_LETTERS)

    def sustain(self, flash: bool) -> bool:
        """Returns whether the chip is still set up: after a loss of power the PCF8574's pins are all high."""
        self._bus.readfrom_into(self._address, self._port)
        if self._port[0] & _ENABLE:
            return False
        self._light = 0 if flash else _BACKLIGHT
        self._bus.writeto(self._address, bytes((self._light,)))
        return True

    def prepare(self, row: bytes) -> "Task":
        """Define the letters that a row needs. Bars take the place of accents, which never show with them."""
        for code in row if min(row) < 32 else b"":
            slot = code % _OWN_LETTERS
            if code < 32 and self._defined[slot] != code:
                self._defined[slot] = 0
                a, b, c, d, e = GLYPHS[code * WIDTH : code * WIDTH + 5]
                lines = [
                    (a >> y & 1) << 4 | (b >> y & 1) << 3 | (c >> y & 1) << 2 | (d >> y & 1) << 1 | e >> y & 1
                    for y in range(8)
                ]
                self._send(0, (_SET_LETTER | slot << 3,))
                for half in (lines[:4], lines[4:]):
                    yield None
                    self._send(_DATA, half)
                yield None
                self._defined[slot] = code

    def write(self, line: int, row: bytes, start: int, end: int) -> None:
        self._send(0, (_SET_PLACE | _ROW_ADDRESSES[line] + start,))
        self._send(_DATA, [code % _OWN_LETTERS if code < 32 else code for code in row[start:end]])

    def _send(self, register: int, values: "tuple[int, ...] | list[int]") -> None:
        pins = register | self._light
        data = [pins]  # the register must be chosen before the strobe rises
        for value in values:
            high, low = value & 0xF0 | pins, value << 4 & 0xF0 | pins
            data += (high | _ENABLE, high, low | _ENABLE, low)
        self._bus.writeto(self._address, bytes(data))
