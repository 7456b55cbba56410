"""What theory expects of a bench. docs/hydraulics.md gives the model."""

from pipebench.theory.prediction import Prediction, operating_flow, predict
from pipebench.theory.review import Review, check_bench
from pipebench.theory.state import RouteState, route_state

__all__ = ["Prediction", "Review", "RouteState", "check_bench", "operating_flow", "predict", "route_state"]
