"""Sheets and options as a student gives them."""

from pytest import approx

from tests.analysis.sheets import FLOWS, fitting_pa, write

FITTING = ("analyze", "fitting", "table.csv", "--bore", "20 mm")


def test_a_gauge_that_always_reads_zero_has_its_partners_step(cli, tmp_path):
    write(tmp_path, "Q (L/min),p_in (bar),p_out (bar)", [(q, f"{fitting_pa(q) / 1e5:.4f}", 0) for q in FLOWS])
    found = cli(*FITTING, "--json").json
    assert (found["fit"]["k"], found["warnings"]) == (approx(2, rel=1e-3), [])
    assert found["fit"]["k_u95"] < 0.12


def test_the_terminal_shows_an_unresolved_loss_as_that(cli, tmp_path):
    write(tmp_path, "Q (L/min),dp (kPa)", [(q, f"{fitting_pa(q) / 1000:.2f}") for q in FLOWS])
    lines = cli(*FITTING, "--accuracy", "dp=1 kPa").out.splitlines()
    first, last = (next(line for line in lines if line.startswith(f"{row} ")) for row in (2, 9))
    assert "unresolved (<" in first and "unresolved" not in last


def test_a_k_factor_may_have_a_decimal_comma(cli, tmp_path):
    write(tmp_path, "f (Hz),dp (Pa)", [(f"{q / 60 * 7.5:.3f}", fitting_pa(q)) for q in FLOWS])
    assert cli(*FITTING, "--pulses-per-litre", "7,5", "--json").json["fit"]["k"] == approx(2, rel=1e-3)


def test_a_budget_names_its_roles_in_spanish(cli, tmp_path):
    write(tmp_path, "Q (L/min),dp (kPa)", [(q, f"{fitting_pa(q) / 1000:.1f}") for q in FLOWS])
    budget = cli(*FITTING, "--lang", "es", "--json").json["budgets"][0]
    assert "resolución de caudal" in [line["source"] for line in budget["lines"]]


def test_errors_name_the_option_or_the_role_to_use(cli, tmp_path):
    write(tmp_path, "Q (L/min),x", [(q, q) for q in FLOWS])
    assert "the role head" in cli(*FITTING, "--column", "dp=x", "--unit", "dp=cm").err
    assert (
        "--length: '2' has no unit"
        in cli(*FITTING, "--column", "head=x", "--unit", "head=cm", "--length", 2).err
    )


def test_gaugings_need_no_orifice_for_having_pressures_beside_them(cli, tmp_path):
    write(tmp_path, "V (L),t (s),dp (kPa)", [(10, "20.00", 3.1), (10, "10.00", 12.2)])
    found = cli("analyze", "meter", "table.csv", "--json").json
    assert [point["flow_m3_s"] for point in found["points"]] == approx([0.0005, 0.001])
    assert "unused_pressures" in [warning["code"] for warning in found["warnings"]]
