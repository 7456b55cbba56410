"""A meter's K-factor curve, from timed volumes or masses."""

import math
from collections.abc import Sequence

import numpy as np

from pipebench.calibration import model
from pipebench.calibration.fitting import fit_polynomial
from pipebench.calibration.model import Basis, CalibrationError, Proposal, RawPoint, Result
from pipebench.errors import Notice
from pipebench.i18n import _
from pipebench_core.transducers import RECTANGULAR
from pipebench_core.uncertainty import COVERAGE_FACTOR

ASSUMED_ACCURACIES = {"volume": 0.005, "mass": 0.002}
REACTION_S = 0.1  # how much a person's start or stop varies
READING_ERROR = 0.001  # of reading the vessel or the scale, and of water left on its walls
_AIR_KG_M3, _WEIGHTS_KG_M3 = 1.2, 8000.0
_FEWEST_FLOWS = 3
_CUBIC_FROM = 7
_SAME_FLOW = 0.05  # as a ratio
_KNOTS = 13
_END_MARGIN = 0.01  # a flow at the last point must not flicker out of the calibrated range
_FARTHEST = 0.35


def kg_per_m3_weighed(basis: Basis, point: RawPoint) -> float:
    """What a scale shows for a cubic metre of the water, which the air buoys up."""
    density = basis.bench.fluid.density_at(basis.temperature_c(point))
    return (density - _AIR_KG_M3) / (1 - _AIR_KG_M3 / _WEIGHTS_KG_M3)


def collected_m3(basis: Basis, point: RawPoint) -> float:
    amount = point.reference or 0.0
    if basis.options.against == "mass":
        amount = (amount - basis.options.tare_kg) / kg_per_m3_weighed(basis, point)
    if not (
        amount > 0 and point.duration_s > 0 and (point.frequencies_hz[basis.options.meter or ""] or 0) > 0
    ):
        raise CalibrationError(
            "nothing_collected",
            _("A point has no water, no time or no pulses."),
            _("Check the amount and the tare, and that the meter turns at this flow."),
        )
    return amount


def k_factor(basis: Basis, point: RawPoint) -> float:
    """Pulses a cubic metre at one point. Raises CalibrationError if that cannot be right."""
    name, volume = basis.options.meter or "", collected_m3(basis, point)
    meter = basis.bench.meters[name]
    found = (point.frequencies_hz[name] or 0.0) * point.duration_s / volume
    if abs(math.log(found / meter.pulses_per_m3)) > math.log1p(max(_FARTHEST, 4 * meter.accuracy)):
        raise CalibrationError(
            "too_far",
            _("A point gives {found} pulses/L, far from the {nominal} in the datasheet of {name}.").format(
                found=f"{found / 1000:.4g}", nominal=f"{meter.pulses_per_m3 / 1000:.4g}", name=name
            ),
            _("Check the amount, its unit and the tare, and k_factor in the bench file."),
        )
    return found


def propose_flow(basis: Basis, points: Sequence[RawPoint]) -> Proposal:
    name = basis.options.meter or ""
    model.require_points(len(points), len(points), _FEWEST_FLOWS)
    factors = np.array([k_factor(basis, point) for point in points])
    hertz = np.array([point.frequencies_hz[name] for point in points], dtype=float)
    flows = hertz / factors
    levels = model.levels(np.log(hertz), _SAME_FLOW)
    model.require_points(len(points), len(levels), _FEWEST_FLOWS)
    errors = factors * np.array([_relative_error(basis, point) for point in points])
    knots, curve, effects, smooth = _curve(hertz, factors, errors, levels)
    if np.any(np.diff([flows[level].mean() for level in levels]) <= 0) or np.any(np.diff(knots / curve) <= 0):
        raise model.not_monotonic(name)
    accuracy = basis.options.accuracy or ASSUMED_ACCURACIES[basis.options.against or "volume"]
    entry = {
        "curve": model.rounded(np.column_stack([knots, curve]), 6),
        "modes": model.rounded(np.round(effects / curve, 5), 3),
        "reference": model.rounded(RECTANGULAR * accuracy, 3),
    }
    old = next(meter for meter in basis.instrument.meters if meter.name == name)
    before = factors / np.array([old.pulses_per_m3(each) for each in hertz]) - 1
    after = factors / np.interp(hertz, knots, curve) - 1
    worst = float(np.linalg.norm(effects / curve, axis=0).max())
    u95 = COVERAGE_FACTOR * math.hypot(worst, RECTANGULAR * accuracy)
    details = {
        "frequencies_hz": hertz.tolist(),
        "k_factors_per_m3": factors.tolist(),
        "curve": entry["curve"],
        "covariance": (effects.T @ effects).tolist(),
    }
    result = Result(name, flows.tolist(), before.tolist(), after.tolist(), u95, details)
    doubts = []
    if not smooth:
        words = _(
            "The points lie on no smooth curve, so they are joined by lines. Repeat any that looks odd."
        )
        doubts.append(Notice("rough_curve", words))
    if u95 > old.accuracy:
        words = _("The calibration is less certain than the datasheet. Collect for longer at each flow.")
        doubts.append(Notice("short_collections", words))
    words = _("Flows outside {low} to {high} L/min will be flagged.")
    notes = [Notice("range", words.format(low=f"{flows.min() * 6e4:.3g}", high=f"{flows.max() * 6e4:.3g}"))]
    if (
        basis.options.against == "mass"
        and basis.options.temperature_c is None
        and not points[0].temperature_c
    ):
        words = _("The water's temperature was not measured, so its density is for the bench file's.")
        notes.append(Notice("temperature_assumed", words))
    return Proposal("flow", basis.replacing("meters", {name: entry}), [result], doubts, notes)


def _relative_error(basis: Basis, point: RawPoint) -> float:
    """Of one point's K. A count that is the only source of its frequency may be a pulse out at each end."""
    counted = point.frequencies_hz[basis.options.meter or ""] == (point.pulses or 0) / point.duration_s
    whole_pulses = 1 / math.sqrt(6) / point.pulses if counted and point.pulses else 0.0
    return math.hypot(math.sqrt(2) * REACTION_S / point.duration_s, READING_ERROR, whole_pulses)


def _curve(
    hertz: np.ndarray, factors: np.ndarray, errors: np.ndarray, levels: list[list[int]]
) -> tuple[np.ndarray, np.ndarray, np.ndarray, bool]:
    """The curve's frequencies, its K there, what each mode is worth there, and whether it is smooth."""
    from scipy.special import chdtrc

    ends = hertz.min() * (1 - _END_MARGIN), hertz.max() * (1 + _END_MARGIN)
    fit = fit_polynomial(hertz, factors, 3 if len(levels) >= _CUBIC_FROM else 2, errors)
    freedom = fit.degrees_of_freedom
    chance = chdtrc(freedom, freedom * fit.residual_sd**2) if freedom else 1.0
    # Points that scatter more than their errors explain have larger errors than was thought.
    excess = fit.residual_sd if chance < 0.05 else 1.0
    if chance > 1e-4 or len(levels) > _KNOTS:
        knots = np.linspace(*ends, _KNOTS)
        return knots, fit(knots), excess * fit.effects(knots), True
    weights = errors**-2
    knots, curve = (
        np.array([np.average(values[level], weights=weights[level]) for level in levels])
        for values in (hertz, factors)
    )
    if (repeats := len(hertz) - len(levels)) >= 2:
        # Repeats tell scatter from shape; without them, the misfit must all count as scatter.
        squares = sum(
            weights[level] @ (factors[level] - k) ** 2 for level, k in zip(levels, curve, strict=True)
        )
        excess = max(1.0, math.sqrt(squares / repeats))
    knots[0], knots[-1] = knots[0] * (1 - _END_MARGIN), knots[-1] * (1 + _END_MARGIN)
    return knots, curve, excess * np.diag([weights[level].sum() ** -0.5 for level in levels]), False
