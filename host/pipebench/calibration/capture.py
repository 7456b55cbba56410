"""Taking one point from a stream of readings. Whoever owns the link feeds these; they never wait."""

from collections.abc import Callable
from dataclasses import replace

from pipebench.calibration.model import CalibrationError, RawPoint, faulty
from pipebench.i18n import _
from pipebench.link.monitor import restarted_between
from pipebench.uncertainty import standard_error
from pipebench_core import flags
from pipebench_core.measurement import Instrument
from pipebench_core.reading import Reading
from pipebench_core.settling import Average, Settling

_READINGS_A_SECOND = 10
_SHORTEST_COLLECTION_S = 3.0
_FEWEST_PULSES = 10
_STEADY_WITHIN = 0.05  # between the halves of a collection


class Capture:
    """Waits for the bench to settle, then averages. Any change begins it again.

    `wanted` may turn readings away, such as those from before the pressure was changed.
    """

    def __init__(
        self, instrument: Instrument, seconds: float, wanted: Callable[[Reading], bool] | None = None
    ) -> None:
        self._instrument = instrument
        self._settling = Settling(instrument)
        self._needed = max(2, round(seconds * _READINGS_A_SECOND))
        self._wanted = wanted
        self._readings: list[Reading] = []
        self.latest: Reading | None = None

    @property
    def settled(self) -> bool:
        return self._settling.settled

    @property
    def done(self) -> bool:
        return len(self._readings) >= self._needed

    @property
    def progress(self) -> float:
        """From 0 to 1, of what `status` says."""
        return len(self._readings) / self._needed if self.settled else self._settling.progress

    @property
    def status(self) -> str:
        return _("Averaging") if self.settled else _("Waiting for a settled reading")

    def add(self, reading: Reading) -> None:
        if self.done:
            return
        self.latest = reading
        if self._wanted and not self._wanted(reading):
            self._settling.restart()
        else:
            self._settling.add(reading)
        if self.settled:
            self._readings.append(reading)
        else:
            self._readings.clear()

    def point(self) -> RawPoint:
        if not self.done:
            raise CalibrationError(
                "not_settled",
                _("The reading has not settled."),
                _("Look for a leak, air or a swinging valve, and take the point again."),
            )
        average = Average()
        for reading in self._readings:
            average.add(reading)
        mean = average.mean(self._instrument)
        codes, errors = {}, {}
        for index, channel in enumerate(self._instrument.channels):
            if mean.pressures_pa[index] is not None:
                codes[channel.name] = mean.mean_code(index) or 0.0
                errors[channel.name] = standard_error([r.pressures_pa[index] or 0.0 for r in self._readings])
        meters = [meter.name for meter in self._instrument.meters]
        frequencies = dict(zip(meters, mean.frequencies_hz, strict=True))
        duration_s = len(self._readings) / _READINGS_A_SECOND
        return RawPoint(mean.temperature_c, codes, errors, frequencies, duration_s=duration_s)


class Collection(Capture):
    """Counts a meter's pulses while water is collected: `start` once it has settled, and later `stop`."""

    def __init__(self, instrument: Instrument, meter: str, seconds: float) -> None:
        super().__init__(instrument, seconds)
        self._meter = meter
        self._index = [each.name for each in instrument.meters].index(meter)
        self.suggested_s = seconds
        self.started = self._stopped = False

    @property
    def done(self) -> bool:
        return self._stopped

    @property
    def elapsed_s(self) -> float:
        return (self._readings[-1].time_ms - self._readings[0].time_ms) / 1000 if self._readings else 0.0

    @property
    def pulses(self) -> int:
        counts = [reading.pulses[self._index] for reading in self._readings[:1] + self._readings[-1:]]
        return counts[1] - counts[0] if counts else 0

    @property
    def progress(self) -> float:
        return min(1.0, self.elapsed_s / self.suggested_s) if self.started else self._settling.progress

    @property
    def status(self) -> str:
        if self.started:
            return _("Collecting: {seconds} s, {pulses} pulses").format(
                seconds=f"{self.elapsed_s:.0f}", pulses=self.pulses
            )
        return _("Settled") if self.settled else _("Waiting for a settled reading")

    def add(self, reading: Reading) -> None:
        if not self._stopped:
            self.latest = reading
            self._settling.add(reading)
            if self.started:
                self._readings.append(reading)

    def start(self) -> None:
        self.started, self._stopped = True, False
        self._readings = [self.latest] if self.latest else []

    def stop(self) -> None:
        self._stopped = True

    def point(self) -> RawPoint:
        readings = self._readings
        if any(map(restarted_between, readings, readings[1:])):
            raise self._spoilt(_("The board restarted during the collection."))
        lost = {flags.flag(self._meter, code) for code in (flags.PULSES_LOST, flags.NOISY)}
        if any(lost.intersection(reading.flags) for reading in readings):
            raise faulty(self._meter)
        if self.elapsed_s < _SHORTEST_COLLECTION_S or self.pulses < _FEWEST_PULSES:
            raise self._spoilt(_("The collection was too short, or the meter did not turn."))
        first, middle, last = readings[0], readings[len(readings) // 2], readings[-1]
        frequency = self._frequency(first, last)
        if abs(self._frequency(first, middle) - self._frequency(middle, last)) > _STEADY_WITHIN * frequency:
            raise self._spoilt(_("The flow changed during the collection."))
        point = RawPoint(last.temperature_c, frequencies_hz={self._meter: frequency})
        return replace(point, duration_s=self.elapsed_s, pulses=self.pulses)

    def _frequency(self, first: Reading, last: Reading) -> float:
        """From edge to edge, so that no part of a pulse is lost."""
        start, end = first.edges_us[self._index], last.edges_us[self._index]
        if start is None or end is None or end <= start:
            return 0.0
        return (last.pulses[self._index] - first.pulses[self._index]) * 1e6 / (end - start)

    def _spoilt(self, cause: str) -> CalibrationError:
        return CalibrationError("bad_collection", cause, _("Hold the flow steady, and collect again."))
