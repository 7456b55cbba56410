"""The SSD1306 and SH1106 controllers, each behind a panel of 128 by 64 pixels."""

_PANEL_COLUMNS = 128
_PAGES = 8
_MORE_CONTROL_BYTES, _IS_DATA = 0x80, 0x40
_HORIZONTAL, _PAGE_MODE = 0, 2


class _Oled:
    """Scrolling and vertical addressing are not modelled. The memory holds rubbish at power-up."""

    _COLUMNS: int
    _ARGUMENTS: tuple[tuple[int, int], ...] = tuple(
        (command, 1) for command in (0x81, 0xA8, 0xD3, 0xD5, 0xD9, 0xDA, 0xDB)
    )
    _PUMP_AT_RESET: bool

    def __init__(self) -> None:
        self.bytes_received = 0
        self.changed_s = 0.0  # when the memory last changed
        self.power_cycle()

    def power_cycle(self) -> None:
        self._memory = [
            bytearray((column * 37 + page * 101) % 256 for column in range(self._COLUMNS))
            for page in range(_PAGES)
        ]
        self._page = self._column = self._start_line = self._offset = 0
        self._on = self._all_lit = self._columns_reversed = self._rows_reversed = False
        self._pump = self._PUMP_AT_RESET
        self._command: list[int] = []
        self.inverse = False

    def write(self, data: bytes, time_s: float) -> None:
        self.bytes_received += len(data)
        position = 0
        while position < len(data):
            control = data[position]
            end = position + 2 if control & _MORE_CONTROL_BYTES else len(data)
            for byte in data[position + 1 : end]:
                if control & _IS_DATA:
                    self._store(byte, time_s)
                else:
                    self._take_command(byte)
            position = end

    def read(self, count: int, time_s: float) -> bytes:
        return bytes([0x00 if self._on else 0x40] * count)

    def pixels(self) -> list[list[bool]]:
        """What a module held with its pins at the top shows, row by row."""
        if not (self._on and self._pump):
            return [[False] * _PANEL_COLUMNS for _ in range(_PAGES * 8)]
        margin = (self._COLUMNS - _PANEL_COLUMNS) // 2
        columns = range(margin, margin + _PANEL_COLUMNS)[:: 1 if self._columns_reversed else -1]
        lines = [(line + self._start_line + self._offset) % 64 for line in range(64)]
        return [
            [(self._all_lit or bool(self._memory[y // 8][x] >> y % 8 & 1)) != self.inverse for x in columns]
            for y in lines[:: 1 if self._rows_reversed else -1]
        ]

    def _store(self, byte: int, time_s: float) -> None:
        if self._column < self._COLUMNS and self._memory[self._page][self._column] != byte:
            self._memory[self._page][self._column] = byte
            self.changed_s = time_s
        self._advance()

    def _advance(self) -> None:
        self._column += 1

    def _take_command(self, byte: int) -> None:
        self._command.append(byte)
        command, *arguments = self._command
        if len(arguments) == dict(self._ARGUMENTS).get(command, 0):
            self._command = []
            self._obey(command, arguments)

    def _obey(self, command: int, arguments: list[int]) -> None:
        chosen = bool(command & 1)
        if command < 0x10:
            self._column = self._column & 0xF0 | command
        elif command < 0x20:
            self._column = self._column & 0x0F | (command & 0x0F) << 4
        elif 0x40 <= command < 0x80:
            self._start_line = command & 0x3F
        elif 0xB0 <= command < 0xB8:
            self._page = command & 7
        elif 0xC0 <= command < 0xD0:
            self._rows_reversed = bool(command & 8)
        elif command == 0xD3:
            self._offset = arguments[0] & 0x3F
        elif command in (0xA0, 0xA1):
            self._columns_reversed = chosen
        elif command in (0xA4, 0xA5):
            self._all_lit = chosen
        elif command in (0xA6, 0xA7):
            self.inverse = chosen
        elif command in (0xAE, 0xAF):
            self._on = chosen


class Ssd1306(_Oled):
    """It stays dark until its charge pump is started."""

    _COLUMNS = 128
    _ARGUMENTS = (*_Oled._ARGUMENTS, (0x20, 1), (0x21, 2), (0x22, 2), (0x8D, 1), (0xAD, 1))
    _PUMP_AT_RESET = False

    def power_cycle(self) -> None:
        super().power_cycle()
        self._mode = _PAGE_MODE
        self._column_window, self._page_window = [0, 127], [0, 7]

    def _advance(self) -> None:
        if self._mode != _HORIZONTAL:
            self._column = (self._column + 1) % self._COLUMNS
        elif self._column < self._column_window[1]:
            self._column += 1
        else:
            self._column = self._column_window[0]
            self._page = self._page + 1 if self._page < self._page_window[1] else self._page_window[0]

    def _obey(self, command: int, arguments: list[int]) -> None:
        if command == 0x20:
            self._mode = arguments[0] & 3
        elif command == 0x21:
            self._column_window, self._column = arguments, arguments[0] & 0x7F
        elif command == 0x22:
            self._page_window, self._page = [page & 7 for page in arguments], arguments[0] & 7
        elif command == 0x8D:
            self._pump = bool(arguments[0] & 4)
        else:
            super()._obey(command, arguments)


class Sh1106(_Oled):
    """It has 132 columns, of which the panel shows the middle 128, and only page addressing."""

    _COLUMNS = 132
    _ARGUMENTS = (*_Oled._ARGUMENTS, (0xAD, 1))
    _PUMP_AT_RESET = True

    def _obey(self, command: int, arguments: list[int]) -> None:
        if command == 0xAD:
            self._pump = bool(arguments[0] & 1)
        else:
            super()._obey(command, arguments)
