"""From converter codes to pressure and from pulse rate to flow, with the calibration applied."""

from pipebench_core import flags

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

FULL_SCALE_CODE = 32768
_CLIPPED_FROM = 32752  # the top code of a 12-bit converter

# A flow right at the end of a meter's range must not flicker out of it.
_RANGE_MARGIN = 0.05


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
        self._correction: list[float] = calibration.get("correction", []) if calibration else []
        self._zero: float = calibration.get("zero", 0.0) if calibration else 0.0
        self.height: float | None = config["height"]
        self.accuracy_pa: float = config["errors"][0]

    def signal(self, code: float) -> float:
        """The transmitter's output: amperes or volts."""
        return code * self._signal_per_code

    def nominal_pressure(self, code: float) -> float:
        """Pa, by the datasheet's line."""
        return self._low_pa + (code - self._low_code) * self.pa_per_code

    def pressure(self, code: float) -> float:
        """Pa: the nominal pressure plus the calibration's polynomial in it, and any later zero."""
        nominal = self.nominal_pressure(code)
        correction = 0.0
        for coefficient in reversed(self._correction):
            correction = correction * nominal + coefficient
        return nominal + (correction + self._zero)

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
        self._lowest_flow = config["range"][0] * (1 - _RANGE_MARGIN)
        self._highest_flow = config["range"][1] * (1 + _RANGE_MARGIN)
        self.lowest_hz: float = self._lowest_flow * self.pulses_per_m3(0.0)

    def pulses_per_m3(self, frequency_hz: float) -> float:
        """The K-factor: straight lines between the calibration's [Hz, K] points, level beyond them."""
        if not self._curve:
            return self._nominal
        low_hz, low_k = self._curve[0]
        for high_hz, high_k in self._curve:
            if frequency_hz < high_hz:
                if high_hz == low_hz:
                    return high_k
                return low_k + (high_k - low_k) * (frequency_hz - low_hz) / (high_hz - low_hz)
            low_hz, low_k = high_hz, high_k
        return low_k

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
