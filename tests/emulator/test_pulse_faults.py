"""Faulty and awkward pulses, and every counter's wrap. Bounce is in test_firmware.py."""

from itertools import pairwise
from random import Random

import pytest

from pipebench.link import connect
from pipebench_core import protocol
from tests.emulator.faults import readings_until
from tests.emulator.pico import TICKS_WRAP_US
from tests.emulator.test_firmware import printed_by
from tests.simulated import L_MIN

pytestmark = pytest.mark.emulated

HALF_PERIOD_S = 1 / 24  # of the UCSM meter at 60 L/min


def with_spikes(wiring, spikes):
    """Each (time, width) inverts the meter's input for that long."""
    edges, flips = wiring.edges, sorted(t for start, width in spikes for t in (start, start + width))
    level = wiring.level(wiring.pulse_pins[0])

    def spiked(pin, until_s):
        nonlocal level
        times_s = [time_s for time_s, _ in edges(pin, until_s)]
        while flips and flips[0] <= until_s:
            times_s.append(flips.pop(0))
        return [(time_s, level := 1 - level) for time_s in sorted(times_s)]

    wiring.edges = spiked


def test_spikes_beside_edges_between_them_and_in_still_water_change_nothing(start_rig):
    rig, draw = start_rig(flow_m3_s=0.0, ideal=True), Random(1)
    spikes = [(draw.uniform(1.2 + n / 20, 1.22 + n / 20), 20e-6) for n in range(8)]
    for edge in range(9, 60):
        # Up to the meter's debounce time before or after an edge, or well clear of both.
        offset_s = draw.choice((-1, -1, 1)) * draw.uniform(0.0002, 0.003) if edge % 5 else 0.02
        spikes.append((2 + edge * HALF_PERIOD_S + offset_s, draw.uniform(5e-6, 60e-6)))
    rig.pico.at(0, lambda: with_spikes(rig.wiring, spikes))
    rig.pico.at(2, lambda: rig.plant.set_flow(60 * L_MIN))
    rig.pico.at(4.61, lambda: rig.plant.set_flow(0))
    with connect(rig.pico.port) as link:
        readings = readings_until(link, rig.pico, 5)
    flows = [each.flow_m3_s for each in readings if each.flow_m3_s and not each.flags]
    assert len(flows) > 20
    assert flows == pytest.approx([60 * L_MIN] * len(flows), rel=5e-4)
    assert (readings[-1].pulses, readings[-1].bounces) == ([rig.plant.pulses["main"]], [len(spikes)])


def test_short_bursts_and_a_slow_fall_lose_no_pulse_and_show_no_false_flow(start_rig):
    rig, draw = start_rig(flow_m3_s=0.0, ideal=True, bounce=True), Random(2)
    changes, time_s = [(0.0, 0.0)], 1.5
    for pause_s in (0.9, 0.4, 1.3):
        changes += [(time_s, 120), (time_s := time_s + draw.uniform(0.15, 0.3), 0)]
        time_s += pause_s
    changes += [(time_s + step / 10, 60 - 2 * step) for step in range(31)]
    for at_s, flow in changes:
        rig.pico.at(at_s, lambda flow=flow: rig.plant.set_flow(flow * L_MIN))
    timed = []
    with connect(rig.pico.port) as link:
        stream = link.readings()
        while rig.pico.time_s < changes[-1][0] + 3.4:
            timed.append((next(stream), rig.pico.time_s))
    late_s = min(arrived_s - reading.time_ms / 1000 for reading, arrived_s in timed)
    trusted = [(each.time_ms / 1000 + late_s, each.flow_m3_s / L_MIN) for each, _ in timed if not each.flags]
    assert len(trusted) > 20
    for at_s, flow in trusted:
        # A period is a mean, so it lies among the flows of the last three pulses.
        since_s = at_s - 3 / (0.2 * flow) - 0.15
        truths = [q for (t, q), (end, _) in pairwise([*changes, (99, 0)]) if end > since_s and t < at_s]
        assert min(truths) * 0.9995 <= flow <= max(truths) * 1.0005, (at_s, flow)
    assert {"main:falling", "main:below_range"} <= {flag for each, _ in timed for flag in each.flags}
    last = timed[-1][0]
    assert (last.flow_m3_s, last.flags, last.pulses) == (0, ["main:no_pulses"], [rig.plant.pulses["main"]])


