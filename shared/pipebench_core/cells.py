"""A display's rows are bytes with one code for each cell: ASCII, a few other letters, or part of a big digit.

On an OLED a row may instead be its columns of pixels. Its length tells which.
"""

WIDTH = 6  # pixels
OLED_COLUMNS = 21
OLED_PIXELS = OLED_COLUMNS * WIDTH

LETTERS = "±✓áéíóúñ"  # as many as an HD44780 lets us define
FIRST_LETTER = 0x10
BIG_DIGITS = 0x80  # nine cells for each, row by row
BIG_MINUS = BIG_DIGITS + 90
BIG_POINT = BIG_MINUS + 1


def encode(text: str) -> bytes:
    data = text.encode()
    if len(data) != len(text):
        for index in range(len(LETTERS)):
            data = data.replace(LETTERS[index : index + 1].encode(), bytes((FIRST_LETTER + index,)))
    return data
