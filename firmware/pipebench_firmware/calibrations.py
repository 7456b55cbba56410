"""The calibration in use: loading it, receiving a new one, and zeroing the taps."""

import json
from binascii import a2b_base64

from pipebench_core import calibrated, protocol, zeroing
from pipebench_core.measurement import Instrument
from pipebench_core.reading import Reading
from pipebench_firmware.acquisition import Acquisition
from pipebench_firmware.link import RefusalError, printable
from pipebench_firmware.storage import BAD_FILE, CALIBRATION, Storage

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_MOST_BYTES = 12_000
_CHANGED = "changed since calibration, so now uncalibrated: "


def instrument_at_start(config: "dict[str, Any]", storage: Storage, problems: "list[str]") -> Instrument:
    try:
        text = storage.read(CALIBRATION)
        if text is not None:
            calibration = json.loads(text)
            instrument = calibrated.instrument_for(config, calibration)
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
        self._received = b""

    def put(self, fields: "dict[str, Any]") -> None:
        offset = fields["offset"]
        if not 0 <= offset <= min(len(self._received), _MOST_BYTES):
            raise RefusalError("bad_calibration", "a part is missing, or it is too large")
        try:
            self._received = self._received[:offset] + a2b_base64(fields["data"])
        except ValueError:
            raise RefusalError("bad_calibration", "not base64")

    def commit(self, fields: "dict[str, Any]") -> None:
        if protocol.checksum(self._received) == fields["crc"]:
            self._use(self._received)
            self._received = b""
        elif protocol.checksum(self._storage.read(CALIBRATION) or b"") != fields["crc"]:  # not a repeat
            raise RefusalError("bad_calibration", "it did not arrive whole")

    def zero(self, still: Reading) -> None:
        """Zero the taps on a mean of settled readings. Raises ZeroingError with the reason, or OSError."""
        instrument = self._acquisition.instrument
        current = json.loads(self._storage.read(CALIBRATION) or b"") if instrument.calibration_id else None
        self._use(protocol.to_json(zeroing.zeroed(self._config, instrument, current, still)))

    def _use(self, text: bytes) -> None:
        try:
            instrument = calibrated.instrument_for(self._config, json.loads(text))
        except BAD_FILE as error:
            raise RefusalError("bad_calibration", repr(error))
        self._storage.write(CALIBRATION, text)
        self._acquisition.instrument = instrument
