"""Runs recorded on the simulator, with the plant's truth at each point."""

import contextlib
from dataclasses import dataclass

from pipebench.calibration import Options, Session, SimulatedOperator, Store
from pipebench.link import Link, Monitor
from pipebench.recording import Recorder
from pipebench.simulator import SimulatedBoard

_BRIEF = {
    "zero": Options(seconds=1),
    "match": Options(seconds=1, targets=(0, 3e5, 6e5, 3e5, 0)),
    "flow": Options(seconds=15, targets=[flow / 60_000 for flow in (30, 55, 95)]),
}


@dataclass
class Truth:
    flow_m3_s: float
    temperature_c: float
    losses_m: dict
    heads_m: dict


def record(folder, bench, settings, *, seed=1, calibrate=(), brief=False, before=None):
    """`settings` are (route, L/min). `before(plant, number)` may spoil the bench ahead of each point."""
    board, truths = SimulatedBoard(bench, flow_m3_s=0.0, seed=seed), []
    link, plant = Link(board), board.plant
    for kind in calibrate:
        store = Store(link.setup().config["bench"], simulated=True, root=folder.parent / "calibrations")
        session = Session(kind, link.setup(), store, _BRIEF[kind] if brief else None)
        SimulatedOperator(plant, session).run(link)
        session.accept(link)
    with (
        contextlib.closing(Monitor(link)) as monitor,
        Recorder(folder, monitor.link, automatic_points=False) as recorder,
    ):
        for number, (route, flow_l_min) in enumerate(settings, 1):
            monitor.link.select_route(route)
            plant.set_pumps(True)
            plant.set_flow(flow_l_min / 60_000)
            if before:
                before(plant, number)
            recorder.finder.finish()
            deadline = board.monotonic() + 60
            while recorder.finder.settling.steady_readings < 35:
                assert board.monotonic() < deadline, "the bench did not settle"
                for happening in monitor.poll():
                    recorder.add(happening)
            recorder.writer.add_point(recorder.finder.current())
            truths.append(
                Truth(
                    plant.flow_m3_s, plant.temperature_c, dict(plant.span_losses_m), dict(plant.pump_heads_m)
                )
            )
    return truths
