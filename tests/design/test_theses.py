"""The shipped benches and `size`, against what the theses printed and against their errata corrected."""

import csv
from pathlib import Path

import pytest
from pytest import approx

from pipebench.bench import load_bench
from pipebench.theory import grade_lines, predict

ESPOCH, UTM, UTM_THESIS = map(load_bench, ("espoch", "utm", "utm-thesis"))


def table(path):
    with (Path(__file__).parents[1] / "reference" / path).open(encoding="utf-8", newline="") as file:
        rows = [{key: float(cell) for key, cell in row.items()} for row in csv.DictReader(file)]
    return dict(enumerate(rows, 1))


LINES, ROUTES = table("espoch_2012/design_lines.csv"), table("utm_manabi/design_routes.csv")


def espoch(line):
    mean_time_s = sum(LINES[line][f"time_{n}_s"] for n in range(1, 5)) / 4
    return predict(ESPOCH, f"line-{line}", 0.005 / mean_time_s)


def utm(bench, route):
    return predict(bench, f"route-{route}", ROUTES[route]["printed_mean_flow_m3_s"])


def loss(result):
    return result.friction_loss_m + result.fitting_loss_m


@pytest.mark.parametrize("line", range(2, 8))
def test_espoch_lines_match_the_printed_loss_and_head(line):
    result = espoch(line)
    assert loss(result) == approx(LINES[line]["printed_loss_m"], rel=0.005)
    assert result.tdh_m == approx(LINES[line]["printed_head_m"], rel=0.005)
    assert result.warnings == []


@pytest.mark.parametrize("line", LINES)
def test_espoch_lines_match_the_corrected_figures(line):
    result, row = espoch(line), LINES[line]
    assert sum(item.length_m or 0 for item in result.items) == approx(row["pipe_length_m"])
    assert sum(item.k or 0 for item in result.items) == approx(row["sum_k"])
    assert (loss(result), result.tdh_m) == approx((row["total_loss_m"], row["pump_head_m"]), rel=5e-4)
    percent = 100 * result.hydraulic_power_w / result.pumps[0].nameplate_power_w
    assert percent == approx(row["efficiency_pct"], rel=0.001)


@pytest.mark.parametrize("route", [1, 3, 6, 7])
def test_utm_routes_match_with_the_printed_f(route):
    result, row = utm(UTM_THESIS, route), ROUTES[route]
    assert loss(result) == approx(row["printed_total_m"], abs=0.005)
    assert result.friction_loss_m == approx(row["printed_hf_m"], abs=0.001)
    assert result.fitting_loss_m == approx(row["printed_hm_m"], abs=0.001)


@pytest.mark.parametrize(("route", "corrected_m"), [(2, 52.316), (4, 14.74), (5, 14.455), (8, 3.393)])
def test_utm_errata_are_corrected(route, corrected_m):
    # On route 2, the thesis gives two tees the f of other pipes.
    assert loss(utm(UTM_THESIS, route)) == approx(corrected_m, abs=0.006)


@pytest.mark.parametrize("route", ROUTES)
def test_utm_friction_by_colebrook(route):
    assert utm(UTM, route).friction_loss_m == approx(ROUTES[route]["hf_colebrook_m"], rel=0.003)


def test_utm_reynolds_number_is_not_halved():
    pipes = {each.pipe: each for each in predict(load_bench("utm-flow"), "line", 0.001210917).pipes}
    printed = {"pvc_25": 2.389775, "pvc_38": 1.062122, "pvc_51": 0.597444, "pvc_19": 4.248489}
    assert {name: each.velocity_m_s for name, each in pipes.items()} == approx(printed, rel=1e-5)
    # 70,111 is with the thesis's table of water, whose viscosity at 27 °C is 1.4 % over IAPWS's.
    assert pipes["pvc_25"].reynolds == approx(70_111 * 8.6577 / 8.5388, rel=0.002)


