"""Checks of the converters and of each transmitter's loop, from a few seconds of readings."""

import math
import statistics
from collections.abc import Iterator, Sequence
from typing import Any

from pipebench.bench.board import ADDRESS_PINS
from pipebench.doctor.check import FAILED, OK, SKIPPED, WARNING, Check
from pipebench.i18n import _
from pipebench.link import Setup
from pipebench_core import flags
from pipebench_core.reading import Reading
from pipebench_core.transducers import Channel

_TWELVE_BIT_STEP = 16
_DEAD_CODES = 160  # half a percent of the converter's range
_QUIET_CODES = {True: 8, False: 60}  # on an ADS1115, and on a controller's own ADC
_RIPPLE = 0.01
_LEVEL_DOUBT_M = 2.0  # the tank's level and the taps' heights are often guesses
_ACCURACIES_ALLOWED = 3
_CHIP_FAULTS = (flags.CHIP_MISSING, flags.CHIP_STUCK, flags.BUS_STUCK, flags.NO_SAMPLES)


def converters(setup: Setup, readings: Sequence[Reading], found: Sequence[int]) -> Iterator[Check]:
    """`found` is the addresses that answered on the converters' bus."""
    channels = setup.config["channels"]
    wanted = sorted({each["address"] for each in channels} - {None})
    strangers = [address for address in found if address in ADDRESS_PINS and address not in wanted]
    for address in wanted:
        indices = [index for index, each in enumerate(channels) if each["address"] == address]
        subject = f"0x{address:02X}"
        faults = [_fault(reading, channels[indices[0]]["name"]) for reading in readings]
        if flags.BUS_STUCK in faults:
            message = _("The ADS1115 at {address} cannot be reached: its I2C bus is held low.")
            cause = _("SDA or SCL touches ground, or a chip on the bus is damaged or has no 3.3 V.")
            yield Check("chip", subject, FAILED, message.format(address=subject), cause)
        elif address not in found and not any(reading.samples[indices[0]] for reading in readings):
            message = _("No ADS1115 answers at {address}.").format(address=subject)
            yield Check("chip", subject, FAILED, message, _why_missing(address, strangers, found))
        elif any(fault in _CHIP_FAULTS for fault in faults):
            message = _("The ADS1115 at {address} answers, but does not always convert.")
            cause = _("A loose wire, long I2C leads, two chips with one address, or a damaged chip.")
            yield Check("chip", subject, FAILED, message.format(address=subject), cause)
        else:
            yield _resolution(subject, readings, indices)


def _why_missing(address: int, strangers: Sequence[int], found: Sequence[int]) -> str:
    if strangers:
        return _("One answers at {other} instead. Move its ADDR wire to {pin}.").format(
            other=f"0x{strangers[0]:02X}", pin=ADDRESS_PINS[address]
        )
    if not found:
        return _("Nothing answers on this bus: SDA and SCL are swapped or loose, or the chips have no 3.3 V.")
    return _("Check its four wires, and that its ADDR pin goes to {pin}.").format(pin=ADDRESS_PINS[address])


def _resolution(subject: str, readings: Sequence[Reading], indices: Sequence[int]) -> Check:
    if any(reading.code_sums[index] % _TWELVE_BIT_STEP for reading in readings for index in indices):
        return Check("chip", subject, OK, _("ADS1115 at {address}: 16 bits.").format(address=subject))
    # One steady code may be a multiple of 16 by chance.
    codes = {reading.mean_code(index) for reading in readings for index in indices} - {0, None}
    if not codes:
        message = _("ADS1115 at {address}: found, but with no signal to show its resolution.")
        return Check("chip", subject, WARNING, message.format(address=subject))
    return Check(
        "chip",
        subject,
        FAILED if len(codes) > 1 else WARNING,
        _("Every code from the chip at {address} is a multiple of 16.").format(address=subject),
        _("It is likely a 12-bit ADS1015 sold as an ADS1115, and 16 times coarser. Replace it."),
    )


def loops(setup: Setup, readings: Sequence[Reading], level_m: float | None) -> Iterator[Check]:
    """`level_m` is the height of the water at rest, if it is known."""
    flowing = any(any(reading.frequencies_hz) for reading in readings)
    sampled = [index for index, count in enumerate(readings[-1].samples) if count]
    all_dead = len(sampled) > 1 and all((readings[-1].mean_code(n) or 0) < _DEAD_CODES for n in sampled)
    for index, channel in enumerate(setup.instrument.channels):
        config = setup.config["channels"][index]
        codes = [code for reading in readings if (code := reading.mean_code(index)) is not None]
        if not codes or _fault(readings[-1], channel.name) in _CHIP_FAULTS:
            message = _("{name}: its converter gives no samples.").format(name=channel.name)
            yield Check("loop", channel.name, SKIPPED, message)
            continue
        loop = _Loop(channel, config, codes, [reading.scatters_pa[index] for reading in readings])
        faults = {_fault(reading, channel.name) for reading in readings}
        at_rest_pa = None if flowing else loop.at_rest(level_m, setup.instrument.specific_weight(None))
        yield loop.check(faults, all_dead, at_rest_pa)
    if flowing and setup.instrument.channels:
        message = _("Water is flowing, so the shunts were not checked.")
        yield Check("shunt", None, SKIPPED, message, _("Run this again with the pumps off."))


