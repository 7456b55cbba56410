"""The live view of `pipebench log`."""

import contextlib
import threading
import time
from collections import deque
from collections.abc import Iterable, Sequence
from typing import Any, Self

from rich import box
from rich.columns import Columns
from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.table import Table
from rich.text import Text

from pipebench.cli.common import warning
from pipebench.flag_words import describe_flag
from pipebench.link import Event
from pipebench.recording import Recorder
from pipebench.uncertainty import calibration_status, format_loss, format_result
from pipebench_core import hydraulics
from pipebench_core.reading import Reading
from pipebench_core.uncertainty import flow_uncertainty, head_uncertainty

_L_MIN = 60_000
_REDRAW_S = 0.25
_PLAIN_LINE_S = 1.0
_MOST_WAITING_LINES = 200
_STATUS_WORDS = {
    "calibrated": "",
    "partial": "partly calibrated  ",
    "uncalibrated": "uncalibrated  ",
    "overdue": "overdue  ",
}


class _Terminal:
    """Prints from a thread of its own: selecting text in a Windows console blocks whoever writes to it."""

    def __init__(self, console: Console) -> None:
        self._console = console
        self._lines: deque[str] = deque(maxlen=_MOST_WAITING_LINES)
        self._screens: deque[RenderableType] = deque(maxlen=1)
        self._wake = threading.Event()
        self._closing = False
        self._thread = threading.Thread(target=self._run, name="terminal", daemon=True)
        self._thread.start()

    def print(self, line: str) -> None:
        self._lines.append(line)
        self._wake.set()

    def redraw(self, screen: RenderableType) -> None:
        self._screens.append(screen)
        self._wake.set()

    def close(self) -> None:
        self._closing = True
        self._wake.set()
        self._thread.join()

    def _run(self) -> None:
        live = Live(console=self._console, auto_refresh=False, redirect_stdout=False, redirect_stderr=False)
        # A terminal that has gone ends only the view. For a broken pipe, rich raises SystemExit.
        with contextlib.suppress(OSError, SystemExit):
            while not self._closing or self._lines or self._screens:
                if self._lines:
                    self._console.print(self._lines.popleft(), soft_wrap=True)
                elif self._screens:
                    live.start()
                    live.update(self._screens.popleft(), refresh=True)
                else:
                    self._wake.wait()
                    self._wake.clear()
            live.stop()


class LiveView:
    """Redraws one screen on a terminal. Into a file or a pipe, it writes a line a second. It never blocks."""

    def __init__(self, console: Console) -> None:
        self._redraws = console.is_terminal
        self._terminal = _Terminal(console)
        self._next_draw_s = 0.0
        self._events_told = 0
        self._trouble: str | None = None
        self.readings = 0
        self.time_s = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._terminal.close()

    def show(self, recorder: Recorder, happening: Reading | Event) -> None:
        writer = recorder.writer
        self.readings, self.time_s = writer.readings, recorder.time_s
        for event in writer.info["events"][self._events_told :]:
            self._events_told += 1
            timed = f"{event['time_s']:.1f} s: {event['message']}"
            self._terminal.print(warning(event["message"]) if event["kind"] == "problem" else timed)
        if bool(writer.trouble) != bool(self._trouble):
            advice = (
                f"{writer.trouble} Free some space or close its files within a minute, and nothing is lost."
            )
            self._terminal.print(warning(advice) if writer.trouble else "The run is being written again.")
        self._trouble = writer.trouble
        if isinstance(happening, Event):
            if happening.kind == "lost" and self._redraws:
                # Frozen numbers would pass for live ones.
                self._terminal.redraw(Text("Waiting for the board. Ctrl-C ends the run.", "red"))
        elif recorder.latest and time.monotonic() >= self._next_draw_s:
            self._draw(recorder, recorder.latest)

    def _draw(self, recorder: Recorder, reading: Reading) -> None:
        if self._redraws:
            self._terminal.redraw(screen(recorder, reading))
        else:
            flow = _number(reading.flow_m3_s, 2, _L_MIN)
            words = [f"{recorder.time_s:.1f} s", reading.route, f"{flow} L/min"]
            self._terminal.print("  ".join([*words, *map(describe_flag, reading.flags)]))
        self._next_draw_s = time.monotonic() + (_REDRAW_S if self._redraws else _PLAIN_LINE_S)


