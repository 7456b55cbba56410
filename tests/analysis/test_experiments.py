"""Each experiment on a table whose answer is known."""

import json
import math
import random

import GTC
import pytest
from fluids.fittings import K_to_Cv, K_to_Kv
from fluids.flow_meter import flow_meter_discharge
from pytest import approx

from pipebench.analysis import analyze
from tests.analysis.sheets import (
    BORE,
    FLOWS,
    PIPE,
    RHO,
    G,
    codes,
    factor,
    fitting_pa,
    holds,
    losses,
    noise,
    pipe_pa,
    speed,
    values,
    write,
)


def complete(analysis):
    """What a report relies on."""
    json.dumps(analysis.to_json(), allow_nan=False)
    assert analysis.tables[0].key == "points"
    for table in analysis.tables:
        assert all(set(row) == {column.key for column in table.columns} for row in table.rows)
    assert {column.origin for column in analysis.table("readings").columns} >= {"label", "raw"}
    assert analysis.plots
    assert all(len(series.x) == len(series.y) > 0 for plot in analysis.plots for series in plot.series)
    assert analysis.worked.steps
    assert sum(line.share for line in analysis.budgets[0].lines) == approx(1)
    assert codes(analysis) == set()
    return analysis


def test_friction(tmp_path):
    analysis = complete(analyze("friction", losses(tmp_path, lambda q: pipe_pa(q, 0.15e-3)), **PIPE))
    assert values(analysis, "friction_factor") == approx([factor(q, 0.15e-3) for q in FLOWS], rel=1e-4)
    assert analysis.result("roughness_m").value == approx(0.15e-3, rel=2e-3)
    assert 1.9 < analysis.result("exponent").value < 2
    assert analysis.plots[0].key == "moody"


def test_a_smooth_pipe_has_no_roughness_to_find(tmp_path):
    analysis = complete(analyze("friction", losses(tmp_path, lambda q: 0.99 * pipe_pa(q)), **PIPE))
    assert analysis.result("roughness_m").value == 0
    assert analysis.results[0].note == "cannot be told from a smooth pipe"


def test_hazen_williams(tmp_path):
    def pascals(l_min):  # In its velocity form: v = 0.849 C R^0.63 S^0.54.
        return RHO * G * 2 * (speed(l_min) / (0.849 * 120 * (BORE / 4) ** 0.63)) ** (1 / 0.54)

    analysis = analyze("friction", losses(tmp_path, pascals), **PIPE)
    assert analysis.result("hazen_williams_c").value == approx(120, rel=3e-3)
    assert analysis.result("exponent").value == approx(1.852, abs=1e-3)


def test_laminar_flow(tmp_path):
    path = losses(tmp_path, lambda q: 32 * 1.0016e-3 * 2 * speed(q) / BORE**2, (0.5, 0.8, 1.1, 1.4, 1.7))
    analysis = complete(analyze("friction", path, **PIPE))
    assert analysis.result("exponent").value == approx(1, abs=1e-3)


def test_a_fitting_with_pipe_between_its_taps(tmp_path):
    path = losses(tmp_path, lambda q: fitting_pa(q, 0.9) + pipe_pa(q, 0.15e-3) / 4)
    analysis = analyze(
        "fitting", path, bore="20 mm", length="0.5 m", material="galvanized-iron", fitting="elbow-90"
    )
    assert values(complete(analysis), "k") == approx([0.9] * len(FLOWS), rel=1e-3)
    assert analysis.result("kv").value == approx(K_to_Kv(0.9, BORE), rel=2e-3)
    assert analysis.result("cv").value == approx(K_to_Cv(0.9, BORE), rel=2e-3)
    assert analysis.result("handbook_k").value == approx(30 * 0.025, rel=0.04)
    mean_factor = sum(factor(q, 0.15e-3) for q in FLOWS) / len(FLOWS)
    assert analysis.result("le_over_d").value == approx(0.9 / mean_factor, rel=2e-3)


def test_an_expansion_gains_pressure_and_still_loses_head(tmp_path):
    borda = (1 - (20 / 32) ** 2) ** 2
    path = losses(tmp_path, lambda q: fitting_pa(q, borda - 1) + fitting_pa(q, 1, 0.032))
    analysis = complete(analyze("fitting", path, bore="20 mm", outlet_bore="32 mm"))
    assert (analysis.result("k").value, analysis.result("handbook_k").value) == approx(
        (borda, borda), rel=1e-3
    )


def test_k_against_opening(tmp_path):
    ks = {"100": 0.2, "50": 5.6, "25": 24}
    rows = [(opening, f"{q}.0", fitting_pa(q, k)) for opening, k in ks.items() for q in (13, 22, 31)]
    analysis = complete(
        analyze("fitting", write(tmp_path, "Apertura (%),Q (L/min),dp (Pa)", rows), bore=BORE)
    )
    assert values(analysis, "k", "openings") == approx(list(ks.values()), rel=1e-3)
    assert analysis.result("k").value == approx(0.2, rel=1e-3)
    assert [x.value for x in analysis.plots[-1].series[0].x] == [25, 50, 100]


def pump_head(l_min):
    return 30 - 0.004 * l_min**2


