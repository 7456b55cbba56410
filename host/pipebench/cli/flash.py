"""pipebench flash"""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pipebench.cli.common import JsonOption, console, print_json, say, warn

if TYPE_CHECKING:
    from pipebench.flashing import FlashResult


def command(
    board: Annotated[
        str, typer.Option("--board", metavar="BOARD", help="A board file, or a shipped board such as pico.")
    ],
    bench: Annotated[
        str, typer.Option("--bench", metavar="BENCH", help="A bench file, or a shipped bench such as ucsm.")
    ],
    port: Annotated[
        str | None,
        typer.Option(metavar="P", help="A device (COM5, /dev/ttyACM0) or URL. Left out, the board is found."),
    ] = None,
    image: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Install this MicroPython image (.uf2 or .bin) first.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Put the firmware and a bench's configuration on a board, and start it."""
    from rich.progress import BarColumn, DownloadColumn, Progress

    from pipebench.bench import load_bench, load_board
    from pipebench.flashing import FlashProgress, flash

    screen = console(stderr=True)
    columns = ("Copying", BarColumn(), DownloadColumn(), "{task.description}")
    with Progress(*columns, console=screen, transient=True, disable=not screen.is_terminal) as bar:
        task = bar.add_task("", visible=False)

        def show(step: FlashProgress) -> None:
            copying = step.stage == "copying"
            is_news = step.message != bar.tasks[0].description
            bar.update(
                task,
                description=step.message,
                completed=step.done_bytes,
                total=step.total_bytes,
                visible=copying,
            )
            if not copying:
                say(step.message)
            elif is_news and bar.disable:
                say(f"Copying {step.message} ({step.done_bytes} of {step.total_bytes} bytes)")

        result = flash(load_bench(bench), load_board(board), port, image=image, progress=show)
    warn(result.warnings)
    if as_json:
        print_json(asdict(result))
    else:
        _summarize(result)


def _summarize(result: "FlashResult") -> None:
    copied, unchanged, removed = len(result.copied), len(result.unchanged), len(result.removed)
    print(f"Files: {copied} copied, {unchanged} unchanged, {removed} removed.")
    if result.backup:
        print(f"The main.py that was on the board is now {result.backup}.")
    print(f"Calibration: {result.calibration or 'none'}.")
    print(
        f"Firmware {result.firmware} is running on {result.port} "
        f"(MicroPython {result.micropython}, configuration {result.config_hash})."
    )
