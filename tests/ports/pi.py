"""A Raspberry Pi 4 whose kernel is faked, and wired to the simulator's chips.

Blinka, PureIO's SMBus and gpiod's settings and events are the real ones. No real device is opened.
`python -m tests.ports.pi FOLDER ARGUMENTS...` runs pipebench on it, in real time.
"""

import contextlib
import ctypes
import errno
import sys
import time
from collections import deque
from pathlib import Path
from types import SimpleNamespace

import pytest

from pipebench.bench import compile_config, load_bench, load_board
from pipebench.link.ports import open_transport
from pipebench.simulator import Plant, Wiring

_BYTE_NS = 22_500  # at 400 kHz
_BEFORE_WRAP_NS = (5 * 2**30 - 1_500_000) * 1000
_LABELS = {"gpiochip0": "raspberrypi-exp-gpio", "gpiochip1": "pinctrl-bcm2711"}


class FakePi:
    """With `real_time` off, time passes only as the firmware spends it. Other keywords go to Plant."""

    def __init__(self, monkeypatch, folder, *, real_time=False, **plant_options):
        gpiod = pytest.importorskip("gpiod", reason="Blinka's Raspberry Pi stack is for Linux only")
        monkeypatch.setenv("BLINKA_FORCEBOARD", "RASPBERRY_PI_4B")
        monkeypatch.setenv("BLINKA_FORCECHIP", "BCM2XXX")
        from Adafruit_PureIO import smbus

        from pipebench_firmware.ports import blinka, blinka_w1

        self.bench, self.board = load_bench("ucsm"), load_board("raspberry-pi")
        self.config = compile_config(self.bench, self.board)
        self.plant = Plant(self.bench, **plant_options)
        self.wiring = Wiring(self.plant, self.config)
        self.i2c_error = self.gpio_error = None
        self.held_pins = set()
        self.ns = 0
        self._started_ns = time.monotonic_ns() if real_time else None
        self._gpiod, self._smbus, self._address = gpiod, smbus, None
        self.thermometer_file = folder / "w1" / "28-000001" / "w1_slave"
        self.thermometer_file.parent.mkdir(parents=True)
        for name in _LABELS:
            (folder / name).touch()
        monkeypatch.setattr(blinka, "DEVICES", folder)
        monkeypatch.setattr(blinka_w1, "DEVICES", folder / "w1")
        monkeypatch.setattr(blinka, "time", self)
        monkeypatch.setattr(smbus, "open", self._open_bus, raising=False)
        monkeypatch.setattr(smbus, "ioctl", self._ioctl)
        monkeypatch.setattr(gpiod, "Chip", self._chip)
        monkeypatch.setattr(gpiod, "request_lines", self._request_lines)
        self.convert_temperature()

    @property
    def time_s(self):
        return (self.ns if self._started_ns is None else time.monotonic_ns() - self._started_ns) / 1e9

    def monotonic_ns(self):
        self.ns += 5_000
        return round(self.time_s * 1e9) + _BEFORE_WRAP_NS

    def sleep(self, seconds):
        self.ns += round(seconds * 1e9)
        if self._started_ns is not None:
            time.sleep(seconds)

    def convert_temperature(self):
        """Do as the kernel's w1_therm does, with a copy of the simulator's thermometer."""
        [model] = Wiring(Plant(self.bench, ideal=True), self.config).one_wire.values()
        for time_s, command in ((0.0, 0x44), (1.0, 0xBE)):
            model.reset(time_s)
            model.write_byte(0xCC, time_s)
            model.write_byte(command, time_s)
        scratchpad = bytes(model.read_byte(1.0) for _ in range(9)).hex(" ")
        self.thermometer_file.write_text(f"{scratchpad} : crc=00 YES\n{scratchpad} t=0\n", encoding="ascii")

    def _open_bus(self, path, mode, buffering):
        assert path == "/dev/i2c-1"
        if self.i2c_error:
            raise OSError(self.i2c_error, "cannot open", path)
        return SimpleNamespace(fileno=lambda: -1, close=lambda: None, read=self._read, write=self._write)

    def _device(self, count):
        self.ns += (count + 1) * _BYTE_NS
        if self._address not in self.wiring.i2c[1]:
            raise OSError(errno.EREMOTEIO, "Remote I/O error")
        return self.wiring.i2c[1][self._address]

    def _read(self, count):
        return self._device(count).read(count, self.time_s)

    def _write(self, data):
        self._device(len(data)).write(bytes(data), self.time_s)

    def _ioctl(self, _, request, argument):
        if request == self._smbus.I2C_SLAVE:
            self._address = argument
            return
        assert request == self._smbus.I2C_RDWR
        for message in argument.msgs[: argument.nmsgs]:
            self._address = message.addr
            if message.flags & self._smbus.I2C_M_RD:
                ctypes.memmove(message.buf, self._read(message.len), message.len)
            else:
                self._write(message.buf[: message.len])

    def _chip(self, path):
        if self.gpio_error:
            raise OSError(self.gpio_error, "cannot open", path)
        info = SimpleNamespace(label=_LABELS[Path(path).name])
        return contextlib.nullcontext(SimpleNamespace(get_info=lambda: info))

    def _request_lines(self, path, config, consumer=None, event_buffer_size=None):
        [(pin, settings)] = config.items()
        line = self._gpiod.line
        assert _LABELS[Path(path).name].startswith("pinctrl")
        assert (settings.direction, settings.bias) == (line.Direction.INPUT, line.Bias.PULL_UP)
        assert settings.event_clock == line.Clock.MONOTONIC
        if pin in self.held_pins:
            raise OSError(errno.EBUSY, "Device or resource busy")
        return _Request(self, self._gpiod, pin, settings.edge_detection == line.Edge.BOTH, event_buffer_size)


