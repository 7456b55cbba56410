"""`make bench`: measures every figure, prints it beside its target, and fails on a miss.

`python -m tests.benchmarks board host.logging` measures only those: a group, or one function of a group.
"""

import importlib
import sys
import traceback

from rich.console import Console
from rich.table import Table

from tests.benchmarks.figure import Figure

GROUPS = ("board", "host", "panel")


def chosen(name):
    """The function that yields the figures of that name, or None."""
    group, _, part = name.partition(".")
    if group not in GROUPS:
        return None
    module = importlib.import_module(f"{__package__}.{group}")
    return getattr(module, "PARTS", {}).get(part) if part else module.figures


def measured(name, figures):
    """A measurement that fails is a miss, and the others still run."""
    try:
        yield from figures()
    except Exception as error:
        traceback.print_exc()
        yield Figure(name, f"failed: {type(error).__name__}", "", met=False)


def main(names):
    functions = {name: chosen(name) for name in names or GROUPS}
    if unknown := [name for name, function in functions.items() if function is None]:
        parts = [f"host.{part}" for part in importlib.import_module(f"{__package__}.host").PARTS]
        print(
            f"No figures are called {unknown[0]}. Choose from: {', '.join([*GROUPS, *parts])}.",
            file=sys.stderr,
        )
        return 2
    console = Console(markup=False, highlight=False, width=None if sys.stdout.isatty() else 170)
    table, missed = Table("figure", "measured", "baseline", "target", ""), 0
    for name, function in functions.items():
        for figure in measured(name, function):
            verdict = "ok" if figure.met else "MISSED"
            console.print(f"{verdict:6} {figure.name}: {figure.measured}", soft_wrap=True)
            table.add_row(figure.name, figure.measured, figure.baseline, figure.target, verdict)
            missed += not figure.met
        table.add_section()
    console.print(table, f"Emulated times are lower bounds. {missed} of {table.row_count} figures missed.")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
