"""What theory expects of a bench. docs/hydraulics.md gives the model."""

from pipebench.theory.prediction import Prediction, operating_flow, predict
from pipebench.theory.state import RouteState, route_state

__all__ = ["Prediction", "RouteState", "operating_flow", "predict", "route_state"]
