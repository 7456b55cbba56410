"""One scenario on the emulated Pico, the fake ESP32 and the faked Raspberry Pi."""

from itertools import combinations
from statistics import fmean
from types import SimpleNamespace

import pytest

from pipebench.link import connect
from pipebench_core.uncertainty import flow_uncertainty, head_uncertainty
from tests.emulator.rig import running_rig
from tests.simulated import L_MIN

pytestmark = pytest.mark.emulated

# The same seed gives each port the same transmitters, converters and meter, with their datasheet errors.
BENCH = {"route": "series-1", "flow_m3_s": 0, "seed": 5, "bounce": True}
# In the plant's time: when each stage begins, its flow, and when its half second of readings begins.
STAGES = ((1.2, 45 * L_MIN, 2.5), (3.1, 85 * L_MIN, 4.3))
STOP_S, END_S = 4.9, 5.2
BROKEN = "p6"
TIMING_LIMITS = {"pico": 0.0005, "esp32": 0.01, "raspberry-pi": 0.002}  # as in docs/boards.md
NOISE_PA = 400  # the ports sample the transmitters' noise at different moments


def script(plant, truths):
    """What the operator does, and when."""

    def note_truth():
        truths.append(SimpleNamespace(flow=plant.flow_m3_s, losses=dict(plant.span_losses_m)))

    steps = [(STAGES[1][0], lambda: plant.break_wire(BROKEN)), (STOP_S, lambda: plant.set_flow(0))]
    for start_s, flow, measure_s in STAGES:
        steps += [(start_s, lambda flow=flow: plant.set_flow(flow)), (measure_s, note_truth)]
    return sorted(steps, key=lambda step: step[0])


def outcome(link, readings, truths, plant):
    stages = [[each for each in readings if at_s <= each.time_ms / 1000 < at_s + 0.5] for *_, at_s in STAGES]
    assert all(len(stage) >= 4 for stage in stages)
    assert readings[-1].pulses == [plant.pulses["main"]]
    return SimpleNamespace(
        stages=stages, truths=truths, instrument=link.setup().instrument, last=readings[-1]
    )


def on_stepped_port(lab):
    readings, truths = [], []
    for time_s, action in [*script(lab.plant, truths), (END_S, lambda: None)]:
        readings += lab.readings(time_s - lab.board.monotonic())
        action()
    return outcome(lab.link, readings, truths, lab.plant)


def on_emulated_pico():
    readings, truths = [], []
    with running_rig(**BENCH) as rig:
        for time_s, action in script(rig.plant, truths):
            rig.pico.at(time_s, action)
        with connect(rig.pico.port) as link:
            # The board's clock starts after the plant's, by the time that MicroPython takes to load.
            # The quickest answer tells by how much.
            late_ms = max(round(1000 * rig.pico.time_s) - link.status().time_ms for _ in range(5))
            for reading in link.readings():
                reading.time_ms += max(late_ms, 0)
                readings.append(reading)
                if reading.time_ms > 1000 * END_S:
                    return outcome(link, readings, truths, rig.plant)


def test_one_scenario_reads_the_same_on_every_port(start_esp32, start_pi, monkeypatch):
    # Half a second does not average the ripple out, and each port would catch it at another phase.
    monkeypatch.setattr("pipebench.simulator.plant._RIPPLE", ())
    ports = {
        "esp32": on_stepped_port(start_esp32(**BENCH)),
        "raspberry-pi": on_stepped_port(start_pi(**BENCH)),
        "pico": on_emulated_pico(),
    }
    for port in ports.values():
        spans = port.instrument.route("series-1")["spans"]
        for stage, truth, flags in zip(port.stages, port.truths, ([], [f"{BROKEN}:wire_break"]), strict=True):
            assert [each.flags for each in stage] == [flags] * len(stage)
            stated = flow_uncertainty(port.instrument, stage[-1], 0)
            assert fmean(each.flow_m3_s for each in stage) == pytest.approx(truth.flow, abs=stated)
            measured = [span for span in spans if stage[-1].losses_m[span[0]] is not None]
            assert measured
            for span in measured:
                stated = head_uncertainty(port.instrument, stage[-1], span)
                expected = truth.losses[port.instrument.spans[span[0]]]
                assert fmean(each.losses_m[span[0]] for each in stage) == pytest.approx(expected, abs=stated)

    # The instruments' errors are common to the ports, so these limits are far tighter than those above.
    for (name, port), (other_name, other) in combinations(ports.items(), 2):
        assert abs(port.last.pulses[0] - other.last.pulses[0]) <= 1
        for ours, theirs in zip(port.stages, other.stages, strict=True):
            limit = TIMING_LIMITS[name] + TIMING_LIMITS[other_name]
            for reading in ours:
                assert reading.flow_m3_s == pytest.approx(theirs[-1].flow_m3_s, rel=limit)
            for pa, other_pa in zip(mean_pressures(ours), mean_pressures(theirs), strict=True):
                assert pa == pytest.approx(other_pa, abs=NOISE_PA)


def mean_pressures(readings):
    by_channel = zip(*(reading.pressures_pa for reading in readings), strict=True)
    return [None if None in values else fmean(values) for values in by_channel]
