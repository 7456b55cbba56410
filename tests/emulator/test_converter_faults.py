"""Converters, their bus and the thermometer, failing in turn on one board that never restarts."""

from random import Random

import pytest

from pipebench.link import connect
from tests.emulator.faults import readings_for
from tests.emulator.rig import running_rig
from tests.simulated import L_MIN, PA_PER_COUNT

pytestmark = pytest.mark.emulated

SECOND_CHIP = ("p5", "p6", "p7", "p8")


class Watch:
    def __init__(self, rig, link):
        self.rig, self.link = rig, link
        self.chips = rig.wiring.i2c[0]

    def after(self, action, seconds):
        """The readings from an action on. Whatever else they say, every number in them must be true."""
        self.link.discard_readings()
        self.rig.pico.at(0, action)
        readings, plant = readings_for(self.link, seconds), self.rig.plant
        for reading in readings:
            for (name, truth), pa in zip(plant.pressures_pa.items(), reading.pressures_pa, strict=True):
                assert (pa is None) == any(flag.startswith(f"{name}:") for flag in reading.flags)
                assert pa is None or pa == pytest.approx(truth, abs=2 * PA_PER_COUNT)
            for name, loss in zip(self.rig.config["spans"], reading.losses_m, strict=True):
                assert loss is None or loss == pytest.approx(plant.span_losses_m[name], abs=0.02)
            assert reading.flow_m3_s == pytest.approx(60 * L_MIN, rel=5e-4)
            assert reading.temperature_c in (None, 20)
        assert self.rig.pico.boots == 1
        return readings

    def flags_after(self, action, seconds=0.7):
        return self.after(action, seconds)[-1].flags


@pytest.fixture(scope="module")
def watch():
    with running_rig(flow_m3_s=60 * L_MIN, ideal=True) as rig, connect(rig.pico.port) as link:
        readings_for(link, 0.3)
        yield Watch(rig, link)


def test_a_chip_at_half_speed_holds_up_no_other(watch):
    last = watch.after(lambda: setattr(watch.chips[0x49], "oscillator_error", -0.5), 0.5)[1:]
    assert not any(reading.flags for reading in last)
    assert sum(each.samples[0] for each in last) > 1.5 * sum(each.samples[4] for each in last)
    assert watch.flags_after(lambda: setattr(watch.chips[0x49], "oscillator_error", 0), 0.1) == []


def test_a_chip_that_never_finishes(watch):
    chip = watch.chips[0x49]
    assert watch.flags_after(lambda: setattr(chip, "stuck", True)) == [f"{x}:chip_stuck" for x in SECOND_CHIP]
    assert watch.flags_after(lambda: setattr(chip, "stuck", False)) == []


def test_a_chip_that_vanishes_and_returns(watch):
    chip = watch.chips[0x49]
    assert watch.flags_after(lambda: watch.chips.pop(0x49)) == [f"{x}:chip_missing" for x in SECOND_CHIP]
    assert watch.flags_after(lambda: (chip.power_cycle(), watch.chips.update({0x49: chip}))) == []


def test_a_bus_held_in_the_middle_of_a_byte_is_clocked_free(watch):
    pico = watch.rig.pico

    def hold():
        # The board looks every 0.2 s. Were the chip to yield at once, a lucky look would cost no sample.
        for bus in watch.rig.board.i2c:
            pico.hold_bus(bus)
            pico.at(pico.time_s + 0.25, lambda bus=bus: pico.hold_bus(bus, clocks=8))

    readings = watch.after(hold, 1)
    assert readings[-1].flags == []
    assert sum(reading.samples[0] for reading in readings) < 2.5 * len(readings)  # it was really held
    assert watch.link.request("readout")["display_answers"]


def test_a_bus_that_stays_low_is_named_and_recovers(watch):
    pico, bus = watch.rig.pico, watch.rig.board.i2c[0]
    assert watch.flags_after(lambda: pico.hold_bus(bus)) == [f"p{n}:bus_stuck" for n in range(1, 11)]
    assert watch.flags_after(lambda: pico.release_bus(bus)) == []


def test_codes_that_wander_around_zero_are_a_broken_wire(watch):
    chip, draw = watch.chips[0x48], Random(3)
    volts, convert = (
        chip.input_volts,
        lambda pin, time_s: draw.gauss(0, 0.001) if pin == 3 else volts(pin, time_s),
    )
    readings = watch.after(lambda: setattr(chip, "input_volts", convert), 1)[2:]
    assert {reading.code_sums[3] < 0 for reading in readings} == {True, False}
    assert all(each.flags == ["p4:wire_break"] and each.losses_m[0] is None for each in readings)
    assert watch.flags_after(lambda: setattr(chip, "input_volts", volts), 0.3) == []


def test_a_thermometer_at_85_degrees_or_failing_its_crc_gives_no_temperature(watch):
    (chip,) = watch.rig.wiring.one_wire.values()

    def until_flags(wanted, action):
        watch.rig.pico.at(0, action)
        assert any(watch.flags_after(lambda: None, 0.2) == wanted for _ in range(20))

    # One that misses the command to convert gives its power-on value, with a good CRC.
    write = chip.write_byte
    resetting = {"write_byte": lambda value, time_s: write(0x00 if value == 0x44 else value, time_s)}
    until_flags(["thermometer:failed"], lambda: (chip.power_cycle(), vars(chip).update(resetting)))
    until_flags([], lambda: vars(chip).pop("write_byte"))
    until_flags(["thermometer:failed"], lambda: setattr(chip, "bad_crc", True))
    watch.rig.pico.at(0, lambda: setattr(chip, "bad_crc", False))
