"""From converter codes to pressure and from pulse rate to flow, with the calibration applied.

Uncertainties here are standard ones. A *mode* is one independent way in which a calibration may be wrong.
"""

from math import sqrt

from pipebench_core import flags

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

FULL_SCALE_CODE = 32768
_CLIPPED_FROM = 32752  # the top code of a 12-bit converter

# A flow right at the end of a meter's range must not flicker out of it.
_RANGE_MARGIN = 0.05

LATE_FROM_US = 1_000  # pulses stamped this late are timed over a longer window
WINDOW_IN_LATENCIES = 100  # so that lateness is at most 1 % of the time measured

RECTANGULAR = 1 / sqrt(3)  # from a limit to a standard uncertainty
UNMEASURED_CHANGE_C = 3.0  # without a thermometer, how far the water may be from when it was calibrated
_LOOP_OPENING = 0.85  # assumed RMS: a datasheet gives a loop's widest, but it closes at each reversal
_CONVERTER_GAIN = 0.0015  # the ADS1115's limits
_CONVERTER_OFFSET_CODES = 3
_ON_CHIP_STEP_CODES = 8
_SHORTEST_TIMING_S = 0.05  # whole periods within 0.1 s last at least this long
_EXTRAPOLATION = 0.25  # this far beyond its curve, a meter is no better known than by its datasheet


def polynomial(coefficients: "list[float]", x: float) -> float:
    """Constant first."""
    total = 0.0
    for coefficient in reversed(coefficients):
        total = total * x + coefficient
    return total


class Channel:
    """A pressure transmitter on a converter's input."""

    def __init__(self, config: "dict[str, Any]", calibration: "dict[str, Any] | None" = None) -> None:
        self.name: str = config["name"]
        self._signal_per_code = config["full_scale_v"] / FULL_SCALE_CODE * config["signal_per_volt"]
        low_code, high_code = (signal / self._signal_per_code for signal in config["signal"])
        self._low_code = low_code
        self._low_pa, high_pa = config["pressure"]
        self.pa_per_code: float = (high_pa - self._low_pa) / (high_code - low_code)
        self._valid_from, self._valid_to = (signal / self._signal_per_code for signal in config["valid"])
        broken = config["broken_below"]
        self._broken_code = None if broken is None else broken / self._signal_per_code
        # An ADS1115 reads a little under 0 V; an on-chip converter stops there.
        self._floor_code = 0 if config["address"] is None else -FULL_SCALE_CODE
        entry = calibration or {}
        self._correction: list[float] = entry.get("correction", [])
        self._zero: float = entry.get("zero", 0.0)
        self.height: float | None = config["height"]
        self.span_pa: float = high_pa - self._low_pa
        self.step_pa: float = abs(self.pa_per_code) * (1 if config["address"] else _ON_CHIP_STEP_CODES)

        accuracy, loop, repeatability, drift = config["errors"]
        self.accuracy_pa: float = accuracy
        self._static_pa = max(accuracy - (loop + repeatability) / 2, accuracy / 2)
        self.drift_pa_per_c: float = RECTANGULAR * drift
        # Half of the loop is from nothing to half of the datasheet's width: a usual part, and the unit's own.
        usual = _LOOP_OPENING * loop / 4
        errors = entry.get("errors") or (usual, RECTANGULAR * usual, repeatability / 6)
        self.usual_hysteresis_pa, self.own_hysteresis_pa, self.repeatability_pa = errors
        self.adjusted = bool(entry)
        self.fitted = "modes" in entry
        self.modes: list[list[float]] = entry["modes"] if self.fitted else self.datasheet_modes()
        self.group: str | None = entry.get("group")
        self.group_modes: list[list[float]] = []
        self.zeroed_at_pa: float | None = entry.get("zeroed_at")
        self.reference_c: float | None = entry.get("temperature_c")
        # Whether the error of its height has been taken into its zero.
        self.levelled = self.height is not None and ("zeroed_at" in entry or entry.get("levelled", False))

    def signal(self, code: float) -> float:
        """The transmitter's output: amperes or volts."""
        return code * self._signal_per_code

    def nominal_pressure(self, code: float) -> float:
        """Pa, by the datasheet's line."""
        return self._low_pa + (code - self._low_code) * self.pa_per_code

    def pressure(self, code: float) -> float:
        """Pa: the nominal pressure plus the calibration's polynomial in it, and any later zero."""
        nominal = self.nominal_pressure(code)
        return nominal + (polynomial(self._correction, nominal) + self._zero)

    def datasheet_modes(self) -> "list[list[float]]":
        """The errors at the bottom and the top of the range, converter included, and the bow between them."""
        low, span = self._low_pa, self.span_pa
        offset = _CONVERTER_OFFSET_CODES * self.step_pa
        live_zero = self._low_code * self.pa_per_code
        bottom, top = (
            RECTANGULAR * sqrt(self._static_pa**2 + offset**2 + (_CONVERTER_GAIN * signal) ** 2) / span
            for signal in (live_zero, live_zero + span)
        )
        bow = RECTANGULAR * self._static_pa / 2 * 4 / span / span
        high = low + span
        return [[bottom * high, -bottom], [-top * low, top], [-bow * low * high, bow * (low + high), -bow]]

    def effects(self, modes: "list[list[float]]", pressure: float) -> "list[float]":
        """The Pa that each mode is worth at a pressure. A zero took away what it was worth there."""
        if self.zeroed_at_pa is None:
            return [polynomial(mode, pressure) for mode in modes]
        return [polynomial(mode, pressure) - polynomial(mode, self.zeroed_at_pa) for mode in modes]

    def warming_c(self, temperature_c: "float | None") -> float:
        """How far it is from the temperature at which it was last set."""
        if temperature_c is None or self.reference_c is None:
            return RECTANGULAR * UNMEASURED_CHANGE_C
        return temperature_c - self.reference_c

    def unsteady_variance(self) -> float:
        """Pa²: what differs from one approach to a pressure to the next, and so stays in a zero."""
        return self.own_hysteresis_pa**2 + self.repeatability_pa**2 + self.step_pa**2 / 12

    def own_variance(self, pressure: float, temperature_c: "float | None") -> float:
        """Pa²: all that it shares with no other channel, apart from scatter."""
        variance = self.unsteady_variance() * (1 if self.zeroed_at_pa is None else 2)
        variance += (self.drift_pa_per_c * self.warming_c(temperature_c)) ** 2
        return variance + sum(effect * effect for effect in self.effects(self.modes, pressure))

    def fault(self, lowest: int, mean: float, highest: int) -> "str | None":
        """Why samples with these codes are no measurement. One wild sample would spoil their mean."""
        if self._broken_code is not None and lowest <= self._broken_code:
            return flags.WIRE_BREAK
        if highest >= _CLIPPED_FROM or lowest <= self._floor_code:
            return flags.CLIPPED
        if highest > self._valid_to:
            return flags.OVER_RANGE
        return flags.UNDER_RANGE if mean < self._valid_from else None