class _Loop:
    def __init__(
        self, channel: Channel, config: dict[str, Any], codes: list[float], scatters_pa: list[float | None]
    ) -> None:
        self._channel, self._config = channel, config
        self._code = statistics.fmean(codes)
        self._signal = channel.signal(self._code)
        self._is_current = config["signal"][1] < 0.1
        within = statistics.fmean([scatter**2 for scatter in scatters_pa if scatter is not None] or [0])
        self._noise_pa = math.sqrt(within + statistics.pvariance(codes) * channel.pa_per_code**2)

    def at_rest(self, level_m: float | None, weight: float) -> tuple[float, float]:
        """The pressure to expect with the pumps off, and how far from it is still plausible."""
        height, doubt = self._config["height"], _ACCURACIES_ALLOWED * self._config["errors"][0]
        if height is None:
            return 0.0, doubt
        return max(0.0, (level_m or 0.0) - height) * weight, doubt + _LEVEL_DOUBT_M * weight

    def check(self, faults: set[str | None], all_dead: bool, at_rest: tuple[float, float] | None) -> Check:
        pressure = self._channel.nominal_pressure(self._code)
        quiet_pa = max(
            _QUIET_CODES[self._config["address"] is not None] * abs(self._channel.pa_per_code),
            self._config["errors"][0] / 2,
        ) + (0.0 if at_rest else _RIPPLE * abs(pressure))
        too_high = faults & {flags.OVER_RANGE, flags.CLIPPED}
        if self._code < _DEAD_CODES and self._config["broken_below"] is not None:
            if all_dead:
                return self._result(
                    "loop", _("No loop has current: the 24 V supply is off, or has no ground.")
                )
            return self._result("loop", _("A wire is broken, or the transmitter is connected backwards."))
        if self._noise_pa > quiet_pa:
            cause = _("Too noisy: a loose terminal, a poor ground, or a cable that runs beside a pump's.")
            return self._result("noise", cause)
        if too_high and self._signal > self._config["signal"][1]:
            cause = _(
                "Switch off: a shunt is missing or too large (an Arduino's 250 ohm?), or a loop is shorted."
            )
            return self._result("loop", cause)
        if at_rest and (abs(pressure - at_rest[0]) > at_rest[1] or faults != {None}):
            return self._result("shunt", self._why_off(at_rest[0]))
        if faults != {None}:
            return self._result(
                "loop", _("Under its range: deep suction, too small a shunt, or a weak supply.")
            )
        return self._result("loop")

    def _why_off(self, expected_pa: float) -> str:
        channel = self._channel
        expected = channel.signal(
            self._code + (expected_pa - channel.nominal_pressure(self._code)) / channel.pa_per_code
        )
        if not self._is_current:
            cause = _("At rest it should give {expected}: a wrong divider, or the line is under pressure.")
            return cause.format(expected=self._in_words(expected))
        ohms = 1 / self._config["signal_per_volt"]
        cause = _(
            "At rest it should give {expected}. Its shunt seems to be {found:.0f} ohm and not {ohms:.0f},"
            " unless a pump is running or the line is under pressure."
        )
        return cause.format(
            expected=self._in_words(expected), found=ohms * self._signal / expected, ohms=ohms
        )

    def _in_words(self, signal: float) -> str:
        return f"{signal * 1000:.2f} mA" if self._is_current else f"{signal:.3f} V"

    def _result(self, name: str, cause: str = "") -> Check:
        message = _("{name}: {signal}, noise {noise:.0f} Pa.").format(
            name=self._channel.name, signal=self._in_words(self._signal), noise=self._noise_pa
        )
        values = {"current_a" if self._is_current else "voltage_v": self._signal, "noise_pa": self._noise_pa}
        return Check(name, self._channel.name, FAILED if cause else OK, message, cause, dict(values))


def _fault(reading: Reading, name: str) -> str | None:
    codes = (flag.partition(":")[2] for flag in reading.flags if flag.startswith(f"{name}:"))
    return next((code for code in codes if code != flags.TRANSITION), None)
