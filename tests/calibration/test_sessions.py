"""Sessions, records and reprocessing, with the real firmware on the simulator."""

import csv
import io
import json
from datetime import date, timedelta
from pathlib import Path

import pytest

from pipebench.bench import load_bench, parse_bench
from pipebench.calibration import CalibrationError, Options, Session, SimulatedOperator, Store, restore
from pipebench.errors import InputError
from pipebench.recording import open_run
from pipebench.uncertainty import calibration_status, expanded, run_points
from tests.host.test_recording import Session as Recording
from tests.simulated import L_MIN, Lab

PORT = "sim://ucsm?seed=3&storage=board&speed=max"


def calibrate(lab, kind, **options):
    session = Session(kind, lab.link.setup(), Store.of(lab.link), Options(**{"seconds": 1, **options}))
    SimulatedOperator(lab.plant, session).run(lab.link)
    return session.accept(lab.link)


def on_board():
    path = Path("board", "calibration.json")
    return json.loads(path.read_bytes())["id"] if path.exists() else None


def typing(monkeypatch, *lines):
    monkeypatch.setattr("sys.stdin", io.StringIO("".join(f"{line}\n" for line in lines)))


def test_nothing_changes_until_it_is_accepted(cli, monkeypatch):
    arguments = ("calibrate", "zero", "--port", PORT, "--seconds", 1)
    typing(monkeypatch, "", "n")
    assert "Nothing was changed" in cli(*arguments).err
    shown = cli(*arguments, "--json").json
    assert (shown["accepted"], shown["simulated"], on_board()) == (False, True, None)
    accepted = cli(*arguments, "--resume", "--yes", "--json", "--operator", "Ana").json
    assert (accepted["results"], on_board()) == (shown["results"], accepted["id"])
    assert Path(accepted["plot"]).read_bytes().startswith(b"\x89PNG")
    assert Path(accepted["record"]).parent.parent.name == "simulated"


def test_a_zero_is_refused_while_water_flows(cli):
    outcome = cli("calibrate", "zero", "--port", PORT + "&flow_l_min=40", "--seconds", 1, "--yes")
    assert (outcome.code, "flowing through the meter main" in outcome.err, on_board()) == (2, True, None)


def test_a_session_is_interrupted_resumed_and_a_point_redone(cli, monkeypatch, data_folder):
    arguments = ("calibrate", "pressure", "--port", PORT)
    levels = [f"--at={bar} bar" for bar in (0, 2, 4, 6)]
    typing(monkeypatch, "", "", "", "250", "2,9 bar", "q")
    stopped = cli(*arguments, "--channel", "p8", *levels, "--seconds", 1, "--reference", "Fluke 700G")
    assert (stopped.code, "--resume" in stopped.err, "has no unit" in stopped.err) == (1, True, True)
    typing(monkeypatch, "", "", "", "", "2", "", "", "y")
    finished = cli(*arguments, "--resume")
    assert (finished.code, "Step 1 of" in finished.err, "far beyond" in finished.err) == (0, False, True)
    record = Store("ucsm", simulated=True).find(on_board())
    assert [point["reference"] for point in record.points] == pytest.approx([0, 2e5, 4e5, 6e5])
    assert (record.reference, len(record.outcome["results"][0]["covariance"])) == ("Fluke 700G", 2)
    assert not list(data_folder.rglob("unfinished-*"))


def test_a_typed_table_of_masses_calibrates_the_meter(cli):
    rows = [f"{litres * 0.9971 + 1.5:.3f};1,5;60;{round(litres * 13.44)};25" for litres in (20, 40, 60, 80)]
    header = "Masa (kg);Tara (kg);Tiempo (s);Pulsos;Temperatura (°C)\n"
    Path("masas.csv").write_bytes((header + "\n".join(rows).replace(".", ",")).encode("cp1252"))
    (meter,) = cli("calibrate", "flow", "--port", PORT, "--from", "masas.csv", "--yes", "--json").json[
        "results"
    ]
    assert meter["k_factors_per_m3"] == pytest.approx([13_440 / 1.001] * 4, rel=1e-3)
    assert meter["before_fraction"] == pytest.approx(0.12, abs=0.003)


