"""From readings to results, for six experiments. docs/analysis.md describes them."""

from pipebench.analysis.experiment import KINDS, Analysis, analyze

__all__ = ["KINDS", "Analysis", "analyze"]
