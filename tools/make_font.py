"""Writes shared/pipebench_core/font.py from the letters in font.txt and the pen strokes below."""

import math
from itertools import pairwise
from pathlib import Path

from pipebench_core import cells

TARGET = Path(cells.__file__).with_name("font.py")
Stroke = list[tuple[float, float]]

_BARS = (0x03, 0xC0, 0xC3, 0xFF, 0x18, 0x1F)
_PEN_RADIUS = 1.6
_BYTES_A_LINE = 24


def _arc(x: float, y: float, across: float, up: float, start: int, end: int) -> Stroke:
    angles = (math.radians(start + (end - start) * step / 24) for step in range(25))
    return [(x + across * math.cos(angle), y - up * math.sin(angle)) for angle in angles]


_SIX = [*_arc(9, 12, 7, 9, 65, 180), *_arc(7.5, 15.5, 5.5, 5.5, 180, 540)]
_DIGITS: list[Stroke] = [
    [*_arc(7.5, 9, 5.5, 6, 0, 180), *_arc(7.5, 15, 5.5, 6, 180, 360), (13, 9)],
    [(4, 7), (8, 3), (8, 21), (3, 21), (13, 21)],
    [*_arc(7.5, 8, 5.5, 5, 165, -35), (2, 21), (13, 21)],
    [*_arc(7, 7.3, 5.3, 4.3, 155, -90), *_arc(7, 16.3, 6, 4.7, 90, -155)],
    [(11, 21), (11, 3), (10, 3), (2, 16), (14, 16)],
    [(12, 3), (3, 3), (3, 11), *_arc(7, 15.5, 6, 5.5, 120, -150)],
    _SIX,
    [(2, 3), (13, 3), (6, 21)],
    [*_arc(7.5, 7.3, 4.8, 4.3, -90, 270), *_arc(7.5, 16.3, 5.5, 4.7, 90, 450)],
    [(15 - x, 24 - y) for x, y in _SIX],
]


def _inked(stroke: Stroke, x: int, y: int) -> bool:
    for (x0, y0), (x1, y1) in pairwise(stroke):
        dx, dy = x1 - x0, y1 - y0
        along = min(max(((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy or 1), 0), 1)
        if math.hypot(x - x0 - along * dx, y - y0 - along * dy) <= _PEN_RADIUS:
            return True
    return False


def _tile(stroke: Stroke, row: int, column: int) -> bytes:
    return bytes(
        sum(_inked(stroke, column * cells.WIDTH + x, row * 8 + y) << y for y in range(8))
        for x in range(cells.WIDTH)
    )


def glyphs() -> bytes:
    drawn = {}
    for line in Path(__file__).with_name("font.txt").read_text(encoding="utf-8").splitlines():
        character, *rows = line.split()
        columns = (sum((row[x] == "#") << y for y, row in enumerate(rows)) for x in range(5))
        drawn[cells.encode(character)[0]] = bytes([*columns, 0])
    for code, column in enumerate(_BARS, cells.FIRST_BAR):
        drawn[code] = bytes([column] * 5 + [0])
    tiles = [drawn.get(code, bytes(cells.WIDTH)) for code in range(cells.BIG_DIGITS)]
    tiles += [_tile(digit, row, column) for digit in _DIGITS for row in range(3) for column in range(3)]
    tiles += [_tile([(1, 12), (3, 12)], 1, 0), _tile([(1.5, 20.5), (1.5, 21)], 2, 0)]
    return b"".join(tiles)


def source() -> str:
    data = glyphs()
    chunks = (data[start : start + _BYTES_A_LINE] for start in range(0, len(data), _BYTES_A_LINE))
    lines = "".join('    b"' + "".join(f"\\x{byte:02x}" for byte in chunk) + '"\n' for chunk in chunks)
    title = (
        "Six columns of eight pixels for each cell code, lowest bit at the top. Made by tools/make_font.py."
    )
    return f'"""{title}"""\n\nGLYPHS = (\n{lines})\n'


if __name__ == "__main__":
    TARGET.write_text(source(), encoding="utf-8", newline="\n")
