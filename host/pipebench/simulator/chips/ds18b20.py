"""The DS18B20 thermometer, alone on its 1-Wire bus and with its own supply, a byte at a time."""

from collections import deque
from collections.abc import Callable
from enum import Enum, auto

_READ_ROM, _SKIP_ROM = 0x33, 0xCC
_CONVERT, _READ_SCRATCHPAD, _WRITE_SCRATCHPAD = 0x44, 0xBE, 0x4E
_FAMILY_AND_SERIAL = bytes((0x28, 1, 0, 0, 0, 0, 0))
_POWER_ON_COUNTS = 0x0550  # 85 °C
_TWELVE_BIT_CONVERSION_S = 0.75


class _Awaiting(Enum):
    RESET = auto()
    ROM_COMMAND = auto()
    FUNCTION = auto()
    SETTINGS = auto()
    CONVERSION = auto()


def crc8(data: bytes) -> int:
    """The 1-Wire CRC: x⁸ + x⁵ + x⁴ + 1, lowest bit first."""
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0x8C if crc & 1 else 0)
    return crc


class Ds18b20:
    """`temperature_c(time_s)` is the water's. While `bad_crc`, one bit of each scratchpad arrives flipped."""

    def __init__(
        self, temperature_c: Callable[[float], float], *, error_c: float = 0.0, bad_crc: bool = False
    ) -> None:
        self.temperature_c = temperature_c
        self.error_c = error_c
        self.bad_crc = bad_crc
        self.power_cycle()

    def power_cycle(self) -> None:
        """Lose power for a moment: the scratchpad reads 85 °C until a new conversion ends."""
        self._counts = _POWER_ON_COUNTS
        self._settings = bytearray((0x4B, 0x46, 0x7F))  # high alarm, low alarm, resolution
        self._settings_written = 0
        self._ends_s: float | None = None
        self._awaiting = _Awaiting.RESET
        self._reply: deque[int] = deque()

    def reset(self, time_s: float) -> bool:
        self._catch_up(time_s)
        self._awaiting = _Awaiting.ROM_COMMAND
        self._reply.clear()
        return True

    def write_byte(self, value: int, time_s: float) -> None:
        self._catch_up(time_s)
        awaiting, self._awaiting = self._awaiting, _Awaiting.RESET
        if awaiting is _Awaiting.ROM_COMMAND and value in (_SKIP_ROM, _READ_ROM):
            self._awaiting = _Awaiting.FUNCTION
            if value == _READ_ROM:
                self._reply.extend((*_FAMILY_AND_SERIAL, crc8(_FAMILY_AND_SERIAL)))
        elif awaiting is _Awaiting.FUNCTION:
            self._run(value, time_s)
        elif awaiting is _Awaiting.SETTINGS:
            self._settings[self._settings_written] = value
            self._settings[2] = self._settings[2] & 0x60 | 0x1F
            self._settings_written += 1
            if self._settings_written < len(self._settings):
                self._awaiting = _Awaiting.SETTINGS

    def read_byte(self, time_s: float) -> int:
        self._catch_up(time_s)
        if self._awaiting is _Awaiting.CONVERSION and self._ends_s is not None:
            return 0x00
        return self._reply.popleft() if self._reply else 0xFF

    def _counts_per_step(self) -> int:
        return 8 >> (self._settings[2] >> 5)

    def _run(self, function: int, time_s: float) -> None:
        if function == _CONVERT:
            self._ends_s = time_s + _TWELVE_BIT_CONVERSION_S / self._counts_per_step()
            self._awaiting = _Awaiting.CONVERSION
        elif function == _READ_SCRATCHPAD:
            body = self._counts.to_bytes(2, "little", signed=True) + self._settings + b"\xff\x0c\x10"
            self._reply = deque((*body, crc8(body)))
            if self.bad_crc:
                self._reply[0] ^= 0x80
        elif function == _WRITE_SCRATCHPAD:
            self._settings_written = 0
            self._awaiting = _Awaiting.SETTINGS

    def _catch_up(self, time_s: float) -> None:
        if self._ends_s is not None and time_s >= self._ends_s:
            step = self._counts_per_step()
            self._counts = round((self.temperature_c(self._ends_s) + self.error_c) * 16 / step) * step
            self._ends_s = None
