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


def test_measured_losses_miss_the_truth_by_no_more_than_the_datasheets_allow(demo):
    plant, errors_m = Plant(load_bench("ucsm"), seed=5), []
    assert len(demo.losses) == 4 * 3 + 4 * 2
    for loss in demo.losses:
        plant.set_route(loss.route)
        plant.set_flow((20, 40, 60, 80)[(loss.point - 1) % 4] / 60_000)
        truth_m = plant.span_losses_m[loss.span]
        assert loss.flow_m3_s == pytest.approx(plant.flow_m3_s, rel=0.03)
        assert loss.predicted_loss_m == pytest.approx(truth_m, rel=0.061)
        assert loss.transmitter_error_limit_m == pytest.approx(2 * 0.51, abs=0.005)
        errors_m.append(abs(loss.measured_loss_m - truth_m))
    assert 0.05 < max(errors_m) < 1.02


def test_the_run_folder_holds_what_was_shown(demo):
    points = rows(demo.folder / "points.csv")
    assert len(points) == 8
    for loss in demo.losses:
        assert float(points[loss.point - 1][f"{loss.span}_loss_m"]) == pytest.approx(loss.measured_loss_m)
    assert len(rows(demo.folder / "readings.csv")) >= sum(int(point["readings"]) for point in points)
    assert json.loads((demo.folder / "run.json").read_text(encoding="utf-8"))["simulated"] is True


def test_json_repeats_with_the_seed(cli, demo):
    result = cli("demo", "--json", "--seed", 5, "--out", "año 1").json
    assert result == {**demo.to_json(), "run": "año 1"}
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
    for words in ("SIMULATED", "Measured, m", "Predicted, m", "1.02 m"):
        assert words in shown.out
    first_point = rows(Path("runs", "demo-2", "points.csv"))[0]
    assert f"{float(first_point['supply_loss_m']):.2f}" in shown.out
    assert earlier.read_text(encoding="utf-8") == "mine"
