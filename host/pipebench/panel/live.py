"""From the latest readings to the numbers on screen, with measured and predicted kept apart."""

from collections import deque
from itertools import groupby
from typing import Any

from pipebench.errors import InputError
from pipebench.link import Setup
from pipebench.practicals.reach import with_throttle
from pipebench.recording import Point
from pipebench.theory import grade_lines, predict
from pipebench.theory.curves import GradePoint
from pipebench.theory.pipework import Pipework
from pipebench.uncertainty import Evaluator, UncertainPoint, expanded
from pipebench_core.reading import Reading
from pipebench_core.settling import Settling

_AVERAGED = 10
_TREND_S = 600


def interval(result: Any) -> list[float] | None:
    """[value, U95]."""
    return None if result is None else [result.nominal_value, expanded(result)]


def _intervals(results: dict[str, Any]) -> dict[str, list[float] | None]:
    return {name: interval(result) for name, result in results.items()}


class Live:
    """While the bench is steady its numbers are the last second's mean; otherwise, the last reading's."""

    def __init__(self, setup: Setup) -> None:
        self.instrument = setup.instrument
        self.evaluator = Evaluator.of(setup)
        self.bench = self.evaluator.bench
        self.settling = Settling(self.instrument)
        self.throttle: str | None = None  # the valve that sets the flow, if not the route's own
        self.latest: Reading | None = None
        self.trend: deque[list[float | None]] = deque(maxlen=_TREND_S)
        self._time_s = self._trend_due_s = 0.0
        self._recent: deque[tuple[float, Reading]] = deque(maxlen=_AVERAGED)
        self._theory: tuple[object, dict[str, Any] | None] = (None, None)

    def use(self, setup: Setup) -> None:
        """After a change of calibration."""
        self.instrument = setup.instrument
        self.evaluator = Evaluator.of(setup)

    def add(self, time_s: float, reading: Reading) -> None:
        self.latest, self._time_s = reading, time_s
        self.settling.add(reading)
        if self.settling.steady_readings <= 1:
            self._recent.clear()
        self._recent.append((time_s, reading))
        if time_s >= self._trend_due_s:
            self._trend_due_s = time_s + 1
            self.trend.append([time_s, reading.flow_m3_s, *reading.pressures_pa])

    def point(self) -> Point:
        return Point.average(self.instrument, list(self._recent))

    def frame(self, *, answers: bool) -> dict[str, Any]:
        """Without `answers`, only what the instruments read."""
        point = self.point()
        mean, result = point.mean, self.evaluator.live(point)
        frame: dict[str, Any] = {
            "index": mean.index,
            "time_s": self._time_s,
            "route": mean.route,
            "settled": self.settling.settled,
            "settling": self.settling.progress,
            "measured": {
                "flow_m3_s": interval(result.flow_m3_s),
                "pressures_pa": _intervals(result.pressures_pa),
                "temperature_c": mean.temperature_c,
            },
            "predicted": None,
        }
        if answers:
            frame["measured"] |= self._derived(mean, result)
            frame["predicted"] = self._predicted(mean)
        return frame

    def pumps_head(self, result: UncertainPoint) -> Any:
        """The pumps together: heads add along a leg, and parallel legs are averaged."""
        stages: dict[int, dict[int, Any]] = {}
        for step in self.bench.layout(result.route).steps:
            if pump := step.element.pump:
                if pump not in result.pump_heads_m:
                    return None
                legs = stages.setdefault(step.stage, {})
                legs[step.leg] = legs.get(step.leg, 0.0) + result.pump_heads_m[pump]
        return sum(sum(legs.values()) / len(legs) for legs in stages.values()) if stages else None

    def _derived(self, mean: Reading, result: UncertainPoint) -> dict[str, Any]:
        layout, flow = self.bench.layout(mean.route), result.flow_m3_s
        weight = self.instrument.specific_weight(mean.temperature_c)
        pipework = Pipework(self.bench, mean.route, result.temperature_c.nominal_value)
        velocities, reynolds, factors = {}, {}, {}
        for name, velocity, number in zip(
            self.instrument.bores, mean.velocities_m_s, mean.reynolds, strict=True
        ):
            if velocity is not None and flow is not None:
                spread = expanded(flow / result.bores_m[name] ** 2) * self.bench.pipes[name].bore ** 2
                velocities[name] = [velocity, spread * velocity / flow.nominal_value if velocity else 0.0]
                reynolds[name] = number
        for span, factor in result.friction_factors.items():
            step = next(layout.steps[i] for i in layout.spans[span] if layout.steps[i].element.length)
            number = pipework.flow_in(step.pipe, step.share, mean.flow_m3_s or 0.0).reynolds
            factors[span] = {"reynolds": number, "factor": interval(factor)}
        return {
            "velocities_m_s": velocities,
            "reynolds": reynolds,
            "losses_m": _intervals(result.losses_m),
            "pump_heads_m": _intervals(result.pump_heads_m),
            "pumps_head_m": interval(self.pumps_head(result)),
            "friction_factors": factors,
            "levels_m": {
                tap: interval(pressure / weight + result.heights_m[tap])
                for tap, pressure in result.pressures_pa.items()
                if tap in result.heights_m
            },
        }

    def _predicted(self, mean: Reading) -> dict[str, Any] | None:
        if not mean.flow_m3_s:
            return None
        celsius = None if mean.temperature_c is None else round(mean.temperature_c, 1)
        key = (mean.route, float(f"{mean.flow_m3_s:.4g}"), celsius, self.throttle)
        if key != self._theory[0]:
            try:
                self._theory = key, self._predict(*key)
            except InputError:
                self._theory = key, None
        return self._theory[1]

    def _predict(
        self, route: str, flow_m3_s: float, celsius: float | None, throttle: str | None
    ) -> dict[str, Any]:
        bench = with_throttle(self.bench, route, throttle)
        prediction = predict(bench, route, flow_m3_s, celsius)
        grade = grade_lines(bench, route, flow_m3_s, celsius)
        taps = {tap.tap: tap.distance_m for tap in grade.taps}
        pipework = _longest_pipework(grade.points, bench.routes[route].throttle)
        passed = {point.name: point.distance_m for point in pipework if point.kind == "tap"}
        return {
            "friction_loss_m": prediction.friction_loss_m,
            "fitting_loss_m": prediction.fitting_loss_m,
            "tdh_m": prediction.tdh_m,
            "losses_m": prediction.span_losses_m,
            "pump_heads_m": {duty.pump: duty.head_m for duty in prediction.pumps},
            "pipes": [[pipe.pipe, pipe.reynolds, pipe.friction_factor] for pipe in prediction.pipes],
            "grade": {"line": _line(grade.points), "tap_distances_m": taps},
            "grade_detail": {"line": _line(pipework), "tap_distances_m": passed},
        }


def _line(points: list[GradePoint]) -> list[list[float]]:
    """Distance, energy and piezometric level, in metres."""
    rows = ([round(x, 3) for x in (p.distance_m, p.energy_m, p.piezometric_m)] for p in points)
    return [row for row, _same in groupby(rows)]


def _longest_pipework(points: list[GradePoint], throttle: str | None) -> list[GradePoint]:
    """The longest part without a pump or the throttle, whose steps would dwarf its losses."""

    def steep(point: GradePoint) -> bool:
        return point.kind == "pump" or (point.kind == "fitting" and point.name == throttle)

    parts = [list(part) for is_steep, part in groupby(points, steep) if not is_steep]
    return max(parts, key=lambda part: part[-1].distance_m - part[0].distance_m, default=[])
