"""Pressure transmitters and flow meters, as their datasheets give them."""

from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, PlainValidator, StrictBool, model_validator

from pipebench.bench.fields import (
    ANY_CASE,
    PAIR,
    RISING,
    Flow,
    Percentage,
    Table,
    Text,
    check_pair,
    quantity,
    read_quantity,
)

# NAMUR NE 43's 3.6, 3.8 and 20.5 mA, as fractions of the span beyond the ends of a 4-20 mA signal.
_BROKEN_MARGIN = 0.4 / 16
_LOW_MARGIN = 0.2 / 16
_HIGH_MARGIN = 0.5 / 16

Pressure = Annotated[float, quantity("Pa", "-1000 bar", "1000 bar")]


class _Level(NamedTuple):
    value: float
    unit: str


def _read_level(text: Any) -> _Level:
    unit = "V" if str(text).strip().lower().endswith(("v", "volt", "volts")) else "A"
    value = read_quantity(text, unit)
    if abs(value) > (50 if unit == "V" else 0.1):
        raise ValueError(f"{text!r} is too large for a transmitter's signal. Check its unit.")
    return _Level(value, unit)


def _read_levels(pair: Any) -> tuple[_Level, _Level]:
    low, high = (_read_level(text) for text in check_pair(pair))
    if low.unit != high.unit or high.value - low.value < 1e-6:
        raise ValueError('Must be two rising currents or voltages, like ["4 mA", "20 mA"].')
    return low, high


_Levels = Annotated[tuple[_Level, _Level], PlainValidator(_read_levels)]


class Sensor(Table):
    """A model of pressure transmitter. Its errors are fractions of the span; the drift is per kelvin."""

    description: Text = ""
    kind: Annotated[Literal["gauge", "differential"], ANY_CASE] = "gauge"
    range: Annotated[tuple[Pressure, Pressure], PAIR, RISING]
    typed_signal: _Levels = Field(alias="signal")
    typed_valid: _Levels | None = Field(None, alias="valid")
    typed_broken_below: Annotated[_Level, PlainValidator(_read_level)] | None = Field(
        None, alias="broken_below"
    )
    accuracy: Percentage
    hysteresis: Percentage = 0.0
    repeatability: Percentage = 0.0
    temperature_drift: Annotated[float, quantity("1/K", "0 %/°C", "5 %/°C")] = 0.0
    assumed: StrictBool = False

    @property
    def span(self) -> float:
        """The width of the range, in Pa."""
        return self.range[1] - self.range[0]

    @property
    def signal_unit(self) -> str:
        """A for a current loop, V for a voltage output."""
        return self.typed_signal[0].unit

    @property
    def signal(self) -> tuple[float, float]:
        """The output at the two ends of the range."""
        return self.typed_signal[0].value, self.typed_signal[1].value

    @property
    def valid(self) -> tuple[float, float]:
        """The lowest and highest signal that is a measurement."""
        if self.typed_valid:
            return self.typed_valid[0].value, self.typed_valid[1].value
        low, high = self.signal
        return round(low - _LOW_MARGIN * (high - low), 12), round(high + _HIGH_MARGIN * (high - low), 12)

    @property
    def broken_below(self) -> float | None:
        """A signal at or under this is a broken wire. None if the signal has no live zero."""
        if self.typed_broken_below:
            return self.typed_broken_below.value
        low, high = self.signal
        threshold = round(low - _BROKEN_MARGIN * (high - low), 12)
        return threshold if threshold > 0 else None

    @model_validator(mode="after")
    def _check_thresholds(self) -> Self:
        levels = [*(self.typed_valid or ()), self.typed_broken_below]
        if any(level and level.unit != self.signal_unit for level in levels):
            raise ValueError("signal, valid and broken_below must be all currents or all voltages.")
        if self.valid[0] > self.signal[0] or self.valid[1] < self.signal[1]:
            raise ValueError("valid leaves out part of signal. Widen it.")
        if self.broken_below is not None and self.broken_below >= self.valid[0]:
            raise ValueError("A valid signal would count as a broken wire. Set broken_below under valid.")
        return self


class Meter(Table):
    """A flow meter that gives pulses. Its accuracy is a fraction of the reading."""

    description: Text = ""
    pulses_per_m3: Annotated[float, quantity("1/m3", "1 pulses/m3", "100000 pulses/L")] = Field(
        alias="k_factor"
    )
    range: Annotated[tuple[Flow, Flow], PAIR, RISING]
    accuracy: Percentage
    debounce: Annotated[float, quantity("s", "0 s", "1 s")] | None = None
    assumed: StrictBool = False

    @property
    def shortest_period_s(self) -> float:
        return 1 / (self.pulses_per_m3 * self.range[1])

    @property
    def debounce_s(self) -> float:
        return self.shortest_period_s / 8 if self.debounce is None else self.debounce

    @model_validator(mode="after")
    def _check_timing(self) -> Self:
        if self.range[0] * self.pulses_per_m3 < 1 / 60:
            raise ValueError(
                "The bottom of range gives under one pulse a minute. Give the lowest flow that the meter "
                "measures, from its datasheet, and check k_factor."
            )
        if self.debounce_s >= self.shortest_period_s / 2:
            raise ValueError(
                "debounce would swallow real pulses at the top of range. "
                f"Keep it under {self.shortest_period_s * 500:.3g} ms, or leave it out."
            )
        return self
