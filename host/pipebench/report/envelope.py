"""Reads readings.csv in blocks, keeping only the lowest and highest values of each slice of time."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from itertools import islice

import numpy as np

from pipebench.recording import Run
from pipebench.recording.writer import READINGS_FILE

_SLICES = 1000
_FIRST_WIDTH_S = 0.05
_BLOCK_BYTES = 1 << 20
_BLOCK_ROWS = 2000
_GAP_S = 0.15  # readings come every 0.1 s
_LONGEST_S = 1e9


class Envelope:
    """Its memory does not grow with the run: when the slices run out, each two become one."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = list(names)
        self.rows = 0
        self.last_s: float | None = None
        self.flags: Counter[str] = Counter()  # how many readings have each
        self.damaged_lines = 0
        self.first_damaged_line = 0
        self._width_s = _FIRST_WIDTH_S
        # The first column is the time.
        self._lows = np.full((_SLICES, 1 + len(names)), np.nan)
        self._highs = self._lows.copy()
        self._broken = np.zeros(self._lows.shape, dtype=bool)

    def add(self, numbers: np.ndarray) -> None:
        """Rows of the time and each named column, with NaN for an invalid value."""
        if not len(numbers):
            return
        times = numbers[:, 0]
        while times.max() / self._width_s >= _SLICES:
            self._widen()
        slices = (times / self._width_s).astype(int)
        starts = np.flatnonzero(np.diff(slices, prepend=-1))
        np.fmin.at(self._lows, slices[starts], np.fmin.reduceat(numbers, starts))
        np.fmax.at(self._highs, slices[starts], np.fmax.reduceat(numbers, starts))
        np.logical_or.at(self._broken, slices[starts], np.logical_or.reduceat(np.isnan(numbers), starts))
        before = np.concatenate([[times[0] if self.last_s is None else self.last_s], times[:-1]])
        self._broken[(before[times - before > _GAP_S] / self._width_s).astype(int)] = True
        self.rows += len(numbers)
        self.last_s = float(times[-1])

    def _widen(self) -> None:
        merges = (
            (self._lows, np.fmin, np.nan),
            (self._highs, np.fmax, np.nan),
            (self._broken, np.logical_or, 0),
        )
        for array, merge, empty in merges:
            array[: _SLICES // 2] = merge(array[::2], array[1::2])
            array[_SLICES // 2 :] = empty
        self._width_s *= 2

    def line(self, name: str) -> list[tuple[float, float]]:
        """(time, value) through every slice's extremes. A NaN breaks it where any reading is missing."""
        column, found, previous = 1 + self.names.index(name), [], 0.0
        for index in np.flatnonzero(~np.isnan(self._lows[:, 0])):
            start, end = float(self._lows[index, 0]), float(self._highs[index, 0])
            low, high = float(self._lows[index, column]), float(self._highs[index, column])
            first, previous = (high, low) if previous > (low + high) / 2 else (low, high)
            found += [(start, first), (end, previous)]
            if self._broken[index, column]:
                found.append((end, np.nan))
        return found

    def breaks_s(self, names: Sequence[str]) -> list[float]:
        """Where readings start to be missing or invalid, in any of these columns."""
        used = np.flatnonzero(~np.isnan(self._lows[:, 0]))
        columns = [1 + self.names.index(name) for name in names]
        broken, dead = self._broken[used][:, columns], np.isnan(self._lows[used][:, columns])
        return self._highs[
            used[(broken & ~dead).any(axis=1) | np.diff(dead, axis=0, prepend=False).any(axis=1)], 0
        ].tolist()


def read_envelope(run: Run, names: Sequence[str]) -> Envelope:
    """Damaged lines are counted and passed over. An unusable file raises its reader's error."""
    envelope = Envelope(names)
    with (run.folder / READINGS_FILE).open(encoding="utf-8-sig", errors="replace") as file:
        header = [name.strip('"\n') for name in file.readline(_BLOCK_BYTES).split(",")]
        if "time_s" not in header:
            _add_saved_again(envelope, run)
            return envelope
        columns = [header.index(name) for name in ("time_s", *names, "flags")]
        line, rest = 2, ""
        while block := file.read(_BLOCK_BYTES):
            # What follows the last line end is unfinished, or was being written when the program stopped.
            whole, end, rest = (rest[-_BLOCK_BYTES:] + block).rpartition("\n")
            if end:
                lines = whole.split("\n")
                _add_lines(envelope, lines, columns, line)
                line += len(lines)
    return envelope


def _add_saved_again(envelope: Envelope, run: Run) -> None:
    """The slow way, for a file that a spreadsheet has given other separators or another encoding."""
    rows = run.readings()
    while block := list(islice(rows, _BLOCK_ROWS)):
        envelope.add(np.array([[row[name] for name in ("time_s", *envelope.names)] for row in block], float))
        envelope.flags.update(flag for row in block for flag in row["flags"].split())


def _parsed(lines: list[str], columns: list[int]) -> np.ndarray:
    kinds = np.dtype([("numbers", float, (len(columns) - 1,)), ("flags", object)])
    load = partial(
        np.loadtxt, dtype=kinds, comments=None, delimiter=",", usecols=columns, quotechar='"', ndmin=1
    )
    try:
        return load(lines)
    except ValueError:
        # Twice, since one pass fills only every other cell of an empty stretch.
        return load([line.replace(",,", ",nan,").replace(",,", ",nan,") for line in lines])


def _add_lines(envelope: Envelope, lines: list[str], columns: list[int], first: int) -> None:
    if not any(line.strip() for line in lines):
        return
    try:
        rows = _parsed(lines, columns)
        numbers = rows["numbers"]
        sound = ((numbers[:, 0] >= 0) & (numbers[:, 0] < _LONGEST_S)).all() and not np.isinf(numbers).any()
    except ValueError:
        rows, sound = None, False
    if sound and rows is not None:
        envelope.add(rows["numbers"])
        for flags, count in Counter(rows["flags"].tolist()).items():
            envelope.flags.update(dict.fromkeys((flag for flag in flags.split() if ":" in flag), count))
    elif len(lines) == 1:
        envelope.damaged_lines += 1
        envelope.first_damaged_line = envelope.first_damaged_line or first
    else:
        half = len(lines) // 2
        _add_lines(envelope, lines[:half], columns, first)
        _add_lines(envelope, lines[half:], columns, first + half)
