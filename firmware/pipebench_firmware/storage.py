"""The board's files."""

import os
from binascii import crc32

from pipebench_firmware.folding import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator
    from typing import BinaryIO

CONFIG = "config.json"
CALIBRATION = "calibration.json"
BENCH = "bench.toml"
BOARD = "board.toml"
CRASH = "crash.txt"
SETTINGS = "settings.json"

# What a damaged or foreign file can raise while it is being used.
BAD_FILE = (ValueError, KeyError, IndexError, TypeError, AttributeError, ZeroDivisionError, OSError)

# Only CPython on Windows needs `replace` to rename over a file.
_replace = getattr(os, "replace", os.rename)
_PIECE_BYTES = const(1024)
_NO_SPACE = const(28)


def is_full(error: OSError) -> bool:
    return error.args[:1] == (_NO_SPACE,)


class Storage:
    def __init__(self, root: str) -> None:
        self._root = root

    def path(self, name: str) -> str:
        return self._root + name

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
        self._replace_with(name, (), data)

    def append(self, name: str, data: bytes) -> None:
        with open(self._root + name, "ab") as file:
            file.write(data)
            _force(file)

    def copy(self, source: str, name: str, offset: int = 0, ending: bytes = b"") -> None:
        """Like `write`, with what a file holds from an offset on, and an ending."""
        self._replace_with(name, self._pieces(source, offset, self.size(source) or 0), ending)

    def adopt(self, draft: str, name: str) -> None:
        """Put a finished file in another's place, in one step."""
        with open(self._root + draft, "ab") as file:
            _force(file)
        _replace(self._root + draft, self._root + name)

    def remove(self, name: str) -> None:
        if self.size(name) is not None:
            os.remove(self._root + name)

    def checksum(self, name: str, count: "int | None" = None) -> "str | None":
        """Of a file, or of its first bytes. None if there is no such file."""
        size = self.size(name)
        if size is None:
            return None
        crc = 0
        for piece in self._pieces(name, 0, size if count is None else count):
            crc = crc32(piece, crc)
        return "%08X" % crc

    def make_folder(self, folder: str) -> None:
        if self.size(folder.rstrip("/")) is None:
            os.mkdir(self._root + folder.rstrip("/"))

    def clear(self, folder: str, spared: str) -> None:
        for name in os.listdir(self._root + folder.rstrip("/")):
            if folder + name != spared:
                os.remove(self._root + folder + name)

    def _replace_with(self, name: str, pieces: "Iterable[bytes]", ending: bytes) -> None:
        try:
            with open(self._root + name + ".tmp", "wb") as file:
                for piece in pieces:
                    file.write(piece)
                file.write(ending)
            self.adopt(name + ".tmp", name)
        except OSError:
            self.remove(name + ".tmp")
            raise

    def _pieces(self, name: str, start: int, end: int) -> "Iterator[bytes]":
        with open(self._root + name, "rb") as file:
            file.seek(start)
            for offset in range(start, end, _PIECE_BYTES):
                yield file.read(min(_PIECE_BYTES, end - offset))


def _force(file: "BinaryIO") -> None:
    # Closing is enough on a microcontroller, but an operating system keeps the data in memory for a while.
    if hasattr(os, "fsync"):
        file.flush()
        os.fsync(file.fileno())
