"""A practical on the simulated bench: what a student would do with their hands, and read with their eyes."""

import math
from typing import TYPE_CHECKING

from pipebench.bench.parts import Pump
from pipebench.practicals.planning import PlanStep
from pipebench.practicals.reach import with_throttle
from pipebench.practicals.subjects import gauging_tank, rotameter
from pipebench.practicals.sweeps import L_MIN
from pipebench.theory import route_state
from pipebench.theory.losses import RouteLosses
from pipebench.theory.pumps import interpolate, pump_head
from pipebench_core import hydraulics

if TYPE_CHECKING:
    from pipebench.simulator.plant import Plant

# All of these are assumptions. Noises are standard deviations.
_STOPWATCH_S = 0.1
_WATTMETER = 0.005
_LEVEL_M = 0.0004
_OPENING = 0.005
_ROTAMETER_GAIN = 0.04
_DISCHARGE_COEFFICIENTS = (0.60, 0.66)
_OVERALL_EFFICIENCY = 0.33
_MOTOR_EFFICIENCY = 0.75
_POWER_AT_NO_FLOW = 0.5
_FULL_HEAD_M = 0.3


class Rehearsal:
    """Use it from the thread that runs the simulated board. An `ideal` plant is read without noise."""

    def __init__(self, plant: "Plant") -> None:
        self._plant = plant
        self._bench = plant.bench
        self._random = plant.random_for("hand readings")

    def enter(self, step: PlanStep | None) -> None:
        """Let the step's own valve set the flow. Call it at every step, and with None at the end."""
        plant = self._plant
        plant.bench = (
            with_throttle(self._bench, step.route, step.throttle) if step and step.route else self._bench
        )
        plant.set_pumps(plant.pumps_on)  # works the pressures out again

    def perform(self, step: PlanStep) -> None:
        """Enter a step, and do to the plant what it asks. The board's route is the caller's to select."""
        self.enter(step)
        if step.route:
            self._plant.set_route(step.route)
        if step.target_flow_m3_s is not None:
            self._plant.set_flow(step.target_flow_m3_s)
            self._plant.set_pumps(True)
        elif step.kind in ("zero", "shutdown"):
            self._plant.set_pumps(False)

    def readings(self, step: PlanStep) -> list[dict[str, str]]:
        """The step's rows as a student would type them now. There are none while no water flows."""
        if step.orifice_m:
            return self._draining(step, step.subjects[0], step.orifice_m)
        if not self._plant.flow_m3_s:
            return []
        roles, rows = {reading.role for reading in step.readings}, []
        for _row in range(step.rows):
            row = self._gauging(step.collect_m3) if step.collect_m3 else {}
            if "indicated" in roles:
                row["indicated"] = self._rotameter()
            if "power" in roles and (watts := self.input_power_w(step.subjects[0])):
                row["power"] = _read(watts * (1 + self._noise(_WATTMETER)), 1 if watts > 100 else 0.1)
            if "opening" in roles:
                opening = self.opening()
                seen = opening if opening > 0.995 else min(max(opening + self._noise(_OPENING), 0.01), 1.0)
                row["opening"] = _read(100 * seen, 1)
            rows.append(row)
        return rows

    # The truth.

    def opening(self) -> float:
        """Of the valve that sets the flow, from 0 to 1. Its Kv goes as the square of its opening."""
        plant = self._plant
        losses = self._losses()
        burnt = route_state(plant.bench, plant.route, plant.flow_m3_s, plant.temperature_c).throttle_loss_m
        own = 0.0 if losses.layout.throttle is None else losses.losses_m[losses.layout.throttle]
        return (own / (own + burnt)) ** 0.25 if own else float(burnt < 1e-6)

    def input_power_w(self, pump: str) -> float:
        losses = self._losses()
        flow = losses.pump_flows_m3_s().get(pump, 0.0)
        useful = losses.specific_weight * flow * self._plant.pump_heads_m.get(pump, 0.0)
        return _input_power(self._bench.pumps[pump], flow, useful, losses.specific_weight) if flow else 0.0

    def rotameter_gain(self) -> float:
        """What it indicates over the true flow."""
        error = self._plant.random_for("rotameter").uniform(-_ROTAMETER_GAIN, _ROTAMETER_GAIN)
        return 1.0 if self._plant.ideal else 1 + error

    def discharge_coefficient(self, tank: str, orifice_m: float) -> float:
        return self._plant.random_for(f"orifice {tank} {orifice_m:.5f}").uniform(*_DISCHARGE_COEFFICIENTS)

    def _losses(self) -> RouteLosses:
        plant = self._plant
        return RouteLosses(plant.bench, plant.route, plant.flow_m3_s, plant.temperature_c)

    def _noise(self, deviation: float) -> float:
        return 0.0 if self._plant.ideal else self._random.gauss(0, deviation)

    def _gauging(self, wanted_m3: float) -> dict[str, str]:
        vessel = self._bench.gauging_tanks[(gauging_tank(self._bench) or ("",))[0]]
        litres = 1000 * wanted_m3 * self._random.uniform(0.95, 1.03)
        seconds = max(litres / 1000 / self._plant.flow_m3_s + self._noise(_STOPWATCH_S), 0.1)
        if vessel.volume:
            step = 1000 * (vessel.volume_step or 0.0) or _decade(1000 * vessel.volume / 100)
            return {"volume": _read(litres + self._noise(step / 4), step), "time": _read(seconds, 0.01)}
        mass = litres / 1000 * self._bench.fluid.density_at(self._plant.temperature_c)
        step = vessel.mass_step or _decade((vessel.mass or 0.0) / 3000)
        return {"mass": _read(mass + self._noise(step / 2), step), "time": _read(seconds, 0.01)}

    def _rotameter(self) -> str:
        meter, flow = self._bench.hand_meters[rotameter(self._bench) or ""], self._plant.flow_m3_s / L_MIN
        low, high = (end / L_MIN for end in meter.range or (0.0, math.inf))
        step = (meter.step or 0.0) / L_MIN or _decade((high if meter.range else flow) / 50)
        return _read(min(max(flow * self.rotameter_gain() + self._noise(step / 3), low), high), step)

    def _draining(self, step: PlanStep, tank: str, orifice_m: float) -> list[dict[str, str]]:
        ratio = hydraulics.area(orifice_m) / self._bench.drains[tank].area
        # Torricelli: the square root of the level falls at a steady rate.
        rate = self.discharge_coefficient(tank, orifice_m) * ratio
        rate *= math.sqrt(self._bench.fluid.gravity / (2 * (1 - ratio**2)))
        marks = [float(preset["head"]) / 100 for preset in step.presets]
        marks = marks or [_FULL_HEAD_M * (1 - 0.7 * row / step.rows) for row in range(step.rows)]
        times = [
            -math.sqrt(max(mark + self._noise(_LEVEL_M), 0.0)) / rate + self._noise(_STOPWATCH_S)
            for mark in marks
        ]
        return [
            {"head": _read(100 * mark, 0.1), "time": _read(max(time - times[0], 0.0), 0.01)}
            for mark, time in zip(marks, times, strict=True)
        ]


def _input_power(pump: Pump, flow: float, useful_w: float, weight: float) -> float:
    """From the maker's efficiency curve. Without one, power rises in a straight line, as a radial pump's."""
    motor = pump.motor_efficiency or _MOTOR_EFFICIENCY
    if len(pump.efficiency) > 1 and (listed := interpolate(pump.efficiency, flow)):
        return useful_w / (listed * motor)
    best = max((value * motor for _flow, value in pump.efficiency), default=0.0) or _OVERALL_EFFICIENCY
    if not pump.curve:
        return useful_w / best

    def shape(at: float) -> float:
        return _POWER_AT_NO_FLOW + (1 - _POWER_AT_NO_FLOW) * at / max(pump.curve)[0]

    flows = [max(pump.curve)[0] * n / 50 for n in range(1, 51)]
    scale = max(weight * at * pump_head(pump.curve, at) / shape(at) for at in flows) / best
    return max(scale * shape(flow), useful_w / best)


def _decade(size: float) -> float:
    return 10.0 ** math.floor(math.log10(size))


def _read(number: float, step: float) -> str:
    """To the nearest mark of a scale."""
    decimals = len(f"{step:.6f}".rstrip("0").partition(".")[2])
    return f"{round(number / step) * step:.{decimals}f}"