def test_utm_npsh_is_corrected():
    pump = utm(UTM_THESIS.with_options(altitude_m=0), 1).pumps[0]
    assert (pump.npsh_available_m, pump.npsh_required_m) == approx((9.60, 8.53), abs=0.01)


@pytest.mark.parametrize(
    ("route", "span", "flow", "measured_m"),
    [
        ("quarter-inch", "quarter_valve", 6.56316e-4, 6.40744),
        ("half-inch", "half_valve", 6.24853e-4, 2.04258),
    ],
)
def test_catolica_valves_lose_about_what_was_measured(route, span, flow, measured_m):
    bench = load_bench("ucatolica")
    assert bench.pipes["main"].bore == approx(0.0302)
    assert predict(bench, route, flow).span_losses_m[span] == approx(measured_m, rel=0.03)


# D. F. Domínguez Valencia, Diseño y simulación de un sistema de succión y filtración de 8000 m³/día,
# Universidad Politécnica Salesiana, Quito, 2020.
TUNSHI = ("size", "--json", "--flow", "175 m3/h", "--gravity", "9.8 m/s2")


def test_tunshi_bore_head_and_power_from_the_printed_inputs(cli):
    result = cli(
        *(*TUNSHI, "--velocity", "1.5 m/s", "--bore", "203 mm", "--lift", "50 m", "--length", "48 m"),
        *("--k", "4.95", "--roughness", "0.0024 mm", "--friction", "swamee-jain", "--density", "992 kg/m3"),
        *("--viscosity", "1.008 mPa.s", "--efficiency", "70 %", "--motor-efficiency", "90 %"),
    ).json
    line = result["discharge"]
    assert line["required_bore_m"] == approx(0.20313, rel=1e-4)
    assert (line["next_size"]["size"], line["smaller_size"]["size"]) == ("10 in", "8 in")
    assert line["friction_factor"] == approx(0.01452, rel=0.001)  # printed as 0.01446
    assert result["head_m"] == approx(50.961, rel=2e-4)
    assert (result["shaft_power_w"], result["motor_power_w"]) == approx((34_396, 38_210), rel=0.001)
    assert [warning["code"] for warning in result["warnings"]] == ["no_exit_loss"]


def test_tunshi_npsh_from_the_printed_inputs(cli):
    # The thesis turns psi into metres with a rounded 0.7.
    heads = ("--air-pressure", f"{0.7 * 14.7} m", "--vapour-pressure", f"{0.7 * 0.2563} m")
    suction = ("--suction-velocity", "0.5 m/s", "--suction-lift", "0.5 m", "--suction-loss", "0.085 m")
    result = cli(*TUNSHI, *heads, *suction, "--suction-size", "10 in").json
    assert result["npsh_available_m"] == approx(9.52, rel=0.001)
    assert result["suction"]["required_bore_m"] == approx(0.35179, rel=0.001)
    assert result["suction"]["velocity_m_s"] == approx(0.956, rel=0.001)  # printed as 0.5


def test_tunshi_on_its_site_by_size_and_by_predict(cli):
    sized = cli(
        *(*TUNSHI, "--lift", "50 m", "--size", "8 in", "--length", "45 m", "--k", "4"),
        *("--suction-size", "DN 250", "--suction-length", "3 m", "--suction-k", "0,95"),
        *("--suction-lift", "0.5 m", "--altitude", "2700 m s. n. m."),
    ).json
    assert sized["suction"]["friction_loss_m"] == approx(0.009, abs=5e-4)
    assert sized["suction"]["fitting_loss_m"] == approx(0.044, abs=5e-4)
    bench = load_bench("tunshi")
    predicted = predict(bench, "line", 175 / 3600)
    assert [sized["head_m"], predicted.tdh_m - predicted.velocity_head_m] == approx([50.94] * 2, abs=0.005)
    assert [sized["npsh_available_m"], predicted.pumps[0].npsh_available_m] == approx([6.7] * 2, abs=0.06)
    assert grade_lines(bench, "line").points[-1].piezometric_m == approx(50)
