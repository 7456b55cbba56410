"""The theses' own readings. Each folder's measurements.md cites them."""

import re
import shlex
from pathlib import Path

import pytest
from pytest import approx

from pipebench.analysis import analyze
from tests.analysis.sheets import REFERENCE, codes, printed, rows_of, values, write

CATOLICA = REFERENCE / "ucatolica_2020/raw_runs.csv"
ESPOCH = REFERENCE / "espoch_2012/raw_fittings.csv"
UTM = REFERENCE / "utm_manabi"
FITTINGS = ("check_valve", "ball_valve", "elbow_90", "tee", "butterfly_valve")


def column(rows, name):
    return [float(row[name]) for row in rows]


@pytest.mark.parametrize(
    ("hole", "k", "standard_error", "exponent", "half_width"),
    [("0.25", 153.489, 7.07178, 3.2717, 17.304), ("0.5", 53.1187, 3.17196, 0.960674, 7.50049)],
)
def test_catolica_valves(cli, hole, k, standard_error, exponent, half_width):
    flags = ("--bore", "30.2 mm", "--where", f"hole_in={hole}", "--group", "point", "--json")
    found = cli("analyze", "fitting", CATOLICA, *flags).json
    expected = [row for row in printed("ucatolica_2020/recomputed_points.csv") if row["hole_in"] == hole]
    for key in ("k", "velocity_m_s", "reynolds", "head_loss_m"):
        assert column(found["points"], key) == approx(column(expected, key), rel=1e-3)
    assert column(found["points"], "flow_m3_s") == approx(column(expected, "flow_mean_m3_s"), rel=1e-4)
    fit = found["fit"]
    assert (fit["k"], fit["k_standard_error"], fit["exponent"]) == approx(
        (k, standard_error, exponent), rel=1e-3
    )
    assert half_width < fit["k_u95"] < 1.1 * half_width  # The bore adds a little to the scatter.
    assert {"exponent", "k_not_constant"} <= {warning["code"] for warning in found["warnings"]}


def test_the_quarter_inch_hole_cannot_pass_its_flow():
    quarter, half = (
        analyze(
            "fitting", CATOLICA, bore="30.2 mm", where={"hole_in": hole}, group="point", orifice=f"{hole} in"
        )
        for hole in ("0.25", "0.5")
    )
    assert "discharge_over_one" in codes(quarter) - codes(half)
    found = values(quarter, "discharge_coefficient")
    assert (min(found), max(found)) == approx((1.7, 2.2), abs=0.05)


def test_grouping_both_valves_together_is_caught():
    assert "mixed_group" in codes(analyze("fitting", CATOLICA, bore="30.2 mm", group="point"))


def espoch(name, **options):
    return analyze(
        "fitting", ESPOCH, **{"bore": "12.7 mm", "manometer": "ethanol"} | options, where={"fitting": name}
    )


@pytest.mark.parametrize("name", FITTINGS)
def test_espoch_fittings(name):
    expected = [row for row in printed("espoch_2012/recomputed_fittings.csv") if row["fitting"] == name]
    assert values(espoch(name), "k") == approx(column(expected, "k"), rel=2e-3)
    as_water = column(expected, "k_if_dh_is_water_column")
    assert values(espoch(name, manometer="water"), "k") == approx(as_water, rel=2e-3)
    assert rows_of(espoch(name, bore="3.5 mm"), "implausible_velocity")


def test_what_espoch_got_wrong_and_only_that():
    assert rows_of(espoch("tee"), "loss_falls") == [20, 21, 22]
    for name in ("check_valve", "ball_valve", "butterfly_valve"):
        assert codes(espoch(name)) == set()
    assert codes(espoch("elbow_90")) == {"exponent"}  # Its K climbs from 1.32 to 1.74.
    assert "unit_slip" in codes(espoch("check_valve", unit={"head": "m"}))


def test_espoch_line_flows():
    analysis = analyze("meter", REFERENCE / "espoch_2012/raw_line_flows.csv", group="line")
    in_l_s = [1000 * flow for flow in values(analysis, "flow_m3_s")]
    assert in_l_s == approx([0.409, 0.437, 0.408, 0.409, 0.374, 0.234, 0.279], rel=3e-3)
    assert codes(analysis) == set()


