import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.bench.samples import SMALL, edited


def test_init_then_check_then_predict(cli):
    assert cli("init", "Bancó 1.toml", "--from", "ucsm-thesis").code == 0
    assert "banco-1 is valid" in cli("check", "Bancó 1.toml").out.lower()
    result = cli("predict", "Bancó 1.toml", "--route", "series-1", "--flow", "93 L/min", "--json").json
    printed = {"flow_m3_s": 0.00155, "friction_loss_m": 2.8916, "fitting_loss_m": 13.8857, "tdh_m": 17.7486}
    assert {key: result[key] for key in printed} == pytest.approx(printed, abs=2e-4)


def test_init_never_overwrites(cli):
    Path("mine.toml").write_text("mine", encoding="utf-8")
    outcome = cli("init", "mine.toml")
    assert (outcome.code, Path("mine.toml").read_text(encoding="utf-8")) == (2, "mine")
    assert "already exists" in outcome.err
    assert cli("init", "new.toml", "--from", "nothing").code == 2
    assert cli("init", "no/folder.toml").code == 2
    assert os.listdir() == ["mine.toml"]


def test_predict_prints_its_table_and_warns_apart(cli):
    outcome = cli("predict", "ucsm-thesis", "--route", "series-1", "--flow", "1,2 L/s")
    assert "10.953" in outcome.out
    outcome = cli("predict", "ucsm-thesis", "--route", "series-1")
    assert "extrapolated" in outcome.err
    assert "extrapolated" not in outcome.out


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ([], "Add --route"),
        (["--route", "serie-1"], "Did you mean 'series-1'"),
        (["--route", "series-1", "--flow", "93"], "no unit"),
        (["--route", "series-1", "--flow", "-1 L/s"], "sign"),
        (["--route", "series-1", "--temperature", "95 C"], "0 to 80"),
    ],
)
def test_predict_refuses_bad_options(cli, options, expected):
    outcome = cli("predict", "ucsm", *options)
    assert (outcome.code, outcome.out) == (2, "")
    assert expected in outcome.err


def test_check_sets_losses_beside_sensor_errors(cli):
    review = cli("check", "ucsm", "--json").json
    # Two transmitters, each good to 0.5 % of 10 bar, or 0.51 m.
    assert [span["sensor_error_m"] for span in review["spans"]] == pytest.approx([1.02] * 18, abs=0.005)
    assert review["assumed"]["taps"] == [f"p{n}" for n in range(1, 11) if n != 8]
    (warning,) = review["warnings"]
    assert (warning["code"], "pipe_1" in warning["message"]) == ("loss_below_sensor_error", True)


def test_check_warns_of_instruments_out_of_range(cli):
    Path("b.toml").write_text(edited(SMALL, "50 kPa", "5 kPa", "150 L/min", "50 L/min"), encoding="utf-8")
    codes = {warning["code"] for warning in cli("check", "b.toml", "--json").json["warnings"]}
    assert codes == {"flow_out_of_range", "pressure_out_of_range"}


def test_a_bench_with_no_electronics_needs_no_board(cli):
    text = SMALL[: SMALL.index("[sensors")] + SMALL[SMALL.index("[taps") :]
    text = edited(text, ', sensor = "dp"', "", '{ meter = "turbine" },', "", "curve =", "# curve =")
    Path("b.toml").write_text(text, encoding="utf-8")
    outcome = cli("check", "b.toml")
    assert (outcome.code, "needs no board" in outcome.out, "no curve" in outcome.err) == (0, True, True)


def test_predict_loads_neither_pint_nor_scipy():
    arguments = ["-X", "importtime", "-m", "pipebench", "predict", "ucsm", "--route", "series-1"]
    run = subprocess.run([sys.executable, *arguments], capture_output=True, check=True)
    imported = {line.split(b"|")[-1].strip() for line in run.stderr.splitlines()}
    assert b"pydantic" in imported
    assert not {b"pint", b"scipy"} & imported
