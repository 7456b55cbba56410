"""Figures of the emulated Pico."""

import random
from statistics import median

from tests.benchmarks.figure import Figure
from tests.emulator import measure

_KIB = 1024
_HEAP_SLACK = 1024  # the work in hand differs from one look to the next
_CALCULATED = {
    128: "converters' limit 28 (calculated)",
    860: "converters' limit 193; Firmata on a Mega 53, at most 190 (calculated)",
}


def figures():
    yield from _timing()
    for sample_rate, target in ((128, 24), (860, 120)):
        pace = measure.pace(sample_rate, seconds=8)
        name, rate = f"ten-channel scans/s at {sample_rate} samples/s", pace.scans_per_s
        yield Figure(name, f"{rate:.1f}", f">= {target}", rate >= target, _CALCULATED[sample_rate])
    gap_ms = pace.longest_scan_ms
    yield Figure("longest gap between scans at 860 samples/s", f"{gap_ms:.1f} ms", "< 25 ms", gap_ms < 25)
    yield from _heap(pace.free_heap)
    start_s = measure.first_reading_s()
    yield Figure("power-up to first reading", f"{start_s:.2f} s", "< 2 s", start_s < 2)


def _timing():
    draw = random.Random(0)
    flows = [200, 10, *(draw.uniform(*band) for _ in range(12) for band in ((10, 70), (90, 200)))]
    timed, counted = measure.timing_errors([draw.uniform(10 + 19 * n, 29 + 19 * n) for n in range(10)])
    yield Figure(
        "RMS flow error from timing, 10-200 L/min",
        f"{timed:.4%}, {counted / timed:.0f} times smaller",
        ">= 100 times smaller",
        100 * timed <= counted,
        f"one-second count {counted:.2%}",
    )
    steps = measure.sweep(flows, bounce=True).steps
    error = max(step.worst_error for step in steps)
    yield Figure("worst flow timing error, with bounce", f"{error:.3%}", "<= 0.05%", error <= 5e-4)
    share = max(step.delay_s / step.allowed_s for step in steps)
    yield Figure("slowest step, of 3 pulses or 0.3 s", f"{share:.0%}", "<= 100%", share <= 1)


def _heap(streaming):
    calibrated, zeroed = measure.heap_after_live_changes()
    for case, free in (
        ("calibrated, display and stream on", streaming),
        ("after a live calibration, plot screen", calibrated),
        ("after a live zero and a saved point, plot screen", zeroed),
        ("16 channels, 4 meters and a display", measure.heap_of_full_house()),
    ):
        yield Figure(f"free heap: {case}", f"{free / _KIB:.1f} KiB", "> 100 KiB", free > 100 * _KIB)
    before, after = map(median, measure.heap_across_a_tick_wrap())
    yield Figure(
        "free heap after a tick wrap",
        f"{after / _KIB:.1f} KiB",
        "within 1 KiB of before",
        abs(after - before) <= _HEAP_SLACK,
        f"before it {before / _KIB:.1f} KiB",
    )
