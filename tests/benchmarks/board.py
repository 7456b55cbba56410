"""Figures of the emulated Pico."""

import random

from tests.benchmarks.figure import Figure
from tests.emulator import measure


def figures():
    for sample_rate, target in ((128, 24), (860, 100)):
        pace = measure.pace(sample_rate)
        name = f"ten-channel scans/s at {sample_rate} samples/s"
        yield Figure(name, f"{pace.scans_per_s:.1f}", f">= {target}", pace.scans_per_s >= target)
    yield Figure("free heap", f"{pace.free_heap / 1000:.0f} kB", "> 100 kB", pace.free_heap > 100 * 1024)
    draw = random.Random(0)
    flows = [200, 10, *(draw.uniform(*band) for _ in range(12) for band in ((10, 70), (90, 200)))]
    steps = measure.sweep(flows, bounce=True).steps
    error = max(step.worst_error for step in steps)
    yield Figure("worst flow timing error, with bounce", f"{error:.3%}", "<= 0.05%", error <= 5e-4)
    share = max(step.delay_s / step.allowed_s for step in steps)
    yield Figure("slowest step, of 3 pulses or 0.3 s", f"{share:.0%}", "<= 100%", share <= 1)
