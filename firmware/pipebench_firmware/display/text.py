"""Words and numbers as cells. They are bytes throughout, because making a str is slow on a board."""

from math import ceil

from pipebench_core import cells
from pipebench_firmware.folding import const

PLUS_MINUS = cells.encode("±")
SETTLED = cells.encode("✓")
NO_VALUE = b"--"
BIG_COLUMNS = 13

_SCALES = const((1, 10, 100, 1000, 10_000))
_SPACE = const(0x20)
_MINUS = const(0x2D)
_ZERO = const(0x30)


class Words:
    def __init__(self, language: str) -> None:
        if language == "es":
            from pipebench_firmware.display.spanish import WORDS
        else:
            from pipebench_firmware.display.english import WORDS
        self._words = cells.encode(WORDS)  # a dict of them would take three times the heap

    def __contains__(self, key: str) -> bool:
        return b"\n%s=" % key.encode() in self._words

    def __getitem__(self, key: str) -> bytes:
        name = key.encode()
        start = self._words.find(b"\n%s=" % name)
        if start < 0:
            return name
        start += len(name) + 2
        return self._words[start : self._words.find(b"\n", start)]


def short(name: bytes, width: int) -> bytes:
    """A name cut to fit. Names tend to differ at their ends, so the end stays."""
    width = max(width, 4)
    return name if len(name) <= width else name[: width - 3] + b"." + name[-2:]


def spread(left: bytes, right: bytes, width: int) -> bytes:
    """Both on one row. Only the left one is ever cut."""
    room = width - len(right)
    return b"%-*s%s" % (room, left if len(left) < room else short(left, room - 1), right)


def _fixed(count: int, decimals: int) -> bytes:
    if not decimals:
        return b"%d" % count
    whole, part = divmod(abs(count), _SCALES[decimals])
    return (b"-%d.%0*d" if count < 0 else b"%d.%0*d") % (whole, decimals, part)


def _decimals(value: float, most: int, digits: int = 4) -> int:
    """As many as leave that many digits."""
    most = min(most, digits - 1)
    while most and abs(value) * _SCALES[most] >= _SCALES[digits] - 0.5:
        most -= 1
    return most


def number(value: "float | None", scale: float, most_decimals: int) -> bytes:
    if value is None:
        return NO_VALUE
    decimals = _decimals(value * scale, most_decimals)
    return _fixed(round(value * scale * _SCALES[decimals]), decimals)


def measured(
    value: "float | None", uncertainty: "float | None", scale: float, most_digits: int = 4
) -> "tuple[bytes, bytes]":
    """The value, to no more digits than it deserves, and its ±, which is rounded up."""
    if value is None or not uncertainty:
        return number(value, scale, 1), b""
    value, uncertainty = value * scale, uncertainty * scale
    deserved = 0 if uncertainty >= 10 else 1 if uncertainty >= 1 else 2 if uncertainty >= 0.1 else 3
    decimals = _decimals(value, deserved, most_digits)
    digits = _SCALES[decimals]
    return _fixed(round(value * digits), decimals), PLUS_MINUS + _fixed(ceil(uncertainty * digits), decimals)


def big(digits: bytes, row: int) -> bytes:
    """One of the three rows of a number in big digits. One that would not fit is written small."""
    drawn = []
    for code in digits:
        if code >= _ZERO:
            first = cells.BIG_DIGITS + 9 * (code - _ZERO) + 3 * row
            drawn += (first, first + 1, first + 2)
        elif code == _MINUS:
            drawn.append(cells.BIG_MINUS if row == 1 else _SPACE)
        else:
            drawn.append(cells.BIG_POINT if row == 2 else _SPACE)
    if len(drawn) > BIG_COLUMNS:
        return digits if row == 1 else b""
    return bytes(drawn)


def tall(digits: bytes, row: int, width: int) -> bytes:
    """Like `big`, in two rows of an LCD's bars. A point, or else a space, parts the digits."""
    drawn = b""
    for code in digits:
        if code >= _ZERO:
            first = 6 * (code - _ZERO) + 3 * row
            drawn += cells.TALL_DIGITS[first : first + 3] + b" "
        elif code == _MINUS:
            drawn += b" " if row else b"_"
        else:
            drawn = drawn[:-1] + (b"." if row else b" ")
    if len(drawn) > width + 1 or digits == NO_VALUE:
        return digits if row else b""
    return drawn[:-1]
