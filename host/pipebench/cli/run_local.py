"""pipebench run-local"""

from pathlib import Path
from typing import Annotated

import typer

from pipebench.cli.common import say, warn


def command(
    bench: Annotated[
        str, typer.Option("--bench", metavar="BENCH", help="A bench file, or a shipped bench such as ucsm.")
    ],
    board: Annotated[
        str, typer.Option("--board", metavar="BOARD", help="A board file, or a shipped board.")
    ] = "raspberry-pi",
    storage: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="For the calibration and saved points. Left out, your data folder."),
    ] = None,
    tcp_port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="The loopback port. 0 takes any free one.")
    ] = 7420,
) -> None:
    """Be the controller: run the firmware on this Raspberry Pi, until Ctrl-C."""
    import signal
    import threading

    from pipebench.bench import load_bench, load_board
    from pipebench.raspberry_pi import LocalController

    with LocalController(
        load_bench(bench), load_board(board), storage=storage, tcp_port=tcp_port
    ) as controller:
        stop = threading.Event()
        for request in (signal.SIGINT, signal.SIGTERM):
            signal.signal(request, lambda *_: stop.set())
        warn(controller.warnings)
        say(f"Measuring until Ctrl-C, with files in {controller.storage}. Give other commands this --port:")
        print(controller.url, flush=True)
        controller.run(stop, on_restart=lambda notice: warn([notice]))
