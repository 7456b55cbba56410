"""Seeded benches, calibrated and measured by the product's own fitting and uncertainty code.

The plant's sensors are sampled without the firmware's loop, for speed. `python -m tests.calibration.trials`
prints the figures of docs/calibration.md and docs/uncertainty.md.
"""

import copy
import math
from collections import defaultdict
from dataclasses import replace
from functools import cache
from random import Random

import numpy as np

from pipebench.bench import compile_config, load_bench, load_board
from pipebench.calibration import Options, RawPoint, Session, SimulatedOperator, Store
from pipebench.link import Setup
from pipebench.simulator import Plant
from pipebench.simulator.chips import Ads1115
from pipebench.theory.losses import RouteLosses
from pipebench.uncertainty import Averages, Evaluator, expanded, standard_error
from pipebench_core.calibrated import instrument_for

BENCHES = 500
L_MIN = 1 / 60_000
BENCH = load_bench("ucsm")
CONFIG = compile_config(BENCH, load_board("pico"))
SETUP = Setup(CONFIG, None, BENCH.text, "")
NOMINAL = instrument_for(CONFIG)
_SAMPLES_A_READING = 2.4
_READINGS = 100
_TRUE_BORES = ("true meter", "calibrated meter")


class Trial:
    """A UCSM bench whose true bores and heights are anywhere within their tolerances."""

    def __init__(self, seed):
        self.random = random = Random(f"trial {seed}")
        self._noise = np.random.default_rng(seed)

        def varied(parts, key):
            limits = {name: getattr(part, f"{key}_tolerance") for name, part in parts.items()}
            return {
                name: part.model_copy(update={key: getattr(part, key) + random.uniform(-1, 1) * limits[name]})
                for name, part in parts.items()
            }

        true = BENCH.model_copy(
            update={"pipes": varied(BENCH.pipes, "bore"), "taps": varied(BENCH.taps, "height")}
        )
        self.plant = Plant(true, flow_m3_s=0.0, seed=seed)
        self._chips = {address: Ads1115.drawn(None, random) for address in (0x48, 0x49, 0x4A)}
        self._thermometer_error_c = random.uniform(-0.5, 0.5)
        self.calibration = None

    @property
    def thermometer_c(self):
        return round((self.plant.temperature_c + self._thermometer_error_c) * 16) / 16

    def sample(self):
        """Ten seconds of readings. Also sets `floor_pa`: each channel's error from hysteresis and noise."""
        plant, codes, errors, self.floor_pa = self.plant, {}, {}, {}
        for config, channel in zip(CONFIG["channels"], NOMINAL.channels, strict=True):
            name, chip = channel.name, self._chips[config["address"]]
            transmitter, true_pa = plant.transmitters[name], plant.pressures_pa[name]
            spread = math.hypot(transmitter.noise * transmitter.span_pa, chip.noise_lsb * channel.pa_per_code)
            noise = self._noise.normal(0, spread / math.sqrt(_SAMPLES_A_READING), _READINGS)
            indicated = transmitter.settle(true_pa, plant.temperature_c) + noise.mean()
            code = transmitter.signal(indicated) / channel.signal(1.0)
            codes[name] = float(code * (1 + chip.gain_error) + chip.offset_lsb)
            errors[name] = standard_error(noise)
            twin = copy.copy(transmitter)
            twin.offset = twin.gain = twin.curvature = twin.drift_per_c = 0.0
            self.floor_pa[name] = twin.settle(true_pa, plant.temperature_c) + noise.mean() - true_pa
        hertz = {"main": plant.meters["main"].frequency_hz(plant.flow_m3_s)}
        return RawPoint(self.thermometer_c, codes, errors, hertz, duration_s=10.0)

    def session(self, kind, **options):
        """A session with every step taken, as the simulated operator would."""
        session = copy.copy(_blank_session(kind, **options))
        session.basis = replace(session.basis, calibration=self.calibration)
        session.points = {}
        operator = SimulatedOperator(self.plant, session)
        for index, step in enumerate(session.steps):
            operator.prepare(step)
            if kind == "flow":
                hertz = {"main": self.plant.meters["main"].frequency_hz(self.plant.flow_m3_s)}
                point = RawPoint(self.thermometer_c, frequencies_hz=hertz, duration_s=session.options.seconds)
            else:
                point = self.sample()
            session.points[index] = replace(point, reference=operator.reference(step, point))
        if kind == "pressure":
            operator.leave()
        return session

    def calibrate(self, kind, **options):
        proposal = self.session(kind, **options).propose()
        self.calibration = proposal.calibration
        return proposal

    def run_pumps(self, route, flow_m3_s, seconds=0.0):
        self.plant.set_route(route)
        self.plant.set_flow(flow_m3_s)
        self.plant.set_pumps(True)
        self.plant.advance_to(self.plant.time_s + seconds)

    def result(self, evaluator, raw, calibration, flow_m3_s=None):
        instrument = instrument_for(CONFIG, calibration)
        if calibration and calibration["id"] not in evaluator.calibrations:
            evaluator.add_calibration(calibration)
        hertz = raw.frequencies_hz["main"]
        return evaluator.evaluate(
            Averages(
                route=self.plant.route,
                calibration=instrument.calibration_id,
                temperature_c=raw.temperature_c,
                duration_s=raw.duration_s,
                pressures_pa=[each.pressure(raw.codes[each.name]) for each in instrument.channels],
                pressure_errors_pa=list(raw.errors_pa.values()),
                flows_m3_s=[flow_m3_s or instrument.meters[0].flow(hertz)[0]],
                flow_errors_m3_s=[0.0],
                frequencies_hz=[hertz],
            )
        )

    def truths(self):
        """{(quantity, name): value}, from the plant's own bench."""
        plant = self.plant
        losses = RouteLosses(plant.bench, plant.route, plant.flow_m3_s, plant.temperature_c)
        found = {("flow", "main"): plant.flow_m3_s}
        found |= {("pump head", name): head for name, head in plant.pump_heads_m.items()}
        for span, inside in losses.layout.spans.items():
            found["head loss", span] = plant.span_losses_m[span]
            if fittings := [index for index in inside if losses.layout.steps[index].element.fitting]:
                velocity_head = losses.flows[fittings[0]].velocity_m_s ** 2 / (2 * BENCH.fluid.gravity)
                found["K", span] = sum(losses.losses_m[index] for index in fittings) / velocity_head
            else:
                found["f", span] = next(losses.flows[i].friction_factor for i in inside)
        return found