def test_a_table_of_readings_or_of_references_alone_needs_no_prompt(cli):
    rows = "".join(f"{bar},{4 + 1.6 * bar * 1.002}\n" for bar in (0, 2, 4, 6, 8))
    Path("typed.csv").write_text("reference (bar),p8 (mA)\n" + rows, encoding="utf-8")
    arguments = ("calibrate", "pressure", "--port", PORT, "--json", "--from")
    (typed,) = cli(*arguments, "typed.csv").json["results"]
    assert typed["coefficients"] == pytest.approx([0, 1 / 1.002], abs=1e-5)
    Path("steps.csv").write_text("reference (bar)\n0\n3\n6\n3\n", encoding="utf-8")
    measured = cli(*arguments, "steps.csv", "--channel", "p2", "--seconds", 1, "--yes").json
    assert measured["results"][0]["pressures_pa"] == pytest.approx([0, 3e5, 6e5, 3e5])
    refitted = cli(*arguments, measured["record"]).json
    assert refitted["results"][0]["coefficients"] == measured["results"][0]["coefficients"]


def test_a_collection_counts_pulses_and_refuses_a_changing_flow():
    lab = Lab(flow_l_min=50)
    session = Session("flow", lab.link.setup(), Store.of(lab.link), Options(seconds=6))
    point = session.measure(lab.link, 0)
    assert (point.pulses, point.duration_s) == (pytest.approx(60, abs=2), pytest.approx(6, abs=0.11))
    assert point.frequencies_hz["main"] == pytest.approx(10, rel=1e-4)
    with pytest.raises(CalibrationError, match="flow changed"):
        session.measure(lab.link, 0, lambda c: c.elapsed_s > 3 and lab.plant.set_flow(60 * L_MIN))


def test_unattended_matching_waits_for_each_new_pressure():
    lab = Lab()
    lab.plant.trap_pressure(0)
    session = Session("match", lab.link.setup(), Store.of(lab.link), Options(seconds=1))
    session.keep(0, session.measure(lab.link, 0, unattended=True))
    later_s = lab.plant.time_s + 8
    point = session.measure(
        lab.link, 1, lambda _: lab.plant.time_s > later_s and lab.plant.trap_pressure(2e5), unattended=True
    )
    assert point.codes["p8"] - session.points[0].codes["p8"] == pytest.approx(0.2 * 16 * 960, abs=1)


def test_show_gives_drift_and_use_restores(cli):
    lab = Lab(ideal=False, seed=3, root="board")
    first = calibrate(lab, "zero")
    lab.plant.transmitters["p4"].offset += 0.002
    second = calibrate(lab, "zero")
    (bench,) = cli("calibrate", "show", "--port", PORT, "--json").json["benches"]
    assert ([each["id"] for each in bench["records"]], bench["in_use"]) == ([first.id, second.id], second.id)
    drift = {each["name"]: each["zero_pa"] for each in bench["drift"]}
    assert drift["p4"] - drift["p5"] == pytest.approx(-2000, abs=150)
    assert cli("calibrate", "use", first.id, "--port", PORT).code == 0
    assert on_board() == first.id
    assert cli("calibrate", "use", "nothing", "--port", PORT).code == 2


@pytest.mark.parametrize(
    ("change", "words"),
    [({"format": 2}, "Upgrade"), ({"simulated": False}, "cannot be mixed"), ({"calibration": 3}, "damaged")],
)
def test_a_foreign_record_is_refused(tmp_path, change, words):
    lab = Lab()
    record = calibrate(lab, "zero")
    content = json.loads(Store.of(lab.link).path(record.id).read_bytes())
    (tmp_path / "other.json").write_text(json.dumps(content | change), encoding="utf-8")
    with pytest.raises(InputError, match=words):
        restore(lab.link, str(tmp_path / "other.json"))


