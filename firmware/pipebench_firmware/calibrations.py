"""The calibration in use: loading it, receiving a new one, and zeroing the taps.

A running board's heap has no gap for a whole calibration, so its text only ever passes through in pieces.
"""

import json
import sys
from binascii import a2b_base64, crc32

from pipebench_core import calibrated, zeroing
from pipebench_core.measurement import Instrument
from pipebench_core.reading import Reading
from pipebench_firmware import packing
from pipebench_firmware.acquisition import Acquisition
from pipebench_firmware.folding import const
from pipebench_firmware.link import RefusalError, printable
from pipebench_firmware.storage import BAD_FILE, CALIBRATION, CONFIG, Storage

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_ON_A_BOARD = sys.implementation.name == "micropython"
_MOST_BYTES = const(12_000)
_DRAFT = "calibration.new"
_CHANGED = "changed since calibration, so now uncalibrated: "


def instrument_at_start(config: "dict[str, Any]", storage: Storage, problems: "list[str]") -> Instrument:
    if _ON_A_BOARD:
        packing.share(config, {}, False)
    try:
        if storage.size(CALIBRATION) is not None:
            calibration = _load(storage, CALIBRATION)
            instrument = _instrument(config, calibration)
            changed = calibrated.misfits(config, calibration)
            if changed:
                problems.append(printable(_CHANGED + ", ".join(changed)))
            return instrument
    except BAD_FILE as error:
        problems.append(printable("calibration.json cannot be used: " + repr(error)))
    return _instrument(config, None)


class Calibrations:
    """`config` loses its largest parts after start-up, so those are read again when they are needed."""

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
            self._replace(self._draft_parts)
        elif self._storage.checksum(CALIBRATION) != fields["crc"]:  # not a repeat
            raise RefusalError("bad_calibration", "it did not arrive whole")

    def zero(self, still: Reading) -> None:
        """Zero the taps on a mean of settled readings. Raises ZeroingError with the reason, or OSError."""
        self._replace(lambda config: self._draft_zero(config, still))

    def _draft_parts(self, _: "dict[str, Any]") -> None:
        with open(self._storage.path(_DRAFT), "wb") as file:
            for part in self._parts:
                file.write(part)
        self._parts = []

    def _draft_zero(self, config: "dict[str, Any]", still: Reading) -> None:
        instrument = self._acquisition.instrument
        current = _load(self._storage, CALIBRATION) if instrument.calibration_id else None
        calibration = zeroing.zeroed(config, instrument, current, still)
        with open(self._storage.path(_DRAFT), "w") as file:
            options: dict[str, Any] = {"separators": (",", ":")}  # the stubs take it by position only
            json.dump(calibration, file, **options)

    def _replace(self, write_draft: "Callable[[dict[str, Any]], None]") -> None:
        """The draft is read as it will be at the next start, and replaces the old one only if it works."""
        try:
            config = _load(self._storage, CONFIG)
            config.update(self._config)  # the new instrument shares what the old one has
            write_draft(config)
            try:
                instrument = _instrument(config, _load(self._storage, _DRAFT))
            except BAD_FILE + (MemoryError,) as error:
                raise RefusalError("bad_calibration", repr(error))
            self._storage.adopt(_DRAFT, CALIBRATION)
            self._acquisition.instrument = instrument
        finally:
            self._storage.remove(_DRAFT)


def _instrument(config: "dict[str, Any]", calibration: "dict[str, Any] | None") -> Instrument:
    instrument = calibrated.instrument_for(config, calibration)
    if _ON_A_BOARD:
        packing.pack(instrument)
    if calibration is not None:
        _exercise(instrument)
    return instrument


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


def _load(storage: Storage, name: str) -> "dict[str, Any]":
    with open(storage.path(name), "rb") as file:
        return json.load(file) or {}
