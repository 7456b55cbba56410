"""What gives a board's readings their meaning."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from pipebench_core import calibrated
from pipebench_core.measurement import Instrument
from pipebench_core.reading import Reading

# A reading's lists, by the part of the configuration whose order they follow.
_LISTS = {
    "channels": ("pressures_pa", "scatters_pa", "code_sums", "samples"),
    "meters": ("flows_m3_s", "pulses", "edges_us", "frequencies_hz", "bounces", "volumes_ml"),
    "bores": ("velocities_m_s", "reynolds"),
    "spans": ("losses_m",),
    "pumps": ("pump_heads_m",),
}


@dataclass(frozen=True)
class Setup:
    """All that gives a board's readings their meaning."""

    config: dict[str, Any]
    calibration: dict[str, Any] | None
    bench_text: str
    board_text: str

    @cached_property
    def instrument(self) -> Instrument:
        return calibrated.instrument_for(self.config, self.calibration)


def misfit(setup: Setup, reading: Reading) -> str | None:
    """Why a reading cannot belong to this set-up, if it cannot."""
    if reading.route not in setup.instrument.routes:
        return f"the bench has no route {reading.route[:40]!r}"
    for part, fields in _LISTS.items():
        expected = len(setup.config[part])
        for field in fields:
            if (found := len(getattr(reading, field))) != expected:
                return f"{field} has {found} values for {expected} {part}"
    return None
