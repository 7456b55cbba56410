"""Each kind of session's arithmetic and refusals, against the plant's truth."""

import json
from dataclasses import replace

import numpy as np
import pytest
from iapws import IAPWS97

from pipebench.calibration import CalibrationError, RawPoint
from pipebench.calibration.flow import collected_m3
from pipebench_core.calibrated import instrument_for
from tests.calibration.trials import CONFIG, L_MIN, Trial


def refusal(session):
    with pytest.raises(CalibrationError) as caught:
        session.propose()
    return caught.value


def errors_pa(trial):
    raw = trial.sample()
    channels = instrument_for(CONFIG, trial.calibration).channels
    return {c.name: c.pressure(raw.codes[c.name]) - trial.plant.pressures_pa[c.name] for c in channels}


def test_a_zero_allows_for_heights():
    trial = Trial(1)
    trial.calibrate("zero")
    zeroed = trial.calibration["channels"]
    assert zeroed["p1"]["zeroed_at"] - zeroed["p8"]["zeroed_at"] == pytest.approx(1.43 * 9789, abs=10)


@pytest.mark.parametrize("kind", ["zero", "match", "pressure"])
def test_a_shift_far_beyond_the_datasheet_is_refused(kind):
    trial = Trial(1)
    trial.plant.transmitters["p6"].offset = 0.08
    error = refusal(trial.session(kind))
    assert (error.code, "p6" in error.cause) == ("too_far", True)


def test_an_outlier_is_named_and_does_not_pull_the_group():
    sound, spoilt = Trial(2), Trial(2)
    spoilt.plant.transmitters["p6"].gain = 0.04
    assert sound.calibrate("match").verdict == "good"
    (doubt,) = spoilt.calibrate("match").doubts
    assert (doubt.code, doubt.message[:3]) == ("outlier", "p6 ")
    for trial in (sound, spoilt):
        trial.plant.trap_pressure(600e3)
    # In the group, it would have moved every gauge by 2.4 kPa.
    assert errors_pa(spoilt)["p8"] == pytest.approx(errors_pa(sound)["p8"], abs=600)
    assert errors_pa(spoilt)["p6"] == pytest.approx(errors_pa(spoilt)["p8"], abs=900)


def test_pumps_against_a_closed_outlet_match_the_taps_beyond_them():
    trial = Trial(3)
    session = trial.session("match")
    session.points = {0: session.points[0]}
    for route in ("parallel-1", "series-1", "parallel-1"):
        trial.run_pumps(route, 0.0)
        session.points[len(session.points)] = trial.sample()
    proposal = session.propose()
    named = {doubt.message.split()[0] for doubt in proposal.doubts if doubt.code == "cut_off"}
    assert {"p1", "p2", "p3"} <= named
    assert not {"p4", "p8"} & named
    trial.calibration = proposal.calibration
    assert errors_pa(trial)["p4"] == pytest.approx(errors_pa(trial)["p8"], abs=900)


def test_a_match_passes_a_reference_on_to_the_group():
    trial = Trial(4)
    for transmitter in trial.plant.transmitters.values():
        transmitter.offset, transmitter.gain = 0.0, 0.004
    trial.calibrate("pressure", channels=("p8",), accuracy=0.0002, degree=2)
    trial.calibrate("match")
    trial.plant.trap_pressure(100e3)
    low = errors_pa(trial)["p5"]
    trial.plant.trap_pressure(600e3)
    assert errors_pa(trial)["p5"] - low == pytest.approx(0, abs=700)  # 2000 without the reference


@pytest.mark.parametrize("kind", ["match", "pressure", "flow"])
def test_too_few_or_repeated_points_are_refused(kind):
    session = Trial(1).session(kind)
    first = session.points[2]
    session.points = {0: first, 1: session.points[3]}
    assert refusal(session).code == "too_few_points"
    session.points = dict.fromkeys(range(6), first)
    assert refusal(session).code == "repeated_points"


def test_pressure_finds_linearity_and_hysteresis():
    trial = Trial(5)
    transmitter = trial.plant.transmitters["p8"]
    transmitter.curvature, transmitter.hysteresis = 0.002, 0.0004
    (line,) = trial.calibrate("pressure", channels=("p8",)).results
    assert line.details["hysteresis_pa"] == pytest.approx(800, rel=0.15)
    assert 1000 < line.details["linearity_pa"] < 1600
    (parabola,) = trial.calibrate("pressure", channels=("p8",), degree=2).results
    assert parabola.details["coefficients"][2] == pytest.approx(4 * 2000 / 1e12, rel=0.15)
    assert abs(parabola.worst_after) < abs(line.worst_after) / 2


def test_swapped_references_are_not_monotonic():
    session = Trial(1).session("pressure", channels=("p8",))
    second, third = session.points[1], session.points[2]
    session.points = {index: session.points[index] for index in range(5)}
    session.points[1], session.points[2] = replace(second, reference=500e3), replace(third, reference=250e3)
    assert refusal(session).code == "not_monotonic"


def test_a_water_column_and_its_height_become_pressure():
    trial = Trial(6)
    proposal = trial.calibrate("pressure", channels=("p1",), against="column", reference_height_m=0.5)
    trial.plant.apply_pressure("p1", 10e3)
    assert errors_pa(trial)["p1"] == pytest.approx(0, abs=150)
    assert [doubt.code for doubt in proposal.doubts] == ["narrow_range"]


def test_a_mass_becomes_a_volume_at_the_waters_temperature():
    basis = Trial(1).session("flow", against="mass", tare_kg=2.0).basis
    point = RawPoint(45.0, frequencies_hz={"main": 6.0}, reference=32.0, duration_s=60)
    density = IAPWS97(T=318.15, P=0.101325).rho
    assert collected_m3(basis, point) == pytest.approx(30 / density * 1.00106, rel=5e-5)  # air buoyancy


def test_flows_beyond_the_curve_are_flagged_and_less_certain():
    trial = Trial(7)
    trial.calibrate("flow", targets=tuple(flow * L_MIN for flow in (30, 45, 60, 75)))
    (meter,) = instrument_for(CONFIG, trial.calibration).meters
    assert [meter.flow(hertz)[1] for hertz in (4, 10, 20)] == [
        "outside_calibration",
        None,
        "outside_calibration",
    ]
    assert (meter.unknown(10), meter.unknown(20)) == (0, pytest.approx(0.03 / 3**0.5))


def test_a_knee_in_the_curve_is_followed_and_a_unit_slip_refused():
    session = Trial(8).session("flow")
    for index in (0, 1):
        session.points[index] = replace(
            session.points[index], reference=session.points[index].reference * 1.1
        )
    proposal = session.propose()
    assert [doubt.code for doubt in proposal.doubts] == ["rough_curve"]
    assert abs(proposal.results[0].worst_after) < 0.006
    session.points[4] = replace(session.points[4], reference=session.points[4].reference * 3.785)
    assert refusal(session).code == "too_far"


def test_sixteen_channels_and_four_meters_fit_on_the_board():
    trial = Trial(9)
    for kind in ("pressure", "match", "zero", "flow"):
        trial.calibrate(kind)
    sizes = [len(json.dumps(trial.calibration[key], separators=",:")) for key in ("channels", "meters")]
    assert np.dot(sizes, (1.6, 4)) < 11_000
