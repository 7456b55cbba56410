"""From what flow a bench will resolve each loss, by the model that its runs will use."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipebench.bench import Bench
from pipebench.theory.state import route_state
from pipebench.uncertainty.averages import Averages
from pipebench.uncertainty.evaluator import Evaluator
from pipebench.uncertainty.results import expanded
from pipebench_core import calibrated, zeroing
from pipebench_core.transducers import Channel
from pipebench_core.uncertainty import COVERAGE_FACTOR

RESOLVED_TO = 0.1
WARMING_C = 1.0  # since the last zero or match
_FLOW_FRACTIONS = np.geomspace(0.004, 1, 13)
_USUAL_RANGES = (1, 1.6, 2.5, 4, 6, 10)
_HEADROOM = 1.1


@dataclass(frozen=True)
class Resolution:
    """The flows from which a loss is known to 10 % at 95 %. None is never, within the route's flows.

    `better_range_pa` is that of a zeroed differential transmitter of the same class, if one would do better.
    """

    uncalibrated_from_m3_s: float | None
    zeroed_from_m3_s: float | None
    matched_from_m3_s: float | None
    better_range_pa: float | None
    better_from_m3_s: float | None


class Resolver:
    def __init__(self, bench: Bench, config: dict[str, Any]) -> None:
        self._bench = bench
        self._config = config
        self._channels = calibrated.instrument_for(config).channels
        self._evaluator = Evaluator(bench, config)
        zeroed = {"zeroed_at": 0.0, "temperature_c": bench.fluid.temperature_c}
        gauges = [each for each in self._channels if each.height is not None]
        matched = {each.name: self._matched(each) for each in gauges} if len(gauges) > 1 else {}
        narrowest = min(gauges, key=lambda each: each.accuracy_pa).datasheet_modes() if gauges else []
        groups = {"all": [[x / math.sqrt(len(gauges)) for x in mode] for mode in narrowest]}
        for name, entries in (("zeroed", {}), ("matched", matched)):
            channels = {each.name: entries.get(each.name, zeroed) for each in self._channels}
            self._evaluator.add_calibration(
                {**zeroing.blank(), "id": name, "channels": channels, "groups": groups}
            )

    def route(self, route: str, highest_m3_s: float | None) -> dict[str, Resolution]:
        """By span, up to a flow or else to the top of the meter's range."""
        meter = self._bench.layout(route).meter
        highest_m3_s = highest_m3_s or (self._bench.meters[meter].range[1] if meter else None)
        if not highest_m3_s:
            return {}
        flows = highest_m3_s * _FLOW_FRACTIONS
        states = [route_state(self._bench, route, float(flow)) for flow in flows]
        points = [
            [
                self._evaluator.evaluate(self._averages(route, name, float(flow), state.pressures_pa))
                for flow, state in zip(flows, states, strict=True)
            ]
            for name in (None, "zeroed", "matched")
        ]
        found = {}
        for span in points[0][0].losses_m:
            losses = np.array([state.span_losses_m[span] for state in states])
            starts = [_start(flows, losses, [expanded(p.losses_m[span]) for p in row]) for row in points]
            found[span] = Resolution(
                starts[0], starts[1], starts[2], *self._better(span, flows, losses, starts[2])
            )
        return found

    def _matched(self, channel: Channel) -> dict[str, Any]:
        """A match leaves about a third of a gauge's own hysteresis in its zero, and as much in its points."""
        left = math.hypot(channel.own_hysteresis_pa / 3, channel.step_pa / 3)
        return {
            "modes": [[left]],
            "group": "all",
            "errors": [channel.usual_hysteresis_pa, channel.own_hysteresis_pa, left],
            "temperature_c": self._bench.fluid.temperature_c,
            "levelled": True,
        }

    def _averages(
        self, route: str, calibration: str | None, flow: float, pressures: dict[str, float]
    ) -> Averages:
        meters = self._config["meters"]
        return Averages(
            route=route,
            calibration=calibration,
            temperature_c=min(self._bench.fluid.temperature_c + WARMING_C, 80.0),
            duration_s=10.0,
            pressures_pa=[pressures[each.name] for each in self._channels],
            pressure_errors_pa=[0.0] * len(self._channels),
            flows_m3_s=[flow] * len(meters),
            flow_errors_m3_s=[0.0] * len(meters),
            frequencies_hz=[flow * meter["pulses_per_m3"] for meter in meters],
        )

    def _better(
        self, span: str, flows: np.ndarray, losses: np.ndarray, present: float | None
    ) -> tuple[float | None, float | None]:
        fluid = self._bench.fluid
        weight = fluid.density_at(fluid.temperature_c) * fluid.gravity
        needed = _HEADROOM * float(losses.max()) * weight
        if needed <= 0:
            return None, None
        decade = 10 ** math.floor(math.log10(needed))
        full = float(next(size * decade for size in _USUAL_RANGES if size * decade >= needed))
        name = self._bench.span_channels(span)[0]
        config = next(each for each in self._config["channels"] if each["name"] == name)
        shrink = full / (config["pressure"][1] - config["pressure"][0])
        errors = [error * shrink for error in config["errors"]]
        sensor = Channel(
            {**config, "pressure": [0.0, full], "errors": errors, "height": None},
            {"zeroed_at": 0.0, "temperature_c": 0.0},
        )
        variances = [
            sensor.own_variance(h * weight, WARMING_C) + sensor.usual_hysteresis_pa**2 for h in losses
        ]
        start = _start(flows, losses, (COVERAGE_FACTOR * np.sqrt(variances) / weight).tolist())
        better = shrink < 1 and start is not None and (present is None or start < present)
        return (full, start) if better else (None, None)


def _start(flows: np.ndarray, losses: np.ndarray, u95: list[float]) -> float | None:
    """The flow above which every loss is resolved."""
    excess = np.log(np.maximum(u95, 1e-300) / np.maximum(RESOLVED_TO * losses, 1e-30))
    if excess[-1] > 0:
        return None
    if not (excess > 0).any():
        return float(flows[0])
    last = int(np.flatnonzero(excess > 0)[-1])
    along = excess[last] / (excess[last] - excess[last + 1])
    return float(flows[last] * (flows[last + 1] / flows[last]) ** along)
