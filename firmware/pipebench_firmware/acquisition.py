"""Turns what the converters, the pulse timers and the thermometer have gathered into readings."""

from pipebench_core import flags
from pipebench_core.measurement import Instrument
from pipebench_core.reading import Reading
from pipebench_core.statistics import code_deviation
from pipebench_core.transducers import LATE_FROM_US
from pipebench_firmware.drivers.ds18b20 import Ds18b20
from pipebench_firmware.hardware import I2C, Hardware
from pipebench_firmware.pulses import PulseTimer
from pipebench_firmware.scanner import Scanner
from pipebench_firmware.uptime import Uptime

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from pipebench_firmware.tasks import Task


class _Total:
    """A meter's volume, in whole microlitres: a float would stop growing."""

    def __init__(self) -> None:
        self.pulses = 0
        self.microlitres = 0
        self.edge_us: int | None = None


def _start_timer(
    hardware: Hardware, meters: int, meter: "dict[str, Any]", lowest_hz: float, latency_us: int
) -> PulseTimer:
    source, debounce_us = hardware.edges(meter["pin"], meters), meter["debounce_us"]
    if latency_us < LATE_FROM_US:
        return PulseTimer(source, debounce_us, lowest_hz, hardware.ticks_us())
    from pipebench_firmware.late_pulses import LatePulseTimer  # other ports are spared its heap

    highest_hz = meter["range"][1] * meter["pulses_per_m3"]
    return LatePulseTimer(source, debounce_us, lowest_hz, highest_hz, latency_us, hardware.ticks_us())


class Acquisition:
    def __init__(
        self,
        hardware: Hardware,
        config: "dict[str, Any]",
        instrument: Instrument,
        buses: "dict[int, I2C]",
        uptime: Uptime,
    ) -> None:
        self._ticks_us = hardware.ticks_us
        self._uptime = uptime
        self.instrument = instrument
        self.scanner = Scanner(hardware, config, buses.get(config["hardware"]["adc_bus"]))
        self.timers = [
            _start_timer(
                hardware, len(config["meters"]), each, meter.lowest_hz, config["hardware"]["edge_latency_us"]
            )
            for each, meter in zip(config["meters"], instrument.meters)
        ]
        self._totals = [_Total() for _ in self.timers]
        pin = config["hardware"]["thermometer_pin"]
        self.thermometer = None if pin is None else Ds18b20(hardware.one_wire(pin))

    def follow_pulses(self) -> "Task":
        poll_us = (self.timers[0] if self.timers else PulseTimer).poll_us
        while True:
            behind = False
            for timer in self.timers:
                behind |= timer.poll(self._ticks_us())
            yield None if behind else poll_us

    def measure(self, reading: Reading) -> "Task":
        """Fill in a reading from all that was gathered since the last."""
        instrument = self.instrument  # a calibration that arrives meanwhile waits for the next reading
        reading.calibration = instrument.calibration_id
        codes, faults = self.scanner.take()
        for index in range(len(self.timers)):
            yield None
            self._measure_flow(reading, instrument, index)
        for index in range(len(codes)):
            yield None
            self._measure_pressure(reading, instrument, codes[index], faults[index])
        if self.thermometer:
            reading.temperature_c = self.thermometer.temperature_c
            if self.thermometer.failed:
                reading.flags.append(flags.flag(flags.THERMOMETER, flags.FAILED))
        yield None
        yield from instrument.derive_in_steps(reading)

    def _measure_pressure(
        self, reading: Reading, instrument: Instrument, codes: "list[int]", fault: "str | None"
    ) -> None:
        channel = instrument.channels[len(reading.samples)]
        total = sum(codes)
        reading.code_sums.append(total)
        reading.samples.append(len(codes))
        pressure = scatter = None
        if codes and not fault:
            mean = total / len(codes)
            fault = channel.fault(min(codes), mean, max(codes))
            if not fault:
                pressure = channel.pressure(mean)
                deviation = code_deviation(codes)
                scatter = None if deviation is None else deviation * abs(channel.pa_per_code)
        if pressure is None:
            reading.flags.append(flags.flag(channel.name, fault or flags.NO_SAMPLES))
        reading.pressures_pa.append(pressure)
        reading.scatters_pa.append(scatter)

    def _measure_flow(self, reading: Reading, instrument: Instrument, index: int) -> None:
        timer, meter, total = self.timers[index], instrument.meters[index], self._totals[index]
        timer.poll(self._ticks_us())
        frequency, timing_code = timer.frequency()
        flow, range_code = (None, None) if frequency is None else meter.flow(frequency)
        if timer.pulses != total.pulses:
            per_pulse = 1e9 / meter.pulses_per_m3(frequency or 0.0)
            total.microlitres += round((timer.pulses - total.pulses) * per_pulse)
            total.pulses = timer.pulses
            total.edge_us = self._uptime.us_at(timer.last_pulse)
        reading.flows_m3_s.append(flow)
        reading.frequencies_hz.append(frequency)
        reading.pulses.append(total.pulses)
        reading.edges_us.append(total.edge_us)
        reading.volumes_ml.append(total.microlitres // 1000)
        reading.bounces.append(timer.bounces)
        for code in (timing_code, range_code, timer.lost_pulses() and flags.PULSES_LOST):
            if code:
                reading.flags.append(flags.flag(meter.name, code))
