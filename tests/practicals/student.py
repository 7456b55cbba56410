"""A simulated student, who follows a plan on the real firmware and notes the plant's truth at each point."""

import contextlib
from dataclasses import dataclass
from functools import cache

from pipebench import practicals
from pipebench.bench import load_bench
from pipebench.calibration import Session, SimulatedOperator, Store
from pipebench.link import Link, Monitor
from pipebench.recording import Recorder
from pipebench.simulator import SimulatedBoard

L_MIN = 1 / 60_000
shipped_bench = cache(load_bench)


@dataclass
class Truth:
    step: practicals.PlanStep
    flow_m3_s: float
    temperature_c: float
    pressures_pa: dict
    losses_m: dict
    heads_m: dict
    opening: float
    powers_w: dict


def edited(name, old, new):
    text = practicals.load_practical(name).text
    assert old in text
    return practicals.parse_practical(text.replace(old, new, 1), "lab.toml")


def empty_run(folder, bench="utm-flow"):
    with Link(SimulatedBoard(bench)) as link, Recorder(folder, link):
        return folder


def follow(practical, bench, folder, *, seed=1, calibration="zero", most_points=None):
    """Returns the rehearsal, and the truth by point."""
    board, truths = SimulatedBoard(bench, flow_m3_s=0.0, seed=seed), {}
    link, plant = Link(board), board.plant
    rehearsal = practicals.Rehearsal(plant)
    steps = practicals.plan_practical(practical, plant.bench).steps
    if any(step.kind == "zero" for step in steps):
        store = Store(plant.bench.name, simulated=True, root=folder.parent / "calibrations")
        session = Session(calibration, link.setup(), store)
        SimulatedOperator(plant, session).run(link)
        session.accept(link)
    with (
        contextlib.closing(Monitor(link)) as monitor,
        Recorder(folder, link, automatic_points=False) as recorder,
    ):
        practicals.keep_practical(folder, practical)
        for step in steps:
            if step.kind == "valves":
                link.select_route(step.route)
            rehearsal.perform(step)
            if step.kind != "capture" or len(truths) == most_points:
                continue
            point = None if step.hand_point else _capture(board, monitor, recorder, step)
            if step.readings:
                point = practicals.store_readings(folder, rehearsal.readings(step), point=point, step=step)
            truths[point] = Truth(
                step,
                plant.flow_m3_s,
                plant.temperature_c,
                dict(plant.pressures_pa),
                dict(plant.span_losses_m),
                dict(plant.pump_heads_m),
                rehearsal.opening(),
                {pump: rehearsal.input_power_w(pump) for pump in plant.bench.pumps},
            )
    return rehearsal, truths


def _capture(board, monitor, recorder, step):
    recorder.finder.finish()
    deadline = board.monotonic() + 60
    while recorder.finder.settling.steady_readings < 32:
        assert board.monotonic() < deadline, "the bench did not settle"
        for happening in monitor.poll():
            recorder.add(happening)
    point = recorder.finder.current()
    assert step.on_target(point.mean.flow_m3_s)
    bench = shipped_bench(board.plant.bench.name)
    assert practicals.route_mismatch(bench, point.mean, throttle=step.throttle) is None
    return recorder.writer.add_point(point)
