import json
import math

import pytest

from pipebench.analysis import analyze
from pipebench.bench import load_bench, shipped_benches
from pipebench.calibration import reprocess
from pipebench.errors import InputError, LinkError, PipebenchError
from pipebench.i18n import language
from pipebench.link import Link
from pipebench.panel.schematic import draw
from pipebench.practicals import stored_readings
from pipebench.recording import open_run
from pipebench.simulator import SimulatedBoard
from tests.panel.driving import settled, until
from tests.simulated import L_MIN

FAST = "sim://ucsm?route=series-1&flow_l_min=80&ideal=1&speed=60"


def on_plant(station, act):
    return station._worker.do(lambda: act(station._worker.desk.simulator.plant))


def said(station):
    return " ".join(message["text"] for message in station.read("state")["messages"])


def zero(station):
    station.start_calibration("zero", seconds="2")
    station.measure_step(0)
    until(lambda: station.read("calibration")["review"])
    return station.end_calibration(accept=True)


@pytest.mark.parametrize(("route", "pumps_in_series"), [("series-1", 2), ("parallel-1", 1)])
def test_live_values_are_the_plants(open_station, route, pumps_in_series):
    station = open_station(FAST.replace("series-1", route))
    live = settled(station)
    measured, predicted = live["measured"], live["predicted"]
    losses, heads = on_plant(station, lambda plant: (plant.span_losses_m, plant.pump_heads_m))
    assert measured["flow_m3_s"][0] == pytest.approx(80 * L_MIN, rel=1e-3)
    assert 0.02 < measured["flow_m3_s"][1] / (80 * L_MIN) < 0.04  # a 3 % meter
    velocity = 80 * L_MIN / (math.pi / 4 * 0.0262**2)
    assert measured["velocities_m_s"]["main"][0] == pytest.approx(velocity, rel=1e-3)
    assert {name: each[0] for name, each in measured["losses_m"].items()} == pytest.approx(losses, abs=0.02)
    assert predicted["losses_m"] == pytest.approx(losses, rel=0.01)
    assert measured["pumps_head_m"][0] == pytest.approx(pumps_in_series * heads["pump_1"], abs=0.03)
    assert measured["friction_factors"]["pipe_1"]["reynolds"] == pytest.approx(velocity * 26_100, rel=0.01)
    assert list(predicted["grade_detail"]["tap_distances_m"])[-3:] == ["p8", "p9", "p10"]


def test_faults_alarms_and_wrong_valves_are_told_in_words(open_station):
    station = open_station(FAST)
    station.operate_simulator(valves="parallel-1")
    until(lambda: "do not fit series-1" in said(station))
    station.select_route("parallel-1")
    on_plant(station, lambda plant: (plant.break_wire("p3"), plant.apply_pressure("p1", -11_500)))
    until(lambda: "p3: wire broken" in said(station) and "p1, a pump's inlet, is too low" in said(station))
    assert "p3" not in station.read("live")["measured"]["pressures_pa"]
    with language("es"):
        assert "demasiado baja" in said(station)


def test_a_discarded_point_stays_in_the_file_and_out_of_the_results(open_station, tmp_path):
    station = open_station(FAST)
    folder = tmp_path / "runs" / station.start_recording("../..\\con: año 2")
    assert folder.name.endswith("-con-año-2")
    for flow in (40, 60, 80, 90):
        station.operate_simulator(flow_m3_s=flow * L_MIN)
        number = station.capture_point("=1+1\nsecond line")
        station.add_reading({"power": f"{500 + flow},5"}, number)
    station.add_reading({"temperature": "21"}, 1)
    before = (folder / "points.csv").read_bytes()
    station.discard_point(2)
    with pytest.raises(InputError, match="no point 2"):
        station.discard_point(2)
    station.stop_recording()
    run = open_run(folder)
    assert (folder / "points.csv").read_bytes() == before
    assert [(row["point"], row["note"]) for row in run.points()] == [
        (n, "=1+1 second line") for n in (1, 3, 4)
    ]
    assert stored_readings(run)[1] == [{"power": "540.5", "temperature": "21"}] and 2 not in stored_readings(
        run
    )
    assert run.info["events"][-1]["readings"] == [{"power": "560.5"}]
    flows = [row["flow_m3_s"].value / L_MIN for row in analyze("friction", folder).table("points").rows]
    assert flows == pytest.approx([40, 80, 90], rel=2e-3)
    again = reprocess(folder, tmp_path / "again", zero(station))
    assert [round(row["flow_m3_s"] / L_MIN) for row in again.points()] == [40, 80, 90]


def test_a_step_captured_again_replaces_its_point(open_station, tmp_path):
    station = open_station(FAST)
    folder = tmp_path / "runs" / station.start_practical("pipe-friction")
    kinds = [kind for kind, *_ in station.read("practical")["outline"]]
    with pytest.raises(InputError, match="no point to capture"):
        station.capture_step()
    station.go_to_step(kinds.index("capture") + 1)
    station.rehearse_step()
    assert (station.capture_step(), station.capture_step()) == (1, 2)
    station.go_to_step(len(kinds))
    assert [row["point"] for row in open_run(folder).points()] == [2] and open_run(folder).info["ended"]


