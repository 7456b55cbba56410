import shutil
from pathlib import Path

import pytest

from pipebench.analysis import analyze
from pipebench.errors import InputError, PipebenchError
from pipebench.practicals import load_practical, plan_practical, store_readings, stored_readings
from tests.practicals.student import follow, shipped_bench

GAUGING = {"volume": "20,0", "time": "1:20.00"}


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recorded") / "run"
    follow(load_practical("meter-check"), "utm-flow", folder, most_points=2)
    (folder / "manual.csv").unlink()
    return folder


@pytest.fixture
def run(recorded, tmp_path):
    return shutil.copytree(recorded, tmp_path / "run")


def step_of(name):
    steps = plan_practical(load_practical(name), shipped_bench("utm-flow")).steps
    return next(step for step in steps if step.kind == "capture")


def test_typed_readings_reach_the_analysis_and_can_be_typed_again(run):
    store_readings(run, [{"volume": 99.0, "time": 1}], point=1)
    store_readings(run, [GAUGING, {"volume": "", "time": None}], point=2, step=step_of("meter-check"))
    store_readings(run, [{"volume": "25 L", "time": 20.0}], point=1)
    assert store_readings(run, [{"volume": 10, "time": 20}]) == 10001
    flows = [row["flow_m3_s"].value * 60_000 for row in analyze("meter", run).table("points").rows]
    assert flows == pytest.approx([75, 15, 30])
    store_readings(run, [], point=1)
    assert stored_readings(run) == {
        2: [{"volume": "20.0", "time": "80.00"}],
        10001: [{"volume": "10", "time": "20"}],
    }


def test_levels_that_were_not_timed_are_left_out(run):
    step = step_of("tank-draining")
    rows = [dict(preset) for preset in step.presets]
    rows[0]["time"], rows[2]["time"] = "0", "15,2"
    assert store_readings(run, rows, step=step) == step.hand_point
    assert [row["time"] for row in stored_readings(run)[step.hand_point]] == ["0", "15.2"]


@pytest.mark.parametrize(
    ("row", "point", "message"),
    [
        ({"volume": "=1+1", "time": "5"}, 1, "is not a number"),
        ({"volume": float("nan"), "time": "5"}, 1, "is not a number"),
        ({"volume": "-3", "time": "5"}, 1, "is not a number from"),
        ({"volume": "1,250", "time": "5"}, 1, "ambiguous"),
        ({"volume": "5"}, 1, "Row 2 lacks: Stopwatch time"),
        ({"volume": "5", "time": "0"}, 1, "no time"),
        ({"speed": "5"}, 1, "no hand reading called"),
        (GAUGING, 3, "no point 3"),
        (GAUGING, None, "Capture the point first"),
    ],
)
def test_a_bad_reading_changes_nothing(run, row, point, message):
    store_readings(run, [{"volume": "7", "time": "8"}], point=1)
    with pytest.raises(InputError, match=message):
        store_readings(run, [GAUGING, row], point=point, step=step_of("meter-check"))
    assert stored_readings(run) == {1: [{"volume": "7", "time": "8"}]}


def test_what_a_spreadsheet_saved_is_kept(run):
    typed = (
        "Grupo 3\r\npoint;Volumen [l];tiempo (s);observación\r\n1;12,5;10,00;fuga pequeña\r\n;12,5;10,00;\r\n"
    )
    (run / "manual.csv").write_bytes(typed.encode("cp1252"))
    store_readings(run, [{"volume": "1.125", "time": "4.5"}], point=2)
    assert (run / "manual.csv").read_text(encoding="utf-8-sig") == typed.replace("\r", "") + "2;1,125;4,5;\n"
    flows = [row["flow_m3_s"].value * 60_000 for row in analyze("meter", run).table("points").rows]
    assert flows == pytest.approx([75, 15])


def test_a_file_that_is_locked_or_strange_is_left_as_it_is(run, monkeypatch):
    (run / "manual.csv").write_text("my notes\n", encoding="utf-8")
    with pytest.raises(InputError, match="left as it is"):
        store_readings(run, [GAUGING], point=1)
    (run / "manual.csv").write_text("point,power (W)\n1,600\n", encoding="utf-8")

    def locked(*_arguments):
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(PipebenchError, match="Close any program"):
        store_readings(run, [GAUGING], point=1)
    assert stored_readings(run) == {1: [{"power": "600"}]}
