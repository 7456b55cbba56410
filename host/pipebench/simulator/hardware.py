"""The firmware's `Hardware` on a virtual clock. Time passes only when the firmware spends it."""

import errno
import os
from collections import deque
from pathlib import Path

from pipebench.simulator.chips import I2cDevice
from pipebench.simulator.wiring import Wiring
from pipebench_firmware.hardware import TICKS_MASK

_BEFORE_WRAP_US = 3_000_000
_BITS_PER_I2C_BYTE = 9
_ADC_SAMPLE_US = 10
_ADC_NOISE_LSB = 2.8  # of 12 bits, which leaves the RP2040's 8.7 effective bits
_ONE_WIRE_RESET_US = 960
_ONE_WIRE_BYTE_US = 560
_SERIAL_BUFFER_BYTES = 65536


class Clock:
    """Whole microseconds since the plant started. It outlives a reboot of the board."""

    def __init__(self) -> None:
        self.us = 0

    def spend(self, duration_us: int) -> float:
        """Let time pass, and return the new time in seconds."""
        self.us += duration_us
        return self.us / 1e6

    @property
    def seconds(self) -> float:
        return self.us / 1e6


class SerialLine:
    """Both directions of the USB cable. A host that does not read fills `to_host`, and writes fall short."""

    def __init__(self) -> None:
        self.to_board = bytearray()
        self.to_host = bytearray()

    def read(self) -> bytes:
        data = bytes(self.to_board)
        self.to_board.clear()
        return data

    def write(self, data: memoryview, /) -> int:
        accepted = data[: _SERIAL_BUFFER_BYTES - len(self.to_host)]
        self.to_host += accepted
        return len(accepted)


class _I2c:
    def __init__(self, clock: Clock, devices: dict[int, I2cDevice], hz: int) -> None:
        self._clock = clock
        self._devices = devices
        self._byte_us = round(_BITS_PER_I2C_BYTE * 1e6 / hz)

    def _select(self, address: int) -> I2cDevice:
        self._clock.us += self._byte_us
        if address not in self._devices:
            raise OSError(errno.EIO, "no chip answered")
        return self._devices[address]

    def writeto(self, address: int, data: bytes | bytearray | memoryview, /) -> int:
        self._select(address).write(bytes(data), self._clock.spend(len(data) * self._byte_us))
        return len(data)

    def readfrom_into(self, address: int, into: bytearray, /) -> None:
        into[:] = self._select(address).read(len(into), self._clock.us / 1e6)
        self._clock.us += len(into) * self._byte_us

    def readfrom_mem_into(self, address: int, register: int, into: bytearray, /) -> None:
        self.writeto(address, bytes((register,)))
        self.readfrom_into(address, into)


class _Adc:
    def __init__(self, clock: Clock, wiring: Wiring, pin: int) -> None:
        self._clock = clock
        self._wiring = wiring
        self._pin = pin
        self._noise_lsb = 0.0 if wiring.plant.ideal else _ADC_NOISE_LSB
        self._random = wiring.plant.random_for(f"pin {pin} from {clock.us}")

    def read_u16(self) -> int:
        volts = self._wiring.adc_volts(self._pin, self._clock.spend(_ADC_SAMPLE_US))
        counts = volts / self._wiring.adc_full_scale_v(self._pin) * 4096
        code = min(max(round(counts + self._random.gauss(0, self._noise_lsb)), 0), 4095)
        return code << 4 | code >> 8  # as MicroPython widens 12 bits to 16


class _Edges:
    def __init__(self, clock: Clock, wiring: Wiring, pin: int, tick_offset: int) -> None:
        self._clock = clock
        self._wiring = wiring
        self._pin = pin
        self._tick_offset = tick_offset
        self._waiting: deque[tuple[float, int]] = deque()
        wiring.edges(pin, clock.seconds)  # those from before the board was listening
        self.level = wiring.level(pin)
        self.overruns = 0

    def take(self) -> int:
        if not self._waiting:
            edges = self._wiring.edges(self._pin, self._clock.us / 1e6)
            if not edges:
                return -1
            self._waiting.extend(edges)
        time_s, self.level = self._waiting.popleft()
        return (round(time_s * 1e6) + self._tick_offset) & TICKS_MASK


class _OneWire:
    def __init__(self, clock: Clock, wiring: Wiring, pin: int) -> None:
        self._clock = clock
        self._devices = wiring.one_wire
        self._pin = pin

    def reset(self) -> bool:
        time_s = self._clock.spend(_ONE_WIRE_RESET_US)
        return self._pin in self._devices and self._devices[self._pin].reset(time_s)

    def readbyte(self) -> int:
        time_s = self._clock.spend(_ONE_WIRE_BYTE_US)
        return self._devices[self._pin].read_byte(time_s) if self._pin in self._devices else 0xFF

    def writebyte(self, value: int, /) -> None:
        time_s = self._clock.spend(_ONE_WIRE_BYTE_US)
        if self._pin in self._devices:
            self._devices[self._pin].write_byte(value, time_s)


class _Button:
    def __init__(self, wiring: Wiring, pin: int) -> None:
        self._wiring = wiring
        self._pin = pin

    def value(self) -> int:
        return int(self._pin not in self._wiring.pressed)


class SimulatedHardware:
    """One power-up of a board. Its ticks wrap three seconds later, so that every run crosses the wrap."""

    def __init__(self, wiring: Wiring, root: Path, clock: Clock | None = None) -> None:
        self.platform = "simulator"
        self.root = os.path.join(root, "")
        self.serial = SerialLine()
        self.clock = clock or Clock()
        self._wiring = wiring
        self._tick_offset = -self.clock.us - _BEFORE_WRAP_US

    def ticks_us(self) -> int:
        return (self.clock.us + self._tick_offset) & TICKS_MASK

    def sleep_us(self, duration_us: int, /) -> None:
        self.clock.us += max(duration_us, 0)

    def i2c(self, bus: int, sda: int, scl: int, hz: int, /) -> _I2c:
        return _I2c(self.clock, self._wiring.i2c.setdefault(bus, {}), hz)

    def clear_bus(self, bus: int, /) -> bool:
        return True  # its lines are not modelled

    def adc(self, pin: int, /) -> _Adc:
        return _Adc(self.clock, self._wiring, pin)

    def edges(self, pin: int, meters: int = 1, /) -> _Edges:
        return _Edges(self.clock, self._wiring, pin, self._tick_offset)

    def button(self, pin: int, /) -> _Button:
        return _Button(self._wiring, pin)

    def one_wire(self, pin: int, /) -> _OneWire:
        return _OneWire(self.clock, self._wiring, pin)

    def free_heap(self, catch_up: object, /) -> None:
        return None
