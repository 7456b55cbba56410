"""Uncertainty by the GUM. docs/uncertainty.md gives the model and the API."""

from pipebench.uncertainty.averages import UNCALIBRATED, Averages, standard_error
from pipebench.uncertainty.columns import PointColumns
from pipebench.uncertainty.evaluator import Evaluator, UncertainPoint, run_points
from pipebench.uncertainty.results import (
    Contribution,
    Source,
    budget,
    describe,
    expanded,
    format_loss,
    format_result,
    is_resolved,
    normal,
    rectangular,
)
from pipebench.uncertainty.status import Status, calibration_status

__all__ = [
    "UNCALIBRATED",
    "Averages",
    "Contribution",
    "Evaluator",
    "PointColumns",
    "Source",
    "Status",
    "UncertainPoint",
    "budget",
    "calibration_status",
    "describe",
    "expanded",
    "format_loss",
    "format_result",
    "is_resolved",
    "normal",
    "rectangular",
    "run_points",
    "standard_error",
]
