import io
import json
import re
import signal
import socket
import subprocess
import sys
import zipfile
from types import SimpleNamespace

import openpyxl
import pytest

from pipebench.i18n import catalogue
from pipebench.panel.station import ACTIONS, TOPICS
from pipebench.panel.web import PAGE_DIR
from pipebench.recording import open_run
from tests.panel.driving import SIM, ask, events, settled, until


def test_every_action_needs_the_token(open_station, serve):
    station = open_station()
    server = serve(station, share=True)
    for name in ACTIONS:
        for headers in ({}, {"Authorization": "Bearer "}, {"Authorization": "Bearer señal"}):
            assert ask(server, f"/api/actions/{name}", {}, **headers)[0] == 403
    assert station.read("state")["recording"] is None
    assert ask(server, "/api/actions/start_recording", {}, token=True)[0] == 200
    assert ask(server, "/api/actions/close", {}, token=True)[0] == 404
    token = server.operator_address.partition("=")[2]
    seen = [ask(server, path)[1].decode() for path in ("/", "/api/session", "/share.svg", "/api/runs")]
    assert len(token) >= 32 and token not in "".join(seen) + str([station.read(each) for each in TOPICS])


def test_another_site_can_neither_drive_nor_read_it(open_station, serve):
    station = open_station()
    server = serve(station)
    port = server.address.split(":")[2].strip("/")
    for headers in (
        {"Host": f"example.invalid:{port}"},
        {"Origin": "http://example.invalid"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ):
        assert ask(server, "/api/actions/start_recording", {}, token=True, **headers)[0] == 403
        assert ask(server, "/api/runs", **headers)[0] == 403
    assert station.read("state")["recording"] is None
    status, _, headers = ask(server, "/", Host=f"localhost:{port}", Origin=f"http://localhost:{port}")
    assert status == 200 and "default-src 'none'" in headers["content-security-policy"]
    assert server.viewer_address is None and ask(server, "/share.svg")[0] == 404


def test_bad_requests_are_explained_and_stop_nothing(open_station, serve):
    station = open_station()
    server = serve(station)
    station.start_recording()
    for name, body in (
        ("select_route", {"name": "series-9"}),
        ("select_route", {"name": 3}),
        ("select_route", {}),
        ("select_route", b"[1"),
        ("select_route", b"[]"),
        ("select_units", {"name": "furlongs"}),
        ("operate_simulator", b'{"flow_m3_s": NaN}'),
        ("operate_simulator", {"flow_m3_s": -1}),
        ("operate_simulator", {"valves": "none"}),
        ("add_note", {"text": " "}),
        ("add_note", b'{"text": "\\ud800"}'),
        ("add_note", {"text": "x" * 30_000}),
        ("add_reading", {"values": {"power": "much"}}),
        ("discard_point", {"number": 1}),
        ("start_recording", {}),
        ("start_calibration", {"kind": "../zero", "resume": True}),
        ("start_calibration", {"kind": "flow", "seconds": "soon"}),
        ("start_practical", {"name": "tank-draining"}),
        ("go_to_step", {"number": 2}),
    ):
        status, content, _ = ask(server, f"/api/actions/{name}", body, token=True)
        assert status in (400, 413) and all(json.loads(content)[key] for key in ("cause", "remedy")), name
    assert settled(station) and station.read("state")["recording"]


def test_no_path_leaves_the_runs_folder(open_station, serve, tmp_path):
    with open_station(runs=tmp_path) as other:
        outside = other.start_recording("outside")
    station = open_station()
    inside = station.start_recording("inside")
    (tmp_path / "runs" / "damaged").mkdir()
    (tmp_path / "runs" / "damaged" / "run.json").write_text("{", encoding="utf-8")
    if sys.platform != "win32":
        (tmp_path / "runs" / "link").symlink_to(tmp_path / outside)
    server = serve(station)
    assert ask(server, f"/runs/{inside}/readings.csv")[1].startswith(b"time_s,")
    for run in (f"../{outside}", f"..%2F{outside}", f"..%5C{outside}", "..", "link"):
        assert ask(server, f"/runs/{run}/readings.csv")[0] == 404
    for path in (f"/runs/{inside}/run.json", "/page/..%2Fweb.py", "/runs/damaged/report.html"):
        assert ask(server, path)[0] == 404
    listed = json.loads(ask(server, "/api/runs")[1])
    assert [(run["name"], "problem" in run) for run in listed] == [(inside, False), ("damaged", True)]


@pytest.mark.parametrize("practical", [None, "pump-curve"])
def test_a_student_gets_readings_but_no_answers(open_station, serve, practical):
    station = open_station(student=True)
    server = serve(station)
    run = station.start_practical(practical) if practical else station.start_recording()
    station.capture_point()
    station.stop_recording()
    seen = {}
    for topic, content in events(server.address):
        seen[topic] = content
        if topic == "live":
            break
    assert set(seen["live"]["measured"]) == {"flow_m3_s", "pressures_pa", "temperature_c"}
    assert seen["live"]["predicted"] is seen["display"] is seen["points"][0]["pumps_head_m"] is None
    assert not any(route["curves"] for route in seen["bench"]["routes"].values())
    assert ask(server, f"/runs/{run}/readings.csv")[0] == 404

    def holds(runs, value):
        book = openpyxl.load_workbook(io.BytesIO(runs.download(run, "tables.xlsx")[0]))
        cells = [cell for sheet in book for row in sheet.values for cell in row]
        return any(cell == pytest.approx(value, rel=1e-6) for cell in cells if isinstance(cell, float))

    (point,) = open_run(station.runs.folder / run).points()
    instructor = type(station.runs)(station.runs.folder)
    assert holds(instructor, point["supply_loss_m"]) and not holds(station.runs, point["supply_loss_m"])
    assert holds(station.runs, point["flow_m3_s"] * 60_000)
    assert "tables.csv" in zipfile.ZipFile(io.BytesIO(ask(server, f"/runs/{run}/tables.zip")[1])).namelist()


def test_the_page_has_its_spanish_and_writes_no_markup():
    scripts = "".join(path.read_text(encoding="utf-8") for path in PAGE_DIR.glob("*.js"))
    spanish = catalogue("es/page")
    assert set(re.findall(r'\b_\("(.*?)"', scripts)) ^ set(spanish) == set()
    for english, text in spanish.items():
        assert set(re.findall(r"\{.*?\}", english)) == set(re.findall(r"\{.*?\}", text))
    assert not re.search(r"innerHTML|outerHTML|insertAdjacentHTML|document\.write|eval\(", scripts)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--port", "sim://nowhere"], "nowhere"),
        (["--port", SIM, "--bench", "ucsn"], "ucsm"),
        (["--port", SIM, "--practicals", "missing"], "missing"),
        (["--port", SIM, "--http-port", "70000"], "--http-port"),
        (["--port", SIM, "--lang", "fr"], "en or es"),
    ],
)
def test_the_command_explains_bad_input(cli, arguments, words):
    outcome = cli("panel", "--no-browser", *arguments)
    assert outcome.code == 2 and words in outcome.err


def test_a_busy_http_port_gets_a_remedy(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        outcome = cli("panel", "--no-browser", "--port", SIM, "--http-port", taken.getsockname()[1])
    assert outcome.code == 1 and "in use" in outcome.err and "--http-port" in outcome.err


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process")
def test_ctrl_c_closes_the_recording_whole(tmp_path):
    command = [sys.executable, "-m", "pipebench", "panel", "--no-browser", "--http-port", "0", "--port", SIM]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, encoding="utf-8") as panel:
        try:
            printed = panel.stderr.readline().split()[-1]
            server = SimpleNamespace(address=printed, operator_address=printed)
            assert printed.startswith("http://127.0.0.1:")
            name = json.loads(ask(server, "/api/actions/start_recording", {}, token=True)[1])["result"]
            watching = events(printed)
            until(lambda: next(watching)[0] == "live")
            assert ask(server, "/api/actions/capture_point", {}, token=True)[0] == 200
        finally:
            panel.send_signal(signal.SIGINT)
        assert panel.wait(30) == 0 and "Traceback" not in panel.stderr.read()
    run = open_run(tmp_path / "runs" / name)
    assert run.info["ended"] and len(run.points()) == 1 and len(list(run.readings())) >= 30
