"""Pulse timing, on the simulator. tests/emulator/test_flow_timing.py repeats the targets through the PIO."""

import random

import pytest

from pipebench.bench import load_bench, parse_bench
from tests.simulated import L_MIN, Lab


@pytest.mark.parametrize("bounce", [False, True])
def test_steady_flow_is_timed_within_half_a_thousandth(bounce):
    lab = Lab(bounce=bounce)
    for flow_l_min in [10, 200, *(random.Random(n).uniform(10, 200) for n in range(20))]:
        lab.plant.set_flow(flow_l_min * L_MIN)
        lab.readings(1.2)
        for reading in lab.readings(1):
            assert reading.flow_m3_s == pytest.approx(flow_l_min * L_MIN, rel=5e-4)
    assert (reading.bounces[0] > 100) == bounce


def test_a_step_shows_within_three_pulses_or_three_tenths_of_a_second():
    lab, draw = Lab(bounce=True), random.Random(1)
    for _ in range(150):
        flow_l_min = draw.choice([10, 200, draw.uniform(10, 200), draw.uniform(40, 70)])
        lab.readings(draw.uniform(0, 0.1))
        lab.plant.set_flow(flow_l_min * L_MIN)
        shown = lab.after(max(0.3, 3 / (0.2 * flow_l_min)))
        assert shown.flow_m3_s == pytest.approx(flow_l_min * L_MIN, rel=5e-4)


def test_the_total_loses_no_pulse():
    lab = Lab(bounce=True)
    for flow_l_min in (200, 13, 0, 170, 6, 90):
        lab.plant.set_flow(flow_l_min * L_MIN)
        lab.readings(2.37)
    lab.plant.set_flow(0)
    reading = lab.after(1)
    assert reading.pulses == [lab.plant.pulses["main"]]
    assert reading.volumes_ml[0] == pytest.approx(lab.plant.volume_m3 * 1e6, abs=1000 / 12)


def test_below_range_is_not_zero():
    lab = Lab(flow_l_min=5)
    slow = lab.after(4)
    assert (slow.flow_m3_s, slow.flags, slow.predicted_tdh_m) == (None, ["main:below_range"], None)
    assert slow.frequencies_hz == pytest.approx([1.0], rel=1e-4)
    assert slow.losses_m[1] is not None  # equal bores need no flow
    lab.plant.set_flow(0)
    still = lab.after(4)
    assert (still.flow_m3_s, still.flags, still.predicted_tdh_m) == (0, ["main:no_pulses"], 0.55)


def test_a_sudden_stop_is_not_shown_as_the_old_flow():
    lab = Lab(flow_l_min=100)
    lab.readings(1)
    lab.plant.set_flow(0)
    for reading in lab.readings(4)[3:]:
        assert reading.flags
        assert reading.flow_m3_s is None or reading.flow_m3_s < 30 * L_MIN


def test_a_meter_over_its_range_gives_no_flow():
    reading = Lab(flow_l_min=260).after(1)
    assert reading.flow_m3_s is None
    assert "main:over_range" in reading.flags


def test_an_input_that_never_settles_is_not_taken_for_zero():
    lab = Lab(flow_l_min=100)
    lab.plant.set_meter_error("main", 20.0)
    reading = lab.after(5)
    assert (reading.flow_m3_s, reading.flags) == (None, ["main:noisy"])


def test_the_transition_is_flagged():
    text = load_bench("ucsm").text.replace('bore = "26.2 mm"', 'bore = "80 mm"')
    reading = Lab(parse_bench(text, "wide.toml"), flow_l_min=11).after(2)
    assert 2000 < reading.reynolds[0] < 4000
    assert reading.flags == ["main:transition"]
