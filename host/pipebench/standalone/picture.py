"""What a board's display shows, as text, pixels, PNG or SVG."""

import base64
import io
from dataclasses import dataclass
from itertools import groupby

from pipebench.link import Link, RefusedError
from pipebench_core import cells
from pipebench_core.font import GLYPHS

_LCD = "hd44780"
_BORDER = 3
_OLED_COLOURS = ("#05080d", "#d8f0ff")  # dark, lit
_LCD_COLOURS = ("#9ec73a", "#14210a")
_BIG_CELLS = 9
_MIDDLE_CELL = 4


def _glyph(code: int) -> bytes:
    return GLYPHS[code * cells.WIDTH : (code + 1) * cells.WIDTH].ljust(cells.WIDTH, b"\0")


_CODES = {_glyph(code): code for code in reversed(range(cells.BIG_POINT + 1))} | {_glyph(32): 32}


@dataclass(frozen=True)
class Picture:
    """`rows` are as `pipebench_core.cells` describes. The real display is `flashing` during an alarm."""

    kind: str
    rows: tuple[bytes, ...]
    flashing: bool = False

    def text(self) -> list[str]:
        """A line for each row. Big digits come out on their second row, and a plot comes out blank."""
        rows = [_recognise(row) if len(row) == cells.OLED_PIXELS else row for row in self.rows]
        if self.kind == _LCD:
            rows = [row for top in (0, 2) for row in _read_tall_digits(*rows[top : top + 2])]
        return [_line(row, below) for row, below in zip(rows, [*rows[1:], b""], strict=True)]

    def pixels(self) -> list[list[bool]]:
        """Row by row from the top. An LCD's letters are drawn in pipebench's font, not in the chip's own."""
        lines = []
        for row in self.rows:
            columns = row if len(row) == cells.OLED_PIXELS else b"".join(map(_glyph, row))
            height = 9 if self.kind == _LCD else 8  # an LCD has a gap under each row
            lines += [[bool(column >> y & 1) for column in b"\0" + columns + b"\0"] for y in range(height)]
        return lines

    def png(self, scale: int = 3) -> bytes:
        from PIL import Image, ImageColor, ImageOps

        lines = self.pixels()
        image = Image.frombytes("P", (len(lines[0]), len(lines)), b"".join(map(bytes, lines)))
        image.putpalette([part for colour in self._colours for part in ImageColor.getrgb(colour)])
        image = ImageOps.expand(image, _BORDER, 0)
        file = io.BytesIO()
        image.resize((image.width * scale, image.height * scale)).save(file, "PNG", optimize=True)
        return file.getvalue()

    def svg(self) -> str:
        """It holds only shapes, and scales to its container."""
        lines, path = self.pixels(), []
        for y, line in enumerate(lines, _BORDER):
            x = _BORDER
            for lit, run in groupby(line):
                length = len(list(run))
                if lit:
                    path.append(f"M{x} {y}h{length}v1h-{length}z")
                x += length
        width, height = len(lines[0]) + 2 * _BORDER, len(lines) + 2 * _BORDER
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}"'
            f' shape-rendering="crispEdges"><rect width="{width}" height="{height}"'
            f' fill="{self._colours[0]}"/><path fill="{self._colours[1]}" d="{"".join(path)}"/></svg>'
        )

    @property
    def _colours(self) -> tuple[str, str]:
        return _LCD_COLOURS if self.kind == _LCD else _OLED_COLOURS


def display_picture(link: Link) -> Picture | None:
    """The last frame drawn, even if the display is unplugged. None if the board file names no display."""
    try:
        answer = link.request("screen")
    except RefusedError as refusal:
        if refusal.code == "no_display":
            return None
        raise
    return Picture(answer["kind"], tuple(base64.b64decode(row) for row in answer["rows"]), answer["flashing"])


def _recognise(columns: bytes) -> bytes:
    tiles = [columns[start : start + cells.WIDTH] for start in range(0, len(columns), cells.WIDTH)]
    codes = bytearray(_CODES.get(tile, 32) for tile in tiles)
    # Different big digits share some tiles, so each is known by all three of a row.
    for start in range(len(tiles) - 2):
        for first in range(cells.BIG_DIGITS + 3, cells.BIG_MINUS, _BIG_CELLS):
            if tiles[start : start + 3] == [_glyph(first + n) for n in range(3)]:
                codes[start : start + 3] = range(first, first + 3)
    return bytes(codes)


def _read_tall_digits(upper: bytes, lower: bytes) -> tuple[bytes, bytes]:
    digits = {cells.TALL_DIGITS[6 * digit :][:6]: b"%d" % digit for digit in range(10)}
    text, end = b"", 0
    for start in range(len(upper)):
        if start >= end and (digit := digits.get(upper[start : start + 3] + lower[start : start + 3])):
            text += b"-" * (b"_" in upper[end:start]) + lower[end:start].strip() + digit
            end = start + 3
    return b" " * end + upper[end:], text.rjust(end) + lower[end:]


def _line(row: bytes, below: bytes) -> str:
    characters = []
    for column, code in enumerate(row):
        digit, cell = divmod(code - cells.BIG_DIGITS, _BIG_CELLS)
        if below[column : column + 1] == bytes([cells.BIG_POINT]):
            characters.append(".")
        elif code == cells.BIG_MINUS:
            characters.append("-")
        elif code >= cells.BIG_DIGITS:
            whole = cell == _MIDDLE_CELL and row[column - 1 : column + 2] == bytes(range(code - 1, code + 2))
            characters.append(str(digit) if whole else "")
        elif 0 <= code - cells.FIRST_LETTER < len(cells.LETTERS):
            characters.append(cells.LETTERS[code - cells.FIRST_LETTER])
        else:
            characters.append(chr(code) if code >= 32 else " ")
    return "".join(characters).rstrip()
