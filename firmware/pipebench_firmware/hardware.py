"""What the loop needs from a board. A port, or the simulator, supplies it.

A leading `__` marks a parameter as positional: MicroPython cannot parse `/`.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Protocol
else:
    Protocol = object

# Microsecond ticks wrap at 2**30 on every port, so that they stay small integers.
TICKS_MASK = 0x3FFFFFFF
TICKS_HALF = 0x20000000


class I2C(Protocol):
    """The part of `machine.I2C` in use. Every call raises OSError when the chip does not answer."""

    def writeto(self, __address: int, __data: "bytes | bytearray | memoryview") -> object: ...
    def readfrom_into(self, __address: int, __into: bytearray) -> None: ...
    def readfrom_mem_into(self, __address: int, __register: int, __into: bytearray) -> None: ...


class Adc(Protocol):
    def read_u16(self) -> int:
        """One sample, where 65536 would be the channel's `full_scale_v`."""
        ...


class InputPin(Protocol):
    def value(self) -> int: ...


class EdgeSource(Protocol):
    """Every change of a pulse input, bounce included, in order.

    One that cannot see every change also has `misses_edges = True`.
    """

    level: int  # the input's level after the edge that `take` last returned; before any, its level at start
    overruns: int  # how many times edges were dropped because nobody took them

    def take(self) -> int:
        """The tick of the oldest edge not yet taken, or -1 if there is none."""
        ...


class OneWire(Protocol):
    """The part of MicroPython's `onewire.OneWire` in use."""

    def reset(self) -> bool: ...
    def readbyte(self) -> int: ...
    def writebyte(self, __value: int) -> None: ...


class Serial(Protocol):
    def read(self) -> bytes:
        """What has arrived, perhaps nothing. Never waits."""
        ...

    def write(self, __data: memoryview) -> int:
        """Send as much as goes without waiting, and return how many bytes that was."""
        ...


class Hardware(Protocol):
    platform: str  # such as "MicroPython 1.25.0 rp2"
    root: str  # put before a file's name to make its path

    @property
    def serial(self) -> Serial: ...
    def ticks_us(self) -> int: ...
    def sleep_us(self, __duration_us: int) -> None: ...
    def i2c(self, __bus: int, __sda: int, __scl: int, __hz: int) -> I2C: ...
    def adc(self, __pin: int) -> Adc: ...
    def edges(self, __pin: int, __meters: int) -> EdgeSource: ...  # one of so many in all
    def button(self, __pin: int) -> InputPin: ...  # pulled up, so 0 is pressed
    def one_wire(self, __pin: int) -> OneWire: ...

    def free_heap(self, __catch_up: "Callable[[], None]") -> "int | None":
        """Collecting and then counting are two long pauses, so it lets sampling catch up between them."""
        ...

    def clear_bus(self, __bus: int) -> bool:
        """Free an I2C bus that a chip is holding low. Returns whether it is free now."""
        ...


def ticks_between(earlier: int, later: int) -> int:
    """Signed microseconds from one tick to another, right for up to 8.9 minutes."""
    elapsed = (later - earlier) & TICKS_MASK
    return elapsed if elapsed < TICKS_HALF else elapsed - TICKS_MASK - 1
