"""Numbers in cells: decimal points or commas, thousands marks, and a unit typed after the digits."""

import math
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from pipebench.tables.headers import known_unit

Cell = str | float

_LONGEST = 60
_NUMBER = re.compile(r"([+-]?)\s?([0-9][0-9.,]*|[.,][0-9]+)(?:[eE]([+-]?[0-9]{1,3}))?\s*([^0-9.,].{0,15})?")
_USUAL = re.compile(r"-?[0-9]+(?:([.,])([0-9]+))?")
_STEPS = [float(f"1e-{decimals}") for decimals in range(_LONGEST)]
_SPACED_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}(?:[ '’][0-9]{3})+(?![0-9/])")
_TIMES_TEN = re.compile(r"\s*[x×*·]\s*10\^?(?=[+-]?[0-9])")
_STOPWATCH = re.compile(r"(?:([0-9]{1,2}):)?([0-9]{1,3}):([0-5][0-9])(?:[.,]([0-9]+))?")
_FRACTION = re.compile(r"(?:([0-9]+)[ -])?([0-9]{1,2})/(2|4|8|16|32)\s*([^0-9/].{0,15})?")
_GROUPED = {mark: re.compile(rf"[1-9][0-9]{{0,2}}(?:\{mark}[0-9]{{3}})+") for mark in ".,"}
_PLAIN_SIGNS = str.maketrans("−–\u00a0\u202f\u2009⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "--   -0123456789")
_VULGAR = str.maketrans({"¼": " 1/4", "½": " 1/2", "¾": " 3/4", "⅜": " 3/8"})


class Number(NamedTuple):
    """`value` takes a lone mark as the decimal one. `doubt` is that mark, if it could be for thousands."""

    value: float
    step: float
    unit: str | None = None
    decimal: str = ""
    doubt: str = ""
    grouped: bool = False


def parse_cell(cell: Cell) -> Number | None:
    """None for an empty cell or a note."""
    if isinstance(cell, str):
        if not 0 < len(cell) < _LONGEST:
            return None
        usual = _USUAL.fullmatch(cell)
        if not usual:
            return _parse_text(cell)
        mark, decimals = usual.groups("")
        value, step = float(cell.replace(",", ".")), _STEPS[len(decimals)]
        if len(decimals) == 3 and _GROUPED[mark].fullmatch(cell.lstrip("-")):
            return Number(value, step, doubt=mark)
        return Number(value, step, None, mark)
    if not math.isfinite(cell):
        return None
    mantissa, _, exponent = f"{cell:.15g}".partition("e")
    return Number(cell, 10.0 ** (int(exponent or 0) - len(mantissa.partition(".")[2])))


def decimal_marks(numbers: Iterable[Number | None]) -> set[str]:
    """The decimal marks that these numbers show beyond doubt."""
    return {number.decimal for number in numbers if number and number.decimal}


@lru_cache(maxsize=4096)
def _parse_text(text: str) -> Number | None:
    if re.match(r"[0-9.,]+[²³]", text):
        return None
    text = _TIMES_TEN.sub("e", text.translate(_PLAIN_SIGNS).translate(_VULGAR)).lstrip("'=").strip(" ")
    if text.startswith('"'):
        text = text.strip('"')
    if spaced := _SPACED_THOUSANDS.match(text):
        text = re.sub("[ '’]", "", spaced[0]) + text[spaced.end() :]
    if clock := _STOPWATCH.fullmatch(text):
        return _stopwatch(*clock.groups(""))
    if fraction := _FRACTION.fullmatch(text):
        unit = known_unit(fraction[4] or "")
        value = int(fraction[1] or 0) + int(fraction[2]) / int(fraction[3])
        return Number(value, 1 / int(fraction[3]), unit) if unit or not fraction[4] else None
    if not (match := _NUMBER.fullmatch(text)):
        return None
    sign, digits, exponent, suffix = match.groups("")
    unit = known_unit(suffix) if suffix else None
    marks = _marks(digits)
    if marks is None or (suffix and not unit):
        return None
    decimal, thousands = marks
    whole, _, decimals = digits.replace(thousands or " ", "").partition(decimal or " ")
    value = float(f"{sign}{whole or 0}.{decimals or 0}e{exponent or 0}")
    if not math.isfinite(value):
        return None
    step = float(f"1e{min(int(exponent or 0) - len(decimals), 300)}")
    if decimal and not thousands and not exponent and _GROUPED[decimal].fullmatch(digits):
        return Number(value, step, unit, doubt=decimal)
    shown = decimal or {".": ",", ",": ".", "": ""}[thousands]
    return Number(value, step, unit, shown, grouped=bool(thousands))


def _marks(digits: str) -> tuple[str, str] | None:
    """The decimal mark and the thousands mark, each "" if absent. None if they make no number."""
    found = [character for character in digits if character in ".,"]
    if len(found) <= 1:
        return "".join(found), ""
    if found[0] == found[-1]:
        return ("", found[0]) if _GROUPED[found[0]].fullmatch(digits) else None
    whole = digits.rpartition(found[-1])[0]
    return (found[-1], found[0]) if _GROUPED[found[0]].fullmatch(whole) else None


def _stopwatch(hours: str, minutes: str, seconds: str, decimals: str) -> Number | None:
    if not hours and not decimals:  # 1:30 may be minutes or hours.
        return None
    total = int(hours or 0) * 3600 + int(minutes) * 60 + float(f"{seconds}.{decimals or 0}")
    return Number(total, 10.0 ** -len(decimals), "s")
