"""A DS18B20 thermometer, alone on its wire. It is read a byte at a time, so that sampling goes on."""

from pipebench_core import water
from pipebench_firmware.folding import const
from pipebench_firmware.hardware import OneWire

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pipebench_firmware.tasks import Task

_SKIP_ROM = const(0xCC)
_CONVERT = const(0x44)
_READ_SCRATCHPAD = const(0xBE)
_CONVERSION_US = const(800_000)
_REST_US = const(1_200_000)
_CONFIGURATION_BITS = const(0x1F)  # always set, which tells a real scratchpad from nine zeros


def _crc8(data: bytearray) -> int:
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0x8C if crc & 1 else crc >> 1
    return crc


def _temperature(scratchpad: bytearray) -> "float | None":
    if _crc8(scratchpad) or scratchpad[4] & _CONFIGURATION_BITS != _CONFIGURATION_BITS:
        return None
    # Out of range covers the power-on 85 °C, a failed conversion's 127.9 °C and, unsigned, all below zero.
    temperature = (scratchpad[1] << 8 | scratchpad[0]) / 16
    return temperature if temperature <= water.MAX_TEMPERATURE_C else None


class Ds18b20:
    def __init__(self, wire: OneWire) -> None:
        self._wire = wire
        self.temperature_c: float | None = None
        self.failed = False  # one that has never answered is simply not fitted

    def run(self) -> "Task":
        scratchpad = bytearray(9)
        fitted = False
        while True:
            temperature = None
            if self._wire.reset():
                fitted = True
                yield from self._command(_CONVERT)
                yield _CONVERSION_US
                if self._wire.reset():
                    yield from self._command(_READ_SCRATCHPAD)
                    for position in range(len(scratchpad)):
                        scratchpad[position] = self._wire.readbyte()
                        yield None
                    temperature = _temperature(scratchpad)
            self.temperature_c = temperature
            self.failed = fitted and temperature is None
            yield _REST_US

    def _command(self, command: int) -> "Task":
        for byte in (_SKIP_ROM, command):
            yield None
            self._wire.writebyte(byte)
        yield None
