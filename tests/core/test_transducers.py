import statistics

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipebench.bench import compile_config, load_bench, load_board
from pipebench_core.statistics import code_deviation
from pipebench_core.transducers import Channel, Meter

CONFIG = compile_config(load_bench("ucsm"), load_board("pico"))
CODES_PER_MA = 960  # 120 ohms, and 125 µV a code


def test_the_loop_maps_onto_the_transmitters_range():
    channel = Channel(CONFIG["channels"][0])
    assert channel.pressure(4 * CODES_PER_MA) == pytest.approx(0, abs=1)
    assert channel.pressure(20 * CODES_PER_MA) == pytest.approx(1e6)
    assert channel.signal(12 * CODES_PER_MA) == pytest.approx(0.012)


def test_a_calibration_adds_its_polynomial():
    channel = Channel(CONFIG["channels"][0], {"correction": [-300.0, 0.002, 1e-9]})
    assert channel.pressure(12 * CODES_PER_MA) == pytest.approx(500_000 - 300 + 1000 + 250)


@given(st.floats(2.2, 36))
def test_a_meters_curve_is_interpolated(frequency_hz):
    curve = [[4.0, 11_000.0], [10.0, 12_500.0], [30.0, 12_100.0]]
    flow, code = Meter(CONFIG["meters"][0], {"curve": curve}).flow(frequency_hz)
    assert flow == pytest.approx(frequency_hz / np.interp(frequency_hz, *np.transpose(curve)))
    assert code == (None if 4 <= frequency_hz <= 30 else "outside_calibration")


@given(st.lists(st.integers(-32768, 32767), min_size=2, max_size=60))
def test_scatter_is_the_sample_standard_deviation(codes):
    assert code_deviation(codes) == pytest.approx(statistics.stdev(codes))


def test_late_stamps_are_judged_over_the_window_that_the_firmware_then_uses():
    meter = Meter({"name": "m", "pulses_per_m3": 12_000, "accuracy": 0.03, "range": [1e-4, 4e-3]})
    meter.latency_s = 0.01
    # Each end of one second is late by a uniform 0 to 10 ms.
    assert meter.timing(20, 0) == pytest.approx((2 / 12) ** 0.5 * 0.01, rel=1e-3)
