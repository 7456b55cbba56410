from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from pipebench.cli.common import JsonOption, PortOption, console, print_json, say, warn


def command(
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new folder for the run.")],
    port: PortOption = None,
    route: Annotated[
        str | None, typer.Option(metavar="R", help="The route whose valves are open. Left out, the board's.")
    ] = None,
    seconds: Annotated[
        float | None, typer.Option(metavar="N", help="Stop after this long. Left out, stop with Ctrl-C.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Show the board's readings live, and record them in a run folder."""
    from pipebench.cli.live import LiveView
    from pipebench.recording import record
    from pipebench.uncertainty import run_points

    with LiveView(console(stderr=True)) as view:
        run = record(out, port, route=route, seconds=seconds, watch=view.show)
    points, results = run.points(), run_points(run)
    warnings = list(dict.fromkeys(notice for point in results for notice in point.status.warnings))
    if as_json:
        print_json(
            {
                "run": str(run.folder),
                "simulated": run.info["simulated"],
                "readings": view.readings,
                "duration_s": view.time_s,
                "calibration": run.setup.instrument.calibration_id,
                "calibration_status": run.info["calibration_status"],
                "points": points,
                "results": [point.to_json() for point in results],
                "warnings": [asdict(notice) for notice in warnings],
                "events": run.info["events"],
            }
        )
    warn(warnings)
    kind = "simulated readings" if run.info["simulated"] else "readings"
    say(f"Saved {view.readings} {kind} ({view.time_s:.1f} s) and {len(points)} settled point(s) in {out}")