@cache
def _blank_session(kind, **options):
    return Session(kind, SETUP, Store("ucsm", simulated=True), Options(**options))


def _measured(point):
    by_quantity = {
        "flow": point.flows_m3_s,
        "head loss": point.losses_m,
        "pump head": point.pump_heads_m,
        "K": point.loss_coefficients,
        "f": point.friction_factors,
    }
    return {(quantity, name): x for quantity, found in by_quantity.items() for name, x in found.items()}


def _random_point(trial, route, seconds=0.0):
    trial.run_pumps(route, trial.random.uniform(15, 85) * L_MIN, seconds)
    return trial.sample()


def _note_loss_errors(errors, trial, evaluator, stages, route):
    """Where the bore changes along a span, the meter and the bores enter its loss by the velocity heads."""
    raw, plant = _random_point(trial, route), trial.plant
    weight = NOMINAL.specific_weight(plant.temperature_c)
    for stage, calibration in stages.items():
        point = trial.result(evaluator, raw, calibration)
        for span, loss in point.losses_m.items():
            inlet, outlet = BENCH.span_channels(span)
            kind = "two bores" if span.startswith("path") else "one bore"
            errors[kind, stage].append(loss.nominal_value - plant.span_losses_m[span])
            errors["all spans", stage].append(errors[kind, stage][-1])
            if calibration is None:
                for each in (kind, "all spans", *_TRUE_BORES):
                    errors[each, "floor"].append((trial.floor_pa[inlet] - trial.floor_pa[outlet]) / weight)
    return raw, plant.flow_m3_s, dict(plant.span_losses_m)


