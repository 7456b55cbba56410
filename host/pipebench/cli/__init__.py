"""The command line. Each command lives in its own module and imports heavy packages only when it runs."""

import importlib
import io
import os
import sys
from itertools import pairwise
from typing import TYPE_CHECKING

from pipebench import __version__
from pipebench.errors import PipebenchError
from pipebench.i18n import LANGUAGES, _, language

if TYPE_CHECKING:
    import typer

# In the order of --help. The module of each name holds `command`: a function, or a Typer of subcommands.
COMMANDS = (
    *("demo", "init", "check", "predict", "size", "flash", "doctor", "log", "pull", "calibrate"),
    *("analyze", "report", "practicals", "panel", "run-local"),
)

_INTERRUPTED = 130


def build_app(names: tuple[str, ...] = COMMANDS) -> "typer.Typer":
    import typer  # here, so that Ctrl-C while it loads is caught too

    def print_version(asked: bool) -> None:
        if asked:
            print(f"pipebench {__version__}")
            raise typer.Exit

    def options(
        version: bool = typer.Option(
            False, "--version", callback=print_version, is_eager=True, help="Show the version."
        ),
    ) -> None:
        """Measure, log and predict head losses on a pipe-flow bench."""

    app = typer.Typer(
        callback=options,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )
    for name in names:
        command = importlib.import_module(f"{__name__}.{name.replace('-', '_')}").command
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run one command and exit: 0 for success, 2 for bad input, 1 for any other failure, 130 for Ctrl-C."""
    arguments = sys.argv[1:] if arguments is None else arguments
    for stream in (sys.stdout, sys.stderr):
        # A redirected stream on Windows has a code page without Ω or ν.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    chosen = tuple(name for name in arguments[:1] if name in COMMANDS)
    with language(_language_in(arguments)):
        try:
            build_app(chosen or COMMANDS)(arguments, prog_name="pipebench")
        except KeyboardInterrupt:
            sys.exit(_INTERRUPTED)
        except PipebenchError as error:
            _fail(str(error), error.exit_code)
        except Exception as error:
            if os.environ.get("PIPEBENCH_DEBUG"):
                raise
            _fail(_explain(error), 1)


def _language_in(arguments: list[str]) -> str | None:
    """--lang holds for a command's warnings and errors too. The command refuses a wrong one."""
    words = [part for argument in arguments for part in argument.split("=", 1)]
    codes = [code.lower() for option, code in pairwise(words) if option == "--lang"]
    return codes[-1] if codes and codes[-1] in LANGUAGES else None


def _fail(message: str, exit_code: int) -> None:
    print(_("Error: {message}").format(message=message), file=sys.stderr)
    sys.exit(exit_code)


def _explain(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}.\nCheck the path, its permissions and the free space."
    return (
        f"pipebench failed unexpectedly ({type(error).__name__}: {error}).\n"
        "Set PIPEBENCH_DEBUG=1, run it again, and report what it prints."
    )
