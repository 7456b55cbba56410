"""The firmware's targets, on the emulated Pico and in emulated time."""

import re
from itertools import islice
from pathlib import Path

import pytest
import serial

from pipebench.bench import parse_board
from pipebench.link import connect
from tests.core import golden_lines
from tests.emulator import measure
from tests.simulated import L_MIN, full_house

pytestmark = pytest.mark.emulated


def printed_by(rig):
    with serial.serial_for_url(rig.pico.port, timeout=60) as port:
        port.write(b"import script\r")
        return port.read_until(b"END").decode()


@pytest.mark.parametrize(("sample_rate", "scans_per_s"), [(128, 24), (860, 120)])
def test_scan_rate_and_free_heap(sample_rate, scans_per_s):
    pace = measure.pace(sample_rate, seconds=3)
    assert pace.scans_per_s >= scans_per_s
    assert pace.readings_per_s == pytest.approx(10, rel=0.01)
    assert pace.free_heap >= 100 * 1024
    assert pace.longest_scan_ms < 25 or sample_rate < 860
    assert pace.frames_per_s >= 2


@pytest.mark.parametrize("bounce", [False, True])
def test_flow_is_timed_within_half_a_thousandth_and_steps_show_in_time(bounce):
    sweep = measure.sweep((200, 10, 97.3, 36.55, 163.1, 49.3), bounce=bounce)
    for step in sweep.steps:
        assert step.worst_error <= 5e-4, step
        assert step.delay_s <= step.allowed_s, step
    assert sweep.pulses_counted == sweep.pulses_sent
    assert sweep.bounces > sweep.pulses_sent if bounce else sweep.bounces == 0


@pytest.mark.parametrize("display", [False, True])
def test_sixteen_channels_of_every_kind_and_four_meters(start_rig, display):
    bench, board = full_house()
    board = board if display else parse_board(re.sub(r"\[display\][^[]*", "", board.text), "board.toml")
    rig = start_rig(bench, board, flow_m3_s=45 * L_MIN, ideal=True)
    with connect(rig.pico.port) as link:
        readings = list(islice(link.readings(), 14))
        assert link.status().free_heap >= 100 * 1024
    last = readings[-1]
    assert last.flags == []
    assert last.pressures_pa == pytest.approx(list(rig.plant.pressures_pa.values()), abs=300)
    assert last.flows_m3_s == pytest.approx([45 * L_MIN] * 4, rel=5e-4)
    assert last.temperature_c == 20
    assert last.time_ms - readings[-11].time_ms == pytest.approx(1000, abs=30)


def test_golden_lines(start_rig):
    script = Path(golden_lines.__file__).read_bytes() + b"\ncheck()\nprint('END')\n"
    rig = start_rig(files={"main.py": b"", "script.py": script})
    assert f"golden lines: {len(golden_lines.GOLDEN)}" in printed_by(rig)


EDGE_COUNT = b"""
import machine, time
from pipebench_firmware.ports.rp2_edges import PioEdges, Rings
source = PioEdges(0, machine.Pin(16, machine.Pin.IN), Rings(1), edges_per_run=512)
ticks, levels = [], []
while len(ticks) < 1200:
    if len(ticks) == 100:
        with open("filler", "wb") as file:
            file.write(bytes(12000))
    tick = source.take()
    if tick >= 0:
        ticks.append(tick)
        levels.append(source.level)
gaps = [time.ticks_diff(b, a) for a, b in zip(ticks, ticks[1:])]
print("RESULT", min(gaps), max(gaps), sum(levels), source.overruns, "END")
"""


def test_no_edge_is_lost_to_a_flash_write_the_rings_end_or_a_dma_restart(start_rig):
    rig = start_rig(files={"main.py": b"", "script.py": EDGE_COUNT}, flow_m3_s=1250 * L_MIN, ideal=True)
    shortest, longest, rises, overruns = map(int, printed_by(rig).split("RESULT")[1].split()[:4])
    assert 1998 <= shortest <= longest <= 2002  # half of a 250 Hz period, within one count
    assert (rises, overruns) == (600, 0)


def test_the_first_reading_comes_within_two_seconds():
    assert measure.first_reading_s() < 2
