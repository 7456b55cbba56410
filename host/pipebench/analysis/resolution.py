"""An instrument's resolution, from the digits and the steps of its readings."""

import itertools
import math
from collections.abc import Sequence

_SIZES = ("bore", "length", "position", "height")
# What the operator aims at, such as 3 kg or 10, 20 and 30 L/min, is round by choice.
_AIMED_AT = ("volume", "mass", "time", "flow", "indicated", "reference", "frequency")
_BY_CHANCE = 0.002
_MOST_STEPS = 200


def infer_step(role: str, readings: Sequence[float | None], digits: Sequence[float | None]) -> float:
    """In the readings' unit; 0 if it cannot be told. `digits` is the size of each one's last digit."""
    values = [value for value in readings if value is not None]
    if not values or role in _SIZES:
        return 0.0
    # Spreadsheets drop trailing zeros, so the finest digit stands for the whole column.
    digit = min(step for step in digits if step is not None)
    distinct = sorted(set(values))
    if role in ("volume", "mass"):
        return 0.0 if len(distinct) == 1 or digit >= 1 else digit
    if role == "time":
        return 0.0 if len(distinct) == 1 else digit
    changes = {b > a for a, b in itertools.pairwise(values) if a != b}
    if role in _AIMED_AT and len(changes) < 2:
        return digit
    return _common_step(distinct, digit) or digit


def _common_step(distinct: list[float], digit: float) -> float | None:
    """A coarser step that all the readings are multiples of, if chance would hardly do that."""
    sizes = sorted({abs(value) for value in distinct} | {0.0})
    gaps = [b - a for a, b in itertools.pairwise(sizes) if b - a > max(1.5 * digit, 0.005 * sizes[-1])]
    for parts in (1, 2, 3) if gaps else ():
        count = round(sizes[-1] / (min(gaps) / parts))
        step = sizes[-1] / count
        slack = max(digit / 2, 0.005 * step)
        if count > _MOST_STEPS or step < 1.5 * digit:
            return None
        multiples = {round(size / step) for size in sizes}
        # The largest reading set the step, so it is no evidence for it.
        chance = (2 * slack / step) ** (len(multiples) - 2)
        if (
            chance < _BY_CHANCE
            and _looks_rounded(multiples)
            and all(abs(math.remainder(size, step)) <= slack for size in sizes)
        ):
            return step
    return None


def _looks_rounded(multiples: set[int]) -> bool:
    """Values worked out at round flows are multiples too: 1, 4, 9, 16, or 1, 2, 3, 4."""
    gaps = [b - a for a, b in itertools.pairwise(sorted(multiples - {0}))]
    return 1 in gaps and (len(gaps) < 3 or max(gaps) > 1)
