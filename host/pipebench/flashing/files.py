"""The files that belong on a board (docs/configuration.md)."""

import functools
import importlib.util
import subprocess
import tempfile
from pathlib import Path, PurePosixPath

import mpy_cross

from pipebench.bench import Bench, Board, compile_config, encode_config
from pipebench.errors import PipebenchError
from pipebench.flashing.shrinking import shrink
from pipebench.resources import FIRMWARE_MAIN

CONFIG = "config.json"
MAIN = "main.py"
PACKAGES = ("pipebench_core", "pipebench_firmware")
_PORTS = ("rp2", "esp32", "blinka")
_CORRECT_IT = "Correct the file, or install pipebench again."
_COMPILER_OPTIONS = {"esp32": ("-march=xtensawin",)}


def board_files(bench: Bench, board: Board) -> dict[str, bytes]:
    """Everything that `flash` puts on the board, by path. Raises InputError if the bench does not fit it."""
    config = compile_config(bench, board)
    return {
        **firmware_files(config["hardware"]["port"]),
        "bench.toml": bench.text.encode("utf-8"),
        "board.toml": board.text.encode("utf-8"),
        CONFIG: encode_config(config),
    }


def firmware_files(port: str) -> dict[str, bytes]:
    """main.py and the precompiled modules for one MicroPython port, such as `rp2`."""
    files = {MAIN: FIRMWARE_MAIN.read_text(encoding="utf-8").encode("utf-8")}
    sources = {}
    for package in PACKAGES:
        folder = _folder_of(package)
        for source in sorted(folder.rglob("*.py")):
            path = PurePosixPath(package, *source.relative_to(folder).parts)
            if _is_for(port, path):
                sources[".".join(path.with_suffix("").parts)] = source.read_text(encoding="utf-8")
    return files | _compile_all(tuple(sources.items()), port)


@functools.lru_cache(maxsize=2)
def _compile_all(sources: tuple[tuple[str, str], ...], port: str) -> dict[str, bytes]:
    try:
        shrunk = shrink(dict(sources))
    except SyntaxError as error:
        raise PipebenchError(f"The firmware does not compile: {error}.", _CORRECT_IT) from error
    with tempfile.TemporaryDirectory() as scratch:
        return {
            module.replace(".", "/") + ".mpy": _compile(module, text, port, Path(scratch))
            for module, text in shrunk.items()
        }


def _folder_of(package: str) -> Path:
    spec = importlib.util.find_spec(package)
    if spec is None or spec.origin is None:
        raise PipebenchError(f"This installation has no {package}.", "Install pipebench again.")
    return Path(spec.origin).parent


def _is_for(port: str, path: PurePosixPath) -> bool:
    if path.parts[1] != "ports":
        return True
    return path.parts[2].startswith(port) or not path.parts[2].startswith(_PORTS)


def _compile(module: str, text: str, port: str, scratch: Path) -> bytes:
    # On Windows mpy-cross cannot open a path outside the code page, so it is given plain relative names.
    (scratch / "module.py").write_bytes(text.encode("utf-8"))
    process = mpy_cross.run(
        *_COMPILER_OPTIONS.get(port, ()),
        *("-s", module.removesuffix(".__init__")),  # a name that the board has interned anyway
        *("-o", "module.mpy", "module.py"),
        cwd=scratch,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    )
    complaint = process.communicate()[0].strip()
    if process.returncode:
        raise PipebenchError(f"{module} does not compile for MicroPython:\n{complaint}", _CORRECT_IT)
    return (scratch / "module.mpy").read_bytes()
