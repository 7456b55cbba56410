"""A simulated bench: the real firmware on models of the chips, fed by a model of the plant."""

from pipebench.simulator.plant import Plant
from pipebench.simulator.wiring import Wiring

__all__ = ["Plant", "Wiring"]
