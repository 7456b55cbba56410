import sys
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from pipebench.cli.common import JsonOption, LanguageOption, PortOption, print_json, say

if TYPE_CHECKING:
    from pipebench.doctor import Check

_WAIT_AT_A_TERMINAL_S = 20.0


def command(
    port: PortOption = None,
    wait: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            min=0,
            max=600,
            help="How long to wait for pulses and for each button; 0 skips them. Left out, 20 at a terminal.",
        ),
    ] = None,
    clear: Annotated[
        bool, typer.Option("--clear-crash", help="After showing the last crash, remove its record.")
    ] = False,
    lang: LanguageOption = None,
    as_json: JsonOption = False,
) -> None:
    """Check a board's wiring at its first power-up, with the pumps off. Exits 1 if a check fails."""
    from pipebench.doctor import FAILED, WARNING, clear_crash, diagnose
    from pipebench.i18n import _, language
    from pipebench.link import connect

    with language(lang), connect(port) as link:
        attended = sys.stdin.isatty() and not as_json and not link.simulated and wait != 0
        wait_s = (_WAIT_AT_A_TERMINAL_S if attended else 0.0) if wait is None else wait
        checks = []
        for check in diagnose(link, wait_s=wait_s, tell=say, confirm=_confirm if attended else None):
            checks.append(check)
            if not as_json:
                _print(check)
        if clear:
            clear_crash(link)
            say(_("The record of the last crash is cleared."))
        statuses = [check.status for check in checks]
        summary = _("{failed} failed, {warnings} warning(s).")
        say(summary.format(failed=statuses.count(FAILED), warnings=statuses.count(WARNING)))
        if as_json:
            listed = [asdict(check) for check in checks]
            print_json(
                {"format": 1, "ok": FAILED not in statuses, "simulated": link.simulated, "checks": listed}
            )
    if FAILED in statuses:
        raise typer.Exit(1)


def _confirm(question: str) -> bool:
    from pipebench.i18n import _

    answer = typer.prompt(question + " " + _("[Y/n]"), default="", show_default=False, err=True)
    return not answer.strip().lower().startswith("n")


def _print(check: "Check") -> None:
    print(f"{check.label:<9}{check.message}", flush=True)
    if check.cause:
        print(f"{'':<9}{check.cause}", flush=True)
