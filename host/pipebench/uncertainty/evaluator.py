"""From a point's averages to its results, each with its uncertainty."""

import math
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import TYPE_CHECKING, Any, Self

from pipebench.bench import Bench, parse_bench
from pipebench.bench.layout import Layout, Step
from pipebench.errors import InputError, Notice
from pipebench.i18n import _
from pipebench.theory.pipework import Pipework
from pipebench.uncertainty.averages import UNCALIBRATED, Averages
from pipebench.uncertainty.results import Uncertain, combination, describe, normal, rectangular
from pipebench.uncertainty.sensors import SharedErrors, UncertainChannel, uncertain_flow
from pipebench.uncertainty.status import Status, calibration_status
from pipebench_core import calibrated, water

if TYPE_CHECKING:
    from pipebench.link import Setup
    from pipebench.recording import Point, Run

_THERMOMETER_LIMIT_C = 0.5
_ASSUMED_TEMPERATURE_LIMIT_C = 5.0
LENGTH_LIMIT_M = 0.005
FRICTION_LIMIT = 0.05  # of the straight pipe's predicted loss, which is taken off before finding K


@dataclass
class UncertainPoint:
    """Measured results as `uncertainties` numbers. One that is not valid is None, or absent from its dict."""

    number: int
    route: str
    note: str
    flags: list[str]
    calibration: str | None
    status: Status
    temperature_c: Uncertain
    bores_m: dict[str, Uncertain]
    heights_m: dict[str, Uncertain]
    flow_m3_s: Uncertain | None = None
    flows_m3_s: dict[str, Uncertain] = field(default_factory=dict)
    pressures_pa: dict[str, Uncertain] = field(default_factory=dict)
    losses_m: dict[str, Uncertain] = field(default_factory=dict)
    pump_heads_m: dict[str, Uncertain] = field(default_factory=dict)
    friction_factors: dict[str, Uncertain] = field(default_factory=dict)  # Darcy's, of straight spans
    loss_coefficients: dict[str, Uncertain] = field(default_factory=dict)  # of all of a span's fittings

    def to_json(self) -> dict[str, Any]:
        results = ("losses_m", "pump_heads_m", "friction_factors", "loss_coefficients")
        return {
            "point": self.number,
            "route": self.route,
            "calibration": self.calibration,
            "calibration_status": self.status.code,
            "flow_m3_s": describe(self.flow_m3_s),
            **{key: {name: describe(x) for name, x in getattr(self, key).items()} for key in results},
        }


