"""Runs MicroPython scripts on a board through the mpremote program."""

import json
import os
import queue
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from pipebench.errors import LinkError
from pipebench.link.ports import restarts_when_opened

REPORT_MARK = "@pipebench "
_LONGEST_SILENCE_S = 45
_BOOT_S = 2
_RESET = "import machine, time; time.sleep_ms(100); machine.reset()"


class NoReplError(LinkError):
    """The port opens, but MicroPython does not answer on it."""


def run_scripts(
    port: str, scripts: Sequence[str], on_report: Callable[[Any], None], *, reset: bool = False
) -> None:
    """Run the scripts in one interpreter. What they print as JSON after REPORT_MARK goes to `on_report`."""
    finished = "finished"
    scripts = [*scripts, f"print({REPORT_MARK + json.dumps(finished)!r})"]
    command = [sys.executable, "-u", "-m", "mpremote", "connect", f"port:{port}"]
    if restarts_when_opened(port):
        command += ["sleep", str(_BOOT_S)]  # a board that is still starting would miss the Ctrl-C
    chatter: list[str] = []
    reports: list[Any] = []
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        for number, script in enumerate(scripts):
            Path(scratch, str(number)).write_text(script, encoding="utf-8", newline="\n")
            command += ["run", str(number)]
        if reset:
            command += ["exec", "--no-follow", _RESET]
        for line in _output_of(command, scratch):
            if not line.startswith(REPORT_MARK):
                chatter.append(line)
                continue
            try:
                reports.append(json.loads(line.removeprefix(REPORT_MARK)))
            except ValueError:
                break
            if reports[-1] != finished:
                on_report(reports[-1])
    # The exit code cannot tell: closing a port that the reset has removed is an error too.
    if finished not in reports:
        raise _failure(port, chatter, answered=bool(reports))


def _output_of(command: list[str], folder: str) -> Iterator[str]:
    """The lines that a program prints. It is ended if it falls silent, as mpremote can wait for ever."""
    lines: queue.SimpleQueue[str | None] = queue.SimpleQueue()

    def pump(stream: Iterable[str]) -> None:
        for line in stream:
            lines.put(line.strip())
        lines.put(None)

    with subprocess.Popen(
        command,
        cwd=folder,
        env={**os.environ, "PYTHONIOENCODING": "utf-8"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    ) as process:
        reader = threading.Thread(target=pump, args=(process.stdout,), daemon=True)
        reader.start()
        try:
            while (line := lines.get(timeout=_LONGEST_SILENCE_S)) is not None:
                yield line
        except queue.Empty:
            yield f"no answer for {_LONGEST_SILENCE_S} s"
        finally:
            process.kill()
            reader.join()


def _failure(port: str, chatter: list[str], *, answered: bool) -> LinkError:
    reason = next((line for line in reversed(chatter) if line), "no answer")
    if not answered and "could not enter raw repl" in reason:
        return NoReplError(f"MicroPython does not answer on {port}.", "Check that this is the board's port.")
    return LinkError(
        f"Flashing stopped before the end on {port} ({reason}).",
        "Check the USB cable, close other programs that use the port, and run pipebench flash again: "
        "it goes on from where it stopped.",
    )
