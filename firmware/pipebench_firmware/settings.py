"""What the board remembers through a power cut, besides its calibration and its points."""

import json

from pipebench_core import protocol
from pipebench_firmware.folding import const
from pipebench_firmware.storage import BAD_FILE, SETTINGS, Storage

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_FORMAT = const(1)


class Settings:
    def __init__(self, storage: Storage, problems: "list[str]") -> None:
        self._storage = storage
        self._values: dict[str, Any] = {"format": _FORMAT}
        try:
            text = storage.read(SETTINGS)
            values = self._values if text is None else json.loads(text)
            if values["format"] == _FORMAT:
                self._values = values
            else:
                problems.append("settings.json is from newer firmware, so the route and units are reset")
        except BAD_FILE:
            problems.append("settings.json is damaged, so the route and units are reset")

    def get(self, name: str) -> "Any":
        return self._values.get(name)

    def choice(self, name: str, options: "list[str] | tuple[str, ...]") -> str:
        """The stored one, if it is still among the options, or else the first."""
        return self._values[name] if self._values.get(name) in options else options[0]

    def set(self, name: str, value: "Any") -> bool:
        """Returns whether it is now on the flash."""
        if self._values.get(name) != value:
            values = dict(self._values)
            values[name] = value
            try:
                self._storage.write(SETTINGS, protocol.to_json(values))
            except OSError:
                return False
            self._values = values
        return True
