"""The board's end of the protocol: commands in, reports out, and never a wait for the host."""

from pipebench_core import protocol
from pipebench_core.reading import Reading
from pipebench_firmware.folding import const
from pipebench_firmware.hardware import Serial
from pipebench_firmware.storage import is_full
from pipebench_firmware.uptime import Uptime

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from pipebench_firmware.tasks import Task

    Fields = dict[str, Any]
    # Takes a command's fields. Returns a report's name and fields, or None for a plain acknowledgement.
    Handler = Callable[[Fields], tuple[str, Fields] | None]

_POLL_US = const(20_000)
_BUSY_POLL_US = const(1_000)
_QUEUED_READINGS = const(2)
_QUEUED_LINES = const(6)
_CHARACTERS_PER_SLICE = const(20)


def _integer_json(value: int) -> bytes:
    return b"%d" % value


def _numbers_json(values: "list[float | None]") -> bytes:
    return b"".join((b"[", b",".join(map(protocol.number_json, values)), b"]"))


def _list_json(values: "list[Any]") -> bytes:
    if len(values) == 1 and isinstance(values[0], int):
        return b"[%d]" % values[0]
    return protocol.to_json(values) if values else b"[]"


# Every new str is looked up among MicroPython's interned names, so bytes are the quick way.
_ENCODERS: "dict[str, Callable[[Any], bytes]]" = {
    "int": _integer_json,
    "float?": protocol.number_json,
    "[float?]": _numbers_json,
    "[int]": _list_json,
    "[int?]": _list_json,
    "[str]": _list_json,
}


class RefusalError(Exception):
    """Raised by a handler with a code for programs and a detail for people."""


class Link:
    def __init__(self, serial: Serial, uptime: Uptime) -> None:
        self._serial = serial
        self._uptime = uptime
        self._splitter = protocol.LineSplitter(protocol.MAX_COMMAND_LINE)
        self._outbox: list[memoryview] = []
        self._sequence = 0
        self._stream_until_ms = 0
        self._reading_asked = False
        self._reading_fields = [
            (name, _ENCODERS.get(kind, protocol.to_json)) for name, kind in protocol.fields_of("reading")
        ]
        self.handlers: dict[str, Handler] = {"stream": self._stream}
        self.no_readings_because: str | None = None
        self.damaged_lines = 0
        self.dropped_lines = 0

    def run(self) -> "Task":
        while True:
            received = self._serial.read()
            if received:
                for line in self._splitter.feed(received):
                    yield None
                    yield from self._answer(line)
            while self._send_some():
                yield None
            yield _BUSY_POLL_US if received or self._outbox else _POLL_US

    def report(self, reading: Reading) -> "Task":
        """Send a reading, if the host wants one. Writing out its floats takes several slices."""
        if not self._wants_readings():
            return
        self._reading_asked = False
        parts = []
        for name, encoder in self._reading_fields:
            parts.append(encoder(getattr(reading, name)))
            if len(parts[-1]) > _CHARACTERS_PER_SLICE:
                yield None
        parts[0], parts[-1] = b"[" + parts[0], parts[-1] + b"]"
        self._queue(protocol.frame(self._sequence, "reading", b",".join(parts)), _QUEUED_READINGS)
        del parts
        yield None
        while self._send_some():
            yield None

    def _wants_readings(self) -> bool:
        return self._reading_asked or self._uptime.ms() < self._stream_until_ms

    def _stream(self, fields: "Fields") -> None:
        if fields["on"] and self.no_readings_because:
            raise RefusalError("not_configured", self.no_readings_because)
        self._stream_until_ms = self._uptime.ms() + protocol.KEEP_ALIVE_MS if fields["on"] else 0

    def _answer(self, line: bytes) -> "Task":
        if line.strip() == protocol.READING_REQUEST:
            if self.no_readings_because:
                self._refuse(0, "not_configured", self.no_readings_because)
            else:
                self._reading_asked = True
            return
        try:
            command = protocol.decode(line)
        except protocol.UnknownMessageError as error:
            self._refuse(error.sequence, "bad_command", error.args[0])
            return
        except protocol.ProtocolError:
            self.damaged_lines += 1
            return
        if command.name not in protocol.COMMANDS:
            return  # a terminal's echo of a report: an answer would be echoed too
        yield None
        handler = self.handlers.get(command.name)
        try:
            if handler is None:
                raise RefusalError("not_configured", self.no_readings_because or command.name)
            name, fields = handler(command.fields) or ("ack", {})
        except RefusalError as refusal:
            self._refuse(command.sequence, refusal.args[0], refusal.args[1])
        except OSError as error:
            self._refuse(
                command.sequence, "storage", "its storage is full" if is_full(error) else repr(error)
            )
        else:
            yield None
            self._reply(command.sequence, name, fields)

    def _refuse(self, request: int, code: str, detail: str) -> None:
        self._reply(request, "refused", {"code": code, "detail": printable(detail)})

    def _reply(self, request: int, name: str, fields: "Fields") -> None:
        fields["request"] = request
        self._queue(protocol.encode(self._sequence, name, fields), _QUEUED_LINES)

    def _queue(self, line: bytes, limit: int) -> None:
        # A dropped line still takes a number, so that the host sees the gap.
        self._sequence = (self._sequence + 1) % protocol.SEQUENCE_MODULUS
        if len(self._outbox) < limit:
            self._outbox.append(memoryview(line))
        else:
            self.dropped_lines += 1

    def _send_some(self) -> bool:
        if not self._outbox:
            return False
        line = self._outbox[0]
        sent = self._serial.write(line)
        if sent == len(line):
            self._outbox.pop(0)
        else:
            self._outbox[0] = line[sent:]
        return sent > 0


def printable(text: str) -> str:
    """Text cut to what fits in a line of the protocol."""
    return bytes([code if 32 <= code < 127 else 63 for code in text[:120].encode()]).decode()
