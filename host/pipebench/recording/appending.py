"""Appending to a run's tables, on a disk that may fill up or be locked."""

import contextlib
import os
from collections import deque
from collections.abc import Sequence
from pathlib import Path

from pipebench.files import spreadsheet_text
from pipebench.recording.columns import Cell


class AppendedTable:
    """A new CSV file. A row that the system refuses waits, in its order, for the next `flush`."""

    def __init__(self, path: Path, header: Sequence[str], *, byte_order_mark: bool = False) -> None:
        self.path = path
        self.rows_written = -1  # the header is not one
        self._file = path.open("xb", buffering=0)
        self._waiting = deque([("\ufeff" * byte_order_mark + _line(header)).encode("utf-8")])
        self._begun_bytes = 0  # of the first waiting row

    def add(self, cells: Sequence[Cell]) -> None:
        self._waiting.append(_line(cells).encode("utf-8", "replace"))

    def flush(self) -> None:
        while self._waiting:
            self._begun_bytes += self._file.write(self._waiting[0][self._begun_bytes :])
            if self._begun_bytes == len(self._waiting[0]):
                self._waiting.popleft()
                self._begun_bytes = 0
                self.rows_written += 1

    def sync(self) -> None:
        os.fsync(self._file.fileno())

    def drop_waiting(self) -> None:
        """Forget the rows that were refused, and take back the part of one that was written."""
        self._waiting.clear()
        if self._begun_bytes:
            with contextlib.suppress(OSError):
                self._file.seek(self._file.truncate(self._file.tell() - self._begun_bytes))
            self._begun_bytes = 0

    def close(self) -> None:
        self.drop_waiting()
        self._file.close()


def _line(cells: Sequence[Cell]) -> str:
    # Twice as quick as the csv module, with the digits chosen.
    texts = [
        f"{cell:.9g}"
        if isinstance(cell, float)
        else ""
        if cell is None
        else _quoted(cell)
        if isinstance(cell, str)
        else str(cell)
        for cell in cells
    ]
    return ",".join(texts) + "\n"


def _quoted(text: str) -> str:
    text = spreadsheet_text(text.replace("\0", ""))
    # Where Excel parts columns at semicolons, one in a note would otherwise begin a cell of its own.
    if any(mark in text for mark in ',;"\t\r\n'):
        return '"' + text.replace('"', '""') + '"'
    return text
