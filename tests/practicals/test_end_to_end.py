"""Every shipped practical, from its plan to its results, against the plant's truth."""

import math

import pytest
from fluids import friction_factor
from iapws import IAPWS97

from pipebench import practicals, report
from pipebench.i18n import language
from tests.practicals.student import empty_run, follow, shipped_bench

G = 9.80665


def run(name, bench, tmp_path, **options):
    practical, folder = practicals.load_practical(name), tmp_path / "run"
    rehearsal, truths = follow(practical, bench, folder, **options)
    sections = practicals.practical_results(practicals.kept_practical(folder), folder)
    assert sections[0].title == str(practical.title)
    assert [fact.text for fact in sections[-1].facts] == [str(question) for question in practical.questions]
    assert all(section.simulated for section in sections)
    assert not {"not_done", "not_analysed", "left_out", "unused_option"} & codes(sections)
    return rehearsal, truths, sections[1:]


def codes(sections):
    return {warning.code for section in sections for warning in section.warnings}


def covers(value, truth, narrower_than):
    """One and a half 95 % intervals are three standard deviations. A wide interval would prove nothing."""
    assert abs(value.value - truth) <= 1.5 * value.u95, (value, truth)
    assert value.u95 < narrower_than * abs(truth), (value, truth)


def rows_with_truth(section, truths):
    rows = section.table("points").rows
    assert rows
    return [(row, truths[int(row["point"])]) for row in rows]


def water(truth):
    return IAPWS97(T=truth.temperature_c + 273.15, P=0.101325)


def velocity(flow, bore):
    return flow / (math.pi * bore**2 / 4)


@pytest.mark.parametrize(("arrangement", "weight"), [("series", 1), ("parallel", 0.5)])
def test_system_curves(arrangement, weight, tmp_path):
    _, truths, sections = run(f"system-{arrangement}", "ucsm", tmp_path)
    assert [section.title for section in sections[:4]] == [
        f"System curve of {arrangement}-{n}" for n in "1234"
    ]
    for section in sections[:4]:
        pairs = rows_with_truth(section, truths)
        assert len(pairs) == 5
        for row, truth in pairs:
            covers(row["flow_m3_s"], truth.flow_m3_s, 0.04)
            covers(row["pump_head_m"], weight * sum(truth.heads_m.values()), 0.04)
            assert abs(row["span_loss_m"].value - sum(truth.losses_m.values())) < 1.5 * row["span_loss_m"].u95
        (opened, truth), (throttled, _) = pairs[0], pairs[-1]
        covers(opened["span_loss_m"], sum(truth.losses_m.values()), 0.1)
        # Wide open, the pumps give just what the route needs. The meter's 3 % counts twice.
        assert opened["predicted_tdh_m"].value == pytest.approx(
            weight * sum(truth.heads_m.values()), rel=0.07
        )
        assert throttled["pump_head_m"].value > 5 * throttled["predicted_tdh_m"].value
    assert sections[4].result("shutoff_head_m").value == pytest.approx(72 * weight, rel=0.08)
    handed = practicals.practical_results(
        practicals.kept_practical(tmp_path / "run"), tmp_path / "run", True
    )[1]
    assert {row["predicted_tdh_m"] for row in handed.table("points").rows} == {None}
    assert handed.table("readings") == sections[0].table("readings")


@pytest.mark.parametrize(
    ("bench", "calibration", "spans", "width"),
    [("espoch", "zero", ["plastic_pipe", "steel_pipe"], 0.12), ("ucsm", "match", ["pipe_1"], 0.5)],
)
def test_pipe_friction(bench, calibration, spans, width, tmp_path):
    _, truths, sections = run("pipe-friction", bench, tmp_path, calibration=calibration)
    pipe = shipped_bench(bench).pipes["main" if bench == "ucsm" else "half_inch"]
    for span, section in zip(spans, sections, strict=False):
        assert section.title.endswith(span)
        for index, (row, truth) in enumerate(rows_with_truth(section, truths)):
            reynolds = velocity(truth.flow_m3_s, pipe.bore) * pipe.bore / water(truth).nu
            expected = friction_factor(reynolds, pipe.roughness / pipe.bore)
            covers(row["friction_factor"], expected, width if index < 2 else math.inf)


def test_fitting_constants(tmp_path):
    _, _, sections = run("fitting-constants", "ucatolica", tmp_path)
    # The plant's valves are those fitted to the thesis's readings.
    covers(sections[0].result("k"), 153.5, 0.1)
    covers(sections[1].result("k"), 53.1, 0.1)


