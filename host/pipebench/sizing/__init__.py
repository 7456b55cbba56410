"""Sizing a pumped line for a duty: bore, head, power and NPSH. docs/design.md gives the method."""

from pipebench.sizing.inputs import Line, Piping, Water
from pipebench.sizing.outputs import SizedLine, Sizing
from pipebench.sizing.solve import size

__all__ = ["Line", "Piping", "SizedLine", "Sizing", "Water", "size"]
