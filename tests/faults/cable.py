"""The real firmware behind a cable that can be spoilt, and a recording that follows it."""

from pipebench.errors import LinkError
from pipebench.link import Link, Monitor
from pipebench.recording import Recorder, open_run
from pipebench.simulator import SimulatedBoard
from pipebench_core import protocol

FLOW_M3_S = 0.001
PULSE_M3 = 0.001 / 12


class Cable:
    """`spoil(line)` gives the bytes that arrive in place of each line. `piece()` is the size of a read."""

    name, simulated = "COM7", True

    def __init__(self, board):
        self.board = board
        self.spoil = lambda line: line
        self.piece = lambda: 65536
        self.failure = None
        self._unfinished = self._arrived = b""

    def read(self, timeout_s):
        self._check()
        if not self._arrived:
            *lines, self._unfinished = (self._unfinished + self.board.read(timeout_s)).split(b"\n")
            self._arrived = b"".join(self.spoil(line + b"\n") for line in lines)
        size = self.piece()
        data, self._arrived = self._arrived[:size], self._arrived[size:]
        return data

    def inject(self, data):
        self._arrived += data

    def write(self, data):
        self._check()
        self.board.write(data)

    def close(self):
        self.board.close()

    def monotonic(self):
        return self.board.monotonic()

    def _check(self):
        if self.failure:
            self.board.run_for(0.5)
            raise LinkError(self.failure, "")


class Following:
    """Needs a `board`, a `monitor` and a `recorder`."""

    def record(self, seconds):
        until_s = self.board.monotonic() + seconds
        while self.board.monotonic() < until_s:
            for happening in self.monitor.poll():
                self.recorder.add(happening)

    def finish(self):
        self.recorder.close()
        return open_run(self.recorder.writer.folder)


class Recording(Following):
    def __init__(self, folder, **options):
        self.board = SimulatedBoard("ucsm", route="series-2", flow_m3_s=FLOW_M3_S, ideal=True)
        self.board.run_for(1.5)
        self.cable = Cable(self.board)
        link = Link(self.cable)
        self.monitor = Monitor(link, reopen=lambda: Link(self.cable))
        self.recorder = Recorder(folder, link, **options)
        self.writer = self.recorder.writer


def is_reading(line):
    return b" reading " in line


def altered(line, **fields):
    """A sound line with other fields."""
    message = protocol.decode(line.strip())
    return protocol.encode(message.sequence, message.name, message.fields | fields)


def events(run, kind=None):
    """All the events' kinds, or the messages of one kind."""
    return [e["message" if kind else "kind"] for e in run.info["events"] if kind in (None, e["kind"])]


def assert_true_and_marked(run, plant):
    """Every number is the plant's, time only goes forward, and exactly the rows after a hole are marked."""
    rows = list(run.readings())
    assert rows
    for before, row in zip([None, *rows], rows, strict=False):
        assert row["route"] == plant.route
        assert abs(row["p5_pa"] - plant.pressures_pa["p5"]) < 140  # two counts
        if row["flow_m3_s"] is None:
            assert "main:starting" in row["flags"]
        else:
            assert abs(row["flow_m3_s"] / FLOW_M3_S - 1) < 1e-3
        if before:
            step_s = row["time_s"] - before["time_s"]
            assert step_s > 0.05
            assert row["main_volume_m3"] >= before["main_volume_m3"]
            assert "link:reboot" in row["flags"] or (step_s > 0.15) == ("link:gap" in row["flags"])
    if "reboot" not in events(run):
        assert abs(rows[-1]["main_volume_m3"] - rows[-1]["time_s"] * FLOW_M3_S) < 1.5 * PULSE_M3
    return rows
