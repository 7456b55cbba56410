"""Figures of the panel, in Chromium, with the simulated board."""

import contextlib
import copy
import gc
import json
import multiprocessing
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit

from pipebench.link import Link
from pipebench.panel import Server, Station
from pipebench.recording import open_run
from pipebench.simulator import SimulatedBoard
from tests.benchmarks.figure import Figure
from tests.panel.driving import NO_CHROMIUM, Tab, ask, chromium, events, until
from tests.simulated import L_MIN

_VIEWERS = 30
_WATCHED_S = 20
_HOUR = 36_000  # readings

# A callback of the next frame runs after this one has been painted.
_NOTE_FRAMES = """async () => {
  const { store } = await import("/page/store.js");
  window.frames_ = [];
  new MutationObserver(() => {
    const index = store.live?.index ?? null;
    requestAnimationFrame(() => window.frames_.push([index, Date.now() / 1000]));
  }).observe(document.getElementById("tiles"), { childList: true });
}"""


def figures():
    if shutil.which("chromium"):
        with chromium() as browser:
            yield _first_number(browser)
            yield from _with_a_class(browser)
    else:
        yield Figure("panel in a browser", "not measured", NO_CHROMIUM, False)
    yield _a_day()


@contextlib.contextmanager
def _command(port):
    """`pipebench panel` in a process of its own."""
    command = [sys.executable, "-m", "pipebench", "panel", "--no-browser", "--http-port", "0", "--port", port]
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(
            command,
            cwd=folder,
            env={**os.environ, "PIPEBENCH_DATA": folder},
            stderr=subprocess.PIPE,
            encoding="utf-8",
        ) as process,
    ):
        try:
            printed = process.stderr.readline().split()[-1]
            yield SimpleNamespace(address=printed, operator_address=printed, runs=Path(folder, "runs"))
        finally:
            process.terminate()


def _wait_for_a_number(page):
    page.locator("#flow .value", has_text=re.compile(r"\d")).wait_for()


def _first_number(browser):
    began = time.monotonic()
    with _command("sim://ucsm") as panel:
        page = Tab(browser, panel.address).page
        _wait_for_a_number(page)
        seconds = time.monotonic() - began
        page.context.close()
    return Figure("panel: command to first number", f"{seconds:.1f} s", "<= 5 s", seconds <= 5)


def _board_on_a_socket(results, silent):
    """Unlike a sim:// port, it runs on while the host is busy, and so can lose readings."""
    board, sent = SimulatedBoard("ucsm", route="series-1", flow_m3_s=60 * L_MIN, speed=1), {}
    with socket.create_server(("127.0.0.1", 0)) as listener:
        results.put(listener.getsockname()[1])
        host, _ = listener.accept()
    with host:
        host.setblocking(False)
        host.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        while not silent.is_set():
            with contextlib.suppress(BlockingIOError):
                board.write(host.recv(4096))
            data = board.read(0.005)
            sent |= dict.fromkeys(map(int, re.findall(rb"reading \[\d+,\s?(\d+)", data)), time.time())
            with contextlib.suppress(BlockingIOError):
                host.send(data)
        results.put(sent)
        time.sleep(3)


def _watch(address, counts, place, stop):
    with contextlib.suppress(OSError):
        for topic, _ in events(address):
            counts[place] += topic == "live"
            if stop.is_set():
                return


