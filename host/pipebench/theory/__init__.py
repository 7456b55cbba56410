"""What theory expects of a bench. docs/hydraulics.md gives the model."""

from pipebench.theory.curves import GradeLines, RouteCurves, grade_lines, route_curves
from pipebench.theory.prediction import Prediction, operating_flow, predict
from pipebench.theory.review import Review, check_bench
from pipebench.theory.state import RouteState, route_state

__all__ = [
    "GradeLines",
    "Prediction",
    "Review",
    "RouteCurves",
    "RouteState",
    "check_bench",
    "grade_lines",
    "operating_flow",
    "predict",
    "route_curves",
    "route_state",
]
