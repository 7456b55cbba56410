"""A 20 by 4 HD44780 on a PCF8574 backpack: P0 is RS, P1 RW, P2 E, P3 the backlight and P4-7 the data."""

_RS, _RW, _E, _BACKLIGHT = 1, 2, 4, 8
_ROWS = (0x00, 0x40, 0x14, 0x54)
_COLUMNS = 20
_SLOW_COMMAND_S = 1.52e-3


class Hd44780:
    """It ignores a transfer that ends while it is busy with a clear or a home. Shifting is not modelled."""

    def __init__(self) -> None:
        self.bytes_received = 0
        self.changed_s = 0.0  # when the text last changed
        self.power_cycle()

    def power_cycle(self) -> None:
        self._pins = 0xFF
        self._text = bytearray(b" " * 128)
        self._letters = bytearray(range(64))
        self._address = 0
        self._step = 1
        self._in_letters = self._four_bits = self._two_lines = self._on = False
        self._high_nibble: int | None = None
        self._busy_until_s = 0.0

    @property
    def backlight(self) -> bool:
        return bool(self._pins & _BACKLIGHT)

    def write(self, data: bytes, time_s: float) -> None:
        self.bytes_received += len(data)
        busy = time_s < self._busy_until_s
        for pins in data:
            before, self._pins = self._pins, pins
            if before & _E and not pins & _E and not before & _RW and not busy:
                self._latch(before & 0xF0, bool(before & _RS), time_s)

    def read(self, count: int, time_s: float) -> bytes:
        return bytes([self._pins] * count)

    def rows(self) -> list[bytes]:
        """The character codes on the glass."""
        lit = [self._on and (self._two_lines or start < 0x40) for start in _ROWS]
        return [
            bytes(self._text[start : start + _COLUMNS]) if shown else b" " * _COLUMNS
            for start, shown in zip(_ROWS, lit, strict=True)
        ]

    def letter(self, code: int) -> bytes:
        """The eight rows of five pixels that have been defined for a code under 16."""
        return bytes(row & 0x1F for row in self._letters[code % 8 * 8 :][:8])

    def _latch(self, nibble: int, is_data: bool, time_s: float) -> None:
        if self._four_bits and self._high_nibble is None:
            self._high_nibble = nibble
            return
        byte = nibble if self._high_nibble is None else self._high_nibble | nibble >> 4
        self._high_nibble = None
        if not is_data:
            self._obey(byte, time_s)
            return
        memory = self._letters if self._in_letters else self._text
        if memory[self._address % len(memory)] != byte:
            memory[self._address % len(memory)] = byte
            self.changed_s = time_s
        self._address = (self._address + self._step) % len(memory)
        if self._two_lines and not self._in_letters:
            self._address = {0x28: 0x40, 0x68: 0x00}.get(self._address, self._address)

    def _obey(self, command: int, time_s: float) -> None:
        if command & 0x80:
            self._in_letters, self._address = False, command & 0x7F
        elif command & 0x40:
            self._in_letters, self._address = True, command & 0x3F
        elif command & 0x20:
            self._four_bits, self._two_lines = not command & 0x10, bool(command & 0x08)
        elif command & 0x10:
            pass
        elif command & 0x08:
            self._on = bool(command & 0x04)
        elif command & 0x04:
            self._step = 1 if command & 0x02 else -1
        elif command:
            if command == 1:
                self._text[:], self._step = b" " * 128, 1
            self._in_letters, self._address = False, 0
            self._busy_until_s = time_s + _SLOW_COMMAND_S
