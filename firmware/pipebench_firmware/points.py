"""Points saved on the board: a log that is only appended to, and copies of the files that explain them."""

from pipebench_core import VERSION, point_log, protocol
from pipebench_core.point_log import DISCARDED, ERASED, FOLDER, LOG, POINT, Entry, SavedPoint
from pipebench_core.reading import Reading
from pipebench_firmware import storage
from pipebench_firmware.folding import const
from pipebench_firmware.link import RefusalError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

MOST_POINTS = 600
_WINDOW_BYTES = const(2048)  # longer than any line


class Points:
    def __init__(self, files: storage.Storage, platform: str, problems: "list[str]") -> None:
        self._files = files
        self._platform = platform
        self._setup: str | None = None
        self._erased: tuple[int, str] | None = None
        self.last = Entry(ERASED, 0, 0, [])
        self.usable = True
        try:
            for entry in self.newest_first():
                self.last = entry
                break
        except (point_log.NewerFormatError, OSError):
            self.usable = False
            problems.append(LOG + " is from newer firmware, or unreadable, so no point can be saved")

    def is_full(self) -> bool:
        return self.last.count >= MOST_POINTS

    def newest_first(self, down_to: int = 0) -> "Iterator[Entry]":
        """The sound lines that begin at or after an offset."""
        end = self._files.size(LOG) or 0
        while end > down_to:
            start = max(down_to, end - _WINDOW_BYTES)
            lines = (self._files.read(LOG, start, end - start) or b"").split(b"\n")
            # The first piece is read again with the window before, unless it is all there is.
            end = start + len(lines.pop(0)) if start > down_to and len(lines) > 1 else start
            for line in reversed(lines):
                entry = point_log.parse(line)
                if entry:
                    yield entry

    def add(self, mean: Reading, start_ms: int, readings: int, config_hash: str) -> None:
        """What a point refers to is on the flash before the point is. Raises OSError."""
        if self._setup is None:
            self._files.make_folder(FOLDER)
            setup = {name: self._keep(name) for name in (storage.CONFIG, storage.BENCH, storage.BOARD)}
            text = protocol.to_json([VERSION, self._platform, sorted(setup.items())])
            if self._files.size(FOLDER + protocol.checksum(text)) is None:
                self._files.write(FOLDER + protocol.checksum(text), text)
            self._setup = protocol.checksum(text)
        calibration = self._keep(storage.CALIBRATION) if mean.calibration else None
        point = SavedPoint(mean, start_ms, readings, config_hash, self._setup, calibration)
        self._append(Entry(POINT, self.last.number + 1, self.last.count + 1, point.fields()))

    def discard(self, number: int) -> None:
        last = self.last
        if number != last.number or last.kind not in (POINT, DISCARDED):
            raise RefusalError("no_point", "only the point saved last can be discarded")
        if last.kind == POINT:
            self._append(Entry(DISCARDED, number, last.count - 1, []))

    def erase(self, size: int, crc: str) -> None:
        """Remove the beginning of the log, if that is what the host has. Later points stay."""
        if self._erased == (size, crc):
            return
        if not 0 < size <= (self._files.size(LOG) or 0) or self._files.checksum(LOG, size) != crc:
            raise RefusalError("no_point", "the saved points are not those that were copied")
        if not self.usable:
            raise RefusalError("storage", "the saved points are from newer firmware")
        later = [(entry.kind, entry.number) for entry in self.newest_first(size)]
        count = len([1 for kind, number in later if kind == POINT and (DISCARDED, number) not in later])
        mark = Entry(ERASED, self.last.number, count, [])
        self._files.copy(LOG, LOG, size, mark.line())
        self.last, self._erased = mark, (size, crc)
        if not later:
            self._setup = None
            self._files.clear(FOLDER, LOG)

    def _append(self, entry: Entry) -> None:
        self._files.append(LOG, entry.line())
        self.last = entry

    def _keep(self, name: str) -> "str | None":
        """Copies are named by their checksum, so each is made once."""
        crc = self._files.checksum(name)
        if crc and self._files.size(FOLDER + crc) is None:
            self._files.copy(name, FOLDER + crc)
        return crc
