import csv
import json
from pathlib import Path

import pytest

from pipebench.bench import load_bench
from pipebench.demo import run_demo
from pipebench.simulator import Plant


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    return run_demo(tmp_path_factory.mktemp("demo"), seed=5)


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_calibration_comes_first_and_brings_losses_near_the_truth(demo):
    plant, before_m, after_m = Plant(load_bench("ucsm"), seed=5), [], []
    assert [proposal.kind for proposal in demo.calibrations] == ["zero", "match", "flow"]
    assert len(demo.losses) == 4 * 3 + 4 * 2
    for loss in demo.losses:
        plant.set_route(loss.route)
        plant.set_flow((20, 40, 60, 80)[(loss.point - 1) % 4] / 60_000)
        truth_m = plant.span_losses_m[loss.span]
        assert loss.flow_m3_s == pytest.approx(plant.flow_m3_s, rel=0.012)
        assert loss.predicted_loss_m == pytest.approx(truth_m, rel=0.025)
        assert loss.measured_loss_m == pytest.approx(truth_m, abs=1.5 * loss.measured_loss_u95_m)
        before_m.append(abs(loss.uncalibrated_loss_m - truth_m))
        after_m.append(abs(loss.measured_loss_m - truth_m))
    assert sum(after_m) < sum(before_m) / 4


def test_the_run_folder_holds_what_was_shown(demo):
    points = rows(demo.folder / "points.csv")
    assert len(points) == 8
    for loss in demo.losses:
        assert float(points[loss.point - 1][f"{loss.span}_loss_m"]) == pytest.approx(loss.measured_loss_m)
    assert len(rows(demo.folder / "readings.csv")) >= sum(int(point["readings"]) for point in points)
    assert json.loads((demo.folder / "run.json").read_text(encoding="utf-8"))["simulated"] is True


def test_json_repeats_with_the_seed(cli, demo):
    result = cli("demo", "--json", "--seed", 5, "--out", "año 1").json
    assert result == {**demo.to_json(), "run": "año 1", "report": str(Path("año 1", "report.html"))}
    assert result["simulated"] is True


def test_the_table_is_labelled_and_an_earlier_run_is_left_alone(cli):
    earlier = Path("runs", "demo", "readings.csv")
    earlier.parent.mkdir(parents=True)
    earlier.write_text("mine", encoding="utf-8")

    refused = cli("demo", "--out", earlier.parent)
    assert refused.code == 2
    assert "already holds a run" in refused.err

    shown = cli("demo")
    assert shown.code == 0
    for words in ("SIMULATED", "Uncalibrated", "Measured", "Predicted", "unresolved"):
        assert words in shown.out
    first_point = rows(Path("runs", "demo-2", "points.csv"))[0]
    assert f"± {float(first_point['supply_loss_u95_m']):.2g}" in shown.out
    assert shown.err.splitlines()[-1].endswith(str(Path("runs", "demo-2", "report.html")))
    page = Path("runs", "demo-2", "report.html").read_text(encoding="utf-8")
    for words in ("SIMULATED", "Moody chart", "Flow, against timed gauging"):
        assert words in page
    assert first_point["calibration_status"] == "calibrated"
    assert earlier.read_text(encoding="utf-8") == "mine"
