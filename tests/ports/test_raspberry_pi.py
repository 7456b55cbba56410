"""`pipebench run-local`, through the real Blinka stack over a faked kernel."""

import csv
import errno
import importlib.util
import signal
import socket
import subprocess
import sys
import threading

import pytest

from pipebench.errors import LinkError
from pipebench.link import Link, connect
from pipebench.raspberry_pi import LocalController
from pipebench_core import protocol
from tests.desktop_micropython import ROOT
from tests.ports.pi import FakePi, SteppedSocket
from tests.simulated import L_MIN, PA_PER_COUNT

RUN_LOCAL = ("run-local", "--bench", "ucsm", "--storage", "files", "--tcp-port", 0)


@pytest.fixture
def pi(monkeypatch, tmp_path_factory):
    return FakePi(monkeypatch, tmp_path_factory.mktemp("pi"))


def test_readings_are_true_to_the_plant_across_the_tick_wrap(start_pi):
    lab = start_pi(flow_m3_s=0, ideal=True, bounce=True)
    assert (lab.link.hello.board, lab.link.hello.problems) == ("raspberry-pi", [])
    lab.plant.set_flow(80 * L_MIN)
    for reading in lab.readings(3)[4:]:
        assert reading.flags == []
        assert reading.flow_m3_s == pytest.approx(80 * L_MIN, rel=100e-6 / 0.05)
        assert reading.pressures_pa == pytest.approx(
            list(lab.plant.pressures_pa.values()), abs=2 * PA_PER_COUNT
        )
    assert reading.temperature_c == 20
    lab.pi.sleep(0.9)  # Linux gives the processor to another program
    lab.plant.advance_to(lab.pi.time_s)
    lab.plant.set_flow(0)
    assert lab.after(0.4).pulses == [lab.plant.pulses["main"]]


def test_events_that_the_kernel_dropped_and_a_missing_chip_are_flagged(start_pi):
    lab = start_pi(flow_m3_s=190 * L_MIN, ideal=True)
    lab.readings(0.3)
    lab.pi.sleep(20)
    del lab.wiring.i2c[1][0x48]
    assert {"main:pulses_lost", "p1:chip_missing"} <= set(lab.after(0.6).flags)


def test_one_host_at_a_time_and_the_next_when_it_has_gone(start_pi):
    lab = start_pi()
    assert lab.controller.url.startswith("socket://127.0.0.1:")
    second = SteppedSocket(lab.pi, lab.controller)
    with pytest.raises(LinkError, match="no other program"):
        Link(second)
    second.close()
    assert lab.after(0.3)
    lab.link.close()
    with Link(SteppedSocket(lab.pi, lab.controller)) as link:
        assert link.hello.boot == lab.link.hello.boot


def test_a_web_request_is_not_obeyed(start_pi):
    lab = start_pi()
    lab.link.close()
    browser = SteppedSocket(lab.pi, lab.controller)
    browser.write(b"POST / HTTP/1.1\r\n\r\n" + protocol.encode(1, "route", {"name": "series-2"}))
    with pytest.raises(LinkError):
        browser.read(0.5)
    browser.close()
    with Link(SteppedSocket(lab.pi, lab.controller)) as link:
        assert link.hello.route == "series-1"


def test_files_go_to_the_data_folder_and_the_calibration_is_kept(pi, monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    with LocalController(pi.bench, pi.board, tcp_port=0) as controller:
        assert controller.storage == tmp_path / "pipebench" / "controller"
    (controller.storage / "calibration.json").write_bytes(b'{"format":1,"id":"c1","channels":{},"meters":{}}')
    with LocalController(pi.bench, pi.board, tcp_port=0) as again, Link(SteppedSocket(pi, again)) as link:
        assert link.hello.calibration == "c1"
    assert pi.held_pins == set()


def test_a_failure_in_the_loop_is_kept_and_the_firmware_restarts(start_pi, monkeypatch):
    lab = start_pi()
    monkeypatch.setattr("pipebench.raspberry_pi._RESTART_PAUSE_S", 0)
    boot, stop = lab.link.hello.boot, threading.Event()
    with monkeypatch.context() as fault:
        fault.setattr(lab.pi, "sleep", lambda _: 1 / 0)
        lab.controller.run(stop, on_restart=lambda _: stop.set())
    assert lab.link.identify().boot != boot
    assert b"ZeroDivisionError" in lab.link.fetch("crash.txt")
    assert lab.after(0.4).pressures_pa[1] > 0


@pytest.mark.parametrize(
    ("fault", "value", "words"),
    [
        ("i2c_error", errno.ENOENT, "I2C is off"),
        ("i2c_error", errno.EACCES, "usermod -aG i2c"),
        ("gpio_error", errno.EACCES, "usermod -aG gpio"),
        ("held_pins", {17}, "GPIO17 is in use"),
    ],
)
def test_a_pi_that_is_not_ready_is_explained_and_nothing_is_written(cli, pi, tmp_path, fault, value, words):
    setattr(pi, fault, value)
    outcome = cli(*RUN_LOCAL)
    assert (outcome.code, words in outcome.err) == (1, True), outcome.err
    assert not (tmp_path / "files").exists()


def test_a_missing_extra_is_explained(cli, pi, monkeypatch):
    find = importlib.util.find_spec
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None if name == "gpiod" else find(name))
    assert "raspberry-pi extra" in cli(*RUN_LOCAL).err


def test_another_computer_is_explained(cli, pi, monkeypatch):
    from adafruit_blinka.agnostic import detector

    monkeypatch.setattr(type(detector.board), "any_raspberry_pi_40_pin", False)
    assert "this computer is not one" in cli(*RUN_LOCAL).err


def test_a_busy_tcp_port_is_explained(cli, pi):
    with socket.create_server(("127.0.0.1", 0)) as other:
        assert "--tcp-port" in cli(*RUN_LOCAL[:-1], other.getsockname()[1]).err


def test_a_folder_of_the_users_is_not_overwritten(cli, pi, tmp_path):
    (tmp_path / "files").mkdir()
    (tmp_path / "files" / "bench.toml").write_bytes(b"mine")
    assert cli(*RUN_LOCAL).code == 2
    assert (tmp_path / "files" / "bench.toml").read_bytes() == b"mine"


def test_flash_and_run_local_point_to_each_other(cli):
    flashed = cli("flash", "--board", "raspberry-pi", "--bench", "ucsm")
    assert (flashed.code, "run-local" in flashed.err) == (2, True)
    launched = cli(*RUN_LOCAL, "--board", "pico")
    assert (launched.code, "pipebench flash" in launched.err) == (2, True)


def test_run_local_serves_log_in_real_time_and_stops_at_ctrl_c(cli, pi, tmp_path):
    arguments = ["run-local", "--bench", "ucsm", "--storage", tmp_path / "files", "--tcp-port", "0"]
    command = [sys.executable, "-m", "tests.ports.pi", tmp_path / "kernel", *arguments]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, encoding="utf-8") as server:
        try:
            url = server.stdout.readline().strip()
            assert url.startswith("socket://127.0.0.1:")  # an empty port would mean any attached board
            with connect(url) as link:
                next(reading for reading in link.readings() if reading.flow_m3_s)
            logged = cli("log", "--port", url, "--out", "run", "--seconds", 0.5)
            server.send_signal(signal.SIGINT)
            assert server.wait(60) == 0
        finally:
            server.kill()
    assert logged.code == 0, logged.err
    with (tmp_path / "run" / "readings.csv").open(encoding="utf-8-sig", newline="") as file:
        assert float(next(csv.DictReader(file))["flow_m3_s"]) == pytest.approx(0.001, rel=0.002)
