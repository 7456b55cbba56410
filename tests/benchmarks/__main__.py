"""`make bench`: measures every figure, prints it beside its target, and fails on a miss."""

import sys

from rich.console import Console
from rich.table import Table

from tests.benchmarks import board

table = Table("figure", "measured", "baseline", "target", "")
missed = 0
for figure in board.figures():
    table.add_row(
        figure.name, figure.measured, figure.baseline, figure.target, "ok" if figure.met else "MISSED"
    )
    missed += not figure.met
Console(markup=False).print(table, "Emulated times are lower bounds.")
sys.exit(1 if missed else 0)
