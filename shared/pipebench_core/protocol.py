"""Lines of the protocol: `$SEQUENCE NAME [FIELDS]*CRC`. Nothing received is ever evaluated."""

import json
from binascii import crc32

from pipebench_core import strict_json
from pipebench_core.messages import COMMANDS, REPORTS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

SEQUENCE_MODULUS = 65536
MAX_LINE = 4096
MAX_COMMAND_LINE = 240  # an ESP32 buffers 260 bytes of input
KEEP_ALIVE_MS = 3000
READING_REQUEST = b"?"

_CRC_DIGITS = 8
_MAX_BRACKETS = 64  # bounds the parser's recursion
_INFINITY = float("inf")
_TYPES = {"bool": bool, "int": int, "float": float, "str": str}

try:
    _LAX_PARSER = bool(json.loads("[0,]"))
except ValueError:
    _LAX_PARSER = False


class ProtocolError(ValueError):
    """A line is damaged, or is not a message."""


class UnknownMessageError(ProtocolError):
    """A sound line names a message that this version does not have, or gives it the wrong fields."""

    def __init__(self, reason: str, sequence: int) -> None:
        super().__init__(reason)
        self.sequence = sequence


class Message:
    def __init__(self, sequence: int, name: str, fields: "dict[str, Any]") -> None:
        self.sequence = sequence
        self.name = name
        self.fields = fields


def fields_of(name: str) -> "list[list[str]]":
    """The [name, type] of each field of a message, in order."""
    declaration = COMMANDS[name] if name in COMMANDS else REPORTS[name]
    return [field.split(":") for field in declaration.split()]


def checksum(data: bytes) -> str:
    return "%08X" % crc32(data)


def to_json(value: object) -> bytes:
    return json.dumps(value, separators=(",", ":")).encode()


def number_json(value: "float | None") -> bytes:
    """A float to at least six digits. A board formats integers into bytes five times faster than a float."""
    if value is None:
        return b"null"
    if value >= 1000:
        if value < 1e7:
            return b"%d.%02d" % divmod(round(value * 100), 100)
    elif value >= 0.1:
        return b"%d.%06d" % divmod(round(value * 1e6), 1_000_000)
    elif value >= 1e-4:
        return b"0.%09d" % round(value * 1e9)
    elif value < 0:
        return b"-" + number_json(-value)
    return b"%.7g" % value


def frame(sequence: int, name: str, payload: bytes) -> bytes:
    """A whole line, around fields that are already a JSON array."""
    head = b"$%d %s " % (sequence % SEQUENCE_MODULUS, name.encode())
    return b"".join((head, payload, b"*%08X\n" % crc32(payload, crc32(head[1:]))))


def encode(sequence: int, name: str, fields: "dict[str, Any]") -> bytes:
    # Split as bytes, which a board makes much more quickly than strings.
    declared = (COMMANDS[name] if name in COMMANDS else REPORTS[name]).encode().split()
    return frame(sequence, name, to_json([fields[each[: each.find(b":")].decode()] for each in declared]))


def decode(line: bytes) -> Message:
    """The message in one line without its line end. Raises ProtocolError, and nothing else."""
    parts = _checked_body(line).split(b" ", 2)
    if len(parts) != 3 or not parts[0].isdigit() or len(parts[0]) > 5:
        raise ProtocolError("no sequence number, name and fields")
    sequence = int(parts[0].decode())
    name = parts[1].decode()
    if name not in COMMANDS and name not in REPORTS:
        raise UnknownMessageError("unknown message", sequence)
    payload = parts[2].decode()
    try:
        too_deep = payload.count("[") + payload.count("{") > _MAX_BRACKETS
        values = None if too_deep else json.loads(payload)
    except ValueError:
        values = None
    declared = _declared(name)
    # Where the parser is strict, the fields' types leave only those beyond them in doubt.
    if not isinstance(values, list) or (
        (_LAX_PARSER or len(values) > len(declared)) and not _is_json(parts[2], values)
    ):
        raise UnknownMessageError("the fields are not a JSON array", sequence)
    fields = {}
    for position, (field, kind) in enumerate(declared):
        value = values[position] if position < len(values) else None
        if not _fits(value, kind):
            raise UnknownMessageError("wrong or missing " + field, sequence)
        fields[field] = value
    return Message(sequence, name, fields)


def _is_json(text: bytes, values: "list[Any]") -> bool:
    # The full check would hold up a board's sampling, and what pipebench itself sends does not need it.
    return (_LAX_PARSER and b"{" not in text and to_json(values) == text) or strict_json.is_array(text)


_DECLARED: "dict[str, list[tuple[str, tuple[type, bool, bool, bool]]]]" = {}


def _declared(name: str) -> "list[tuple[str, tuple[type, bool, bool, bool]]]":
    # Parsed on first use, so that a board pays only for the messages that it receives.
    if name not in _DECLARED:
        _DECLARED[name] = [
            (
                field,
                (_TYPES[kind.strip("[?]")], kind.startswith("["), kind.endswith("?"), kind.endswith("?]")),
            )
            for field, kind in fields_of(name)
        ]
    return _DECLARED[name]


def _fits(value: object, kind: "tuple[type, bool, bool, bool]") -> bool:
    expected, is_list, may_be_null, items_may_be_null = kind
    if value is None:
        return may_be_null
    if is_list != isinstance(value, list):
        return False
    for item in value if isinstance(value, list) else (value,):
        if item is None:
            if not items_may_be_null:
                return False
        elif isinstance(item, float):
            if expected is not float or not -_INFINITY < item < _INFINITY:
                return False
        elif type(item) is not expected and not (expected is float and type(item) is int):
            return False
    return True


def _checked_body(line: bytes) -> bytes:
    star = len(line) - _CRC_DIGITS - 1
    if len(line) > MAX_LINE or star < 1 or line[star : star + 1] != b"*":
        raise ProtocolError("no checksum")
    claimed = line[star + 1 :].upper()
    # A REPL prompt or the stump of a cut line may come first.
    for start in (line.find(b"$"), line.rfind(b"$")):
        body = line[start + 1 : star]
        if start >= 0 and body and checksum(body).encode() == claimed:
            if min(body) < 32 or max(body) > 126:
                raise ProtocolError("not printable ASCII")
            return body
    raise ProtocolError("wrong checksum")


class LineSplitter:
    """Joins bytes that arrive in any pieces into lines. CR, LF and CR LF all end one."""

    def __init__(self, limit: int = MAX_LINE) -> None:
        self._limit = limit
        self._partial = b""

    def feed(self, data: bytes) -> "list[bytes]":
        pieces = (self._partial + data).replace(b"\r", b"\n").split(b"\n")
        # Only the end of an overlong line is kept: that is where a message after noise would be.
        self._partial = pieces.pop()[-self._limit :]
        return [piece[-self._limit :] for piece in pieces if piece]
