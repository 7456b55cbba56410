"""The harness itself, against small MicroPython programs whose results are known."""

import json
import struct
from types import SimpleNamespace

import pytest
import serial

from pipebench.simulator.chips import Ads1115, Ds18b20
from tests.emulator.pico import TICKS_WRAP_US, EmulatedPico

pytestmark = pytest.mark.emulated


def program(body):
    """A main.py that saves whatever `body` leaves in `result`."""
    head = "import json, machine, time\nfrom machine import Pin\n"
    tail = "\nwith open('result', 'w') as file:\n    json.dump(result, file)\n"
    return {"main.py": (head + body + tail).encode()}


def result_of(body, wiring=None, seconds=0.5, **options):
    with EmulatedPico(wiring, files=program(body), **options) as pico:
        pico.wait(seconds)
        return json.loads(pico.files()["result"])


def outside(**parts):
    return SimpleNamespace(**{"i2c": {}, "pulse_pins": (), "one_wire": {}, "level": lambda _: 0, **parts})


def test_the_quick_interpreter_matches_rp2040js_in_results_and_time():
    body = """
import hashlib, math
values = [math.log10(n) * math.sin(n) - (-7) ** n // 3 % 1000 for n in range(1, 60)]
result = [values, list(hashlib.sha256(repr(sorted(values))).digest()), time.ticks_us()]
"""
    assert result_of(body) == result_of(body, fast=False)


def test_converters_get_their_voltages_and_i2c_takes_wire_time():
    body = """
i2c = machine.I2C(0, sda=Pin(4), scl=Pin(5), freq=100_000)
i2c.writeto(0x48, b'\\x01\\xd3\\x83')
time.sleep_ms(10)
start = time.ticks_us()
code = i2c.readfrom_mem(0x48, 0, 2)
result = [list(code), time.ticks_diff(time.ticks_us(), start), machine.ADC(Pin(27)).read_u16()]
try:
    i2c.readfrom(0x49, 2)
except OSError:
    result.append('absent')
"""
    wiring = outside(
        i2c={0: {0x48: Ads1115(lambda pin, _: 0.5 + pin)}}, adc_volts=lambda pin, _: {27: 1.65}[pin]
    )
    code, took_us, on_chip, absent = result_of(body, wiring)
    assert struct.unpack(">h", bytes(code)) == (1.5 / 125e-6,)
    assert 5 * 9 * 10 * 0.9 < took_us < 650  # five bytes of nine bits
    assert on_chip == pytest.approx(32768, abs=16)
    assert absent == "absent"


def test_one_wire_bits_reach_the_thermometer_as_bytes():
    body = """
import onewire
bus = onewire.OneWire(Pin(22))
bus.reset(True)
bus.write(b'\\xcc\\x44')
time.sleep_ms(760)
bus.reset(True)
bus.write(b'\\xcc\\xbe')
pad = bytearray(9)
bus.readinto(pad)
result = [(pad[0] | pad[1] << 8) / 16, bus.crc8(pad)]
"""
    assert result_of(body, outside(one_wire={22: Ds18b20(lambda _: 23.25)}), seconds=1.2) == [23.25, 0]


def test_pins_change_on_time_across_the_tick_wrap():
    body = """
button = Pin(10, Pin.IN, Pin.PULL_UP)
result = [button.value()]
for level in (0, 1):
    while button.value() != level:
        pass
    result.append(time.ticks_us())
"""

    def press(pico):
        pico.set_pin(10, 0, at_s=0.09)
        pico.set_pin(10, None, at_s=0.1123)

    idle, pressed, released = result_of(body, timer_start_us=TICKS_WRAP_US - 100_000, prepare=press)
    assert idle == 1
    assert pressed == pytest.approx(TICKS_WRAP_US - 10_000, abs=40)
    assert released == pytest.approx(12_300, abs=40)


def test_pulse_edges_on_the_ends_of_time_slices_keep_their_times():
    body = """
result = []
Pin(16, Pin.IN).irq(lambda _: result.append(time.ticks_us()))
time.sleep_ms(300)
"""
    times_s = []

    def edges(_, until_s):
        if not 0.2 < until_s < 0.25:
            return []
        times_s.extend([until_s - 0.002, until_s])
        return [(until_s - 0.002, 1), (until_s, 0)]

    ticks_us = result_of(body, outside(pulse_pins=(16,), edges=edges), seconds=0.7)
    assert len(ticks_us) > 10
    assert ticks_us == pytest.approx([time_s * 1e6 for time_s in times_s], abs=150)


def test_a_power_cut_tears_a_write_and_a_flash_image_keeps_the_files():
    with EmulatedPico(files=program("time.sleep_ms(500)\nresult = 'x' * 5000")) as pico:
        pico.cut_power_at_flash_operation(3)
        while pico.boots == 1:
            pico.wait(0.02)
        assert pico.flash_operations == 3
        assert not pico.files().get("result")
        pico.wait(1.0)
        pico.power_cycle()
        assert pico.boots == 3
        assert pico.time_s > 1.5
        image = pico.flash_image()
    with EmulatedPico(flash_image=image) as other:
        assert json.loads(other.files()["result"]) == "x" * 5000


def test_a_host_that_does_not_read_makes_the_board_wait():
    body = """
import sys
sys.stdin.read(1)
start = time.ticks_ms()
result = [sys.stdout.buffer.write(bytes(2000)), time.ticks_diff(time.ticks_ms(), start)]
"""
    with EmulatedPico(files=program(body)) as pico, serial.serial_for_url(pico.port) as port:
        pico.host_reads = False
        port.write(b"x")
        pico.wait(1.5)
        written, took_ms = json.loads(pico.files()["result"])
    assert written < 2000
    assert took_ms >= 500


def test_each_boot_draws_other_random_numbers():
    with EmulatedPico(files=program("import os\nresult = list(os.urandom(4))")) as pico:
        pico.wait(0.5)
        first = pico.files()["result"]
        pico.power_cycle()
        pico.wait(0.5)
        assert json.loads(pico.files()["result"]) != json.loads(first)
