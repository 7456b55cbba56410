"""pipebench panel"""

import contextlib
import os
import signal
import threading
import webbrowser
from pathlib import Path
from typing import Annotated

import typer

from pipebench.cli.common import LanguageOption, PortOption, say
from pipebench.i18n import _, current_language, language


def command(
    port: PortOption = None,
    http_port: Annotated[int, typer.Option(metavar="N", help="The page's port. 0 takes a free one.")] = 8750,
    browser: Annotated[bool, typer.Option(help="Open the page in the web browser.")] = True,
    share: Annotated[bool, typer.Option("--share", help="Let others on the network watch.")] = False,
    share_address: Annotated[
        str | None, typer.Option(metavar="HOST", help="Share under this address. Left out, it is found.")
    ] = None,
    runs: Annotated[Path, typer.Option(metavar="DIR", help="The folder that holds the runs.")] = Path("runs"),
    bench: Annotated[
        str, typer.Option("--bench", metavar="BENCH", help="The bench to offer simulated, without a board.")
    ] = "ucsm",
    practicals: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A folder of your own practicals.")
    ] = None,
    student: Annotated[
        bool, typer.Option("--student", help="Show and hand out readings, but no worked results.")
    ] = False,
    lang: LanguageOption = None,
) -> None:
    """Work the bench from a web page: live values, practicals, calibration and reports."""
    from pipebench.panel import Server, Station

    with language(lang), contextlib.ExitStack() as stack:
        chosen = current_language() if lang or os.environ.get("PIPEBENCH_LANG") else None
        station = stack.enter_context(
            Station(port, runs=runs, bench=bench, practicals=practicals, student=student)
        )
        shared = share or bool(share_address)
        server = stack.enter_context(
            Server(station, http_port, share=shared, language=chosen, advertise=share_address)
        )
        # Closing the terminal ends the recording as Ctrl-C does.
        for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
            if number := getattr(signal, name, None):
                stack.callback(signal.signal, number, signal.signal(number, lambda *_: station.stop()))
        say(_("To operate the bench, open {address}").format(address=server.operator_address))
        if server.viewer_address:
            say(_("The class can watch at {address}").format(address=server.viewer_address))
        say(_("Runs are saved in {folder}. Ctrl-C stops the panel.").format(folder=runs.absolute()))
        if browser:
            threading.Thread(target=webbrowser.open, args=(server.operator_address,), daemon=True).start()
        station.wait()
