"""Matching gauges to one another at common pressures, with no reference instrument.

One least-squares problem finds each step's pressure and every gauge's correction. The datasheets are its
prior, and settle the one thing that the data cannot: the error that all the gauges have in common.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipebench.calibration import model
from pipebench.calibration.model import Basis, CalibrationError, Proposal, RawPoint, Result
from pipebench.errors import Notice
from pipebench.i18n import _
from pipebench_core.transducers import RECTANGULAR, Channel

_FEWEST_LEVELS = 3
_SAME_LEVEL = 0.02  # of the narrowest span
_OUTLIER_LIMITS = 2  # a sound gauge and the group's median may each be one limit out
_CUT_OFF = 0.25  # a gauge that misses this much of a rise is behind a pump or a valve
_OUTLIER_FREEDOM = 100  # its prior is this much looser, so that it has no say in the group
_PARTIAL_LOOP = 0.3  # of its hysteresis: a reversal is not complete after one step
_UNKNOWNS = 5  # three modes, an offset, and hysteresis


@dataclass
class _Gauge:
    channel: Channel
    limit_pa: float
    steps: np.ndarray  # the points in which it was at the common pressure
    nominal: np.ndarray  # by point, as are the next two
    lift: np.ndarray  # ρgz
    variances: np.ndarray
    base: np.ndarray  # the correction that it is expected to need
    prior: np.ndarray  # the modes of that correction
    traced: bool
    outlier: bool = False
    unsteady_pa: float = 0.0

    def powers(self) -> np.ndarray:
        return np.vander(self.nominal[self.steps], 3, increasing=True)

    def heads(self) -> np.ndarray:
        """Piezometric pressures, by point."""
        return self.nominal + np.polyval(self.base[::-1], self.nominal) + self.lift

    def modes(self) -> np.ndarray:
        return self.prior * (_OUTLIER_FREEDOM if self.outlier else 1)

    def loop_prior_pa(self) -> float:
        return max(2 * self.channel.own_hysteresis_pa, self.channel.accuracy_pa / 10, 1e-3)

    def design(self, directions: np.ndarray) -> np.ndarray:
        return np.column_stack(
            [self.powers() @ self.modes().T, directions[self.steps] * self.loop_prior_pa()]
        )

    def weights(self) -> np.ndarray:
        floor = max(self.unsteady_pa, _PARTIAL_LOOP * self.channel.own_hysteresis_pa)
        return 1 / np.sqrt(self.variances[self.steps] + floor**2)


def propose_match(basis: Basis, points: Sequence[RawPoint]) -> Proposal:
    model.require_points(len(points), len(points), _FEWEST_LEVELS)
    for point in points:
        model.require_still(point)
    names = basis.options.channels or [n for n, each in basis.channels.items() if each.height is not None]
    gauges = [_gauge(basis, name, points) for name in names if any(name in point.codes for point in points)]
    doubts = [
        Notice("faulty", _("{name} gives no valid reading.").format(name=name))
        for name in names
        if not any(name in point.codes for point in points)
    ]
    heads = np.array([gauge.heads() for gauge in gauges]).reshape(len(gauges), len(points))
    if np.isfinite(heads).sum(axis=0).min() < 2:
        raise CalibrationError(
            "too_few_gauges",
            _("Matching needs at least two working gauges at every point."),
            _("Check their wiring, or calibrate against a reference with `pipebench calibrate pressure`."),
        )
    median = np.nanmedian(heads, axis=0)
    within = _SAME_LEVEL * min(gauge.channel.span_pa for gauge in gauges)
    model.require_points(len(points), len(model.levels(median, within)), _FEWEST_LEVELS)
    for gauge in gauges:
        doubts += _sort_out(gauge, median, within)
    _require_a_group(gauges, len(points))
    directions = model.directions(median, within)
    # The first pass shows how well each gauge repeats, and the second weighs it by that.
    common, unknowns = _solve(gauges, directions)
    _find_unsteadiness(gauges, directions, common, unknowns)
    common, unknowns = _solve(gauges, directions)
    traced = any(gauge.traced and not gauge.outlier for gauge in gauges)
    entries = {
        gauge.channel.name: _entry(gauge, found, directions, points) | ({"traced": True} if traced else {})
        for gauge, found in zip(gauges, unknowns, strict=True)
    }
    calibration = basis.replacing("channels", entries, _group_modes(gauges))
    u95 = basis.reading_u95(calibration, {gauge.channel.name: float(np.mean(common)) for gauge in gauges})
    results = [_result(gauge, entries, common, points, u95) for gauge in gauges]
    for gauge, result in zip(gauges, results, strict=True):
        if abs(result.worst_after) > gauge.limit_pa / 2:
            words = _("{name} does not repeat well. Look for a leak, air in its line, or a mistaken point.")
            doubts.append(Notice("large_residual", words.format(name=result.name)))
    notes = []
    if not (directions > 0).any() or not (directions < 0).any():
        notes.append(
            Notice("one_direction", _("The points go only one way, so hysteresis was not measured."))
        )
    return Proposal("match", calibration, results, doubts, notes)


def _gauge(basis: Basis, name: str, points: Sequence[RawPoint]) -> _Gauge:
    channel, entry = basis.channels[name], basis.kept["channels"].get(name, {})
    height_pa = basis.weight(points[0]) * basis.bench.taps[name].height_tolerance
    traced = bool(entry.get("traced"))
    # A gauge that was traced to a reference brings its gain to the group, though its zero may have moved.
    modes = model.padded(channel.modes + channel.group_modes if traced else channel.datasheet_modes())
    offset = RECTANGULAR * math.hypot(height_pa, channel.accuracy_pa if traced else 0.0) + 1e-3
    nominal = np.array([channel.nominal_pressure(point.codes.get(name, math.nan)) for point in points])
    return _Gauge(
        channel,
        limit_pa=channel.accuracy_pa + height_pa + 3 * channel.step_pa,
        steps=np.flatnonzero(np.isfinite(nominal)),
        nominal=nominal,
        lift=np.array([basis.weight(point) * (channel.height or 0.0) for point in points]),
        variances=np.array([point.errors_pa.get(name, 0.0) ** 2 for point in points])
        + channel.step_pa**2 / 12,
        base=model.padded([entry["correction"] if traced else []])[0],
        prior=np.vstack([np.linalg.qr(modes, mode="r"), [offset, 0.0, 0.0]]),
        traced=traced,
    )


def _sort_out(gauge: _Gauge, median: np.ndarray, within: float) -> list[Notice]:
    """Leave out the points that a gauge was cut off from, and see whether it is an outlier in the rest."""
    name, doubts = gauge.channel.name, []
    deviations, level = (gauge.heads() - median)[gauge.steps], median[gauge.steps]
    lowest = level.argmin()
    allowed = np.maximum(_CUT_OFF * (level - level[lowest]), 2 * _OUTLIER_LIMITS * gauge.limit_pa)
    joined = np.abs(deviations - deviations[lowest]) <= allowed
    gauge.steps = gauge.steps[joined]
    if len(model.levels(median[gauge.steps], within)) < _FEWEST_LEVELS:
        words = _("{name} did not follow the common pressure, so little more than its zero is matched.")
        doubts.append(Notice("cut_off", words.format(name=name)))
    elif not joined.all():
        words = _("{name} was not at the common pressure in some points, which are left out for it.")
        doubts.append(Notice("cut_off", words.format(name=name)))
    worst = float(np.abs(deviations[joined]).max())
    if worst > model.FAR_BEYOND * gauge.limit_pa:
        raise model.too_far(name)
    if worst > _OUTLIER_LIMITS * gauge.limit_pa:
        gauge.outlier = True
        words = _(
            "{name} is an outlier, {kpa} kPa from the others. It is kept out of the group and fitted to it."
        )
        doubts.append(Notice("outlier", words.format(name=name, kpa=f"{worst / 1000:.3g}")))
    return doubts


def _require_a_group(gauges: list[_Gauge], count: int) -> None:
    members = [gauge.steps for gauge in gauges if not gauge.outlier]
    if len(members) < 2 or np.bincount(np.concatenate(members), minlength=count).min() < 2:
        raise CalibrationError(
            "no_group",
            _("The gauges disagree too much to form a group."),
            _("Open every valve between the taps, so that all feel one pressure, and bleed their lines."),
        )


def _solve(gauges: list[_Gauge], directions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The common pressure at each point, and each gauge's unknowns in units of their priors."""
    own = _UNKNOWNS * len(gauges)
    rows, targets = [np.eye(own, own + len(directions))], [np.zeros(own)]
    for index, gauge in enumerate(gauges):
        block = np.zeros((len(gauge.steps), own + len(directions)))
        block[:, _UNKNOWNS * index : _UNKNOWNS * (index + 1)] = gauge.design(directions)
        block[np.arange(len(gauge.steps)), own + gauge.steps] = -1
        rows.append(block * gauge.weights()[:, None])
        targets.append(-gauge.heads()[gauge.steps] * gauge.weights())
    orthogonal, triangle = np.linalg.qr(np.vstack(rows))
    solution = np.linalg.solve(triangle, orthogonal.T @ np.concatenate(targets))
    return solution[own:], solution[:own].reshape(len(gauges), _UNKNOWNS)