def test_a_changed_sensor_loses_its_calibration_and_the_rest_keep_theirs(tmp_path):
    before = Lab(ideal=False, root=tmp_path)
    record = calibrate(before, "match")
    text = load_bench("ucsm").text.replace('height = "1.03 m"', 'height = "1.1 m"')
    after = Lab(parse_bench(text, "b.toml"), ideal=False, root=tmp_path)
    assert "uncalibrated: p6" in after.link.hello.problems[0]
    reading, channels = after.after(1), after.link.setup().instrument.channels
    shifts = [reading.pressures_pa[i] - channels[i].nominal_pressure(reading.mean_code(i)) for i in (5, 6)]
    assert (abs(shifts[0]) < 1, abs(shifts[1]) > 100) == (True, True)
    with pytest.raises(InputError, match="p6"):
        restore(after.link, record.id)


def test_a_calibration_falls_overdue():
    lab = Lab()
    calibrate(lab, "match", valid_days=30)
    setup = lab.link.setup()
    days = [date.today() + timedelta(days=each) for each in (29, 32)]
    assert [calibration_status(setup.config, setup.calibration, d).code for d in days] == [
        "partial",
        "overdue",
    ]


def test_a_zero_on_the_board_does_not_end_a_run(tmp_path):
    recording = Recording(tmp_path, ideal=False, flow_l_min=0)
    recording.plant.set_pumps(False)
    recording.record(9)
    recording.board.controller.calibrations.zero(recording.recorder.finder.current().mean)
    recording.record(6)
    run = recording.finish()
    before, after = run_points(run)
    assert (before.calibration, list(run.info["calibrations"])) == (None, [after.calibration])
    assert [row["calibration_status"] for row in run.points()] == ["uncalibrated", "partial"]
    assert {row["calibration"] for row in run.readings()} == {"uncalibrated", after.calibration}
    assert expanded(after.losses_m["supply"]) < expanded(before.losses_m["supply"]) / 4
    assert "supply" in run.points()[1]["unresolved"]


def test_an_old_run_is_reprocessed_and_left_intact(cli):
    recording = Recording("old", ideal=False, seed=3)
    recording.plant.set_meter_error("main", 0.12)
    recording.record(6)
    old, truth_m = recording.finish(), recording.plant.span_losses_m["globe_6"]
    Path("old", "manual.csv").write_text("point,opening (%)\n1,50\n", encoding="utf-8")
    files = {path: path.read_bytes() for path in Path("old").iterdir()}
    calibrate(recording, "match")
    latest = calibrate(recording, "flow", seconds=30, targets=[flow * L_MIN for flow in (40, 60, 80)])
    (result,) = cli("calibrate", "reprocess", "old", "--out", "new", "--json").json["results"]
    assert files == {path: path.read_bytes() for path in Path("old").iterdir()}
    assert Path("new", "manual.csv").read_bytes() == files[Path("old", "manual.csv")]
    assert result["calibration"] == latest.id
    assert result["flow_m3_s"]["value"] == pytest.approx(0.001, rel=0.015)
    assert result["losses_m"]["globe_6"]["value"] == pytest.approx(truth_m, abs=0.06)
    assert result["losses_m"]["globe_6"]["u95"] < 0.1
    rows = list(open_run("new").readings())
    assert [row["p3_code"] for row in rows] == [row["p3_code"] for row in old.readings()]
    assert rows[-1]["main_volume_m3"] == pytest.approx(rows[-1]["time_s"] * 0.001, rel=0.03)
    with Path("new", "points.csv").open(encoding="utf-8", newline="") as file:
        assert float(next(csv.DictReader(file))["globe_6_k"]) == pytest.approx(340 * 0.023, rel=0.06)
    assert cli("calibrate", "reprocess", "old", "--out", "old").code == 2
