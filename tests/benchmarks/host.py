"""Figures of the host. Rivals take turns and the best time of each counts, since load only ever adds."""

import gc
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from pipebench.link import Link, Monitor
from pipebench.recording import Recorder
from pipebench.simulator import SimulatedBoard
from pipebench_core import protocol
from tests.analysis.runs import record
from tests.benchmarks.figure import Figure
from tests.report.long_run import lengthen

_MINUTE = 600  # readings
_EIGHT_HOURS = 480 * _MINUTE
_LAP = 10 * _MINUTE
_LAPS = 12
_PEAK = "peak bytes:"
# Run in each child. On Linux, getrusage would report this process's peak if that is higher.
_REPORT_PEAK = f"""
import atexit, sys
def peak():
    if sys.platform == "win32":
        import ctypes
        counters = (ctypes.c_size_t * 9)(72)
        ctypes.windll.psapi.GetProcessMemoryInfo(ctypes.c_void_p(-1), counters, 72)
        return counters[1]
    if sys.platform == "linux":
        with open("/proc/self/status", encoding="utf-8") as status:
            return 1024 * int(status.read().split("VmHWM:")[1].split()[0])
    import resource
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
atexit.register(lambda: print("{_PEAK}", peak(), file=sys.stderr))
"""


def figures():
    for part in PARTS.values():
        yield from part()


class _Replay:
    """A port that gives a simulated board's lines again, one at each read, with time and counts going on."""

    name, simulated = "sim://replay", True

    def __init__(self):
        self._board = SimulatedBoard("ucsm", route="series-1", flow_m3_s=0.001)
        self._lines, self._count, self._replaying = [], 0, False
        self.link = Link(self)
        self.link.setup()
        self._minute = []
        for flow_m3_s in (0.001, 0.0015):
            self._board.plant.set_flow(flow_m3_s)
            self._minute += [vars(self.link.next_reading(1)) for _ in range(_MINUTE // 2)]
        self._count, self._replaying = self._minute[-1]["index"], True

    def load(self, count):
        for index in range(self._count + count, self._count, -1):
            totals = {
                "index": index,
                "time_ms": 100 * index,
                "pulses": [2 * index],
                "volumes_ml": [167 * index],
            }
            self._lines.append(protocol.encode(index, "reading", self._minute[index % _MINUTE] | totals))

    def read(self, timeout_s):
        if not self._replaying:
            return self._board.read(timeout_s)
        self._count += 1
        return self._lines.pop()

    def write(self, data):
        if not self._replaying:
            self._board.write(data)

    def monotonic(self):
        return self._count / 10 if self._replaying else self._board.monotonic()


def logging():
    port, rates, blocks = _Replay(), [], []
    monitor = Monitor(port.link)
    with tempfile.TemporaryDirectory() as folder, Recorder(folder, port.link) as recorder:
        for _ in range(_LAPS):
            port.load(_LAP)
            started = time.perf_counter()
            for _ in range(_LAP):
                for happening in monitor.poll():
                    recorder.add(happening)
            rates.append(_LAP / (time.perf_counter() - started))
            gc.collect()
            blocks.append(sys.getallocatedblocks())
        writer = recorder.writer
        assert (writer.readings, writer.info["events"]) == (_LAP * _LAPS, []) and writer.points > 20 * (
            _LAPS - 1
        )
    rate, growth = max(rates), blocks[-1] / blocks[1] - 1
    yield Figure(
        "logging, ten channels", f"{rate:,.0f} readings/s", ">= 5,000", rate >= 5000, "the board's 10"
    )
    yield Figure("logging: Python's memory blocks, 20 min to 2 h", f"{growth:+.2%}", "< +1%", growth < 0.01)


def _run(arguments, folder):
    """Seconds that a new Python takes, and what it wrote to standard error."""
    # An installed package has its bytecode, so it is kept here too, outside the checkout.
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    environment |= {"PYTHONPYCACHEPREFIX": str(Path(folder, "bytecode")), "PIPEBENCH_DATA": str(folder)}
    started = time.perf_counter()
    done = subprocess.run(
        [sys.executable, *map(str, arguments)], capture_output=True, env=environment, cwd=folder
    )
    seconds, said = time.perf_counter() - started, done.stderr.decode(errors="replace")
    assert done.returncode == 0, said
    return seconds, said


def _best(rivals, folder, rounds):
    """By name: the least seconds and what was said. A first round fills the caches."""
    results = [{name: _run(each, folder) for name, each in rivals.items()} for _ in range(1 + rounds)]
    return {name: min(result[name] for result in results[1:]) for name in rivals}


def long_run():
    pipebench = ["-c", f"{_REPORT_PEAK}\nfrom pipebench.cli import main; main()"]
    with tempfile.TemporaryDirectory() as folder:
        short = Path(folder, "short")
        record(short, "ucsm", [("series-1", flow) for flow in (30, 45, 60, 75, 90)])
        for name, rows in (("long", _EIGHT_HOURS), ("tenth", _EIGHT_HOURS // 10)):
            lengthen(short, Path(folder, name), rows, rows // _MINUTE)
        # loadtxt takes no empty cell, so it gets the columns that are numbers in every row.
        lines = (short / "readings.csv").read_text(encoding="utf-8").splitlines()
        header, *table = (line.split(",") for line in lines)
        words = ("flags", "route", "calibration")
        columns = [i for i, name in enumerate(header) if name not in words and all(row[i] for row in table)]
        loadtxt = (
            f"import numpy; numpy.loadtxt('long/readings.csv', delimiter=',', skiprows=1, usecols={columns})"
        )
        rivals = {name: [*pipebench, "report", name, "--overwrite"] for name in ("long", "tenth")}
        best = _best(rivals | {"loadtxt": ["-c", _REPORT_PEAK + loadtxt]}, folder, rounds=3)
    seconds = {name: result[0] for name, result in best.items()}
    megabytes = {name: int(result[1].rpartition(_PEAK)[2]) / 1e6 for name, result in best.items()}
    for name, values, unit, limit in (("time", seconds, "s", 10), ("memory", megabytes, "MB", 500)):
        yield Figure(
            f"analysing and reporting 8 hours (288,000 rows, 480 points): {name}",
            f"{values['long']:.3g} {unit}",
            f"< {limit} {unit}",
            values["long"] < limit,
            f"numpy.loadtxt of {len(columns)} columns: {values['loadtxt']:.3g} {unit}",
        )
    ratio = seconds["long"] / seconds["tenth"]
    yield Figure(
        "time for ten times the rows",
        f"{ratio:.1f} times",
        "<= 12",
        ratio <= 12,
        f"48 min: {seconds['tenth']:.2f} s",
    )


def start_up():
    rivals = {
        "numpy": ["-c", "import numpy"],
        "--help": ["-m", "pipebench", "--help"],
        "predict": ["-m", "pipebench", "predict", "ucsm", "--route", "series-1"],
    }
    with tempfile.TemporaryDirectory() as folder:
        seconds = {name: result[0] for name, result in _best(rivals, folder, rounds=10).items()}
    for name, limit in (("--help", 2), ("predict", 10)):
        ratio = seconds[name] / seconds["numpy"]
        yield Figure(
            f"pipebench {name}",
            f"{seconds[name]:.3f} s, {ratio:.1f} times",
            f"<= {limit} times",
            ratio <= limit,
            f"import numpy: {seconds['numpy']:.3f} s",
        )


PARTS = {"logging": logging, "long_run": long_run, "start_up": start_up}
