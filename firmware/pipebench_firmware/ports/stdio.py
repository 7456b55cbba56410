"""The protocol's serial line, on MicroPython's standard streams."""

import select
import sys

from pipebench_firmware.folding import const

_READ_BYTES = const(16)  # each byte is a call of its own, so this bounds a slice
_WRITE_BYTES = const(64)  # one USB packet: poll promises room for a byte, not a line


class StdioSerial:
    def __init__(self) -> None:
        self._input = sys.stdin.buffer
        self._output = sys.stdout.buffer
        self._readable = select.poll()
        self._readable.register(sys.stdin, select.POLLIN)
        self._writable = select.poll()
        self._writable.register(sys.stdout, select.POLLOUT)

    def read(self) -> bytes:
        received = b""
        while len(received) < _READ_BYTES and self._readable.poll(0):
            received += self._input.read(1)
        return received

    def write(self, data: memoryview) -> int:
        if not self._writable.poll(0):
            return 0
        return self._output.write(data[:_WRITE_BYTES]) or 0