class Evaluator:
    """Results from one evaluator share the errors that they have in common. `on` is the day of measuring."""

    def __init__(self, bench: Bench, config: dict[str, Any], on: date | None = None) -> None:
        self.bench = bench
        self.config = config
        self.calibrations: dict[str, dict[str, Any]] = {}
        self.bores_m = {n: rectangular(p.bore, p.bore_tolerance, "bore", n) for n, p in bench.pipes.items()}
        self.heights_m = {
            name: rectangular(tap.height, tap.height_tolerance, "height", name)
            for name, tap in bench.taps.items()
        }
        self._on = on
        self._errors = SharedErrors()
        self._thermometer = rectangular(0.0, _THERMOMETER_LIMIT_C, "temperature")
        self._assumed_c = rectangular(bench.fluid.temperature_c, _ASSUMED_TEMPERATURE_LIMIT_C, "temperature")
        self._lengths = {name: rectangular(0.0, LENGTH_LIMIT_M, "length", name) for name in bench.spans}
        self._friction = rectangular(1.0, FRICTION_LIMIT, "friction")
        self._sensors: dict[str | None, tuple[list[UncertainChannel], list[Any], Status]] = {}
        self._sides: dict[str, dict[str, str]] = {}

    @classmethod
    def of(cls, setup: "Setup", on: date | None = None) -> Self:
        evaluator = cls(parse_bench(setup.bench_text, "bench.toml"), setup.config, on)
        if setup.calibration:
            evaluator.add_calibration(setup.calibration)
        return evaluator

    def add_calibration(self, calibration: dict[str, Any]) -> None:
        """Make known a calibration, in the board's form, that points may name."""
        self.calibrations[calibration["id"]] = calibration
        self._sensors.pop(calibration["id"], None)

    def live(self, point: "Point") -> UncertainPoint:
        """The results of an average that has not been saved."""
        return self.evaluate(Averages.of(point))

    def evaluate(self, averages: Averages) -> UncertainPoint:
        channels, meters, status = self._under(averages.calibration)
        measured_c = averages.temperature_c
        point = UncertainPoint(
            averages.number,
            averages.route,
            averages.note,
            averages.flags,
            averages.calibration,
            status,
            self._assumed_c if measured_c is None else measured_c + self._thermometer,
            self.bores_m,
            self.heights_m,
        )
        layout = self.bench.layout(averages.route)
        weight = self._specific_weight(point.temperature_c)
        for meter, flow, error, hz in zip(
            meters, averages.flows_m3_s, averages.flow_errors_m3_s, averages.frequencies_hz, strict=True
        ):
            if flow is not None:
                point.flows_m3_s[meter.name] = uncertain_flow(
                    meter, flow, error or 0.0, hz, averages.duration_s, self._errors
                )
        point.flow_m3_s = point.flows_m3_s.get(layout.meter or "")
        steady = self._add_pressures(point, channels, averages, weight.nominal_value)
        errors = dict(zip(self.config["spans"], averages.loss_errors_m, strict=False))
        for span, steps in layout.spans.items():
            taps = (self.bench.spans[span].inlet, self.bench.spans[span].outlet)
            loss = self._loss(point, self.bench.span_channels(span), taps, weight, steady, errors.get(span))
            if loss is not None:
                point.losses_m[span] = loss
                self._add_coefficient(point, span, [layout.steps[index] for index in steps])
        errors = dict(zip(self.config["pumps"], averages.head_errors_m, strict=False))
        for pump in layout.pumps:
            taps = self.bench.pump_channels(pump)
            if (loss := self._loss(point, taps, taps, weight, steady, errors.get(pump))) is not None:
                point.pump_heads_m[pump] = -loss
        return point

    def _under(self, name: str | None) -> tuple[list[UncertainChannel], list[Any], Status]:
        if name not in self._sensors:
            calibration = self.calibrations.get(name or UNCALIBRATED)
            instrument = calibrated.instrument_for(self.config, calibration)
            gauges = [channel for channel in instrument.channels if channel.height is not None]
            status = calibration_status(self.config, calibration, self._on)
            if name and not calibration:
                words = _("The calibration {id} is not at hand, so the uncertainty is the datasheets'.")
                status = Status("unknown", [Notice("calibration_unknown", words.format(id=name))])
            channels = [UncertainChannel(channel, gauges, self._errors) for channel in instrument.channels]
            self._sensors[name] = channels, instrument.meters, status
        return self._sensors[name]

    def _specific_weight(self, temperature_c: Uncertain) -> Uncertain:
        fluid, at = self.bench.fluid, temperature_c.nominal_value
        near = min(at, water.MAX_TEMPERATURE_C - 0.01)
        slope = (fluid.density_at(near + 0.01) - fluid.density_at(near)) / 0.01
        return (fluid.density_at(at) + slope * (temperature_c - at)) * fluid.gravity

    def _add_pressures(
        self, point: UncertainPoint, channels: list[UncertainChannel], averages: Averages, weight: float
    ) -> dict[str, Uncertain]:
        """Returns the same pressures without their scatter."""
        if point.route not in self._sides:
            self._sides[point.route] = _sides(self.bench.layout(point.route))
        sides, errors, steady = self._sides[point.route], SharedErrors(), {}
        for each, pressure, error in zip(
            channels, averages.pressures_pa, averages.pressure_errors_pa, strict=True
        ):
            if pressure is None:
                continue
            name = each.channel.name
            found = each.sensitivities(pressure, averages.temperature_c, sides.get(name, name), errors)
            if each.channel.levelled:
                # Its zero makes up for any error in its height, which then cancels in a loss.
                found[self.heights_m[name]] = -weight
            steady[name] = combination(pressure, found)
            scatter = {errors.get("scatter", name): error or 0.0}
            point.pressures_pa[name] = combination(pressure, found | scatter)
        return steady

    def _loss(
        self,
        point: UncertainPoint,
        channels: tuple[str, ...],
        taps: tuple[str, ...],
        weight: Uncertain,
        steady: dict[str, Uncertain],
        scatter_m: float | None,
    ) -> Uncertain | None:
        if not channels or any(name not in steady for name in channels):
            return None
        pressures = point.pressures_pa if scatter_m is None else steady
        if len(channels) == 1:
            loss = pressures[channels[0]] / weight
        else:
            fall = self.heights_m[taps[0]] - self.heights_m[taps[1]]
            loss = (pressures[channels[0]] - pressures[channels[1]]) / weight + fall
        if scatter_m:
            loss += normal(0.0, scatter_m, "scatter")
        layout = self.bench.layout(point.route)
        first, last = (layout.steps[layout.stations[tap].step] for tap in taps)
        if first.uneven or last.uneven:
            return None  # the flow in such a leg is not measured
        if (first.pipe, first.share) == (last.pipe, last.share):
            return loss
        if point.flow_m3_s is not None:
            return loss + self._velocity_head(point, first) - self._velocity_head(point, last)
        bores = [(self.bench.pipes[step.pipe].bore, step.share) for step in (first, last)]
        return loss if bores[0] == bores[1] else None

    def _velocity_head(self, point: UncertainPoint, step: Step) -> Uncertain:
        flow: Uncertain = point.flow_m3_s
        factor = 8 * step.share**2 / (math.pi**2 * self.bench.fluid.gravity)
        return factor * flow**2 / self.bores_m[step.pipe] ** 4

    def _add_coefficient(self, point: UncertainPoint, span: str, steps: list[Step]) -> None:
        if point.flow_m3_s is None or point.flow_m3_s.nominal_value <= 0:
            return
        loss, lengths = point.losses_m[span], straight_lengths(steps)
        if coefficient_kind(steps) == "f":
            ((step, length),) = lengths
            slenderness = (length + self._lengths[span]) / self.bores_m[step.pipe]
            point.friction_factors[span] = loss / (slenderness * self._velocity_head(point, step))
        elif coefficient_kind(steps) == "k":
            pipework = Pipework(self.bench, point.route, point.temperature_c.nominal_value)
            for step, length in lengths:
                predicted = pipework.flow_in(step.pipe, step.share, point.flow_m3_s.nominal_value)
                factor = self._friction * ((predicted.friction_factor or 0.0) * length)
                loss = loss - factor / self.bores_m[step.pipe] * self._velocity_head(point, step)
            fitting = next(step for step in steps if step.element.fitting)
            point.loss_coefficients[span] = loss / self._velocity_head(point, fitting)


