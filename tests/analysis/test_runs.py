"""Simulated runs: the plant's own figures lie within the stated intervals."""

import shutil

import pytest
from fluids.friction import Colebrook
from iapws import IAPWS95
from pytest import approx

from pipebench.analysis import analyze
from pipebench.errors import InputError
from pipebench.recording import open_run
from pipebench.results import Value
from pipebench.uncertainty import run_points
from tests.analysis.coverage import GLOBE_K, misses, rms, true_friction_factor
from tests.analysis.runs import record
from tests.analysis.sheets import codes, rows_of, speed, values, write

SETTINGS = [("series-1", q) for q in (35, 50, 65, 80, 90)] + [("parallel-1", q) for q in (40, 70, 95)]


@pytest.fixture(scope="module")
def calibrated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("calibrated") / "run"
    return folder, record(folder, "ucsm", SETTINGS, calibrate=("zero", "match", "flow"))


@pytest.fixture
def copy(calibrated, tmp_path):
    return shutil.copytree(calibrated[0], tmp_path / "run")


def near(result, true):
    """One run may miss its 95 % interval, but not by half again. The next test counts the misses."""
    return abs(result.value - true) < 1.5 * result.u95


def test_the_intervals_hold_the_plants_figures_over_several_benches(tmp_path):
    by_quantity, warned = misses(tmp_path, range(8), brief=True)
    pooled = [miss for each in by_quantity.values() for miss in each]
    assert sum(miss <= 1 for miss in pooled) >= 0.9 * len(pooled)
    for quantity, each in by_quantity.items():
        # An honest interval makes this 0.51. A bench's points share errors, so there are few free ones.
        assert 0.15 < rms(each) < 0.8, quantity
    assert set(warned) <= {("friction", "unresolved")}


def test_the_plants_k(cli, calibrated):
    found = cli("analyze", "fitting", calibrated[0], "--json").json
    assert (found["simulated"], found["warnings"]) == (True, [])
    assert found["fit"]["handbook_k"] == approx(GLOBE_K)
    for each in (found["fit"], *found["points"]):
        assert near(Value(each["k"], each["k_u95"]), GLOBE_K)
    assert found["fit"]["k_u95"] < 0.1 * GLOBE_K
    logged = [
        point.loss_coefficients["globe_6"].nominal_value for point in run_points(open_run(calibrated[0]))
    ]
    assert [point["k"] for point in found["points"]] == approx(logged)


def test_the_plants_friction_factors(calibrated):
    folder, truths = calibrated
    analysis = analyze("friction", folder)
    for row, truth in zip(analysis.table("points").rows, truths, strict=True):
        assert near(row["friction_factor"], true_friction_factor(truth))
    assert near(analysis.result("roughness_m"), 1.5e-6)
    # 1.6 m of pipe loses too little at the lowest flows for a transmitter of 10 bar.
    assert codes(analysis) <= {"unresolved"}


def test_the_plants_pump_heads(calibrated):
    folder, truths = calibrated
    both, second = analyze("pump", folder), analyze("pump", folder, pump="pump_2", route="parallel-1")
    for row, truth in zip(both.table("points").rows, truths, strict=True):
        assert near(row["head_m"], sum(truth.heads_m.values()) / (1 if row["arrangement"] == "series" else 2))
    assert [row["arrangement"] for row in both.table("curves").rows] == ["series", "parallel"]
    assert values(second, "flow_m3_s") == approx([truth.flow_m3_s / 2 for truth in truths[5:]], rel=0.02)
    assert codes(both) == codes(second) == set()


def test_the_plants_grade_line(calibrated):
    folder, truths = calibrated
    analysis = analyze("bernoulli", folder, route="series-1")
    last = analysis.table("points").rows[-1]
    assert last["tap"] == "p10"
    assert near(
        last["head_loss_m"], sum(truths[4].losses_m[span] for span in ("supply", "pipe_1", "globe_6"))
    )
    assert codes(analysis) == set()


