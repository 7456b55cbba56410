import csv
import json

import pytest

from pipebench.errors import InputError, LinkError
from pipebench.link import Link, Monitor
from pipebench.recording import Point, Recorder, open_run, record
from tests.faults.cable import Following
from tests.simulated import L_MIN, PA_PER_COUNT, Lab


class Session(Lab, Following):
    def __init__(self, folder, **options):
        super().__init__(**options)
        self.board.run_for(1.5)
        self.monitor = Monitor(self.link, reopen=lambda: Link(self.board))
        self.recorder = Recorder(folder, self.link)


def test_log_writes_the_promised_columns(cli, tmp_path):
    port = "sim://ucsm?route=series-2&flow_l_min=60&ideal=1&speed=max"
    summary = cli(
        "log", "--out", "run", "--port", port, "--route", "series-2", "--seconds", 0.3, "--json"
    ).json
    with (tmp_path / "run" / "readings.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    truth = Lab(route="series-2").plant
    assert len(rows) == summary["readings"] > 0
    first = rows[0]
    assert (first["time_s"], first["flags"], first["pipe_1_loss_m"]) == ("0", "", "")
    assert float(first["flow_m3_s"]) == pytest.approx(0.001, rel=5e-4)
    assert float(first["velocity_m_s"]) == pytest.approx(1.8548, rel=5e-4)  # the thesis's, at 1 L/s
    assert float(first["p5_pa"]) == pytest.approx(truth.pressures_pa["p5"], abs=PA_PER_COUNT)
    assert float(first["path_2_loss_m"]) == pytest.approx(truth.span_losses_m["path_2"], abs=0.01)
    losses = float(first["predicted_friction_loss_m"]) + float(first["predicted_fitting_loss_m"])
    assert float(first["predicted_tdh_m"]) == pytest.approx(0.55 + 0.1754 + losses, abs=0.001)
    info = json.loads((tmp_path / "run" / "run.json").read_bytes())
    assert (info["format"], info["simulated"], info["calibration"]) == (1, True, None)
    assert info["bench"]["text"] == truth.bench.text


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (["--port", "no-such-port"], 1, "There is no port no-such-port"),
        (["--port", "telepathy://x"], 2, "is not a port"),
        (["--port", "sim://ucsm", "--route", "serie-2"], 2, "series-2"),
        (["--port", "sim://ucsm", "--seconds", "0"], 2, "positive"),
        (["--port", "sim://ucsm", "--seconds", "nan"], 2, "positive"),
    ],
)
def test_log_explains_bad_input_and_leaves_no_folder(cli, tmp_path, arguments, code, words):
    outcome = cli("log", "--out", "run", *arguments)
    assert outcome.code == code
    assert words in outcome.err
    assert not (tmp_path / "run").exists()


def test_a_run_is_never_overwritten(cli, tmp_path):
    arguments = ("log", "--out", "run", "--port", "sim://ucsm?speed=max", "--seconds", 0.05)
    assert cli(*arguments).code == 0
    before = (tmp_path / "run" / "readings.csv").read_bytes()
    again = cli(*arguments)
    assert again.code == 2
    assert "run-2" in again.err
    assert (tmp_path / "run" / "readings.csv").read_bytes() == before


def test_ctrl_c_ends_a_run_whole(tmp_path):
    def interrupt(recorder, _):
        if recorder.writer.readings == 50:
            raise KeyboardInterrupt

    run = record(tmp_path, "sim://ucsm?speed=max", watch=interrupt)
    assert (len(list(run.readings())), len(run.points())) == (50, 1)
    assert run.info["ended"]


@pytest.mark.parametrize("seed", range(3))
def test_each_settled_flow_becomes_one_point(tmp_path, seed):
    session = Session(tmp_path, ideal=False, seed=seed)
    session.plant.set_meter_error("main", 0.0)
    for flow_l_min, seconds in ((20, 8), (30, 2), (45, 8), (46.5, 8), (90, 8)):
        session.plant.set_flow(flow_l_min * L_MIN)
        session.record(seconds)
    flows = [point["flow_m3_s"] / L_MIN for point in session.finish().points()]
    assert flows == pytest.approx([20, 45, 46.5, 90], rel=2e-3)


def test_a_flow_that_keeps_creeping_makes_no_point(tmp_path):
    session = Session(tmp_path)
    for step in range(40):
        session.plant.set_flow(40 * 1.004**step * L_MIN)
        session.record(0.5)
    assert session.finish().points() == []


def test_a_reboot_is_marked_and_keeps_route_time_and_volume(tmp_path):
    session = Session(tmp_path, route="series-3")
    session.record(2)
    session.board.reboot()
    session.record(4)
    run = session.finish()
    rows = list(run.readings())
    assert {row["route"] for row in rows} == {"series-3"}
    assert sum("link:reboot" in row["flags"] for row in rows) == 1
    assert "reboot" in [event["kind"] for event in run.info["events"]]
    for column in ("time_s", "main_volume_m3"):
        assert [row[column] for row in rows] == sorted(row[column] for row in rows)
    assert rows[-1]["time_s"] == pytest.approx(6, abs=0.3)


def test_lost_lines_are_marked_and_lose_no_volume(tmp_path):
    session = Session(tmp_path)
    session.record(1)
    session.board.run_for(1.5)
    session.board.close()
    session.record(1)
    rows = list(session.finish().readings())
    assert sum("link:gap" in row["flags"] for row in rows) == 1
    assert rows[-1]["main_volume_m3"] == pytest.approx(rows[-1]["time_s"] * 0.001, abs=0.001 / 12)


def test_a_changed_setup_ends_the_run(tmp_path):
    session = Session(tmp_path)
    session.record(1)
    config = session.board.root / "config.json"
    config.write_bytes(config.read_bytes().replace(b'"ucsm"', b'"other"'))
    session.board.reboot()
    with pytest.raises(LinkError, match="has changed"):
        session.record(10)
    assert len(list(session.finish().readings())) == pytest.approx(10, abs=1)


def test_a_run_cut_in_the_middle_of_a_row_opens(tmp_path):
    session = Session(tmp_path)
    session.record(2)
    path = tmp_path / "readings.csv"
    path.write_bytes(path.read_bytes()[:-7])
    run = open_run(tmp_path)
    assert run.info["ended"] is None
    assert len(list(run.readings())) == session.recorder.writer.readings - 1
    session.finish()


@pytest.mark.parametrize("note", ['=HYPERLINK("x")', "'=1", "-5 °C, válvula\nabierta", "'quoted'"])
def test_a_note_stays_text(tmp_path, note):
    session = Session(tmp_path)
    timed = [(0.0, reading) for reading in session.readings(0.5)]
    session.recorder.writer.add_point(Point.average(session.monitor.setup.instrument, timed, note))
    assert session.finish().points()[0]["note"] == note
    with (tmp_path / "points.csv").open(encoding="utf-8-sig", newline="") as file:
        assert next(csv.DictReader(file))["note"].startswith("'")


def test_a_run_from_a_later_release_is_refused(tmp_path):
    (tmp_path / "run.json").write_text('{"format": 2}')
    with pytest.raises(InputError, match="Upgrade"):
        open_run(tmp_path)