def _with_a_class(browser):
    processes = multiprocessing.get_context("spawn")
    results, silent = processes.Queue(), processes.Event()
    board = processes.Process(target=_board_on_a_socket, args=(results, silent), daemon=True)
    board.start()
    with _command(f"socket://127.0.0.1:{results.get(timeout=60)}") as panel, socket.socket() as stalled:
        page = Tab(browser, panel.address).page
        _wait_for_a_number(page)
        counts, stop, place = [0] * _VIEWERS, threading.Event(), urlsplit(panel.address)
        for viewer in range(_VIEWERS):
            threading.Thread(target=_watch, args=(panel.address, counts, viewer, stop), daemon=True).start()
        stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        stalled.connect((place.hostname, place.port))
        stalled.sendall(f"GET /api/events HTTP/1.1\r\nHost: {place.netloc}\r\n\r\n".encode())
        run = json.loads(ask(panel, "/api/actions/start_recording", {}, token=True)[1])["result"]
        began = time.time()
        page.evaluate(_NOTE_FRAMES)
        page.wait_for_timeout(1000 * _WATCHED_S)
        stop.set()
        silent.set()
        sent = results.get(timeout=60)
        page.locator("#status", has_text="Board lost").wait_for()
        page.wait_for_timeout(100)
        frames = page.evaluate("window.frames_")
        page.context.close()
        rows = len(list(open_run(panel.runs / run).readings()))
        events_kept = [event["kind"] for event in open_run(panel.runs / run).info["events"]]
    board.join()
    shown = [(index, at) for index, at in frames if index is not None]
    delays = sorted(
        next((at for later, at in shown if later >= index), float("inf")) - sent_at
        for index, sent_at in sent.items()
        if index >= shown[0][0]
    )
    measured = f"median {1000 * delays[len(delays) // 2]:.0f} ms, worst {1000 * delays[-1]:.0f} ms"
    yield Figure("panel: reading to screen, with 30 viewers", measured, "<= 250 ms", delays[-1] <= 0.25)
    due = sum(at >= began for at in sent.values())
    lost = max(0, due - rows) + events_kept.count("gap")
    measured = f"{lost} of {due}; each viewer saw {min(counts)} or more"
    yield Figure(
        "panel: rows lost, 30 viewers and a stalled one", measured, "0", not lost and min(counts) > 0
    )
    blanked_s = next(at for index, at in frames if index is None) - max(sent.values())
    yield Figure("panel: silent board to blank numbers", f"{blanked_s:.1f} s", "<= 2 s", blanked_s <= 2)


class _Replay(Link):
    """The simulator would take five minutes over a day, so one minute of its readings goes round."""

    def __init__(self):
        board = SimulatedBoard("ucsm", route="series-1")
        super().__init__(board)
        self._minute = []
        for flow in (40, 80):
            board.plant.set_flow(flow * L_MIN)
            self._minute += [Link.next_reading(self, 1) for _ in range(300)]
        self.discard_readings()
        self.count = 0
        self._stream_renewed_s = None
        self.request("stream", on=False)
        board.monotonic = lambda: self.count / 10

    def next_reading(self, timeout_s):
        reading = copy.copy(self._minute[self.count % len(self._minute)])
        self.count += 1
        reading.index, reading.time_ms = self.count, 100 * self.count
        return reading


def _held():
    """Python's blocks, and on Linux the resident megabytes."""
    gc.collect()
    pages = Path("/proc/self/statm")
    resident = int(pages.read_text(encoding="ascii").split()[1]) if pages.exists() else 0
    return sys.getallocatedblocks(), resident and resident * os.sysconf("SC_PAGE_SIZE") / 1e6


def _a_day():
    link, stop, held = _Replay(), threading.Event(), []
    with (
        tempfile.TemporaryDirectory() as folder,
        Station(runs=folder, find=lambda: link) as station,
        Server(station, 0) as server,
    ):
        until(lambda: station.read("live"))
        station.start_recording()
        started = link.count  # the replay has been running flat out meanwhile
        threading.Thread(target=_watch, args=(server.address, [0], 0, stop), daemon=True).start()
        for quarter in range(1, 33):
            until(lambda quarter=quarter: link.count - started >= quarter * _HOUR / 4)
            next(events(server.address))  # a viewer comes and goes
            if quarter in (4, 32):
                held.append(station._worker.do(_held))
        recorded_s = station.read("state")["recording"]["seconds"]
        stop.set()
    (blocks, megabytes), (blocks_later, megabytes_later) = held
    growth = blocks_later / blocks - 1
    measured = f"{megabytes:.0f} to {megabytes_later:.0f} MB; Python's blocks {growth:+.1%}"
    measured += f"; {recorded_s / 3600:.1f} h recorded"
    flat = growth < 0.02 and megabytes_later - megabytes < 5 and recorded_s > 7.9 * 3600
    return Figure("panel: memory, hour 1 to hour 8 of a recording", measured, "< 5 MB and < 2 % more", flat)
