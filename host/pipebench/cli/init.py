"""pipebench init"""

from pathlib import Path
from typing import Annotated

import typer

from pipebench.cli.common import say
from pipebench.resources import BENCHES_DIR

_SHIPPED = ", ".join(sorted(path.stem for path in BENCHES_DIR.glob("*.toml")))


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The file to write, such as my-bench.toml.")],
    template: Annotated[
        str, typer.Option("--from", metavar="BENCH", help=f"The bench to copy: {_SHIPPED}, or a file.")
    ] = "ucsm",
) -> None:
    """Start a bench file from a shipped one."""
    from pipebench.bench import init_bench

    init_bench(file, template)
    say(f"Wrote {file}. Edit it to match your bench, then give it to `pipebench check`.")
