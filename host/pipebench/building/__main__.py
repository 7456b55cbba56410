"""python -m pipebench.building BOARD..."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from pipebench.bench import load_bench, load_board
from pipebench.building import write_build_sheets
from pipebench.errors import PipebenchError


def draw(
    boards: Annotated[list[str], typer.Argument(metavar="BOARD...", help="Board files, or shipped boards.")],
    bench: Annotated[str | None, typer.Option(help="Name and count the inputs for this bench.")] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the files go.")] = Path(),
) -> None:
    """Write each board's wiring diagram and parts list."""
    try:
        for board in boards:
            print(*write_build_sheets(load_board(board), out, load_bench(bench) if bench else None), sep="\n")
    except PipebenchError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(error.exit_code)


typer.run(draw)
