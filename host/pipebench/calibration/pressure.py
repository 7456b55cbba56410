"""Calibrating transmitters against a reference gauge, a water column or a loop calibrator."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pipebench.calibration import model
from pipebench.calibration.fitting import fit_polynomial
from pipebench.calibration.model import Basis, Proposal, RawPoint, Result
from pipebench.errors import Notice
from pipebench.i18n import _
from pipebench_core.transducers import RECTANGULAR, Channel
from pipebench_core.uncertainty import COVERAGE_FACTOR

# Fractions of the highest pressure applied.
ASSUMED_ACCURACIES = {"gauge": 0.0025, "column": 0.002, "loop": 0.0005}
_SAME_LEVEL = 0.02  # of the range covered
_NARROW = 0.05  # of the transmitter's span


def applied_pa(basis: Basis, channel: Channel, point: RawPoint) -> float:
    """The pressure at the transmitter that a point's reference stands for."""
    options, reference = basis.options, point.reference or 0.0
    if options.against == "loop":
        return channel.nominal_pressure(reference / channel.signal(1.0))
    pressure = reference * basis.weight(point) if options.against == "column" else reference
    if options.reference_height_m is None or channel.height is None:
        return pressure
    return pressure + basis.weight(point) * (options.reference_height_m - channel.height)


def reference_for(basis: Basis, channel: Channel, pressure_pa: float, point: RawPoint) -> float:
    """The inverse of `applied_pa`."""
    at_zero, at_one = (applied_pa(basis, channel, replace(point, reference=each)) for each in (0.0, 1.0))
    return (pressure_pa - at_zero) / (at_one - at_zero)


def propose_pressure(basis: Basis, points: Sequence[RawPoint]) -> Proposal:
    options = basis.options
    model.require_points(len(points), len(points), options.degree + 2)
    sweeps: dict[tuple[str, ...], list[RawPoint]] = {}
    for point in points:
        sweeps.setdefault(tuple(point.channels or options.channels), []).append(point)
    calibration, results, notes = basis.kept, [], []
    for names, sweep in sweeps.items():
        calibration, found = _calibrate_together(replace(basis, calibration=calibration), names, sweep)
        results += found
    doubts = [doubt for result in results for doubt in _doubts(basis.channels[result.name], result)]
    if narrow := [r.name for r in results if np.ptp(r.at) < _NARROW * basis.channels[r.name].span_pa]:
        words = _("The points cover little of the range of {name}. Beyond them it will be very uncertain.")
        doubts.append(Notice("narrow_range", words.format(name=", ".join(narrow))))
    done = [result.name for result in results]
    if left := [name for name in options.channels if name not in done]:
        words = _("These have no points, and stay as they were: {names}.")
        notes.append(Notice("no_points", words.format(names=", ".join(left))))
    if any(result.details["hysteresis_pa"] is None for result in results):
        notes.append(
            Notice("one_direction", _("The points go only one way, so hysteresis was not measured."))
        )
    if options.against == "loop":
        words = _(
            "A loop calibrator checks only the input: the transmitter keeps its datasheet's uncertainty."
        )
        notes.append(Notice("input_only", words))
    if any(basis.channels[name].levelled for name in done):
        words = _("This replaces a zero or a match. Run `pipebench calibrate match` again for small losses.")
        notes.append(Notice("match_replaced", words))
    return Proposal("pressure", calibration, results, doubts, notes)


def _calibrate_together(
    basis: Basis, names: Sequence[str], points: Sequence[RawPoint]
) -> tuple[dict[str, Any], list[Result]]:
    """Channels that went through one sweep share the error of its reference."""
    entries, results = {}, []
    for name in names:
        entries[name], result = _calibrate(basis, basis.channels[name], points)
        results.append(result)
    applied = np.concatenate([result.at for result in results])
    accuracy = basis.options.accuracy or ASSUMED_ACCURACIES[basis.options.against or "gauge"]
    error = RECTANGULAR * accuracy * float(np.abs(applied).max())
    calibration = basis.replacing("channels", entries, _reference_modes(applied, error))
    u95 = basis.reading_u95(calibration, {result.name: float(np.mean(result.at)) for result in results})
    return calibration, [replace(r, u95=math.hypot(u95[r.name], COVERAGE_FACTOR * error)) for r in results]