def straight_lengths(steps: list[Step]) -> list[tuple[Step, float]]:
    """For each bore and share of the flow, one of its steps and its whole length."""
    found: dict[tuple[str, float], tuple[Step, float]] = {}
    for step in steps:
        if step.element.length:
            place = (step.pipe, step.share)
            found[place] = (step, found.get(place, (step, 0.0))[1] + step.element.length)
    return list(found.values())


def coefficient_kind(steps: list[Step]) -> str | None:
    """What a span's loss gives: `f` for one straight pipe, `k` for fittings, or nothing."""
    if any(step.element.pump or step.uneven for step in steps):
        return None
    if any(step.element.fitting for step in steps):
        return "k"
    straight = len(straight_lengths(steps)) == 1 and not any(step.element.meter for step in steps)
    return "f" if straight else None


def _sides(layout: Layout) -> dict[str, str]:
    """For each tap, how many pumps its water has passed."""
    sides = {}
    for tap, station in layout.stations.items():
        here = layout.steps[station.step]
        before = layout.steps[: station.step + station.after]
        passed = [s for s in before if s.element.pump and s.leg == (here.leg if s.stage == here.stage else 0)]
        sides[tap] = f"after {len(passed)} pumps"
    return sides


def run_points(run: "Run") -> list[UncertainPoint]:
    """The results of a run's points. It reads only run.json and points.csv."""
    try:
        evaluator = Evaluator.of(run.setup, datetime.fromisoformat(run.info["started"]).date())
        for calibration in run.info["calibrations"].values():
            evaluator.add_calibration(calibration)
        return [evaluator.evaluate(Averages.from_row(row, run.setup.config)) for row in run.points()]
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"The run in {run.folder} lacks something that its uncertainties need ({error!r}).",
            "Restore run.json and points.csv from a copy.",
        ) from error
