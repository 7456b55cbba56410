"""Least squares on uncertain numbers. An error that the points share does not average out."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit
from uncertainties import umath

from pipebench.analysis.model import Uncertain, nominal
from pipebench.i18n import _
from pipebench.uncertainty import normal

_NORMAL_95 = 1.959964


@dataclass(frozen=True)
class Fit:
    """`coefficients` carry every error. `standard_errors` are the textbook ones, from the residuals alone."""

    coefficients: list[Uncertain]
    propagated: list[Uncertain]  # with only the errors known beforehand
    standard_errors: list[float] | None
    freedom: int
    squares: float


def student(freedom: int, level: float = 0.95) -> float:
    return float(stdtrit(freedom, (1 + level) / 2))


def widened(standard: float, freedom: int) -> float:
    """A scatter found from few values, enlarged so that a normal 95 % interval is Student's."""
    return standard * student(freedom) / _NORMAL_95


def log(number: Uncertain) -> Uncertain:
    return umath.log(number)  # type: ignore[attr-defined]


def own_errors(numbers: Sequence[Uncertain]) -> list[float]:
    """The standard uncertainty of each number from the errors that no other has."""
    parts = [number.error_components() if hasattr(number, "error_components") else {} for number in numbers]
    uses = Counter(id(error) for each in parts for error in each)
    return [math.hypot(*(part for error, part in each.items() if uses[id(error)] == 1)) for each in parts]


def least_squares(terms: Sequence[Sequence[Uncertain]], y: Sequence[Uncertain]) -> Fit | None:
    """Unweighted, of y on the `terms` of each point. None if the points cannot tell the terms apart."""
    design = np.array([[nominal(term) for term in row] for row in terms])
    if not len(y) or not (scales := np.linalg.norm(design, axis=0)).all():
        return None
    if np.linalg.matrix_rank(design / scales, tol=1e-7) < len(scales):
        return None
    weights = np.linalg.pinv(design / scales) / scales[:, None]
    best = [float(number) for number in weights @ [nominal(number) for number in y]]
    residuals = [
        measured - sum(c * term for c, term in zip(best, row, strict=True))
        for row, measured in zip(terms, y, strict=True)
    ]
    squares, freedom = math.fsum(nominal(residual) ** 2 for residual in residuals), len(y) - len(best)
    own = float(np.mean(np.square(own_errors(residuals))))

    def moved(start: Sequence[Uncertain], errors: Sequence[Uncertain]) -> list[Uncertain]:
        return [
            c + sum(float(w) * (error - nominal(error)) for w, error in zip(row, errors, strict=True))
            for c, row in zip(start, weights, strict=True)
        ]

    coefficients = propagated = moved(best, residuals)
    if not freedom:
        return Fit(coefficients, propagated, None, 0, squares)
    deviation = math.sqrt(squares / freedom)
    # The residuals already show each point's own error, so only the scatter beyond it is added.
    if (excess := widened(deviation, freedom) ** 2 - own) > 0:
        kind = _("scatter about the fit")
        coefficients = moved(propagated, [normal(0.0, math.sqrt(excess), kind) for _number in y])
    standard_errors = [deviation * float(size) for size in np.linalg.norm(weights, axis=1)]
    return Fit(coefficients, propagated, standard_errors, freedom, squares)


def through_origin(x: Sequence[Uncertain], y: Sequence[Uncertain]) -> Fit | None:
    return least_squares([[number] for number in x], y)


def polynomial(x: Sequence[Uncertain], y: Sequence[Uncertain], degree: int) -> Fit | None:
    """The constant comes first."""
    return least_squares([[1.0, *(number**power for power in range(1, degree + 1))] for number in x], y)


def power_law(x: Sequence[Uncertain], y: Sequence[Uncertain]) -> Fit | None:
    """ln y = a + n ln x, for positive numbers."""
    return polynomial([log(number) for number in x], [log(number) for number in y], 1)
