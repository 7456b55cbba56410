from pathlib import Path
from typing import Annotated

import typer

from pipebench.cli.common import JsonOption, PortOption, print_json, say, warn


def command(
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new folder for the run.")],
    port: PortOption = None,
    erase: Annotated[
        bool, typer.Option("--erase", help="Erase them from the board, once the copy has been verified.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Make a run folder of the points that were saved on the board."""
    from pipebench.link import connect
    from pipebench.standalone import pull

    with connect(port) as link:
        pulled = pull(link, out, erase=erase)
    warn(pulled.warnings)
    if as_json:
        runs = [
            {"run": str(run.folder), "simulated": run.info["simulated"], "points": run.points()}
            for run in pulled.runs
        ]
        warnings = [vars(notice) for notice in pulled.warnings]
        print_json({"format": 1, "runs": runs, "erased": pulled.erased, "warnings": warnings})
    for run in pulled.runs:
        kind = "simulated point(s)" if run.info["simulated"] else "point(s)"
        say(f"Saved {len(run.points())} {kind} of {run.setup.config['bench']} in {run.folder}")
    if not pulled.runs:
        say("The board holds no points. Press its SAVE button to take one.")
    elif pulled.erased:
        say("The copy was verified, and these points were erased from the board.")
    else:
        say("They are still on the board. Add --erase to make room.")
