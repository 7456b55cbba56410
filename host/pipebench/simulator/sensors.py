"""Pressure transmitters and flow meters, with errors drawn within their datasheets' limits."""

import math
from dataclasses import dataclass, field
from random import Random

from pipebench.bench import Meter, Sensor

# The fraction of span over which a change of direction takes hold (Dahl's model of hysteresis).
_REVERSAL_TRAVEL = 0.1
_STALL_FRACTION = 0.3


@dataclass
class Transmitter:
    """One pressure transmitter. Its errors are fractions of span; the defaults make a perfect one."""

    pressure_range_pa: tuple[float, float]
    signal_range: tuple[float, float]
    offset: float = 0.0
    gain: float = 0.0
    curvature: float = 0.0  # the error that it adds at mid-span
    hysteresis: float = 0.0  # how low it reads after a long rise, and how high after a long fall
    drift_per_c: float = 0.0
    noise: float = 0.0  # standard deviation of one sample
    reference_c: float = 20.0
    random: Random = field(default_factory=lambda: Random(0), repr=False, compare=False)
    _last_pa: float = field(default=0.0, init=False, repr=False)
    _lag: float = field(default=0.0, init=False, repr=False)

    @classmethod
    def perfect(cls, sensor: Sensor) -> "Transmitter":
        return cls(sensor.range, sensor.signal)

    @classmethod
    def drawn(cls, sensor: Sensor, random: Random, reference_c: float = 20.0) -> "Transmitter":
        """A unit off the shelf. At `reference_c`, its errors and three times its noise fit the accuracy."""
        static = max(sensor.accuracy - (sensor.hysteresis + sensor.repeatability) / 2, 0.0)
        curvature = random.uniform(-static, static) / 4
        at_zero, at_full = (random.uniform(-1, 1) * (static - abs(curvature)) for _ in range(2))
        return cls(
            sensor.range,
            sensor.signal,
            offset=at_zero,
            gain=at_full - at_zero,
            curvature=curvature,
            # Datasheets give these two as whole widths: of the loop, and of the band of repeated readings.
            hysteresis=random.uniform(0, sensor.hysteresis / 2),
            noise=sensor.repeatability / 6,
            drift_per_c=random.uniform(-1, 1) * sensor.temperature_drift,
            reference_c=reference_c,
            random=random,
        )

    @property
    def span_pa(self) -> float:
        return self.pressure_range_pa[1] - self.pressure_range_pa[0]

    def settle(self, pressure_pa: float, temperature_c: float) -> float:
        """Bring it to a pressure, and return the mean pressure that it then indicates."""
        travel = (pressure_pa - self._last_pa) / self.span_pa
        self._lag += (math.copysign(1, travel) - self._lag) * -math.expm1(-abs(travel) / _REVERSAL_TRAVEL)
        self._last_pa = pressure_pa
        fraction = (pressure_pa - self.pressure_range_pa[0]) / self.span_pa
        error = (
            self.offset
            + self.gain * fraction
            + self.curvature * 4 * fraction * (1 - fraction)
            - self.hysteresis * self._lag
            + self.drift_per_c * (temperature_c - self.reference_c)
        )
        return pressure_pa + error * self.span_pa

    def sample_pa(self, pressure_pa: float, temperature_c: float) -> float:
        """As `settle`, with the noise of one sample."""
        noise = self.random.gauss(0, self.noise) if self.noise else 0.0
        return self.settle(pressure_pa, temperature_c) + noise * self.span_pa

    def signal(self, indicated_pa: float) -> float:
        """Its output in amperes or volts. It saturates at 23.2 mA on a 4-20 mA loop, and never reverses."""
        low, high = self.signal_range
        fraction = (indicated_pa - self.pressure_range_pa[0]) / self.span_pa
        return max(low + (high - low) * min(fraction, 1.2), 0.0)


@dataclass(frozen=True)
class FlowMeter:
    """One pulse meter. Its errors are fractions of the reading; the defaults make a perfect one."""

    pulses_per_m3: float
    range_m3_s: tuple[float, float]
    k_error: float = 0.0
    curvature: float = 0.0  # the error that it adds in mid-range, and takes away at both ends

    @classmethod
    def perfect(cls, meter: Meter) -> "FlowMeter":
        return cls(meter.pulses_per_m3, meter.range)

    @classmethod
    def drawn(cls, meter: Meter, random: Random) -> "FlowMeter":
        curvature = random.uniform(0, meter.accuracy / 3)
        k_error = random.uniform(-1, 1) * (meter.accuracy - curvature)
        return cls(meter.pulses_per_m3, meter.range, k_error, curvature)

    @property
    def stall_m3_s(self) -> float:
        """Under this flow the rotor stands still."""
        return _STALL_FRACTION * self.range_m3_s[0]

    def frequency_hz(self, flow_m3_s: float) -> float:
        if flow_m3_s < self.stall_m3_s:
            return 0.0
        low, high = self.range_m3_s
        from_middle = min(abs(2 * (flow_m3_s - low) / (high - low) - 1), 1.0)
        return self.pulses_per_m3 * flow_m3_s * (1 + self.k_error + self.curvature * (1 - 2 * from_middle**2))
