"""Figures of the emulated Pico, in emulated time, for the tests and for `make bench`."""

import copy
import math
from dataclasses import dataclass
from itertools import islice, pairwise

from pipebench.link import connect
from pipebench.simulator.glass import glass
from tests.emulator.rig import running_rig
from tests.simulated import L_MIN
from tests.standalone.desk import pico_with

_BETWEEN_FRAMES_S = 0.2
_PRESS = (
    (0, 0),
    (0.0004, None),
    (0.001, 0),
    (0.0016, None),
    (0.002, 0),
    (0.08, None),
    (0.081, 0),
    (0.083, None),
)


@dataclass
class Pace:
    scans_per_s: float
    readings_per_s: float
    longest_scan_ms: float
    free_heap: int
    frames_per_s: float  # in which the picture changed


def push(rig, button):
    """Press a button, with bounce both ways, and wait until it can be pressed again. Returns when it fell."""
    pin, down_s = rig.board.button_pins[button], rig.pico.time_s + 0.02
    for after_s, level in _PRESS:
        rig.pico.set_pin(pin, level, at_s=down_s + after_s)
    rig.pico.wait(down_s + 0.2 - rig.pico.time_s)
    return down_s


def writes_to(chip, wanted=lambda data: True):
    """A list that gains the time of each such transfer to a chip."""
    times_s, write = [], chip.write

    def noting(data, time_s):
        write(data, time_s)
        if wanted(data):
            times_s.append(time_s)

    chip.write = noting
    return times_s


def pace(sample_rate, seconds=3, kind="ssd1306", page=0):
    """While showing and streaming the UCSM bench at 90 L/min, with one converter 9 % slow.

    The longest scan is timed at that converter, leaving out the pause in which `status` measures the heap.
    """
    with running_rig(board=pico_with(kind, sample_rate=sample_rate), flow_m3_s=90 * L_MIN) as rig:
        slow, display = rig.wiring.i2c[0][0x48], rig.wiring.display
        slow.oscillator_error = -0.09
        starts_s = writes_to(slow, lambda data: len(data) == 3)
        changes_s = set()
        writes_to(display, lambda _: changes_s.add(display.changed_s))
        rig.pico.wait(2)
        for _ in range(page):
            push(rig, 0)
        for step in range(100):  # a slow rise, so that every frame has a new flow to show
            flow = (90 + 0.07 * step) * L_MIN
            rig.pico.at(rig.pico.time_s + 0.2 * step, lambda flow=flow: rig.plant.set_flow(flow))
        with connect(rig.pico.port) as link:
            before = link.status()
            stream = link.readings()
            readings = [next(stream)]
            from_s = rig.pico.time_s
            readings += islice(stream, seconds * 10)
            until_s = rig.pico.time_s
            after = link.status()
    assert all(None not in reading.pressures_pa for reading in readings)
    starts_s = [time_s for time_s in starts_s if from_s < time_s < until_s]
    changes_s = sorted(time_s for time_s in changes_s if from_s < time_s < until_s)
    frames_s = [later for earlier, later in pairwise(changes_s) if later - earlier > _BETWEEN_FRAMES_S]
    return Pace(
        (after.scans - before.scans) / (after.time_ms - before.time_ms) * 1000,
        (len(readings) - 1) / (readings[-1].time_ms - readings[0].time_ms) * 1000,
        max(later - earlier for earlier, later in zip(starts_s, starts_s[4:], strict=False)) * 1000,
        after.free_heap,
        (len(frames_s) - 1) / (frames_s[-1] - frames_s[0]) if len(frames_s) > 1 else 0.0,
    )


def press_delays(rig, presses):
    """For each (button, text), the seconds from the press until the display's chip holds that text."""
    display, delays_s = rig.wiring.display, []
    frames = []
    writes_to(display, lambda _: frames.append((display.changed_s, copy.deepcopy(display))))
    for button, wanted in presses:
        with rig.pico.paused():
            frames.clear()
            assert wanted not in "\n".join(glass(display).text())
        down_s = push(rig, button)
        rig.pico.wait(0.17)
        shown_s = (time_s for time_s, chip in list(frames) if wanted in "\n".join(glass(chip).text()))
        delays_s.append(next(shown_s, math.inf) - down_s)
    return delays_s


@dataclass
class Step:
    flow_l_min: float
    delay_s: float  # until a reading within 1 % of it was on the wire
    worst_error: float  # of the readings from the allowed delay on

    @property
    def allowed_s(self):
        return allowed_delay_s(self.flow_l_min)


@dataclass
class Sweep:
    steps: list[Step]
    pulses_counted: int
    pulses_sent: int
    bounces: int


def allowed_delay_s(flow_l_min):
    return max(0.3, 3 / (0.2 * flow_l_min))


def sweep(flows_l_min, *, bounce):
    """From still water through the flows and back. The ticks wrap on the way."""
    options = {"timer_start_us": 2**30 - 3_500_000}
    with (
        running_rig(flow_m3_s=0.0, ideal=True, bounce=bounce, pico_options=options) as rig,
        connect(rig.pico.port) as link,
    ):
        pico, plant, stream = rig.pico, rig.plant, link.readings()
        next(stream)
        steps_s = [pico.time_s + 0.3]
        for flow in flows_l_min:
            pico.at(steps_s[-1], lambda flow=flow: plant.set_flow(flow * L_MIN))
            steps_s.append(steps_s[-1] + allowed_delay_s(flow) + 0.437)
        pico.at(steps_s[-1], lambda: plant.set_flow(0))
        readings, lags_s = [], []
        while not readings or readings[-1].time_ms / 1000 < steps_s[-1] + 0.1:
            readings.append(next(stream))
            lags_s.append(pico.time_s - readings[-1].time_ms / 1000)
        pulses_sent = plant.pulses["main"]
    # The least lag is start-up plus the time to compute and send; any more is this computer being slow.
    arrivals = [(reading.time_ms / 1000 + min(lags_s), reading.flow_m3_s or 0) for reading in readings]
    steps = []
    for flow, start_s, end_s in zip(flows_l_min, steps_s, steps_s[1:], strict=False):
        errors = {t - start_s: abs(q / (flow * L_MIN) - 1) for t, q in arrivals if start_s < t < end_s}
        delay_s = min(t for t, error in errors.items() if error < 0.01)
        shown_s = max(t for t in errors if t <= allowed_delay_s(flow))
        steps.append(Step(flow, delay_s, max(error for t, error in errors.items() if t >= shown_s)))
    return Sweep(steps, readings[-1].pulses[0], pulses_sent, readings[-1].bounces[0])
