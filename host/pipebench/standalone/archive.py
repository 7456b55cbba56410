"""A copy of a board's saved points, with the files that give them their meaning."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from pipebench.errors import Notice, PipebenchError
from pipebench.i18n import _
from pipebench.link import Setup
from pipebench_core import point_log, protocol
from pipebench_core.point_log import SavedPoint

_DAMAGE = (ValueError, KeyError, IndexError, TypeError, AttributeError)


@dataclass
class Group:
    """The points that were taken with one bench, one board and one firmware."""

    firmware: str
    platform: str
    points: list[tuple[int, SavedPoint, Setup]] = field(default_factory=list)  # each after its number


class Archive:
    """`fetch(path)` gives one of the board's files, or None."""

    def __init__(self, fetch: Callable[[str], bytes | None]) -> None:
        self._fetch = fetch
        self._setups: dict[tuple[str, str | None], Setup] = {}
        self.log = fetch(point_log.LOG) or b""
        self.files: dict[str, bytes] = {point_log.LOG: self.log}
        self.groups: dict[str, Group] = {}
        self.warnings: list[Notice] = []
        self.damaged = 0
        for number, entry in self._entries().items():
            try:
                self._add(number, SavedPoint.from_fields(entry.fields))
            except _DAMAGE:
                self.damaged += 1
        if self.damaged:
            message = _("{count} record(s) on the board are damaged, and were left out.")
            self.warnings.append(Notice("damaged_points", message.format(count=self.damaged)))

    def _entries(self) -> dict[int, point_log.Entry]:
        entries = {}
        for line in filter(None, self.log.split(b"\n")):
            try:
                entry = point_log.parse(line)
            except point_log.NewerFormatError as error:
                raise PipebenchError(
                    f"The board's points have format {error}, and this pipebench reads up to "
                    f"{point_log.FORMAT}. They are left as they are.",
                    "Upgrade pipebench.",
                ) from None
            if entry is None:
                self.damaged += 1
            elif entry.kind == point_log.POINT:
                entries[entry.number] = entry
            elif entry.kind == point_log.DISCARDED:
                entries.pop(entry.number, None)
        return entries

    def _add(self, number: int, point: SavedPoint) -> None:
        firmware, platform, named = json.loads(self._kept(point.setup))
        key = (point.setup, point.calibration_file)
        if key not in self._setups:
            texts = {name: self._kept(crc).decode("utf-8") for name, crc in named}
            setup = Setup(json.loads(texts["config.json"]), None, texts["bench.toml"], texts["board.toml"])
            if point.calibration_file:
                setup = replace(setup, calibration=json.loads(self._kept(point.calibration_file)))
            self._setups[key] = setup
        self._setups[key].instrument.derive(point.mean)
        group = self.groups.setdefault(point.setup, Group(firmware, platform))
        group.points.append((number, point, self._setups[key]))

    def _kept(self, crc: str) -> bytes:
        if not (len(crc) == 8 and crc.isalnum()):
            raise ValueError(crc)  # it becomes a file's name
        path = point_log.FOLDER + crc
        if path not in self.files:
            self.files[path] = self._fetch(path) or b""
        if protocol.checksum(self.files[path]) != crc:
            raise ValueError(path)
        return self.files[path]