def _note_errors_with_true_bores(errors, trial, measured, stages, meters):
    """The same readings, where the bench file has the true bores. `meters` are a calibration's."""
    evaluator = Evaluator(BENCH.model_copy(update={"pipes": trial.plant.bench.pipes}), CONFIG)
    for raw, flow_m3_s, truths in measured:
        results = {("true meter", s): trial.result(evaluator, raw, c, flow_m3_s) for s, c in stages.items()}
        metered = {**stages["calibrated"], "id": "metered", "meters": meters}
        results["calibrated meter", "calibrated"] = trial.result(evaluator, raw, metered)
        for key, point in results.items():
            errors[key] += [loss.nominal_value - truths[span] for span, loss in point.losses_m.items()]


@cache
def practicals():
    """Each bench is zeroed and matched, and measures two flows on some route. Its meter is then calibrated,
    and it measures two more, each after the pumps have warmed the water for up to a quarter of an hour.

    Returns the RMS errors of the first head losses, by (kind of span, stage), and the share of the later
    intervals that held the truth, by (stage, quantity).
    """
    errors, hits = defaultdict(list), defaultdict(list)
    for seed in range(BENCHES):
        trial, stages = Trial(seed), {"uncalibrated": None}
        stages["zeroed"] = trial.calibrate("zero").calibration
        stages["calibrated"] = trial.calibrate("match").calibration
        evaluator, route = Evaluator(BENCH, CONFIG), trial.random.choice(list(BENCH.routes))
        measured = [_note_loss_errors(errors, trial, evaluator, stages, route) for _ in range(2)]
        metered = trial.calibrate("flow").calibration
        _note_errors_with_true_bores(errors, trial, measured, stages, metered["meters"])
        stages["calibrated"] = metered
        for _ in range(2):
            raw, truths = _random_point(trial, route, trial.random.uniform(0, 900)), trial.truths()
            for stage, calibration in stages.items():
                for key, result in _measured(trial.result(evaluator, raw, calibration)).items():
                    hits[stage, key[0]].append(abs(result.nominal_value - truths[key]) <= expanded(result))
    rms = {key: math.sqrt(np.mean(np.square(values))) for key, values in errors.items()}
    return rms, {key: float(np.mean(values)) for key, values in hits.items()}


def meter_errors():
    """For each bench, the worst error over the whole range of a meter 12 % off and curved: before, after."""
    flows = np.linspace(10, 200, 39) * L_MIN
    targets = tuple(flow * L_MIN for flow in (10, 10, 21, 42, 73, 105, 143, 177, 200, 200))
    found = []
    for seed in range(BENCHES):
        trial = Trial(seed)
        trial.plant.set_meter_error(
            "main", trial.random.choice((-0.12, 0.12)), trial.random.uniform(0.01, 0.04)
        )
        calibration = trial.calibrate("flow", against="mass", targets=targets).calibration
        hertz = [trial.plant.meters["main"].frequency_hz(flow) for flow in flows]
        meters = NOMINAL.meters[0], instrument_for(CONFIG, calibration).meters[0]
        found.append(
            [np.abs([f / meter.pulses_per_m3(f) for f in hertz] / flows - 1).max() for meter in meters]
        )
    return np.array(found)


if __name__ == "__main__":
    rms, coverage = practicals()
    for key, error in sorted(rms.items()):
        print(*key, f"{error * 1000:.1f} mm")
    for key, share in sorted(coverage.items()):
        print(*key, f"{share:.1%}")
    before, after = meter_errors().T
    print(
        f"Meter: before {before.min():.1%} to {before.max():.1%}; after, median {np.median(after):.2%}",
        end="",
    )
    print(f", worst {after.max():.2%}")
