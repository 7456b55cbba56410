"""Turns the timing of a 1-Wire line into the resets and bytes that a chip model takes."""

_RESET_S = 400e-6
_ZERO_S = 15e-6
_MATCH_ROM = 0x55
_READ_ROM = 0x33
_WRITE_SCRATCHPAD = 0x4E


class OneWireLine:
    """A slot that reads looks like one that writes a 1, so the commands so far say which it is.

    The ROM search works bit by bit and is not supported.
    """

    def __init__(self):
        self._fell_s = 0.0
        self._written = []
        self._bit = 0
        self._byte = 0

    def change(self, device, low, time_s):
        """The board pulled the line low or let it go. Returns when the chip holds it low, or None."""
        if low:
            self._fell_s = time_s
            if not self._chip_is_talking():
                return None
            if self._bit == 0:
                self._byte = device.read_byte(time_s)
            return None if self._byte >> self._bit & 1 else (time_s, time_s + 30e-6)
        if time_s - self._fell_s >= _RESET_S:
            self._written, self._bit = [], 0
            return (time_s + 30e-6, time_s + 150e-6) if device.reset(time_s) else None
        if not self._chip_is_talking():
            self._byte = self._byte >> 1 & 0x7F | (0x80 if time_s - self._fell_s < _ZERO_S else 0)
            if self._bit == 7:
                self._written.append(self._byte)
                device.write_byte(self._byte, time_s)
        self._bit = (self._bit + 1) % 8
        return None

    def _chip_is_talking(self):
        if not self._written:
            return False
        if self._written[0] == _READ_ROM:
            return True
        function = self._written[9 if self._written[0] == _MATCH_ROM else 1 :]
        return bool(function) and function[0] != _WRITE_SCRATCHPAD