def test_a_pump_between_two_gauges(tmp_path):
    rows = []
    for q in range(0, 80, 10):
        rise = pump_head(q) - 0.3 - (speed(q) ** 2 - speed(q, 0.032) ** 2) / (2 * G)
        efficiency = 0.6 * (1 - ((q - 45) / 45) ** 2)
        watts = RHO * G * q / 60_000 * pump_head(q) / efficiency if q else 180
        rows.append((f"{q}.0", -10.0, RHO * G * rise / 1000 - 10, watts))
    path = write(tmp_path, "Caudal (L/min),P succión (kPa),P descarga (kPa),Potencia (W)", rows)
    analysis = complete(analyze("pump", path, bore="32 mm", outlet_bore="20 mm", rise="30 cm"))
    assert values(analysis, "head_m") == approx([pump_head(q) for q in range(0, 80, 10)], rel=1e-4)
    found = [
        analysis.result(key).value
        for key in ("shutoff_head_m", "best_efficiency", "best_efficiency_flow_m3_s")
    ]
    assert found == approx([30, 0.6, 45 / 60_000], rel=1e-3)


def test_pumps_in_series_and_in_parallel(tmp_path):
    ways = {"una": (1, 1), "serie": (2, 1), "paralelo": (1, 2)}
    rows = [(way, f"{q * n}.0", m * pump_head(q)) for way, (m, n) in ways.items() for q in FLOWS]
    analysis = complete(analyze("pump", write(tmp_path, "Bombas,Q (L/min),H (m)", rows)))
    assert values(analysis, "shutoff_head_m", "curves") == approx([30, 60, 30])
    series = {each.label: each for each in analysis.plots[0].series}
    for ideal, measured in (
        ("Two alike in series", "Fit (serie)"),
        ("Two alike in parallel", "Fit (paralelo)"),
    ):
        assert series[ideal].origin == "predicted"
        assert series[ideal].y[-1].value == approx(series[measured].y[-1].value)


def test_an_orifice_on_a_mercury_manometer(tmp_path):
    rows = []
    for mm in (21, 48, 83, 131, 190):
        drop = mm / 1000 * (13546 - RHO) * G
        kg_s = flow_meter_discharge(D=0.0262, Do=0.012, P1=2e5, P2=2e5 - drop, rho=RHO, C=0.61)
        rows.append((mm, 10, 10 / kg_s))
    path = write(tmp_path, "Manómetro (mmHg),Masa (kg),Tiempo (s)", rows)
    analysis = complete(analyze("meter", path, bore="26.2 mm", orifice="12 mm"))
    assert analysis.result("discharge_coefficient").value == approx(0.61, rel=1e-4)


def test_a_rotameter_and_a_turbine(tmp_path):
    rows = [(1.04 * q, 0.21 * q, 20, 1200 / q) for q in FLOWS]
    analysis = complete(analyze("meter", write(tmp_path, "Rotámetro (L/min),f (Hz),V (L),t (s)", rows)))
    assert analysis.result("error").value == approx(0.04, rel=1e-3)
    assert analysis.result("k_factor_per_m3").value == approx(12_600, rel=1e-4)


@pytest.mark.parametrize("side_by_side", [False, True])
def test_grade_lines_through_a_venturi(tmp_path, side_by_side):
    bores, energies = (25, 14, 10, 25), (0.400, 0.395, 0.390, 0.350)
    levels = [1000 * (e - speed(9, d / 1000) ** 2 / (2 * G)) for d, e in zip(bores, energies, strict=True)]
    if side_by_side:
        path = write(tmp_path, "V (L),t (s),h1 (mm),h2 (mm),h3 (mm),h4 (mm)", [(3, 20, *levels)])
        analysis = analyze("bernoulli", path, tap_bores=[f"{d} mm" for d in bores])
    else:
        rows = [(name, d, level - 50, 0.05) for name, d, level in zip("ABCD", bores, levels, strict=True)]
        analysis = analyze(
            "bernoulli", write(tmp_path, "Toma,D (mm),h (mm),z (m)", rows), value={"flow": "9 L/min"}
        )
    assert values(complete(analysis), "energy_grade_m") == approx(energies, rel=1e-5)
    assert analysis.result("head_loss_m").value == approx(0.05, rel=1e-4)


def test_a_falling_head(tmp_path):
    level, rows = 0.5, []
    for tick in range(12_001):
        if tick % 2000 == 0:
            rows.append((tick / 100, 100 * level))
        level -= 0.01 * 0.62 * (0.008 / 0.2) ** 2 * math.sqrt(2 * G * level)
    path = write(tmp_path, "t (s),Nivel (cm)", rows)
    analysis = complete(analyze("drain", path, bore="8 mm", tank_bore="20 cm"))
    assert analysis.result("discharge_coefficient").value == approx(0.62, rel=1e-3)


def test_shared_errors_do_not_average_out(tmp_path):
    flow, bore = GTC.ureal(1, 0.03 / math.sqrt(3)), GTC.ureal(BORE, 0.0002 / math.sqrt(3))
    expected = GTC.uncertainty(2 * (bore / BORE) ** 4 / flow**2)
    for flows in (FLOWS, [12 + 0.37 * n for n in range(120)]):
        analysis = analyze(
            "fitting", losses(tmp_path, fitting_pa, flows), bore=BORE, accuracy={"flow": "3 %"}
        )
        assert 1.8 * expected < analysis.result("k").u95 < 1.97 * expected
        assert [line.source for line in analysis.budgets[0].lines[:2]] == ["accuracy of flow", "bore"]


def test_intervals_hold_the_truth(tmp_path):
    trials, held = 150, 0
    for seed in range(trials):
        bore, scatter = BORE * (1 + random.Random(-seed).uniform(-0.01, 0.01)), noise(seed, 0.03)
        path = losses(tmp_path, lambda q, d=bore, e=scatter: fitting_pa(q, 2, d) * e())
        held += holds(analyze("fitting", path, bore=BORE).result("k"), 2)
    assert 0.9 <= held / trials < 1
