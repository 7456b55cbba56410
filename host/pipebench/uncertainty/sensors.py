"""Pressures and flows as uncertain numbers, in which an error that is shared is one variable."""

import math
from collections.abc import Hashable

from pipebench.uncertainty.results import Uncertain, combination, normal, rectangular
from pipebench_core.transducers import RECTANGULAR, Channel, Meter, polynomial

_HALF = math.sqrt(0.5)


class SharedErrors:
    """Errors of unit size, each made once. Those of a run last through all of its points."""

    def __init__(self) -> None:
        self._errors: dict[Hashable, Uncertain] = {}

    def get(self, kind: str, subject: str, key: Hashable = None, *, limit: bool = False) -> Uncertain:
        name = (kind, subject, key)
        if name not in self._errors:
            make, size = (rectangular, 1 / RECTANGULAR) if limit else (normal, 1.0)
            self._errors[name] = make(0.0, size, kind, subject)
        return self._errors[name]

    def modes(self, kind: str, subject: str, modes: list[list[float]], limit: bool) -> list[Uncertain]:
        """Known by their content, so that two calibrations share whatever one kept of the other."""
        return [self.get(kind, subject, tuple(mode), limit=limit) for mode in modes]


class UncertainChannel:
    """A channel under one calibration. `gauges` are all the channels that a zero levels together."""

    def __init__(self, channel: Channel, gauges: list[Channel], run: SharedErrors) -> None:
        self.channel = channel
        self._run = run
        name, kind = channel.name, "calibration" if channel.fitted else "datasheet"
        self._modes = channel.modes + channel.group_modes
        self._mode_errors = run.modes(kind, name, channel.modes, not channel.fitted)
        self._mode_errors += run.modes("calibration", channel.group or "", channel.group_modes, False)
        self._drift = run.get("drift", name, limit=True)
        # Half of hysteresis's variance stays through a run, as in a sweep, and half is new at each point.
        self._fixed = {run.get("hysteresis", name): _HALF * channel.own_hysteresis_pa}
        if channel.zeroed_at_pa is not None:
            zero = tuple(each.zeroed_at_pa for each in [channel, *gauges])
            self._fixed[run.get("zero", name, zero)] = math.sqrt(channel.unsteady_variance())
            if channel.height is not None:
                self._fixed[run.get("zero", "level", zero[1:])] = _level_error(gauges)

    def sensitivities(
        self, pressure: float, temperature_c: float | None, side: str, point: SharedErrors
    ) -> dict[Uncertain, float]:
        """Taps on one `side` of the pumps rise and fall together, and share the usual part of hysteresis."""
        channel, name = self.channel, self.channel.name
        found = dict(zip(self._mode_errors, channel.effects(self._modes, pressure), strict=True))
        found |= self._fixed
        found[self._drift] = channel.drift_pa_per_c * channel.warming_c(temperature_c)
        for errors in (self._run, point):
            found[errors.get("hysteresis", side, "usual")] = _HALF * channel.usual_hysteresis_pa
        found[point.get("hysteresis", name)] = _HALF * channel.own_hysteresis_pa
        found[point.get("repeatability", name)] = channel.repeatability_pa
        found[point.get("quantisation", name, limit=True)] = RECTANGULAR * channel.step_pa / 2
        return found


def uncertain_flow(
    meter: Meter, flow: float, error: float, frequency_hz: float | None, duration_s: float, run: SharedErrors
) -> Uncertain:
    name = meter.name
    found = {normal(0.0, 1.0, "scatter", name): error}
    if frequency_hz:
        modes = zip(run.modes("meter", name, meter.modes, False), meter.effects(frequency_hz), strict=True)
        found |= {mode: flow * effect for mode, effect in modes}
        found[run.get("meter", name, "reference", limit=True)] = flow * meter.reference
        found[run.get("meter", name, "datasheet", limit=True)] = flow * meter.unknown(frequency_hz)
        found[normal(0.0, 1.0, "timing", name)] = flow * meter.timing(frequency_hz, duration_s)
    return combination(flow, found)


def _level_error(gauges: list[Channel]) -> float:
    """A zero takes the still water's level from the gauges' own mean, and all share its error."""

    def variance(gauge: Channel, modes: list[list[float]]) -> float:
        return sum(polynomial(mode, gauge.zeroed_at_pa or 0.0) ** 2 for mode in modes)

    own = sum(variance(gauge, gauge.modes) for gauge in gauges) / len(gauges)
    shared = sum(variance(gauge, gauge.group_modes) for gauge in gauges)
    return math.sqrt((own + shared) / len(gauges))
