"""Least-squares polynomials that stay well conditioned whatever the size of the readings."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import comb
from typing import Any

import numpy as np

from pipebench.calibration.model import CalibrationError, not_monotonic, require_points
from pipebench.i18n import _

MAX_DEGREE = 5
_LARGEST = 1e25  # of a reading, or of one over their spread: its powers must not overflow

Numbers = Sequence[float] | np.ndarray


@dataclass(frozen=True)
class PolynomialFit:
    """A polynomial in (x - centre) / scale, where it is well conditioned. Coefficients are constant first."""

    centre: float
    scale: float
    scaled_coefficients: np.ndarray
    scaled_modes: np.ndarray  # each row is one independent error of the coefficients
    x: np.ndarray
    residuals: np.ndarray  # y less the fit
    residual_sd: float  # with `errors`, in units of them

    @property
    def degree(self) -> int:
        return len(self.scaled_coefficients) - 1

    @property
    def degrees_of_freedom(self) -> int:
        return len(self.x) - self.degree - 1

    @property
    def coefficients(self) -> np.ndarray:
        """Of the powers of x itself."""
        return self.scaled_coefficients @ self._unscaling()

    @property
    def modes(self) -> np.ndarray:
        return self.scaled_modes @ self._unscaling()

    @property
    def covariance(self) -> np.ndarray:
        return self.modes.T @ self.modes

    @property
    def standard_errors(self) -> np.ndarray:
        return np.linalg.norm(self.modes, axis=0)

    def __call__(self, x: Numbers) -> np.ndarray:
        return self._powers(x) @ self.scaled_coefficients

    def effects(self, x: Numbers) -> np.ndarray:
        """What each mode (row) is worth at each x (column)."""
        return self.scaled_modes @ self._powers(x).T

    def require_monotonic(self, name: str) -> None:
        slopes = np.diff(self(np.linspace(self.x.min(), self.x.max(), 400)))
        if not (np.all(slopes > 0) or np.all(slopes < 0)):
            raise not_monotonic(name)

    def to_json(self) -> dict[str, Any]:
        return {
            "degree": self.degree,
            "coefficients": self.coefficients.tolist(),
            "standard_errors": self.standard_errors.tolist(),
            "covariance": self.covariance.tolist(),
            "residual_sd": self.residual_sd,
            "degrees_of_freedom": self.degrees_of_freedom,
        }

    def _powers(self, x: Numbers) -> np.ndarray:
        return np.vander((np.asarray(x, float) - self.centre) / self.scale, self.degree + 1, increasing=True)

    def _unscaling(self) -> np.ndarray:
        powers = range(self.degree + 1)
        shift = -self.centre / self.scale
        return np.array(
            [
                [comb(j, i) * shift ** (j - i) / self.scale**i if i <= j else 0.0 for i in powers]
                for j in powers
            ]
        )


def fit_polynomial(x: Numbers, y: Numbers, degree: int = 1, errors: Numbers | None = None) -> PolynomialFit:
    """Fit y to x. The covariance comes from the standard `errors` of y or, without them, the residuals."""
    if not 1 <= degree <= MAX_DEGREE:
        raise CalibrationError(
            "bad_degree",
            _("A degree of {degree} cannot be fitted.").format(degree=degree),
            _("Choose a degree from 1 to {most}.").format(most=MAX_DEGREE),
        )
    x, y = np.asarray(x, float), np.asarray(y, float)
    # Without known errors, one more point is needed to show the scatter.
    require_points(len(x), len(x), degree + 1 + (errors is None))
    require_points(len(x), len(np.unique(x)), degree + 1)
    if not (np.all(np.abs([x, y]) < _LARGEST) and np.ptp(x) > 1 / _LARGEST):
        raise CalibrationError(
            "bad_number", _("Some numbers are too large or too small to fit."), _("Check their exponents.")
        )
    centre, scale = float(x.max() + x.min()) / 2, float(np.ptp(x)) / 2
    weights = np.ones(len(x)) if errors is None else 1 / np.asarray(errors, float)
    powers = np.vander((x - centre) / scale, degree + 1, increasing=True)
    orthogonal, triangle = np.linalg.qr(powers * weights[:, None])
    coefficients = np.linalg.solve(triangle, orthogonal.T @ (y * weights))
    residuals = y - powers @ coefficients
    spread = float(np.linalg.norm(residuals * weights) / np.sqrt(max(len(x) - degree - 1, 1)))
    modes = np.linalg.inv(triangle).T * (spread if errors is None else 1.0)
    return PolynomialFit(centre, scale, coefficients, modes, x, residuals, spread)
