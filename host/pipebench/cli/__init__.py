"""The command line. Each command lives in its own module and imports heavy packages only when it runs."""

import importlib.util
import io
import os
import sys

import typer

from pipebench import __version__
from pipebench.errors import PipebenchError

# In the order of --help. The module of each name holds `command`: a function, or a Typer of subcommands.
_PLANNED = (
    "demo init check predict size flash doctor log pull calibrate analyze report practicals panel run-local"
)
COMMANDS = tuple(
    name for name in _PLANNED.split() if importlib.util.find_spec(f"{__name__}.{name.replace('-', '_')}")
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"pipebench {__version__}")
        raise typer.Exit


def _options(
    version: bool = typer.Option(
        False, "--version", callback=_print_version, is_eager=True, help="Show the version."
    ),
) -> None:
    """Measure, log and predict head losses on a pipe-flow bench."""


def build_app(names: tuple[str, ...] = COMMANDS) -> typer.Typer:
    app = typer.Typer(
        callback=_options,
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
    """Run one command and exit: 0 for success, 2 for bad input, 1 for any other failure."""
    arguments = sys.argv[1:] if arguments is None else arguments
    for stream in (sys.stdout, sys.stderr):
        # A redirected stream on Windows has a code page without Ω or ν.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    chosen = tuple(name for name in arguments[:1] if name in COMMANDS)
    try:
        build_app(chosen or COMMANDS)(arguments, prog_name="pipebench")
    except PipebenchError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(error.exit_code)
    except Exception as error:
        if os.environ.get("PIPEBENCH_DEBUG"):
            raise
        print(f"Error: {_explain(error)}", file=sys.stderr)
        sys.exit(1)


def _explain(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}.\nCheck the path, its permissions and the free space."
    return (
        f"pipebench failed unexpectedly ({type(error).__name__}: {error}).\n"
        "Set PIPEBENCH_DEBUG=1, run it again, and report what it prints."
    )
