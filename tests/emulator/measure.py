"""Figures of the emulated Pico, in emulated time, for the tests and for `make bench`."""

from dataclasses import dataclass
from itertools import islice

from pipebench.link import connect
from tests.emulator.rig import running_rig
from tests.simulated import L_MIN
from tests.standalone.desk import pico_with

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


def push(rig, button):
    """Press a button, with bounce both ways, and wait until it can be pressed again. Returns when it fell."""
    pin, down_s = rig.board.button_pins[button], rig.pico.time_s + 0.02
    for after_s, level in _PRESS:
        rig.pico.set_pin(pin, level, at_s=down_s + after_s)
    rig.pico.wait(down_s + 0.2 - rig.pico.time_s)
    return down_s


def pace(sample_rate, seconds=3, kind="ssd1306", page=0):
    """While showing and streaming the UCSM bench at 90 L/min, with one converter 9 % slow."""
    with running_rig(board=pico_with(kind, sample_rate=sample_rate), flow_m3_s=90 * L_MIN) as rig:
        rig.wiring.i2c[0][0x48].oscillator_error = -0.09
        if page:
            rig.pico.wait(2)
        for _ in range(page):
            push(rig, 0)
        with connect(rig.pico.port) as link:
            list(islice(link.readings(), 2))
            before = link.status()
            readings = list(islice(link.readings(), seconds * 10))
            after = link.status()
    assert all(None not in reading.pressures_pa for reading in readings)
    return Pace(
        (after.scans - before.scans) / (after.time_ms - before.time_ms) * 1000,
        (len(readings) - 1) / (readings[-1].time_ms - readings[0].time_ms) * 1000,
        after.longest_scan_us / 1000,
        after.free_heap,
    )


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
