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

# An LCD's digits are three cells by two. An upper cell has a bar at its top, at its bottom or at both, or is
# full. A lower one has a bar or is full, and stops short so that two numbers do not touch.
FIRST_BAR = 0x1A
TALL_DIGITS = (
    b"\x1d\x1a\x1d\x1f\x1e\x1f"  # 0
    b"\x1a\x1d \x1e\x1f\x1e"  # 1
    b"\x1c\x1c\x1d\x1f\x1e\x1e"  # 2
    b"\x1c\x1c\x1d\x1e\x1e\x1f"  # 3
    b"\x1d\x1b\x1d  \x1f"  # 4
    b"\x1d\x1c\x1c\x1e\x1e\x1f"  # 5
    b"\x1d\x1c\x1c\x1f\x1e\x1f"  # 6
    b"\x1a\x1a\x1d  \x1f"  # 7
    b"\x1d\x1c\x1d\x1f\x1e\x1f"  # 8
    b"\x1d\x1c\x1d\x1e\x1e\x1f"  # 9
)


def encode(text: str) -> bytes:
    data = text.encode()
    if len(data) != len(text):
        for index in range(len(LETTERS)):
            data = data.replace(LETTERS[index : index + 1].encode(), bytes((FIRST_LETTER + index,)))
    return data