def screen(recorder: Recorder, reading: Reading) -> Group:
    writer = recorder.writer
    instrument = writer.setup.instrument
    route = instrument.route(reading.route)
    settled = recorder.finder.settling.settled
    heading = Text.assemble(
        ("SIMULATED  " if writer.info["simulated"] else "", "bold magenta"),
        (f"{writer.info['bench']['name']}, route {reading.route}", "bold"),
        f"  {recorder.time_s:.0f} s  {writer.points} point(s)  ",
        (_STATUS_WORDS[calibration_status(writer.setup.config, writer.setup.calibration).code], "yellow"),
        ("NOT SAVED  " if writer.trouble else "", "bold red"),
        ("settled", "green") if settled else ("settling", "yellow"),
    )
    water = (
        "water temperature assumed" if reading.temperature_c is None else f"{reading.temperature_c:.1f} °C"
    )
    volumes = "".join(f"{volume / 1000:.1f} L  " for volume in reading.volumes_ml)
    rate = _number(reading.flow_m3_s, 2, _L_MIN)
    if reading.flow_m3_s and (u95 := flow_uncertainty(instrument, reading, route["meter"])):
        rate = format_result(reading.flow_m3_s * _L_MIN, u95 * _L_MIN)
    flow = Text.assemble((f"Flow {rate} L/min", "bold"), f"  {volumes}{water}")

    def head(values: list[float | None], pair: list[Any]) -> str:
        value = values[pair[0]]
        return "--" if value is None else format_loss(value, head_uncertainty(instrument, reading, pair))

    pressures = _table(
        ("Measured", "kPa", "scatter"),
        (
            (channel.name, _number(pressure, 2, 1e-3), _number(scatter, 2, 1e-3))
            for channel, pressure, scatter in zip(
                instrument.channels, reading.pressures_pa, reading.scatters_pa, strict=True
            )
        ),
    )
    measured = _table(
        ("Measured", "m"),
        [(f"{instrument.spans[pair[0]]} loss", head(reading.losses_m, pair)) for pair in route["spans"]]
        + [
            (f"{instrument.pumps[pair[0]]} head", head(reading.pump_heads_m, pair)) for pair in route["pumps"]
        ],
    )
    predicted = _table(
        ("Predicted, whole route", "m"),
        (
            ("friction loss", _number(reading.predicted_friction_loss_m, 3)),
            ("fitting loss", _number(reading.predicted_fitting_loss_m, 3)),
            ("TDH", _number(reading.predicted_tdh_m, 3)),
        ),
    )
    bores = _table(
        ("Bore", "m/s", "Re", "regime"),
        (
            (name, _number(velocity, 3), f"{reynolds:.0f}", hydraulics.regime(reynolds) if reynolds else "")
            for name, velocity, reynolds in zip(
                instrument.bores, reading.velocities_m_s, reading.reynolds, strict=True
            )
            if reynolds is not None
        ),
    )
    return Group(
        heading,
        flow,
        Text(),
        Columns([pressures, Group(measured, Text(), predicted, Text(), bores)], padding=(0, 4)),
        Text("; ".join(map(describe_flag, reading.flags)), "red"),
        Text("Ctrl-C ends the run.", "dim"),
    )


def _table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for position, header in enumerate(headers):
        table.add_column(header, justify="right" if position else "left")
    for row in rows:
        table.add_row(*row)
    return table


def _number(value: float | None, decimals: int, scale: float = 1.0) -> str:
    return "--" if value is None else f"{value * scale:.{decimals}f}"
