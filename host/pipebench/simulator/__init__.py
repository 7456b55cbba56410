"""A simulated bench: the real firmware on models of the chips, fed by a model of the plant."""

from pipebench.simulator.board import SimulatedBoard
from pipebench.simulator.hardware import SimulatedHardware
from pipebench.simulator.plant import Plant
from pipebench.simulator.url import open_url
from pipebench.simulator.wiring import Wiring

__all__ = ["Plant", "SimulatedBoard", "SimulatedHardware", "Wiring", "open_url"]