def test_utm_fifty_flows():
    count = 0
    for name, group in (("route_gaugings.csv", "route"), ("flow_unit_gaugings.csv", "volume_l")):
        expected = column(printed(f"utm_manabi/{name}"), "printed_flow_m3_s")
        each, grouped = analyze("meter", UTM / name), analyze("meter", UTM / name, group=group)
        assert values(each, "flow_m3_s") == approx(expected, rel=1e-4)
        assert values(grouped, "timed_m3_s", "readings") == approx(expected, rel=1e-4)
        assert codes(each) == codes(grouped) == set()
        count += len(expected)
    assert count == 50


def test_utm_rotameter_and_reynolds_number():
    given = {"indicated": "75 L/min", "temperature": "27 C"}
    analysis = analyze("meter", UTM / "flow_unit_gaugings.csv", group="volume_l", bore="1 in", value=given)
    (point,) = analysis.table("points").rows
    assert point["flow_m3_s"].value == approx(0.001210917, rel=1e-6)
    assert 60_000 * point["flow_m3_s"].u95 == approx(0.54, abs=0.01)
    assert point["velocity_m_s"].value == approx(2.389775, rel=1e-5)
    assert point["reynolds"].value == approx(70111, rel=0.02)
    assert analysis.result("error").value == approx(0.0323, abs=1e-4)


def test_utm_sections_and_gauges():
    flow = {"flow": "0.001210917 m3/s"}
    sections = analyze("bernoulli", UTM / "flow_unit_sections.csv", value=flow)
    expected = column(printed("utm_manabi/flow_unit_sections.csv"), "printed_velocity_m_s")
    assert values(sections, "velocity_m_s") == approx(expected, rel=1e-5)
    assert codes(sections) == set()
    gauges = analyze("bernoulli", UTM / "flow_unit_bernoulli.csv", value=flow, bore="1.5 in")
    ideal = [row["ideal_velocity_m_s"].value for row in gauges.table("points").rows[1:]]
    assert ideal == approx([3.87, 5.365], rel=2e-3)
    assert codes(gauges) == {"few_steps"}


def test_utm_torricelli():
    analysis = analyze("drain", UTM / "flow_unit_torricelli.csv")
    expected = column(printed("utm_manabi/flow_unit_torricelli.csv"), "printed_ideal_velocity_m_s")
    assert values(analysis, "ideal_velocity_m_s") == approx(expected, rel=1e-3)
    assert values(analysis, "ideal_flow_m3_s")[2] == approx(4.8896e-4, rel=1e-3)
    assert values(analysis, "discharge_coefficient") == approx([0.949, 0.971, 0.957, 0.948], abs=1e-3)
    assert codes(analysis) == set()


def test_ucsm_flows_counted_in_whole_pulses_are_caught():
    analysis = analyze("meter", REFERENCE / "ucsm_2023/labview_readings.csv", column={"head": ""})
    assert rows_of(analysis, "few_steps") == list(range(2, 10))


def test_espoch_efficiency_against_the_nameplate(tmp_path):
    line_2 = write(tmp_path, "Q (L/s),H (m)", [(0.437, 14.641)])
    analysis = analyze("pump", line_2, nameplate="0.5 CV")
    assert values(analysis, "nameplate_ratio") == approx([0.1704], rel=3e-3)
    assert codes(analysis) == {"nameplate_power"}


ROOT = Path(__file__).parents[2]
DOCUMENTED = re.findall(
    r"^pipebench (analyze \w+ tests/.*)", (ROOT / "docs/analysis.md").read_text("utf-8"), re.M
)


@pytest.mark.parametrize("command", DOCUMENTED)
def test_the_documented_commands_run_in_both_languages(cli, monkeypatch, command):
    monkeypatch.chdir(ROOT)
    english, spanish = (cli(*shlex.split(command), "--lang", code) for code in ("en", "es"))
    assert (english.code, spanish.code) == (0, 0), english.err
    assert "Flow (L/min)" in english.out
    assert "Caudal (L/min)" in spanish.out