# Private names differ on the board, so counters are found as the attributes that start at zero.
NEAR_THE_WRAPS = b"""
from pipebench_firmware import link, startup, uptime
def start_at(kind, value):
    build = kind.__init__
    def built(self, *arguments):
        build(self, *arguments)
        for name, now in list(self.__dict__.items()):
            if type(now) is int and not now and name.startswith("_"):
                setattr(self, name, value)
    kind.__init__ = built
start_at(uptime.Uptime, 2**30 - 2000)
start_at(link.Link, 65530)
startup.start()
"""


def test_ticks_uptime_and_sequence_numbers_wrap_unseen(start_rig):
    options = {"timer_start_us": TICKS_WRAP_US - 2_000_000}
    rig = start_rig(files={"main.py": NEAR_THE_WRAPS}, pico_options=options, flow_m3_s=60 * L_MIN, ideal=True)
    with connect(rig.pico.port) as link:
        read, received = link.transport.read, bytearray()
        link.transport.read = lambda timeout_s: (data := read(timeout_s), received.extend(data))[0]
        readings = readings_until(link, rig.pico, 4)[4:]
        assert link.status().time_ms >= readings[-1].time_ms
    assert readings[0].time_ms < 2**30 < readings[-1].time_ms
    for earlier, later in pairwise(readings):
        assert (later.index - earlier.index, later.flags) == (1, [])
        assert later.time_ms - earlier.time_ms == pytest.approx(100, abs=25)
        assert later.flow_m3_s == pytest.approx(60 * L_MIN, rel=5e-4)
        periods = later.pulses[0] - earlier.pulses[0]
        assert later.edges_us[0] - earlier.edges_us[0] == pytest.approx(periods * 2e6 * HALF_PERIOD_S, abs=5)
    numbers = [protocol.decode(line).sequence for line in protocol.LineSplitter().feed(bytes(received))]
    assert {65535, 0} <= set(numbers)
    assert {(later - earlier) % 65536 for earlier, later in pairwise(numbers)} == {1}


PIO_WRAP = b"""
import machine, rp2, time
from pipebench_firmware.ports.rp2_edges import PioEdges, Rings
source = PioEdges(0, machine.Pin(16, machine.Pin.IN), Rings(1))
while source.take() < 0:
    pass
ticks = [time.ticks_us()]
counter = rp2.StateMachine(0)
counter.active(0)
for instruction in ("set(x, 1)", "mov(isr, x)", "in_(null, 16)", "mov(x, isr)", "mov(isr, null)"):
    counter.exec(instruction)
counter.active(1)
while len(ticks) < 150:
    tick = source.take()
    if tick >= 0:
        ticks.append(tick)
jump = [n for n in range(1, 30) if not 0 < time.ticks_diff(ticks[n], ticks[n - 1]) < 5000]
gaps = [time.ticks_diff(b, a) for a, b in zip(ticks[30:], ticks[31:])]
print("RESULT", min(gaps), max(gaps), len(jump), "END")
"""


def test_the_pio_counter_wraps_unseen(start_rig):
    """It is set 131 ms from its wrap. Setting it shows as one jump, before the 240 ms that are judged."""
    rig = start_rig(files={"main.py": b"", "script.py": PIO_WRAP}, flow_m3_s=1250 * L_MIN, ideal=True)
    shortest, longest, jumps = map(int, printed_by(rig).split("RESULT")[1].split()[:3])
    assert 1998 <= shortest <= longest <= 2002
    assert jumps == 1
