"""Runs on desktop MicroPython: the ESP32 port's modules. Any name or keyword not listed here is an error."""

import errno
import sys

from chip import ask

TICKS_MASK = 2**30 - 1
BEFORE_WRAP_US = 1_500_000
SAFE_PINS = {
    "esp32": (4, 13, 14, 18, 19, 21, 22, 23, 25, 26, 27, 32, 33, 34, 35, 36, 37, 38, 39),
    "esp32-s3": (1, 2, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 21, 38, 39, 40, 41, 42, 47, 48),
}
chip = None


class Module:
    __name__ = "built-in"

    def __init__(self, **names):
        for name, value in names.items():
            setattr(self, name, value)


def require(condition, complaint):
    # Not an exception, which the firmware could catch.
    if not condition:
        ask("misuse", complaint)


def ticks_us():
    chip.call()
    return (chip.us - chip.options["start_us"] - BEFORE_WRAP_US) & TICKS_MASK


class Pin:
    IN, PULL_UP, IRQ_RISING, IRQ_FALLING = 1, 2, 1, 2

    def __init__(self, number, mode=None, pull=None):
        require(number in SAFE_PINS[chip.options["chip"]], f"GPIO{number} is not safe")
        self.number = number
        self.input_only = chip.options["chip"] == "esp32" and number >= 34
        require(not (pull and self.input_only), f"GPIO{number} has no pull-up")
        self._pull = pull

    def value(self):
        chip.call()
        if self.number in chip.levels:
            return chip.levels[self.number]
        if any(self.number in bus[1:] for bus in chip.options["i2c"]):
            return 1
        require(self._pull, f"GPIO{self.number} is floating")
        return int(self.number not in chip.pressed)

    def irq(self, handler=None, trigger=3):
        require(trigger == 3, "only both edges are modelled")
        chip.handlers.pop(self.number, None)
        if handler:
            chip.handlers[self.number] = (handler, self)


class I2C:
    def __init__(self, bus, *, scl, sda, freq=400_000, timeout=50_000):
        require([bus, sda.number, scl.number] in chip.options["i2c"], "nothing is wired to that bus")
        require(not scl.input_only and not sda.input_only, "I2C needs outputs")
        self._bus, self._byte_us, self._timeout_us = bus, 9_000_000 // freq, timeout

    def _transfer(self, address, data, count):
        duration_us = (1 + len(data or b"") + count + bool(data and count)) * self._byte_us
        chip.block(min(duration_us, self._timeout_us))
        if duration_us > self._timeout_us:
            raise OSError(errno.ETIMEDOUT)
        answer = ask("i2c", self._bus, address, None if data is None else list(data), count, chip.us)
        chip.call()
        if answer is None:
            raise OSError(errno.ENODEV)
        return bytes(answer)

    def writeto(self, address, data):
        self._transfer(address, data, 0)
        return len(data)

    def readfrom_into(self, address, into):
        into[:] = self._transfer(address, None, len(into))

    def readfrom_mem_into(self, address, register, into):
        into[:] = self._transfer(address, [register], len(into))


class ADC:
    ATTN_11DB = 3

    def __init__(self, pin, *, atten):
        first_unit = range(32, 40) if chip.options["chip"] == "esp32" else range(1, 11)
        require(pin.number in first_unit and atten == self.ATTN_11DB, "only ADC1 at 11 dB is modelled")
        self._pin = pin.number

    def read_uv(self):
        """Whole millivolts, which are wrong outside the linear range."""
        chip.call()
        millivolts = max(round(ask("adc", self._pin, chip.us) * 1000), 142)
        return 1000 * (millivolts if millivolts < 2450 else (millivolts + 2450) // 2)


class WDT:
    def __init__(self, id=0, timeout=5000):
        require(0 < timeout < 2**30, "the watchdog's time-out is out of range")
        chip.watchdog_ms, chip.fed_us = timeout, chip.us

    def feed(self):
        chip.fed_us = chip.us


class PCNT:
    INCREMENT = 1

    def __init__(self, unit, *, pin, rising, falling, filter, min, max):
        require(0 <= unit < 4 and 1 <= filter <= 1023 and -32768 <= min <= 0 < max <= 32767, "PCNT range")
        require(rising == falling == self.INCREMENT, "only counting both edges is modelled")
        self._pin, self._max, self._offset = pin.number, max, None

    def start(self):
        # As if it had been counting for long, so that every run crosses its wrap.
        self._offset = self._max - 25 - chip.edge_counts.get(self._pin, 0)

    def value(self):
        chip.call()
        return 0 if self._offset is None else (chip.edge_counts.get(self._pin, 0) + self._offset) % self._max

    def deinit(self):
        self._offset = None


class OneWire:
    def __init__(self, pin):
        require(not pin.input_only, "1-Wire needs an output")
        self._pin = pin.number

    def _operate(self, duration_us, *operation):
        chip.block(duration_us)
        return ask("one_wire", self._pin, chip.us, *operation)

    def reset(self):
        return self._operate(960, "reset")

    def readbyte(self):
        return self._operate(560, "read_byte")

    def writebyte(self, value):
        self._operate(560, "write_byte", value)


def read_input(count):
    require(len(chip.received) >= count, "this read would block")
    data, chip.received = chip.received[:count], chip.received[count:]
    return data


class Poll:
    def register(self, stream, events):
        self._stream, self._events = stream, events

    def poll(self, timeout):
        require(timeout == 0, "this poll would block")
        chip.call()
        # There is always said to be room to write.
        return [(self._stream, self._events)] if self._events == 4 or chip.received else []


def install(the_chip):
    global chip
    chip = the_chip
    version = tuple(chip.options["version"])
    sys.modules.update(
        machine=Module(
            Pin=Pin,
            I2C=I2C,
            ADC=ADC,
            WDT=WDT,
            reset=lambda: ask("reset"),
            reset_cause=lambda: chip.options["reset_cause"],
            WDT_RESET=3,
        ),
        esp32=Module(PCNT=PCNT) if version >= (1, 26) else Module(),
        onewire=Module(OneWire=OneWire),
        select=Module(poll=Poll, POLLIN=1, POLLOUT=4),
        time=Module(ticks_us=ticks_us, sleep_us=chip.sleep, sleep_ms=lambda ms: chip.sleep(ms * 1000)),
        sys=Module(
            platform="esp32",
            implementation=Module(name="micropython", version=version),
            print_exception=sys.print_exception,
            modules=sys.modules,
            stdin=Module(buffer=Module(read=read_input)),
            stdout=Module(buffer=Module(write=lambda data: chip.transmit(bytes(data)))),
        ),
    )
