"""Options and output that the commands share. Results go to standard output, messages to standard error."""

import json
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pipebench.errors import Notice
from pipebench.i18n import _

if TYPE_CHECKING:
    from rich.console import Console

BenchArgument = Annotated[
    str, typer.Argument(metavar="BENCH", help="A bench file, or the name of a shipped bench such as ucsm.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object, in SI units.")]
LanguageOption = Annotated[
    str | None,
    typer.Option("--lang", metavar="en|es", help="English or Spanish. Left out, PIPEBENCH_LANG or en."),
]
PortOption = Annotated[
    str | None,
    typer.Option(
        "--port",
        metavar="P",
        help="A device (COM5, /dev/ttyACM0), a pyserial URL, or sim://BENCH. Left out, the board is found.",
    ),
]


def console(*, stderr: bool = False) -> "Console":
    """A console that never reads users' text as markup."""
    from rich.console import Console

    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def print_json(result: dict[str, Any]) -> None:
    print(json.dumps(result, indent=2, allow_nan=False))


def say(message: str) -> None:
    print(message, file=sys.stderr)


def warning(message: str) -> str:
    return _("Warning: {message}").format(message=message)


def warn(notices: Iterable[Notice]) -> None:
    for notice in notices:
        say(warning(notice.message))
