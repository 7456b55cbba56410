"""The live view of `pipebench log`."""

import time
from collections.abc import Iterable, Sequence
from typing import Any, Self

from rich import box
from rich.columns import Columns
from rich.console import Console, Group
from rich.live import Live
from rich.table import Table
from rich.text import Text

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
_STATUS_WORDS = {
    "calibrated": "",
    "partial": "partly calibrated  ",
    "uncalibrated": "uncalibrated  ",
    "overdue": "overdue  ",
}


class LiveView:
    """Redraws one screen on a terminal. Into a file or a pipe, it writes a line a second."""

    def __init__(self, console: Console) -> None:
        self._console = console
        self._live = Live(console=console, auto_refresh=False, redirect_stdout=False)
        self._next_draw_s = 0.0
        self.readings = 0
        self.time_s = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._live.stop()

    def show(self, recorder: Recorder, happening: Reading | Event) -> None:
        if not self.readings:
            for event in recorder.writer.info["events"]:
                self._console.print(f"Warning: {event['message']}", soft_wrap=True)
        self.readings, self.time_s = recorder.writer.readings, recorder.time_s
        if isinstance(happening, Event):
            self._console.print(f"{self.time_s:.1f} s: {happening.message}", soft_wrap=True)
            if happening.kind == "lost":
                # Frozen numbers would pass for live ones.
                self._live.update(Text("Waiting for the board. Ctrl-C ends the run.", "red"), refresh=True)
        elif recorder.latest and time.monotonic() >= self._next_draw_s:
            self._draw(recorder, recorder.latest)

    def _draw(self, recorder: Recorder, reading: Reading) -> None:
        if self._console.is_terminal:
            self._live.start()
            self._live.update(screen(recorder, reading), refresh=True)
        else:
            flow = _number(reading.flow_m3_s, 2, _L_MIN)
            words = [f"{recorder.time_s:.1f} s", reading.route, f"{flow} L/min"]
            self._console.print("  ".join([*words, *map(describe_flag, reading.flags)]), soft_wrap=True)
        self._next_draw_s = time.monotonic() + (_REDRAW_S if self._console.is_terminal else _PLAIN_LINE_S)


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