def test_a_calibration_survives_a_restart_of_the_panel(open_station):
    with open_station(FAST) as station:
        station.start_calibration("match", seconds="1")
        station.measure_step(0)
        until(lambda: station.read("calibration")["step"] == 1)
    station = open_station(FAST)
    assert station.read("state")["calibration"]["unfinished"] == ["match"]
    station.start_calibration("match", resume=True)
    assert station.read("calibration")["step"] == 1


def test_a_person_starts_and_stops_a_collection(open_station):
    # A bare link has no simulator's controls, and hiding the plant leaves it no simulated operator.
    class Real:
        def __init__(self, board):
            self.name, self.simulated = "board", False
            self.read, self.write, self.close = board.read, board.write, board.close
            self.monotonic = board.monotonic

    board = SimulatedBoard("ucsm", flow_m3_s=60 * L_MIN, ideal=True, speed=30)
    station = open_station(None, find=lambda: Link(Real(board)))
    settled(station)
    station.start_calibration("flow")
    station.measure_step(5)
    until(lambda: station.read("calibration")["collection"]["ready"])
    station.collect(True)
    began_s = board.monotonic()
    until(lambda: board.monotonic() > began_s + 15)
    station.collect(False)
    assert until(lambda: station.read("calibration")["reference"]) == {"unit": "L", "simulated": None}
    station.give_reference("16")
    assert station.read("calibration")["steps"][5]["kept"]


def test_a_board_plugged_in_later_takes_over_but_not_during_a_recording(open_station, tmp_path):
    attached = []
    station = open_station(None, find=lambda: attached.pop() if attached else None)
    assert station.read("state")["status"] == "searching" and station.read("live") is None
    with pytest.raises(LinkError):
        station.start_recording()
    station.simulate()
    station.start_recording()
    attached.append(Link(SimulatedBoard("utm-flow", speed=5)))
    until(lambda: "real board is attached" in said(station))
    assert station.read("bench")["name"] == "ucsm"
    station.stop_recording()
    until(lambda: station.read("bench")["name"] == "utm-flow" and station.read("live"))
    with pytest.raises(InputError, match="not simulated"):
        station.operate_simulator(pumps=False)


def test_a_full_disk_ends_the_recording_but_not_the_panel(open_station, monkeypatch):
    def fail(_):
        raise OSError(28, "No space left on device")

    station = open_station(FAST)
    station.start_recording()
    monkeypatch.setattr("os.fsync", fail)
    until(lambda: "No space left" in said(station))
    assert station.read("state")["recording"] is None and settled(station)
    station.close()
    with pytest.raises(PipebenchError, match="has stopped"):
        station.select_route("series-2")


def test_a_reflashed_board_ends_the_run_and_is_followed_afresh(open_station, tmp_path):
    station = open_station(f"{FAST}&storage={tmp_path / 'board'}")
    folder = tmp_path / "runs" / station.start_recording()
    station.operate_simulator(plugged=False)
    until(lambda: station.read("state")["status"] == "lost")
    text = load_bench("ucsm").text.replace("UCSM pipe bench", "Rebuilt bench")
    (tmp_path / "board" / "bench.toml").write_text(text, encoding="utf-8")
    station.operate_simulator(plugged=True)
    until(lambda: station.read("bench")["title"].startswith("Rebuilt") and station.read("live"))
    assert "configuration has changed" in said(station) and open_run(folder).info["ended"]


def test_the_log_goes_on_when_a_reading_cannot_be_shown(open_station, monkeypatch):
    station = open_station(FAST)
    monkeypatch.setattr("pipebench.panel.live.Live.frame", lambda *_, **__: 1 / 0)
    station.start_recording()
    assert station.capture_point() == 1
    until(lambda: "cannot be shown" in said(station))


@pytest.mark.parametrize("name", shipped_benches())
def test_the_schematic_joins_every_route_and_nothing_overlaps(name):
    bench = load_bench(name)
    plan = json.loads(json.dumps(draw(bench)))
    symbols = plan["symbols"]
    assert {each["name"] for each in symbols if each["kind"] == "tap"} == set(bench.taps)
    for one in symbols:
        assert 0 < one["x"] < plan["width"] and 0 < one["y"] < plan["height"]
        assert sum(other["y"] == one["y"] and abs(other["x"] - one["x"]) < 15 for other in symbols) == 1
    for route in bench.routes:
        on_route = [each for each in symbols if route in each["routes"]]
        assert {each["name"] for each in on_route if each["kind"] == "valve"} == set(
            bench.layout(route).valves
        )
        pipes = [pipe["corners"] for pipe in plan["pipes"] if route in pipe["routes"]]
        starts, ends = ({tuple(pipe[end]) for pipe in pipes} for end in (0, -1))
        assert len(starts - ends) == len(ends - starts) == 1  # the tank, and the outlet
