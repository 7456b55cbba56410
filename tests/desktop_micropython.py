"""Runs scripts on desktop MicroPython, whose floats are double precision and whose ticks do not wrap."""

import os
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def micropython_program():
    program = shutil.which("micropython", path=sysconfig.get_path("scripts"))
    if program is None:
        pytest.skip("desktop MicroPython is packaged only for Linux x86-64 and macOS arm64")
    return program


def run_on_micropython(script, *arguments, path=(), stdin=None):
    """The script's output. `path` comes before the core and the firmware on the import path."""
    folders = [*path, ROOT / "shared", ROOT / "firmware", ".frozen"]
    done = subprocess.run(
        [micropython_program(), script, *map(str, arguments)],
        env={**os.environ, "MICROPYPATH": ":".join(map(str, folders))},
        input=stdin,
        capture_output=True,
        encoding="utf-8",
        timeout=120,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout
