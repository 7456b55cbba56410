"""`pipebench log` killed, interrupted, and cut off from its terminal."""

import contextlib
import io
import os
import random
import signal
import socket
import subprocess
import sys
import threading
import time

import pytest
from rich.console import Console

from pipebench import cli as cli_package
from pipebench.cli.live import LiveView
from pipebench.recording import open_run, record
from pipebench.recording.appending import AppendedTable
from pipebench.recording.stopping import StopRequests
from tests.faults.cable import assert_true_and_marked
from tests.simulated import Lab

PORT = "sim://ucsm?route=series-2&flow_l_min=60&ideal=1&speed="
posix = pytest.mark.skipif(os.name != "posix", reason="Windows cannot send these signals to a child")


@pytest.fixture(scope="module")
def plant():
    return Lab(route="series-2").plant


@pytest.fixture(autouse=True)
def default_signals():
    """A test run in the background would hand its ignored signals on."""
    with contextlib.ExitStack() as stack:
        for name in ("SIGINT", "SIGHUP"):
            if number := getattr(signal, name, None):
                handler = signal.default_int_handler if name == "SIGINT" else signal.SIG_DFL
                stack.callback(signal.signal, number, signal.signal(number, handler))
        yield


@contextlib.contextmanager
def logging(folder, port, setup=""):
    code = f"{setup}\nfrom pipebench.cli import main; main()"
    command = [sys.executable, "-c", code, "log", "--out", folder, "--port", port]
    with subprocess.Popen(command, stderr=subprocess.PIPE, encoding="utf-8", errors="replace") as child:
        try:
            yield child
        finally:
            child.kill()


def shown_until(child, seconds):
    """The last time that the child has shown, once that is past `seconds`."""
    for line in child.stderr:
        if "L/min" in line and (shown_s := float(line.split()[0])) >= seconds:
            return shown_s
    pytest.fail("the child ended early")


def test_killed_outright_it_keeps_all_that_it_showed(tmp_path, plant, cli):
    with logging(tmp_path / "run", PORT + "5") as child:
        shown_s = shown_until(child, 3)
    run = open_run(tmp_path / "run")
    assert assert_true_and_marked(run, plant)[-1]["time_s"] >= shown_s - 0.05
    assert "cut_short" in [
        warning["code"] for warning in cli("report", run.folder, "--json").json["warnings"]
    ]


@posix
def test_a_closed_terminal_ends_only_the_view_and_a_hang_up_ends_the_run_whole(tmp_path, plant):
    with logging(tmp_path, PORT + "5") as child:
        shown_until(child, 0)
        child.stderr.close()
        while len(list(open_run(tmp_path).readings())) < 80:
            assert child.poll() is None
            time.sleep(0.1)
        child.send_signal(signal.SIGHUP)
        child.wait(60)
    run = open_run(tmp_path)
    assert_true_and_marked(run, plant)
    assert (bool(run.info["ended"]), len(run.points())) == (True, 1)


@posix
def test_ctrl_c_while_connecting_leaves_no_folder_and_no_traceback(tmp_path):
    with (
        socket.create_server(("127.0.0.1", 0)) as server,
        logging(tmp_path / "run", f"socket://127.0.0.1:{server.getsockname()[1]}") as child,
    ):
        server.settimeout(60)
        with server.accept()[0] as connection:
            assert connection.recv(100)
            child.send_signal(signal.SIGINT)
            assert (child.stderr.read().strip(), child.wait()) == ("", 130)
    assert not (tmp_path / "run").exists()


def test_ctrl_c_while_a_command_loads_is_no_traceback(cli, monkeypatch):
    monkeypatch.setattr(cli_package, "build_app", lambda _names: signal.raise_signal(signal.SIGINT))
    assert cli("log", "--out", "run").code == 130


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_requests_to_stop_in_the_middle_of_a_row_end_the_run_whole(cli, monkeypatch, plant, number):
    flush, row = AppendedTable.flush, random.Random(number).randrange(35, 50)

    def interrupted_flush(table):
        # Again and again, as an impatient user does, and so also while the run is being closed.
        if table.rows_written >= row:
            signal.raise_signal(number)
        flush(table)

    monkeypatch.setattr(AppendedTable, "flush", interrupted_flush)
    handler = signal.getsignal(number)
    summary = cli("log", "--out", "run", "--port", PORT + "max", "--json").json
    run = open_run("run")
    assert len(assert_true_and_marked(run, plant)) == summary["readings"] >= row
    assert (bool(run.info["ended"]), len(run.points()), signal.getsignal(number)) == (True, 1, handler)


def test_windows_is_kept_waiting_until_the_run_is_closed():
    close_button = 2
    with StopRequests() as stop:
        windows = threading.Thread(target=stop._on_console_event, args=[close_button])
        with pytest.raises(KeyboardInterrupt):
            windows.start()
            while True:
                stop.interruptible(lambda: time.sleep(0.01))
        windows.join(0.1)
        assert windows.is_alive()
    windows.join()


@pytest.mark.parametrize("terminal", [True, False])
def test_a_frozen_console_holds_nothing_up(tmp_path, terminal):
    thaw, froze = threading.Event(), threading.Event()

    class Frozen(io.StringIO):
        def write(self, text):
            froze.set()
            thaw.wait(20)
            thaw.set()
            return super().write(text)

    def watch(recorder, happening):
        view.show(recorder, happening)
        if recorder.writer.readings >= 60 and froze.is_set():
            raise KeyboardInterrupt

    console = Console(file=Frozen(), force_terminal=terminal)
    with LiveView(console) as view:
        run = record(tmp_path, PORT + "max", watch=watch)
        assert run.info["ended"] and not thaw.is_set()
        thaw.set()
    assert "series-2" in console.file.getvalue()


@posix
def test_a_disk_that_stays_full_ends_the_run_with_whole_rows(tmp_path, plant):
    setup = (
        "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000))\n"
        "from pipebench.recording import recorder; recorder._DISK_PATIENCE_S = 0.3"
    )
    with logging(tmp_path, PORT + "20", setup) as child:
        said = child.stderr.read()
        assert child.wait() == 1
    run = open_run(tmp_path)
    rows = assert_true_and_marked(run, plant)
    assert (
        f"Error: The run cannot be written to {tmp_path}: File too large. Its first {len(rows)} rea" in said
    )
    assert "Warning: The run cannot be written" in said and "Traceback" not in said
    written = (tmp_path / "readings.csv").read_bytes()
    assert (len(written) > 59_000, written[-1:], run.info["ended"]) == (True, b"\n", None)
