"""The board's files."""

import os

CONFIG = "config.json"
CALIBRATION = "calibration.json"
BENCH = "bench.toml"
BOARD = "board.toml"
CRASH = "crash.txt"

# What a damaged or foreign file can raise while it is being used.
BAD_FILE = (ValueError, KeyError, IndexError, TypeError, AttributeError, ZeroDivisionError, OSError)

# Only CPython on Windows needs `replace` to rename over a file.
_replace = getattr(os, "replace", os.rename)


class Storage:
    def __init__(self, root: str) -> None:
        self._root = root

    def size(self, name: str) -> "int | None":
        """None if there is no such file."""
        try:
            return os.stat(self._root + name)[6]
        except OSError:
            return None

    def read(self, name: str, offset: int = 0, count: int = -1) -> "bytes | None":
        """None if there is no such file."""
        size = self.size(name)
        if size is None:
            return None
        with open(self._root + name, "rb") as file:
            file.seek(min(offset, size))
            return file.read(size if count < 0 else count)

    def write(self, name: str, data: bytes) -> None:
        """Replace a file whole. A power cut leaves either the old one or the new."""
        path = self._root + name
        with open(path + ".tmp", "wb") as file:
            file.write(data)
        _replace(path + ".tmp", path)
