"""Statistics that stay exact in single precision, by keeping their sums in integers."""

from math import sqrt


def code_deviation(codes: "list[int]") -> "float | None":
    """The sample standard deviation, which takes at least two codes."""
    count = len(codes)
    if count < 2:
        return None
    # Measuring from the first code keeps the sums small, so that they need no allocation.
    first = codes[0]
    squares = 0
    for code in codes:
        squares += (code - first) * (code - first)
    total = sum(codes) - first * count
    return sqrt((squares * count - total * total) / (count * (count - 1)))
