"""The ADS1115 converter, in single-shot mode: continuous mode returns the old input after a change."""

from pipebench_firmware.folding import const
from pipebench_firmware.hardware import I2C

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

STARTED = 0x10000  # not a code

_RESULT = const(0)
_CONFIG = const(1)
_START = const(0x80)  # reads back as "idle"
_AGAINST_GROUND = const(0x40)
_SINGLE_SHOT = const(0x01)
_COMPARATOR_OFF = const(0x03)
_RANGES_MV = const((6144, 4096, 2048, 1024, 512, 256))
_RATES = const((8, 16, 32, 64, 128, 250, 475, 860))
_EIO = const(5)


def start_command(pin: int, full_scale_v: float, rate: int) -> bytes:
    """The bytes that start one conversion of an input against ground."""
    gain = _RANGES_MV.index(round(full_scale_v * 1000))
    high = _START | _AGAINST_GROUND | pin << 4 | gain << 1 | _SINGLE_SHOT
    return bytes((_CONFIG, high, _RATES.index(rate) << 5 | _COMPARATOR_OFF))


def conversions(bus: I2C, address: int, commands: "list[bytes]") -> "Iterator[int | None]":
    """Convert the inputs in turn, for ever. Each step gives the next code and starts the next conversion.

    A step gives None while the chip is busy, and STARTED for a start with nothing to collect.
    """
    write, read, read_register = bus.writeto, bus.readfrom_into, bus.readfrom_mem_into
    word = bytearray(2)
    running = commands[0]
    write(address, running)
    yield STARTED
    # That start was ignored if the chip was still converting another input, so it is made twice.
    trusted = False
    while True:
        for following in commands:
            # The register pointer still rests on the configuration, which saves addressing it.
            read(address, word)
            while not word[0] & _START:
                yield None
                read(address, word)
            if word[0] != running[1] or word[1] != running[2]:
                raise OSError(_EIO)  # the chip was reset, or the bus is returning rubbish
            read_register(address, _RESULT, word)
            write(address, following)
            running = following
            code = word[0] << 8 | word[1]
            yield (code if code < 0x8000 else code - 0x10000) if trusted else STARTED
            trusted = True
