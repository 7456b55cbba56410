"""The calibration in use: loading it, receiving a new one, and zeroing the taps.

A running board's heap has no gap for a whole calibration, so its text only ever passes through in pieces.
"""

import json
import os
from binascii import a2b_base64, crc32

from pipebench_core import calibrated, zeroing
from pipebench_core.measurement import Instrument
from pipebench_core.reading import Reading
from pipebench_firmware.acquisition import Acquisition
from pipebench_firmware.link import RefusalError, printable
from pipebench_firmware.storage import BAD_FILE, CALIBRATION, Storage

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_MOST_BYTES = 12_000
_DRAFT = "calibration.new"
_CHANGED = "changed since calibration, so now uncalibrated: "


def instrument_at_start(config: "dict[str, Any]", storage: Storage, problems: "list[str]") -> Instrument:
    try:
        if storage.size(CALIBRATION) is not None:
            calibration = _load(storage, CALIBRATION)
            instrument = calibrated.instrument_for(config, calibration)
            _exercise(instrument)
            changed = calibrated.misfits(config, calibration)
            if changed:
                problems.append(printable(_CHANGED + ", ".join(changed)))
            return instrument
    except BAD_FILE as error:
        problems.append(printable("calibration.json cannot be used: " + repr(error)))
    return calibrated.instrument_for(config)


class Calibrations:
    def __init__(self, config: "dict[str, Any]", storage: Storage, acquisition: Acquisition) -> None:
        self._config = config
        self._storage = storage
        self._acquisition = acquisition
        self._parts: list[bytes] = []

    def put(self, fields: "dict[str, Any]") -> None:
        parts, offset = self._parts, fields["offset"]
        size = sum(map(len, parts))
        if not 0 <= offset <= min(size, _MOST_BYTES):
            raise RefusalError("bad_calibration", "a part is missing, or it is too large")
        try:
            data = a2b_base64(fields["data"])
        except ValueError:
            raise RefusalError("bad_calibration", "not base64")
        while size > offset:
            last = parts.pop()
            size -= len(last)
            if size < offset:
                parts.append(last[: offset - size])
        parts.append(data)

    def commit(self, fields: "dict[str, Any]") -> None:
        crc = 0
        for part in self._parts:
            crc = crc32(part, crc)
        if self._parts and "%08X" % crc == fields["crc"]:
            with open(_path(self._storage, _DRAFT), "wb") as file:
                for part in self._parts:
                    file.write(part)
            self._parts = []
            self._use_draft()
        elif self._storage.checksum(CALIBRATION) != fields["crc"]:  # not a repeat
            raise RefusalError("bad_calibration", "it did not arrive whole")

    def zero(self, still: Reading) -> None:
        """Zero the taps on a mean of settled readings. Raises ZeroingError with the reason, or OSError."""
        self._draft_zero(still)
        self._use_draft()

    def _draft_zero(self, still: Reading) -> None:
        instrument = self._acquisition.instrument
        current = _load(self._storage, CALIBRATION) if instrument.calibration_id else None
        calibration = zeroing.zeroed(self._config, instrument, current, still)
        with open(_path(self._storage, _DRAFT), "w") as file:
            json.dump(calibration, file, separators=(",", ":"))

    def _use_draft(self) -> None:
        """It is read as it will be at the next start, and replaces the old one only if it works."""
        try:
            try:
                instrument = calibrated.instrument_for(self._config, _load(self._storage, _DRAFT))
                _exercise(instrument)
            except BAD_FILE + (MemoryError,) as error:
                raise RefusalError("bad_calibration", repr(error))
            self._storage.copy(_DRAFT, CALIBRATION)
            self._acquisition.instrument = instrument
        finally:
            os.remove(_path(self._storage, _DRAFT))


def _exercise(instrument: Instrument) -> None:
    """Raises here whatever a malformed entry would raise in the loop."""
    if not isinstance(instrument.calibration_id, str):
        raise ValueError("no id")
    for channel in instrument.channels:
        channel.own_variance(channel.pressure(0), 20.0)
        channel.effects(channel.group_modes, 0.0)
    for meter in instrument.meters:
        for frequency in (1.0, 1e6):
            meter.flow(frequency)
            meter.effects(frequency)


def _path(storage: Storage, name: str) -> str:
    return storage._root + name


def _load(storage: Storage, name: str) -> "dict[str, Any]":
    with open(_path(storage, name), "rb") as file:
        return json.load(file)
