"""A DS18B20 under Linux, whose kernel owns the 1-Wire bus and gives only whole scratchpads."""

import threading
from pathlib import Path

DEVICES = Path("/sys/bus/w1/devices")
_READ_SCRATCHPAD = 0xBE
_SCRATCHPAD_BYTES = 9
_REST_S = 0.5


class KernelThermometer:
    """A `OneWire` that answers with the latest scratchpad. A thread fetches them, as each takes 0.75 s."""

    def __init__(self, pin: int) -> None:  # the w1-gpio overlay chooses the pin
        self._scratchpad = b""
        self._unread = iter(b"")
        self._closed = threading.Event()
        threading.Thread(target=self._fetch, daemon=True).start()

    def reset(self) -> bool:
        return bool(self._scratchpad)

    def writebyte(self, value: int, /) -> None:
        if value == _READ_SCRATCHPAD:
            self._unread = iter(self._scratchpad)

    def readbyte(self) -> int:
        return next(self._unread, 0xFF)

    def close(self) -> None:
        self._closed.set()

    def _fetch(self) -> None:
        while True:
            try:
                words = min(DEVICES.glob("28-*/w1_slave")).read_text(encoding="ascii").split()
                self._scratchpad = bytes.fromhex("".join(words[:_SCRATCHPAD_BYTES]))
            except (OSError, ValueError):
                self._scratchpad = b""
            if self._closed.wait(_REST_S):
                return