def _find_unsteadiness(
    gauges: list[_Gauge], directions: np.ndarray, common: np.ndarray, unknowns: np.ndarray
) -> None:
    for gauge, found in zip(gauges, unknowns, strict=True):
        residuals = (gauge.heads() - common)[gauge.steps] + gauge.design(directions) @ found
        freedom = len(residuals) - (_UNKNOWNS - 1)
        if freedom < 2:
            gauge.unsteady_pa = gauge.channel.repeatability_pa
        else:
            excess = residuals @ residuals / freedom - gauge.variances[gauge.steps].mean()
            gauge.unsteady_pa = math.sqrt(max(excess, 0.0))


def _entry(
    gauge: _Gauge, found: np.ndarray, directions: np.ndarray, points: Sequence[RawPoint]
) -> dict[str, Any]:
    channel = gauge.channel
    design = np.vstack([gauge.design(directions) * gauge.weights()[:, None], np.eye(_UNKNOWNS)])
    errors = np.linalg.inv(np.linalg.qr(design, mode="r")).T
    # A loop that the datasheet cannot explain is believed.
    loop = abs(found[-1]) * gauge.loop_prior_pa()
    hysteresis = loop if loop > 4 * channel.own_hysteresis_pa else channel.own_hysteresis_pa
    return {
        "correction": model.rounded(gauge.base + found[:-1] @ gauge.modes(), 6),
        "modes": model.compact_modes(errors[:, :-1] @ gauge.modes()),
        "errors": model.rounded([channel.usual_hysteresis_pa, hysteresis, gauge.unsteady_pa], 3),
        "temperature_c": model.mean_temperature(points),
        "levelled": True,
    }


