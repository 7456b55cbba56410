"""The chip models against figures from TI's SBAS444 and Maxim's DS18B20 datasheet."""

from random import Random
from statistics import mean, pstdev

import pytest

from pipebench.simulator.chips import Ads1115, Ds18b20
from pipebench.simulator.chips.ds18b20 import crc8

A0_4V_128 = 0xC383
A1_4V_128 = 0xD383
CONTINUOUS = ~0x8100


def converter(*volts, **options):
    return Ads1115(lambda pin, time_s: volts[pin], **options)


def configure(chip, word, time_s=0.0):
    chip.write(bytes((1, word >> 8, word & 0xFF)), time_s)


def register(chip, pointer, time_s):
    chip.write(bytes((pointer,)), time_s)
    return int.from_bytes(chip.read(2, time_s), "big", signed=pointer == 0)


def busy(chip, time_s):
    return not register(chip, 1, time_s) & 0x8000


def convert(chip, word=A0_4V_128, time_s=0.0):
    configure(chip, word, time_s)
    return register(chip, 0, time_s + 0.5)


def test_registers_at_reset():
    assert [register(converter(), pointer, 0) for pointer in range(4)] == [0, 0x8583, 0x8000, 0x7FFF]


def test_a_bare_read_after_a_start_returns_the_config_word():
    chip = converter(1.0)
    configure(chip, A0_4V_128)
    assert chip.read(2, 0.001) == b"\x43\x83"
    assert chip.read(2, 0.01) == b"\xc3\x83"


def test_the_result_is_zero_until_the_first_conversion_ends():
    chip = converter(1.0)
    configure(chip, A0_4V_128)
    assert [register(chip, 0, time_s) for time_s in (0.0078, 0.0079)] == [0, 8000]


@pytest.mark.parametrize(("code", "rate"), list(enumerate((8, 16, 32, 64, 128, 250, 475, 860))))
@pytest.mark.parametrize("error", [-0.1, 0, 0.1])
def test_conversion_time(code, rate, error):
    chip = converter(1.0, oscillator_error=error)
    configure(chip, 0xC303 | code << 5)
    period_s = 1 / (rate * (1 + error))
    assert busy(chip, period_s * 0.999)
    assert not busy(chip, period_s * 1.001)


@pytest.mark.parametrize(("pga", "lsb_uv"), list(enumerate((187.5, 125, 62.5, 31.25, 15.625, *[7.8125] * 3))))
def test_gain(pga, lsb_uv):
    assert convert(converter(lsb_uv * 1e-6 * 1234), 0xC183 | pga << 9) == 1234


def test_multiplexer():
    codes = [convert(converter(0.1, 0.3, 0.7, 1.5), 0x8383 | mux << 12) for mux in range(8)]
    assert codes == [-1600, -11200, -9600, -6400, 800, 2400, 5600, 12000]


def test_a_start_is_ignored_while_converting():
    chip = converter(1.0, 2.0)
    configure(chip, A0_4V_128)
    configure(chip, A1_4V_128, 0.004)
    assert not busy(chip, 0.008)
    assert register(chip, 0, 1.0) == 8000


def test_continuous_mode_returns_the_old_channel_first():
    chip = converter(1.0, 2.0)
    configure(chip, A0_4V_128 & CONTINUOUS)
    configure(chip, A1_4V_128 & CONTINUOUS, 100.001)
    assert [register(chip, 0, time_s) for time_s in (100.009, 100.017)] == [8000, 16000]


def test_clipping_at_full_scale_and_at_the_supply():
    assert convert(converter(2.1), 0xC583) == 32767
    assert convert(converter(0, 2.1), 0x8583) == -32768
    assert convert(converter(5.0), 0xC183) == 19200  # 3.6 V


def test_a_grounded_input_gives_small_negative_codes():
    chip = converter(0.0, noise_lsb=1, offset_lsb=-1)
    codes = [convert(chip, time_s=second) for second in range(500)]
    assert mean(codes) == pytest.approx(-1, abs=0.2)
    assert pstdev(codes) == pytest.approx(1, abs=0.15)


def test_drawn_chips_differ_within_the_datasheet():
    errors = []
    for seed in range(50):
        chip = Ads1115.drawn(lambda pin, time_s: 2.0, Random(seed))
        chip.noise_lsb = 0
        configure(chip, A0_4V_128)
        assert busy(chip, 1 / 141)
        assert not busy(chip, 0.0087)
        errors.append(abs(register(chip, 0, 1) - 16000))
    assert 8 < max(errors) <= 16000 * 0.0015 + 3


def test_a_stuck_chip_stays_busy_until_released():
    chip = converter(1.0, stuck=True)
    assert convert(chip) == 0
    assert busy(chip, 60)
    chip.stuck = False
    assert register(chip, 0, 61) == 8000


def test_a_twelve_bit_clone_finishes_early_in_steps_of_16():
    chip = converter(1.001, twelve_bit=True)
    configure(chip, A0_4V_128)
    assert register(chip, 0, 0.001) == 8000


def command(chip, time_s, *data):
    assert chip.reset(time_s)
    for byte in (0xCC, *data):
        chip.write_byte(byte, time_s)


def scratchpad(chip, time_s):
    command(chip, time_s, 0xBE)
    return bytes(chip.read_byte(time_s) for _ in range(9))


def test_one_wire_crc_check_value():
    assert crc8(b"123456789") == 0xA1


def test_the_power_on_scratchpad_says_85_degrees_until_a_conversion_ends():
    chip = Ds18b20(lambda time_s: 20.0)
    command(chip, 0, 0x44)
    assert chip.read_byte(0.5) == 0
    assert scratchpad(chip, 0.749) == bytes.fromhex("50054b467fff0c101c")


@pytest.mark.parametrize(("celsius", "word"), [(25.0625, 0x0191), (0.5, 0x0008), (-10.125, 0xFF5E)])
def test_temperature_words(celsius, word):
    chip = Ds18b20(lambda time_s: celsius)
    command(chip, 0, 0x44)
    data = scratchpad(chip, 0.75)
    assert int.from_bytes(data[:2], "little") == word
    assert crc8(data) == 0


def test_nine_bits_take_94_ms_and_step_by_half_a_degree():
    chip = Ds18b20(lambda time_s: 20.6)
    command(chip, 0, 0x4E, 0, 0, 0x1F)
    command(chip, 0, 0x44)
    assert int.from_bytes(scratchpad(chip, 0.094)[:2], "little") == 20.5 * 16


def test_a_bad_crc_can_be_switched_on():
    assert crc8(scratchpad(Ds18b20(lambda time_s: 20.0, bad_crc=True), 0)) != 0


def test_a_function_without_a_rom_command_is_ignored():
    chip = Ds18b20(lambda time_s: 20.0)
    chip.reset(0)
    chip.write_byte(0xBE, 0)
    assert chip.read_byte(0) == 0xFF
