"""The ADS1115 converter, in single-shot mode: continuous mode returns the old input after a change."""

from pipebench_firmware.hardware import I2C

BUSY = 0x10000  # not a code

_RESULT = 0
_CONFIG = 1
_START = 0x80  # reads back as "idle"
_AGAINST_GROUND = 0x40
_SINGLE_SHOT = 0x01
_COMPARATOR_OFF = 0x03
_RANGES_MV = (6144, 4096, 2048, 1024, 512, 256)
_RATES = (8, 16, 32, 64, 128, 250, 475, 860)
_EIO = 5


def start_command(pin: int, full_scale_v: float, rate: int) -> bytes:
    """The bytes that start one conversion of an input against ground."""
    gain = _RANGES_MV.index(round(full_scale_v * 1000))
    high = _START | _AGAINST_GROUND | pin << 4 | gain << 1 | _SINGLE_SHOT
    return bytes((_CONFIG, high, _RATES.index(rate) << 5 | _COMPARATOR_OFF))


class Ads1115:
    def __init__(self, bus: I2C, address: int) -> None:
        self._bus = bus
        self.address = address
        self._word = bytearray(2)

    def start(self, command: bytes) -> None:
        self._bus.writeto(self.address, command)

    def collect(self, command: bytes) -> int:
        """The code of the conversion that `command` started, or BUSY."""
        word = self._word
        # The register pointer still rests on the configuration, which saves addressing it.
        self._bus.readfrom_into(self.address, word)
        if not word[0] & _START:
            return BUSY
        if word[0] != command[1] or word[1] != command[2]:
            raise OSError(_EIO)  # the chip was reset, or the bus is returning rubbish
        self._bus.readfrom_mem_into(self.address, _RESULT, word)
        code = word[0] << 8 | word[1]
        return code - 0x10000 if code & 0x8000 else code
