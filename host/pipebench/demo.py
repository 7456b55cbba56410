"""A whole practical on the simulated UCSM bench, through the link and the recorder that a real board uses."""

import contextlib
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from pipebench.bench import Bench, load_bench
from pipebench.errors import PipebenchError
from pipebench.link import Link, Monitor
from pipebench.recording import Point, Recorder
from pipebench.recording.writer import unused_folder
from pipebench.simulator import SimulatedBoard
from pipebench.theory import predict

JSON_FORMAT = 1
_ROUTES = ("series-1", "series-4")
_FLOWS_L_MIN = (20, 40, 60, 80)
_READINGS_PER_POINT = 50
_LONGEST_SETTLING_S = 60.0


@dataclass(frozen=True)
class Comparison:
    """One span at one point of the run. The prediction is for the measured flow and temperature."""

    point: int
    route: str
    span: str
    flow_m3_s: float
    measured_loss_m: float
    predicted_loss_m: float
    transmitter_error_limit_m: float  # the most that the datasheets allow in the measured loss


@dataclass(frozen=True)
class Demo:
    folder: Path
    bench: Bench
    seed: int
    losses: list[Comparison]

    def to_json(self) -> dict[str, Any]:
        return {
            "format": JSON_FORMAT,
            "run": str(self.folder),
            "simulated": True,
            "bench": self.bench.name,
            "seed": self.seed,
            "losses": [asdict(loss) for loss in self.losses],
        }


def run_demo(
    folder: Path | str | None = None, *, seed: int = 0, progress: Callable[[str], None] | None = None
) -> Demo:
    """Sweep two routes and record the run in `folder`, or else in a new folder under ./runs."""
    folder = unused_folder(Path("runs", "demo")) if folder is None else Path(folder)
    bench = load_bench("ucsm")
    board = SimulatedBoard(bench, flow_m3_s=0.0, seed=seed)
    losses: list[Comparison] = []
    with (
        contextlib.closing(Monitor(Link(board))) as monitor,
        Recorder(folder, monitor.link, automatic_points=False) as recorder,
    ):
        for route in _ROUTES:
            if progress:
                progress(f"Sweeping {route} from {_FLOWS_L_MIN[0]} to {_FLOWS_L_MIN[-1]} L/min...")
            monitor.link.select_route(route)
            for flow_l_min in _FLOWS_L_MIN:
                board.plant.set_flow(flow_l_min / 60_000)
                point = _settled_point(monitor, recorder)
                number = recorder.writer.add_point(point)
                losses += _compare(bench, monitor.setup.instrument.spans, number, point)
    return Demo(folder, bench, seed, losses)


def _settled_point(monitor: Monitor, recorder: Recorder) -> Point:
    clock = monitor.link.transport.monotonic
    deadline = clock() + _LONGEST_SETTLING_S
    recorder.finder.finish()
    while clock() < deadline and not monitor.lost:
        for happening in monitor.poll():
            recorder.add(happening)
        if recorder.finder.settling.steady_readings >= _READINGS_PER_POINT and (
            point := recorder.finder.current()
        ):
            return point
    raise PipebenchError("The simulated bench did not settle.", "Report this, with the seed.")


def _compare(bench: Bench, spans: list[str], number: int, point: Point) -> list[Comparison]:
    mean, flow_m3_s = point.mean, point.mean.flow_m3_s
    if flow_m3_s is None:
        raise PipebenchError("The simulated meter gave no flow.", "Report this, with the seed.")
    prediction = predict(bench, mean.route, flow_m3_s, mean.temperature_c)
    weight = bench.fluid.density_at(prediction.temperature_c) * bench.fluid.gravity
    limits_m = {name: s.accuracy * s.span / weight for name, s in bench.channel_sensors().items()}
    return [
        Comparison(
            point=number,
            route=mean.route,
            span=span,
            flow_m3_s=flow_m3_s,
            measured_loss_m=loss_m,
            predicted_loss_m=prediction.span_losses_m[span],
            transmitter_error_limit_m=sum(limits_m[channel] for channel in bench.span_channels(span)),
        )
        for span, loss_m in zip(spans, mean.losses_m, strict=True)
        if loss_m is not None
    ]
