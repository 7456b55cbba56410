"""Figures of the emulated Pico, in emulated time, for the tests and for `make bench`."""

import copy
import functools
import json
import math
import tempfile
from dataclasses import dataclass
from itertools import islice, pairwise
from pathlib import Path
from statistics import fmean

import serial

from pipebench.calibration import Options, Session, SimulatedOperator, Store
from pipebench.link import connect
from pipebench.simulator.glass import glass
from pipebench.standalone import save_point, zero_taps
from pipebench_core import protocol
from tests.emulator.pico import TICKS_WRAP_US
from tests.emulator.rig import running_rig
from tests.simulated import L_MIN, Lab, full_house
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


@functools.cache
def calibration():
    """A match of the UCSM bench's taps, made on the simulator, as the bytes of a board's calibration.json."""
    lab = Lab(flow_l_min=0, ideal=False)
    lab.plant.set_pumps(False)
    lab.board.run_for(3.5)
    with tempfile.TemporaryDirectory() as folder:
        store = Store.of(lab.link, root=Path(folder))
        session = Session("match", lab.link.setup(), store, Options(seconds=1))
        operator = SimulatedOperator(lab.plant, session)
        for index, step in enumerate(session.steps):
            operator.prepare(step)
            session.keep(index, session.measure(lab.link, index))
        session.accept(lab.link)
    return lab.link.fetch("calibration.json")


def pace(sample_rate, seconds=3, kind="ssd1306", page=0):
    """While showing and streaming the calibrated UCSM bench at 90 L/min, with one converter 9 % slow.

    The longest scan is timed at that converter, and takes in two `status` commands.
    """
    board, files = pico_with(kind, sample_rate=sample_rate), {"calibration.json": calibration()}
    with running_rig(board=board, files=files, flow_m3_s=90 * L_MIN) as rig:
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
            stream = link.readings()
            readings = [next(stream)]
            from_s = rig.pico.time_s
            before = link.status()
            readings += islice(stream, seconds * 10)
            after = link.status()
            until_s = rig.pico.time_s
    assert all(reading.calibration and None not in reading.pressures_pa for reading in readings)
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


def heap_after_live_changes():
    """Free bytes on the plot screen, streaming: after a calibration, and after a zero and a saved point."""
    with running_rig(flow_m3_s=0.0) as rig:
        rig.pico.at(0, lambda: rig.plant.set_pumps(False))
        rig.pico.wait(2.5)  # until the first screen is up
        for _ in range(8):
            push(rig, 0)
        with connect(rig.pico.port) as link:
            link.write_calibration(json.loads(calibration()))
            list(islice(link.readings(), 10))
            calibrated = link.status().free_heap
            zero_taps(link)
            save_point(link)
            link.discard_readings()
            assert "+z" in list(islice(link.readings(), 10))[-1].calibration
            with rig.pico.paused():
                assert "+Meas." in glass(rig.wiring.display).text()[0]
            return calibrated, link.status().free_heap


def heap_of_full_house():
    """The least free bytes seen with 16 channels, four meters and a display, streaming."""
    with running_rig(*full_house(), flow_m3_s=45 * L_MIN) as rig, connect(rig.pico.port) as link:
        return min(list(islice(link.readings(), 3)) and link.status().free_heap for _ in range(8))


def heap_across_a_tick_wrap(seconds=6):
    """Free bytes for so long before the wrap, and after it. Work in hand makes each figure vary a little."""
    wrap_s = 4 + seconds
    options = {"timer_start_us": TICKS_WRAP_US - wrap_s * 1_000_000}
    files, before, after = {"calibration.json": calibration()}, [], []
    with running_rig(files=files, flow_m3_s=90 * L_MIN, pico_options=options) as rig:
        rig.pico.wait(4)
        with connect(rig.pico.port) as link:
            while (time_s := rig.pico.time_s) < wrap_s + seconds:
                list(islice(link.readings(), 2))
                (before if time_s < wrap_s else after).append(link.status().free_heap)
    return before, after


def first_reading_s():
    """From power-up until a host, which asks from the start, holds a calibrated reading of every channel."""
    with (
        running_rig(files={"calibration.json": calibration()}, flow_m3_s=90 * L_MIN) as rig,
        serial.serial_for_url(rig.pico.port, timeout=0.02) as port,
    ):
        splitter, asked_s = protocol.LineSplitter(), 0.0
        while rig.pico.time_s < 5:
            if rig.pico.time_s > asked_s + 0.1:
                asked_s = rig.pico.time_s
                port.write(b"?\n")
            for line in splitter.feed(port.read(4096)):
                fields = protocol.decode(line).fields
                if fields["calibration"] and None not in fields["pressures_pa"]:
                    return rig.pico.time_s
    return math.inf


def timing_errors(flows_l_min):
    """RMS errors, as fractions, of the board's readings and of one-second counts of the same pulses."""
    timed, counted, rises_s = [], [], []
    with running_rig(flow_m3_s=0.0, ideal=True) as rig, connect(rig.pico.port) as link:
        edges = rig.wiring.edges

        def noting(pin, until_s):
            found = edges(pin, until_s)
            rises_s.extend(time_s for time_s, level in found if level)
            return found

        rig.wiring.edges = noting
        for flow in flows_l_min:
            with rig.pico.paused() as began_s:
                rig.plant.set_flow(flow * L_MIN)
            began_s += allowed_delay_s(flow)
            rig.pico.wait(allowed_delay_s(flow))
            link.discard_readings()
            timed += [each.flow_m3_s / (flow * L_MIN) - 1 for each in islice(link.readings(), 12)]
            count = sum(began_s <= time_s < began_s + 1 for time_s in list(rises_s))
            counted.append(count / rig.bench.meters["main"].pulses_per_m3 / (flow * L_MIN) - 1)
    return tuple(math.sqrt(fmean(error**2 for error in errors)) for errors in (timed, counted))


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
