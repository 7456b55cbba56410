"""The two visits to a board: one to see what it holds, and one to carry out a plan."""

import base64
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pipebench.flashing.files import PACKAGES
from pipebench.flashing.mpremote import REPORT_MARK, run_scripts
from pipebench.flashing.plan import STAGED, Inventory, Plan, Step, sha256

_CHUNK_BYTES = 4096  # a script is compiled whole in the board's memory

# MicroPython that the scripts below call. It must also load on releases too old for the firmware.
_TOOLS = f"""
import binascii, hashlib, json, os, sys
os.chdir('/')
def report(*values):
    print({REPORT_MARK!r} + json.dumps(values))
def digest(path):
    total, block = hashlib.sha256(), bytearray(1024)
    with open(path, 'rb') as file:
        while True:
            count = file.readinto(block)
            if not count:
                return binascii.hexlify(total.digest()).decode()
            total.update(memoryview(block)[:count])
def survey(folder, packages, ours):
    for entry in list(os.ilistdir(folder or '/')):
        path = folder + '/' + entry[0] if folder else entry[0]
        if entry[1] == 0x4000:
            report('folder', path)
            if folder or path in packages:
                survey(path, packages, ours)
        else:
            report('file', path, digest(path) if folder or path in ours else None)
def verify(path, expected):
    if digest(path) != expected:
        raise OSError(path + ' was damaged on the way')
"""


@dataclass(frozen=True)
class Interpreter:
    name: str
    version: tuple[int, ...]
    port: str
    mpy_version: int
    machine: str = ""  # such as "Generic ESP32S3 module with ESP32S3"


def inspect(port: str, wanted: dict[str, bytes]) -> tuple[Interpreter, Inventory]:
    """Stops the firmware, and changes nothing."""
    ours = [path + suffix for path in wanted if "/" not in path for suffix in ("", STAGED)]
    script = f"""
this = sys.implementation
report('interpreter', this.name, this.version[:3], sys.platform, getattr(this, '_mpy', 0) & 255,
       getattr(this, '_machine', ''))
volume = os.statvfs('/')
report('space', volume[0], volume[3])
survey('', {PACKAGES!r}, {ours!r})
"""
    reports: dict[str, list[Any]] = {"interpreter": [], "space": [], "file": [], "folder": []}
    run_scripts(port, [_TOOLS + script], lambda report: reports[report[0]].append(report[1:]))
    name, version, *details = reports["interpreter"][0]
    inventory = Inventory(
        dict(reports["file"]), [path for (path,) in reports["folder"]], *reports["space"][0]
    )
    return Interpreter(name, tuple(version), *details), inventory


def carry_out(port: str, plan: Plan, on_copied: Callable[[str, int], None]) -> None:
    """Ends by resetting the board. `on_copied` gets a file's path and the bytes copied so far in all."""
    scripts = [_TOOLS + _script_of(plan.prepare)]
    copied = 0
    for path, content in plan.copies.items():
        for start in range(0, len(content) or 1, _CHUNK_BYTES):
            chunk = content[start : start + _CHUNK_BYTES]
            copied += len(chunk)
            script = "" if start else f"file = open({path + STAGED!r}, 'wb')\n"
            script += f"file.write(binascii.a2b_base64({base64.b64encode(chunk)!r}))\n"
            if start + _CHUNK_BYTES >= len(content):
                script += f"file.close()\nverify({path + STAGED!r}, {sha256(content)!r})\n"
            scripts.append(script + f"report({path!r}, {copied})\n")
    scripts.append(_script_of(plan.swap))
    run_scripts(port, scripts, lambda report: on_copied(*report), reset=True)


def _script_of(steps: list[Step]) -> str:
    return "".join(f"os.{name}(*{arguments!r})\n" for name, *arguments in steps)