def _group_modes(gauges: list[_Gauge]) -> list[list[float]]:
    """The error of the group's weighted mean. Traced gauges may share a reference, so only one counts."""
    most = max(len(gauge.steps) for gauge in gauges if not gauge.outlier)
    members = [gauge for gauge in gauges if not gauge.outlier and len(gauge.steps) == most]
    voters = [gauge for gauge in members if not gauge.traced] + [gauge for gauge in members if gauge.traced][
        :1
    ]
    scale = max(gauge.channel.span_pa for gauge in voters) ** np.arange(3.0)
    scaled = [gauge.prior * scale for gauge in voters]
    precision = np.sum([np.linalg.inv(modes.T @ modes) for modes in scaled], axis=0)
    return model.compact_modes(np.linalg.inv(np.linalg.cholesky(precision)) / scale)


def _result(
    gauge: _Gauge,
    entries: dict[str, dict[str, Any]],
    common: np.ndarray,
    points: Sequence[RawPoint],
    u95: dict[str, float],
) -> Result:
    name = gauge.channel.name
    true = (common - gauge.lift)[gauge.steps]
    before = np.array([gauge.channel.pressure(points[step].codes[name]) for step in gauge.steps])
    after = gauge.nominal[gauge.steps] + gauge.powers() @ entries[name]["correction"]
    modes = np.array(entries[name]["modes"])
    details = {
        "outlier": gauge.outlier,
        "coefficients": entries[name]["correction"],
        "covariance": (modes.T @ modes).tolist(),
    }
    return Result(name, true.tolist(), (before - true).tolist(), (after - true).tolist(), u95[name], details)