def test_valve_opening_on_a_valve_that_is_not_the_routes_throttle(tmp_path):
    _, truths, sections = run("valve-opening", "ucsm", tmp_path)
    pairs = rows_with_truth(sections[0], truths)
    for row, truth in pairs:
        assert float(row["opening"]) == pytest.approx(100 * truth.opening, abs=2)
        covers(row["k"], truth.losses_m["globe_6"] / (velocity(truth.flow_m3_s, 0.0262) ** 2 / (2 * G)), 0.15)
    ks = [row["k"].value for row, _ in pairs]
    assert ks == sorted(ks)
    assert (pairs[0][0]["opening"], ks[0]) == ("100", pytest.approx(340 * 0.023, rel=0.15))
    assert ks[-1] > 100 * ks[0]
    assert len(sections[0].table("openings").rows) == 7


def test_pump_curve(tmp_path):
    _, truths, sections = run("pump-curve", "ucsm", tmp_path)
    for row, truth in rows_with_truth(sections[0], truths):
        head = truth.heads_m["pump_1"]
        covers(row["head_m"], head, 0.04)
        covers(
            row["efficiency"], water(truth).rho * G * truth.flow_m3_s * head / truth.powers_w["pump_1"], 0.06
        )
    assert sections[0].result("best_efficiency").value == pytest.approx(0.33, rel=0.06)


@pytest.mark.parametrize("bench", ["utm-flow", "ucatolica"])
def test_meter_check_by_volume_and_by_mass(bench, tmp_path):
    rehearsal, truths, sections = run("meter-check", bench, tmp_path)
    pairs = rows_with_truth(sections[0], truths)
    for row, truth in pairs:
        covers(row["flow_m3_s"], truth.flow_m3_s, 0.025)
    errors = [row["indicated_m3_s"].value / truth.flow_m3_s - 1 for row, truth in pairs]
    assert min(map(abs, errors)) > 0.005
    assert min(errors) - 0.003 < sections[0].result("error").value < max(errors) + 0.003
    if bench == "utm-flow":
        assert sections[1].title == "Flow meter: rotameter"
        assert sections[1].result("error").value == pytest.approx(rehearsal.rotameter_gain() - 1, abs=0.01)


def test_bernoulli_and_the_students_copy(tmp_path):
    _, truths, sections = run("bernoulli", "utm-flow", tmp_path)
    bores = {"g1": 0.0381, "g2": 0.0254, "g3": 0.01905}
    for row, truth in rows_with_truth(sections[0], truths):
        kinetic = velocity(truth.flow_m3_s, bores[row["tap"]]) ** 2 / (2 * 9.81)
        covers(
            row["energy_grade_m"],
            1 + truth.pressures_pa[row["tap"]] / (water(truth).rho * 9.81) + kinetic,
            0.03,
        )

    practical = practicals.load_practical("bernoulli")
    handed = practicals.practical_results(practical, tmp_path / "run", student=True)
    assert handed[1].table("readings").rows == sections[0].table("readings").rows
    assert {row["energy_grade_m"] for row in handed[1].table("points").rows} == {None}
    assert not any(section.results or section.plots or section.worked for section in handed)
    assert report.render_xlsx(handed)[:2] == b"PK"
    with language("es"):
        page = practicals.practical_page(practical, tmp_path / "run", student=True)
        assert page.count("¿Puede subir la línea piezométrica") == 1


def test_tank_draining_needs_no_point_from_the_board(tmp_path, cli):
    rehearsal, truths, sections = run("tank-draining", "utm-flow", tmp_path)
    reported = cli("report", "run", "--out", "tank.xlsx", "--json").json["sections"]
    assert (reported[0], reported[-1]) == ("Draining a tank", "Questions")
    assert list(truths) == [10001, 10002]
    for section, orifice in zip(sections, (0.01905, 0.0127), strict=False):
        covers(
            section.result("discharge_coefficient"), rehearsal.discharge_coefficient("large", orifice), 0.05
        )


def test_a_practical_left_half_done_still_reports_what_was_done(tmp_path):
    practical = practicals.load_practical("fitting-constants")
    follow(practical, "ucatolica", tmp_path / "run", most_points=2)
    sections = practicals.practical_results(practical, tmp_path / "run")
    assert len(sections[1].table("points").rows) == 2
    for each in (sections, practicals.practical_results(practical, tmp_path / "run", student=True)):
        assert (each[2].title, codes(each[2:3])) == ("half-inch", {"not_done"})


def test_one_level_of_a_tank_is_a_warning_and_no_failure(tmp_path):
    practical, folder = practicals.load_practical("tank-draining"), empty_run(tmp_path / "run")
    step = practicals.plan_practical(practical, shipped_bench("utm-flow")).steps[2]
    practicals.store_readings(folder, [{"head": "13.8", "time": "0"}], step=step)
    sections = practicals.practical_results(practical, folder)
    assert [codes([section]) for section in sections[1:3]] == [{"not_analysed"}, {"not_done"}]