def test_hand_readings_join_by_point(calibrated, copy):
    truths = calibrated[1]
    rows = [(n, 50, f"{0.05 / t.flow_m3_s:.2f}", 900 + 20 * n, 100) for n, t in enumerate(truths, 1)]
    write(copy, "point,volume (L),time (s),power (W),opening (%)", rows[::-1], "manual.csv")
    meter, pump = analyze("meter", copy), analyze("pump", copy)
    assert values(meter, "flow_m3_s") == approx([truth.flow_m3_s for truth in truths], rel=1e-3)
    assert values(meter, "indicated_m3_s") == values(pump, "flow_m3_s")
    assert abs(meter.result("error").value) < 0.01
    assert values(pump, "efficiency")[0] == approx(values(pump, "hydraulic_power_w")[0] / 920)
    assert analyze("fitting", copy).table("points").rows[0]["opening"] == "100"
    assert codes(meter) == codes(pump) == set()


def test_a_run_with_no_points_needs_hand_readings(tmp_path):
    record(tmp_path / "run", "ucsm", [])
    with pytest.raises(InputError, match="no settled points"):
        analyze("fitting", tmp_path / "run")
    write(tmp_path / "run", "point,flow (L/min),dp (kPa)", [(1, 60.5, 13.65)], "manual.csv")
    assert analyze("fitting", tmp_path / "run", span="globe_6").result("k").value == approx(GLOBE_K, rel=2e-3)
    write(
        tmp_path / "run", "point,time (s),level (cm)", [(1, 0, 49), (1, 100, 25.0), (1, 200, 9)], "manual.csv"
    )
    drained = analyze("drain", tmp_path / "run", bore="8 mm", tank_bore="20 cm")
    assert drained.result("emptying_time_s").value == approx(350)


def test_faults_are_named(tmp_path):
    def spoil(plant, number):
        if number == 1:
            plant.force_signal("p9", 0.008)
        if number == 4:
            plant.break_wire("p10")

    record(tmp_path / "run", "ucsm", SETTINGS[:4], before=spoil)
    analysis = analyze("fitting", tmp_path / "run")
    messages = {warning.code: warning.message for warning in analysis.warnings}
    assert messages["left_out"].startswith("Point 4: left out (p10: wire broken")
    assert "'p9'" in messages["stuck_channel"]
    assert rows_of(analysis, "stuck_channel") == [1, 2, 3]
    assert "uncalibrated" in messages


@pytest.mark.parametrize(
    ("kind", "options", "remedy"),
    [
        ("fitting", {"span": "path_2"}, "globe_6"),
        ("friction", {"span": "globe_6"}, "--span"),
        ("fitting", {"route": "series-2"}, "series-1, parallel-1"),
        ("pump", {"pump": "pump_3"}, "pump_1"),
        ("meter", {}, "point"),
        ("drain", {}, "point"),
    ],
)
def test_what_a_run_lacks_is_said(calibrated, kind, options, remedy):
    with pytest.raises(InputError) as caught:
        analyze(kind, calibrated[0], **options)
    assert remedy in caught.value.remedy


def test_fittings_in_a_friction_span_are_owned_up_to(calibrated):
    assert "fittings_in_span" in codes(analyze("friction", calibrated[0], span="supply"))


def test_a_span_across_the_throttle_needs_its_opening(tmp_path):
    record(tmp_path / "run", "espoch", [("butterfly-opening", q) for q in (12, 16)])
    assert "throttle_in_span" in codes(analyze("fitting", tmp_path / "run", span="butterfly_valve"))
    write(tmp_path / "run", "point,opening (deg)", [(1, 30), (2, 45)], "manual.csv")
    analysis = analyze("fitting", tmp_path / "run", span="butterfly_valve")
    assert codes(analysis) == {"uncalibrated"}
    assert len(analysis.table("openings").rows) == 2


def test_a_fitting_given_as_le_over_d_is_compared_at_the_runs_own_friction_factor(tmp_path):
    record(tmp_path / "run", "utm", [("route-7", 40)])
    reynolds = speed(40, 0.0254) * 0.0254 / IAPWS95(T=300.15, P=0.101325).nu
    eight_elbows = 8 * 30 * Colebrook(reynolds, 0.15 / 25.4)
    assert analyze("fitting", tmp_path / "run").result("handbook_k").value == approx(eight_elbows, rel=0.01)
