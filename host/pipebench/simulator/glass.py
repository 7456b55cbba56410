"""What a simulated display shows, worked out only from the bytes that its chip received."""

from pipebench.simulator.chips import Hd44780, Sh1106, Ssd1306
from pipebench.standalone import Picture
from pipebench_core import cells
from pipebench_core.font import GLYPHS


def glass(chip: Ssd1306 | Sh1106 | Hd44780) -> Picture:
    """An OLED that is inverted for an alarm is given upright, as `flashing`."""
    if isinstance(chip, Hd44780):
        rows = (bytes(_letter(chip, code) if code < 16 else code for code in row) for row in chip.rows())
        return Picture("hd44780", tuple(rows), not chip.backlight)
    lines = chip.pixels()
    pages = (
        bytes(sum((lines[top + y][x] != chip.inverse) << y for y in range(8)) for x in range(1, 127))
        for top in range(0, len(lines), 8)
    )
    return Picture(type(chip).__name__.lower(), tuple(pages), chip.inverse)


def _letter(chip: Hd44780, code: int) -> int:
    columns = bytes(sum((row >> 4 - x & 1) << y for y, row in enumerate(chip.letter(code))) for x in range(5))
    known = range(cells.FIRST_LETTER, ord(" "))
    return next((each for each in known if GLYPHS[each * cells.WIDTH :][:5] == columns), ord("?"))
