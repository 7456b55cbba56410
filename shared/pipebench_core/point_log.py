"""The lines of a board's log of saved points: `FORMAT KIND NUMBER COUNT FIELDS*CRC` (docs/standalone.md).

Each line carries the last point's number and how many points are held, so a board reads only the log's end.
"""

import json
from binascii import crc32

from pipebench_core import protocol
from pipebench_core.reading import Reading

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

FORMAT = 1
FOLDER = "saved/"
LOG = FOLDER + "points.txt"
POINT, DISCARDED, ERASED = "point", "discarded", "erased"

# What was measured. All that is derived from it is computed again by whoever reads the point.
_MEASURED = (
    "boot",
    "index",
    "time_ms",
    "route",
    "calibration",
    "flags",
    "code_sums",
    "samples",
    "pulses",
    "edges_us",
    "frequencies_hz",
    "bounces",
    "volumes_ml",
    "pressures_pa",
    "scatters_pa",
    "flows_m3_s",
    "temperature_c",
)


class NewerFormatError(Exception):
    """Its argument is the format of the line."""


class Entry:
    def __init__(self, kind: str, number: int, count: int, fields: "list[Any]") -> None:
        self.kind = kind
        self.number = number
        self.count = count
        self.fields = fields

    def line(self) -> bytes:
        head = b"%d %s %d %d " % (FORMAT, self.kind.encode(), self.number, self.count)
        body = head + protocol.to_json(self.fields)
        # The leading line end cuts off whatever a power cut left unfinished.
        return b"\n" + body + b"*%08X" % crc32(body)


def parse(line: bytes) -> "Entry | None":
    """None for a damaged line. Raises NewerFormatError."""
    body = line[:-9]
    if line[-9:] != b"*%08X" % crc32(body):
        return None
    parts = body.decode().split(" ", 4) if body and max(body) < 128 else [""]
    try:
        if int(parts[0]) > FORMAT:
            raise NewerFormatError(int(parts[0]))
        return Entry(parts[1], int(parts[2]), int(parts[3]), json.loads(parts[4]))
    except (ValueError, IndexError):
        return None


class SavedPoint:
    """`setup` and `calibration_file` name the kept copies, in FOLDER, of what it was measured under."""

    def __init__(
        self,
        mean: Reading,
        start_ms: int,
        readings: int,
        config_hash: str,
        setup: str,
        calibration_file: "str | None",
    ) -> None:
        self.mean = mean
        self.start_ms = start_ms
        self.readings = readings
        self.config_hash = config_hash
        self.setup = setup
        self.calibration_file = calibration_file

    def fields(self) -> "list[Any]":
        measured = [getattr(self.mean, name) for name in _MEASURED]
        return [measured, self.start_ms, self.readings, self.config_hash, self.setup, self.calibration_file]

    @staticmethod
    def from_fields(fields: "list[Any]") -> "SavedPoint":
        return SavedPoint(Reading.from_fields(dict(zip(_MEASURED, fields[0]))), *fields[1:6])