class _Request:
    """A requested line. Like the kernel, it drops its oldest events when it is full."""

    def __init__(self, pi, gpiod, pin, has_events, depth):
        self._pi, self._gpiod, self._pin, self._has_events = pi, gpiod, pin, has_events
        self._events, self._count = deque(maxlen=min(depth or 16, 1024)), 0
        self._random = pi.plant.random_for("interrupts")
        pi.held_pins.add(pin)
        pi.wiring.edges(pin, pi.time_s)

    def get_value(self, pin):
        wiring = self._pi.wiring
        return self._gpiod.line.Value(
            wiring.level(pin) if pin in wiring.pulse_pins else pin not in wiring.pressed
        )

    def wait_edge_events(self, timeout):
        assert timeout == 0
        assert self._has_events
        event = self._gpiod.EdgeEvent
        for time_s, level in self._pi.wiring.edges(self._pin, self._pi.time_s):
            self._count += 1
            kind = event.Type.RISING_EDGE if level else event.Type.FALLING_EDGE
            stamp_ns = round(time_s * 1e9) + _BEFORE_WRAP_NS + self._random.randrange(100_000)
            self._events.append(event(kind.value, stamp_ns, self._pin, self._count, self._count))
        return bool(self._events)

    def read_edge_events(self, most):
        assert self._events, "this read would block"
        return [self._events.popleft() for _ in range(min(most, len(self._events)))]

    def release(self):
        self._pi.held_pins.remove(self._pin)


class SteppedSocket:
    """A transport over the controller's real socket, which runs the controller while the host waits."""

    simulated = True

    def __init__(self, pi, controller):
        self._pi, self._controller = pi, controller
        self._socket = open_transport(controller.url)
        self.name, self.write, self.close = controller.url, self._socket.write, self._socket.close

    def read(self, timeout_s):
        end_s = self._pi.time_s + timeout_s
        while True:
            pause_s = self._pi.time_s + 0.005
            while self._pi.time_s < pause_s:
                self._controller.step()
            if (data := self._socket.read(0)) or self._pi.time_s >= end_s:
                return data

    def monotonic(self):
        return self._pi.time_s


if __name__ == "__main__":
    from pipebench.cli import main

    FakePi(pytest.MonkeyPatch(), Path(sys.argv[1]), real_time=True, flow_m3_s=0.001, ideal=True)
    main(sys.argv[2:])
