"""The pressure channels and the thermometer, on the simulator."""

import math

import pytest

from pipebench.bench import load_bench, load_board, parse_board
from pipebench.theory import predict
from tests.simulated import L_MIN, PA_PER_COUNT, Lab, full_house


@pytest.mark.parametrize("route", list(load_bench("ucsm").routes))
def test_a_reading_is_true_to_the_plant(route):
    lab = Lab(route=route, flow_l_min=55)
    reading, plant, instrument = lab.after(1.5), lab.plant, lab.link.setup().instrument
    assert reading.flags == []
    assert reading.pressures_pa == pytest.approx(list(plant.pressures_pa.values()), abs=PA_PER_COUNT)
    for names, measured, truth in (
        (instrument.spans, reading.losses_m, plant.span_losses_m),
        (instrument.pumps, reading.pump_heads_m, plant.pump_heads_m),
    ):
        found = {name: head for name, head in zip(names, measured, strict=True) if head is not None}
        assert found == pytest.approx(truth, abs=0.01)
    theory = predict(plant.bench, route, 55 * L_MIN)
    assert reading.predicted_friction_loss_m == pytest.approx(theory.friction_loss_m, rel=1e-4)
    assert reading.predicted_fitting_loss_m == pytest.approx(theory.fitting_loss_m, rel=1e-4)
    assert reading.predicted_tdh_m == pytest.approx(theory.tdh_m, rel=1e-4)
    velocity = 55 * L_MIN / (math.pi / 4 * 0.0262**2)
    assert reading.velocities_m_s[0] == pytest.approx(velocity, rel=1e-4)
    assert reading.reynolds[0] == pytest.approx(velocity * 0.0262 / 1.0034e-6, rel=1e-3)


def test_there_are_ten_readings_a_second_across_the_tick_wrap():
    readings = Lab().readings(20)
    assert len(readings) == pytest.approx(200, abs=1)
    assert [each.index for each in readings] == list(range(readings[0].index, readings[-1].index + 1))
    assert all(each.flags == [] for each in readings[3:])


def test_sixteen_channels_of_every_kind_and_four_meters():
    lab = Lab(*full_house(), flow_l_min=45)
    reading = lab.after(1.5)
    assert reading.flags == []
    assert len(reading.pressures_pa) == 16
    assert reading.pressures_pa == pytest.approx(list(lab.plant.pressures_pa.values()), abs=150)
    assert reading.flows_m3_s == pytest.approx([45 * L_MIN] * 4, rel=1e-4)
    assert reading.losses_m == pytest.approx(list(lab.plant.span_losses_m.values()), abs=0.004)


@pytest.mark.parametrize(
    ("milliamperes", "flag"),
    [(0, "wire_break"), (3.5, "wire_break"), (3.7, "under_range"), (20.7, "over_range"), (24, "over_range")],
)
def test_nothing_is_computed_from_a_faulty_loop(milliamperes, flag):
    lab = Lab()
    sound = lab.after(1)
    lab.plant.force_signal("p9", milliamperes / 1000)
    during = lab.readings(0.5)
    # Not even the reading in which the fault begins may show a half-way pressure.
    assert all(each.pressures_pa[8] in (None, sound.pressures_pa[8]) for each in during)
    assert during[-1].flags == [f"p9:{flag}"]
    assert during[-1].pressures_pa[8] is during[-1].scatters_pa[8] is None
    assert during[-1].losses_m[:3] == [sound.losses_m[0], None, None]
    lab.plant.mend_wire("p9")
    assert lab.after(0.4).losses_m == sound.losses_m


def test_suction_just_under_4_ma_is_a_reading():
    lab = Lab()
    lab.plant.force_signal("p1", 0.00385)
    reading = lab.after(1)
    assert reading.flags == []
    assert reading.pressures_pa[0] == pytest.approx(-0.15 * 62_500, abs=PA_PER_COUNT)


def test_a_converter_at_its_top_code_is_clipped():
    text = load_board("pico").text.replace("120 ohm", "100 ohm").replace("4.096 V", "2.048 V")
    lab = Lab(board=parse_board(text, "board.toml"))
    lab.plant.force_signal("p2", 0.02049)
    assert lab.after(1).flags == ["p2:clipped"]


def test_a_missing_chip_takes_only_its_own_channels_and_may_return():
    lab = Lab()
    sound = lab.after(1)
    chip = lab.wiring.i2c[0].pop(0x4A)
    without = lab.after(0.4)
    assert without.flags == ["p9:chip_missing", "p10:chip_missing"]
    assert without.pressures_pa == [*sound.pressures_pa[:8], None, None]
    chip.power_cycle()
    lab.wiring.i2c[0][0x4A] = chip
    back = lab.readings(1)
    assert all(each.pressures_pa[8] in (None, sound.pressures_pa[8]) for each in back)
    assert back[-1].pressures_pa == sound.pressures_pa


def test_a_chip_that_never_finishes_is_named():
    lab = Lab()
    lab.wiring.i2c[0][0x49].stuck = True
    assert lab.after(1).flags == [f"p{n}:chip_stuck" for n in range(5, 9)]


@pytest.mark.parametrize("phase_ms", range(0, 32, 5))
def test_a_restart_in_the_middle_of_a_conversion_mixes_no_channels(phase_ms):
    lab = Lab()
    sound = lab.after(0.5 + phase_ms / 1000)
    lab.board.reboot()
    lab.link.request("stream", on=True)
    assert lab.readings(0.3)[0].pressures_pa == sound.pressures_pa


def test_scatter_is_that_of_the_samples():
    lab = Lab(flow_l_min=0, ideal=False)
    lab.plant.force_signal("p1", 0.012)
    lab.wiring.i2c[0][0x48].noise_lsb = 5.0
    scatters = [each.scatters_pa[0] for each in lab.readings(20)[2:]]
    assert math.sqrt(sum(s * s for s in scatters) / len(scatters)) == pytest.approx(
        5 * PA_PER_COUNT, rel=0.15
    )


def test_the_thermometer_sets_the_viscosity():
    lab = Lab()
    lab.wiring.one_wire[22].error_c = 20.0
    reading = lab.after(1.5)
    assert reading.temperature_c == 40
    assert reading.reynolds[0] == pytest.approx(reading.velocities_m_s[0] * 0.0262 / 0.6579e-6, rel=2e-3)


def test_a_thermometer_may_be_absent_but_one_that_fails_is_flagged():
    lab = Lab()
    thermometer = lab.wiring.one_wire.pop(22)
    lab.board.reboot()
    reading = lab.after(3)
    assert (reading.temperature_c, reading.flags) == (None, [])
    thermometer.bad_crc = True
    lab.wiring.one_wire[22] = thermometer
    reading = lab.after(3)
    assert (reading.temperature_c, reading.flags) == (None, ["thermometer:failed"])
