"""A whole practical on the simulated UCSM bench, through the link and the recorder that a real board uses."""

import contextlib
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from pipebench.bench import Bench, load_bench
from pipebench.calibration import Options, Proposal, Session, SimulatedOperator, Store
from pipebench.errors import PipebenchError
from pipebench.link import Link, Monitor
from pipebench.recording import Point, Recorder
from pipebench.recording.writer import refuse_existing_run, unused_folder
from pipebench.report import default_target, run_results, write_report
from pipebench.simulator import Plant, SimulatedBoard
from pipebench.theory import predict
from pipebench.uncertainty import Evaluator, budget, expanded
from pipebench_core import calibrated
from pipebench_core.reading import Reading

JSON_FORMAT = 1
_L_MIN = 1 / 60_000
_ROUTES = ("series-1", "series-4")
_FLOWS_L_MIN = (20, 40, 60, 80)
_READINGS_PER_POINT = 50
_LONGEST_SETTLING_S = 60.0
# Shorter than a laboratory's sessions, so that the demo takes seconds.
_SESSIONS = {
    "zero": Options(seconds=3, operator="simulated"),
    "match": Options(seconds=3, operator="simulated"),
    "flow": Options(
        seconds=30,
        against="mass",
        accuracy=0.002,
        targets=[flow * _L_MIN for flow in (15, 35, 60, 85)],
        operator="simulated",
    ),
}


@dataclass(frozen=True)
class Comparison:
    """One span at one point of the run. The prediction is for the measured flow and temperature."""

    point: int
    route: str
    span: str
    flow_m3_s: float
    flow_u95_m3_s: float
    uncalibrated_loss_m: float  # from the same raw readings
    uncalibrated_loss_u95_m: float
    measured_loss_m: float
    measured_loss_u95_m: float
    largest_source: str
    predicted_loss_m: float
    true_loss_m: float  # which only a simulator knows


@dataclass(frozen=True)
class Demo:
    folder: Path
    bench: Bench
    seed: int
    calibrations: list[Proposal]
    losses: list[Comparison]
    report: Path

    def to_json(self) -> dict[str, Any]:
        return {
            "format": JSON_FORMAT,
            "run": str(self.folder),
            "report": str(self.report),
            "simulated": True,
            "bench": self.bench.name,
            "seed": self.seed,
            "calibrations": [proposal.to_json() for proposal in self.calibrations],
            "losses": [asdict(loss) for loss in self.losses],
        }


def run_demo(
    folder: Path | str | None = None, *, seed: int = 0, progress: Callable[[str], None] | None = None
) -> Demo:
    """Calibrate, sweep two routes, and report. It all goes in `folder`, or in a new one under ./runs."""
    folder = unused_folder(Path("runs", "demo")) if folder is None else Path(folder)
    refuse_existing_run(folder)
    tell = progress or (lambda _: None)
    bench = load_bench("ucsm")
    board = SimulatedBoard(bench, flow_m3_s=0.0, seed=seed)
    link, proposals = Link(board), []
    for kind, options in _SESSIONS.items():
        tell(f"Calibrating: {kind}...")
        session = Session(kind, link.setup(), Store.of(link, folder), options)
        SimulatedOperator(board.plant, session).run(link)
        proposals.append(session.propose())
        session.accept(link)
    link.discard_readings()
    losses: list[Comparison] = []
    with (
        contextlib.closing(Monitor(link)) as monitor,
        Recorder(folder, link, automatic_points=False) as recorder,
    ):
        for route in _ROUTES:
            tell(f"Sweeping {route} from {_FLOWS_L_MIN[0]} to {_FLOWS_L_MIN[-1]} L/min...")
            link.select_route(route)
            for flow_l_min in _FLOWS_L_MIN:
                board.plant.set_flow(flow_l_min * _L_MIN)
                point = _settled_point(monitor, recorder)
                number = recorder.writer.add_point(point)
                losses += _compare(recorder.writer.evaluator, board.plant, number, point)
    tell("Making the report...")
    (report,) = write_report(run_results(folder), default_target(folder))
    return Demo(folder, bench, seed, proposals, losses, report)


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


def _uncalibrated(config: dict[str, Any], point: Point) -> Point:
    """The point that the same raw readings would have made with no calibration."""
    instrument, timed = calibrated.instrument_for(config), []
    for reading in point.series:
        plain = Reading.from_fields({**vars(reading), "calibration": None})
        plain.pressures_pa = [
            channel.pressure(reading.mean_code(index) or 0.0)
            for index, channel in enumerate(instrument.channels)
        ]
        plain.flows_m3_s = [instrument.meters[0].flow(hertz or 0.0)[0] for hertz in reading.frequencies_hz]
        instrument.derive(plain)
        timed.append((reading.time_ms / 1000, plain))
    return Point.average(instrument, timed)


def _compare(evaluator: Evaluator, plant: Plant, number: int, point: Point) -> list[Comparison]:
    after, before = evaluator.live(point), evaluator.live(_uncalibrated(evaluator.config, point))
    if after.flow_m3_s is None:
        raise PipebenchError("The simulated meter gave no flow.", "Report this, with the seed.")
    prediction = predict(plant.bench, after.route, after.flow_m3_s.nominal_value, point.mean.temperature_c)
    return [
        Comparison(
            point=number,
            route=after.route,
            span=span,
            flow_m3_s=after.flow_m3_s.nominal_value,
            flow_u95_m3_s=expanded(after.flow_m3_s),
            uncalibrated_loss_m=before.losses_m[span].nominal_value,
            uncalibrated_loss_u95_m=expanded(before.losses_m[span]),
            measured_loss_m=loss.nominal_value,
            measured_loss_u95_m=expanded(loss),
            largest_source=budget(loss)[0].label,
            predicted_loss_m=predicted,
            true_loss_m=plant.span_losses_m[span],
        )
        for span, loss in after.losses_m.items()
        if (predicted := prediction.span_losses_m[span]) is not None
    ]