class Meter:
    """A pulse flow meter."""

    def __init__(self, config: "dict[str, Any]", calibration: "dict[str, Any] | None" = None) -> None:
        self.name: str = config["name"]
        self._nominal: float = config["pulses_per_m3"]
        self.accuracy: float = config["accuracy"]
        self._curve: list[list[float]] = calibration["curve"] if calibration else []
        # Fractions of the flow: each mode's at each point of the curve, and the reference's.
        self.modes: list[list[float]] = calibration.get("modes", []) if calibration else []
        self.reference: float = calibration.get("reference", 0.0) if calibration else 0.0
        self.latency_s = 0.0
        self._lowest_flow = config["range"][0] * (1 - _RANGE_MARGIN)
        self._highest_flow = config["range"][1] * (1 + _RANGE_MARGIN)
        self.lowest_hz: float = self._lowest_flow * self.pulses_per_m3(0.0)

    def pulses_per_m3(self, frequency_hz: float) -> float:
        """The K-factor: straight lines between the calibration's [Hz, K] points, level beyond them."""
        if not self._curve:
            return self._nominal
        low, high, along = self._between(frequency_hz)
        return self._curve[low][1] + (self._curve[high][1] - self._curve[low][1]) * along

    def effects(self, frequency_hz: float) -> "list[float]":
        """The fraction of the flow that each mode of the curve is worth."""
        if not self.modes:
            return []
        low, high, along = self._between(frequency_hz)
        return [mode[low] + (mode[high] - mode[low]) * along for mode in self.modes]

    def unknown(self, frequency_hz: float) -> float:
        """The fraction of the flow that only the datasheet bounds: none within a calibrated range."""
        beyond = 1.0
        if self.modes:
            beyond = max(0.0, 1 - frequency_hz / self._curve[0][0], frequency_hz / self._curve[-1][0] - 1)
        return RECTANGULAR * self.accuracy * min(1.0, beyond / _EXTRAPOLATION)

    def timing(self, frequency_hz: float, averaged_s: float) -> float:
        """The fraction of the flow that late time stamps are worth. Their square biases a mean of rates."""
        jitter_s = self.latency_s / sqrt(6)
        late = self.latency_s >= LATE_FROM_US / 1e6
        window_s = max(1 / frequency_hz, WINDOW_IN_LATENCIES * self.latency_s if late else _SHORTEST_TIMING_S)
        return sqrt((jitter_s / max(window_s, averaged_s)) ** 2 + (jitter_s / window_s) ** 4)

    def _between(self, frequency_hz: float) -> "tuple[int, int, float]":
        """The points of the curve on either side, and how far it is from one to the other."""
        curve = self._curve
        for high in range(len(curve)):
            if frequency_hz < curve[high][0]:
                if not high:
                    return 0, 0, 0.0
                low_hz = curve[high - 1][0]
                return high - 1, high, (frequency_hz - low_hz) / (curve[high][0] - low_hz)
        return -1, -1, 0.0

    def flow(self, frequency_hz: float) -> "tuple[float | None, str | None]":
        """The flow in m³/s, if it is valid, and the flag code that goes with it."""
        if frequency_hz == 0:
            return 0.0, flags.NO_PULSES
        flow = frequency_hz / self.pulses_per_m3(frequency_hz)
        if flow < self._lowest_flow:
            return None, flags.BELOW_RANGE
        if flow > self._highest_flow:
            return None, flags.OVER_RANGE
        if self._curve and not self._curve[0][0] <= frequency_hz <= self._curve[-1][0]:
            return flow, flags.OUTSIDE_CALIBRATION
        return flow, None