def _calibrate(basis: Basis, channel: Channel, points: Sequence[RawPoint]) -> tuple[dict[str, Any], Result]:
    name, degree = channel.name, basis.options.degree
    model.require_points(len(points), len(points), degree + 2)
    if any(name not in point.codes for point in points):
        raise model.faulty(name)
    applied = np.array([applied_pa(basis, channel, point) for point in points])
    nominal = np.array([channel.nominal_pressure(point.codes[name]) for point in points])
    within = max(_SAME_LEVEL * float(np.ptp(applied)), channel.step_pa)
    levels = model.levels(applied, within)
    model.require_points(len(points), len(levels), degree + 2)
    if np.any(np.diff([nominal[level].mean() for level in levels]) <= 0):
        raise model.not_monotonic(name)
    if np.abs(applied - nominal).max() > model.FAR_BEYOND * (channel.accuracy_pa + channel.step_pa):
        raise model.too_far(name)
    fit = fit_polynomial(nominal, applied, degree)
    fit.require_monotonic(name)
    freedom = max(fit.degrees_of_freedom, 3)
    modes = [
        model.padded(fit.modes * math.sqrt(freedom / (freedom - 2))),
        [[RECTANGULAR * channel.step_pa, 0, 0]],
    ]
    if basis.options.against == "loop":
        modes.append(model.padded(channel.datasheet_modes()))
    elif degree == 1:
        modes.append(_unfitted_bow(channel, nominal, applied))
    directions = model.directions(applied, within)
    loop = _hysteresis(applied, fit.residuals, directions)
    usual, own = channel.usual_hysteresis_pa, channel.own_hysteresis_pa
    steady = fit.residuals - directions * (fit.residuals @ directions) / (directions @ directions)
    repeatability = float(np.linalg.norm(steady)) / math.sqrt(max(fit.degrees_of_freedom - 1, 1))
    if basis.options.against == "loop":
        repeatability = max(repeatability, channel.repeatability_pa)
    entry = {
        "correction": model.rounded(fit.coefficients - np.eye(degree + 1)[1], 6),
        "modes": model.compact_modes(np.vstack(modes)),
        "errors": model.rounded([usual, max(own, (loop or 0.0) / 2 - usual), repeatability], 3),
        "temperature_c": model.mean_temperature(points),
        "traced": basis.options.against != "loop",
    }
    line = fit_polynomial(nominal, applied).residuals
    details = {
        **fit.to_json(),
        "linearity_pa": float(max(abs(line[level].mean()) for level in levels)),
        "hysteresis_pa": loop,
    }
    before = np.array([channel.pressure(point.codes[name]) for point in points]) - applied
    return entry, Result(name, applied.tolist(), before.tolist(), (-fit.residuals).tolist(), 0.0, details)


def _hysteresis(applied: np.ndarray, residuals: np.ndarray, directions: np.ndarray) -> float | None:
    """The widest gap between the rising and the falling readings."""
    rising, falling = np.flatnonzero(directions > 0), np.flatnonzero(directions < 0)
    if not len(rising) or not len(falling):
        return None
    rising = np.flatnonzero(directions >= 0)
    rising = rising[np.argsort(applied[rising])]
    gaps = np.interp(applied[falling], applied[rising], residuals[rising]) - residuals[falling]
    return float(np.abs(gaps).max())


def _unfitted_bow(channel: Channel, nominal: np.ndarray, applied: np.ndarray) -> np.ndarray:
    """A line leaves out any curvature, which grows quickly beyond the points."""
    size = abs(channel.datasheet_modes()[2][2])
    if len(nominal) > 4:
        parabola = fit_polynomial(nominal, applied, 2)
        curvature, error = abs(parabola.coefficients[2]), parabola.standard_errors[2]
        size = math.hypot(curvature, error) if error < size or curvature > 3 * error else size
    line = fit_polynomial(nominal, nominal**2).coefficients
    return size * np.array([[-line[0], -line[1], 1.0]])


def _reference_modes(applied: np.ndarray, error: float) -> list[list[float]]:
    """The reference may be wrong by different amounts at the bottom, the middle and the top."""
    knots = np.array([applied.min(), (applied.min() + applied.max()) / 2, applied.max()])
    modes = [fit_polynomial(knots, row, 2, np.ones(3)).coefficients for row in error * np.eye(3)]
    return model.compact_modes(np.array(modes))


def _doubts(channel: Channel, result: Result) -> list[Notice]:
    found = []
    if abs(result.worst_after) > channel.accuracy_pa / 2 + channel.step_pa:
        words = _("{name} does not repeat well. Look for a leak, air in its line, or a mistaken point.")
        found.append(Notice("large_residual", words.format(name=channel.name)))
    if abs(result.worst_before) > 2 * channel.accuracy_pa + channel.step_pa:
        words = _("{name} is further out than its datasheet allows. Check its height, and bleed its line.")
        found.append(Notice("beyond_datasheet", words.format(name=channel.name)))
    return found
