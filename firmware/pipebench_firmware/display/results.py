"""What the screens show that a reading does not carry."""

from pipebench_core import uncertainty
from pipebench_core.measurement import Instrument
from pipebench_core.reading import Reading
from pipebench_firmware.folding import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

SHARE = 5  # in an entry of a route's `pumps`

_SAME_PRESSURE = 0.005  # of the span
_SAME_FOR_MS = const(10_000)


class Doubts:
    """One instrument's uncertainties. A head's is slow to compute and slow to change, so it is kept."""

    def __init__(self, instrument: Instrument) -> None:
        self.instrument = instrument
        self._known: dict[int, tuple[float, float, int, float]] = {}
        fitted = [each.fitted for each in instrument.channels] + [
            bool(each.modes) for each in instrument.meters
        ]
        self.caveat: str | None = None  # the word for what its calibration lacks
        if not any(fitted):
            self.caveat = (
                "zeroed_only" if any(each.adjusted for each in instrument.channels) else "uncalibrated"
            )
        elif not all(fitted):
            self.caveat = "partly_calibrated"

    def of_flow(self, route: "dict[str, Any]", reading: Reading) -> "float | None":
        meter = route["meter"]
        return None if meter is None else uncertainty.flow_uncertainty(self.instrument, reading, meter)

    def of_head(self, pair: "list[Any]", reading: Reading) -> float:
        first = reading.pressures_pa[pair[1]] or 0.0
        second = 0.0 if pair[2] is None else reading.pressures_pa[pair[2]] or 0.0
        known = self._known.get(id(pair))
        if known and reading.time_ms < known[2]:
            moved = abs(first - known[0]) + abs(second - known[1])
            if moved < _SAME_PRESSURE * abs(self.instrument.channels[pair[1]].span_pa):
                return known[3]
        doubt = uncertainty.head_uncertainty(self.instrument, reading, pair)
        self._known[id(pair)] = (first, second, reading.time_ms + _SAME_FOR_MS, doubt)
        return doubt


def smoothed(latest: Reading, means_pa: "list[float | None]") -> Reading:
    """A reading to be derived, with steadier pressures. One that has just become invalid stays so."""
    reading = Reading(latest.boot, latest.index, latest.time_ms, latest.route)
    reading.flags, reading.calibration = latest.flags, latest.calibration
    reading.flows_m3_s, reading.frequencies_hz = latest.flows_m3_s, latest.frequencies_hz
    reading.temperature_c, reading.scatters_pa = latest.temperature_c, latest.scatters_pa
    reading.pressures_pa = [None if now is None else mean for now, mean in zip(latest.pressures_pa, means_pa)]
    return reading


def pump_head(route: "dict[str, Any]", reading: Reading) -> "float | None":
    """The measured TDH: heads in series add, and those in parallel count by their share of the flow."""
    total = shares = 0.0
    for pump in route["pumps"]:
        head = reading.pump_heads_m[pump[0]]
        if head is None:
            return None
        total += head * pump[SHARE]
        shares += pump[SHARE]
    # A fraction left over is a parallel pump without taps.
    return total if shares and abs(shares - round(shares)) < 1e-3 else None
