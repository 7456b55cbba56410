"""Quantities as people type them, such as "8,15 mm" or "3/4 in". Nothing typed is ever evaluated."""

import math
import re
import unicodedata
from functools import cache
from typing import Any

from pipebench.errors import InputError

_INCH = 0.0254
_GALLON = 231 * _INCH**3
_WATER_METRE = 9806.65
_PSI = 0.45359237 * 9.80665 / _INCH**2

# Loading pint takes most of a second, so everyday units are listed: SI unit -> spellings -> size.
_EVERYDAY: dict[str, dict[str, float]] = {
    "m": {"m metros": 1, "cm": 1e-2, "mm": 1e-3, "um μm": 1e-6, "km": 1e3, "ft pie pies": 12 * _INCH}
    | {'in inch " pulg plg pulgada pulgadas': _INCH},
    "m2": {"m2": 1, "cm2": 1e-4, "mm2": 1e-6, "in2": _INCH**2},
    "m3": {"m3": 1, "L lt litro litros": 1e-3, "mL cm3 cc": 1e-6, "gal": _GALLON},
    "m3/s": {"m3/s": 1, "m3/h m3/hr": 1 / 3600, "L/s lt/s lps": 1e-3, "L/min lt/min lpm": 1e-3 / 60}
    | {"L/h lt/h lph": 1e-3 / 3600, "mL/s cm3/s": 1e-6, "gpm gal/min": _GALLON / 60}
    | {"m3/d m3/day m3/día m3/dia": 1 / 86400},
    "Pa": {"Pa": 1, "hPa mbar": 100, "kPa": 1e3, "MPa": 1e6, "bar barg": 1e5, "psi psig psid": _PSI}
    | {"kgf/cm2 kg/cm2": 98066.5, "atm": 101325, "mmHg": 133.322387415, "cmHg": 1333.22387415}
    | {"mH2O mca": _WATER_METRE, "cmH2O cmca": _WATER_METRE / 100, "mmH2O mmca": _WATER_METRE / 1000}
    | {"inH2O": _WATER_METRE * _INCH},
    "s": {"s seg": 1, "ms": 1e-3, "us μs": 1e-6, "min": 60, "h": 3600},
    "Hz": {"Hz": 1, "kHz": 1e3},
    "A": {"A": 1, "mA": 1e-3},
    "V": {"V": 1, "mV": 1e-3},
    "ohm": {"ohm ohms ohmios Ω": 1, "kohm kΩ": 1e3},
    "W": {"W": 1, "kW": 1e3, "hp": 550 * 12 * _INCH**3 * _PSI, "CV": 75 * 9.80665},
    "kg": {"kg": 1, "g": 1e-3},
    "m/s": {"m/s": 1, "ft/s": 12 * _INCH},
    "deg": {"deg ° grados degrees": 1, "rad": 180 / math.pi},
    "m/s2": {"m/s2": 1},
    "m2/s": {"m2/s": 1, "mm2/s cSt": 1e-6},
    "Pa*s": {"Pa*s": 1, "mPa*s cP": 1e-3},
    "kg/m3": {"kg/m3": 1, "g/cm3 kg/L": 1e3},
    "1/m3": {"1/m3 pulses/m3": 1, "1/L /L pulses/L pulsos/L": 1e3, "Hz/(L/min) Hz/lpm": 6e4},
    "1": {"%": 1e-2, "ppm": 1e-6},
    "1/K": {"%/K %/°C %/degC %/C": 1e-2, "ppm/K ppm/°C": 1e-6},
    "degC": {"°C degC C": 1, "K": 1, "°F degF F": 5 / 9},
}
_ZERO_C = {"K": 273.15, "°F": 32, "degF": 32, "F": 32}
UNITS = {
    spelling: (si, float(size))
    for si, sizes in _EVERYDAY.items()
    for spellings, size in sizes.items()
    for spelling in spellings.split()
}
# Case is forgiven, except where it alone tells milli from mega.
_ANY_CASE = {spelling.lower(): spelling for spelling in UNITS if spelling != "MPa"}
_EXAMPLES = {"m": "mm", "m3": "L", "m3/s": "L/min", "Pa": "bar", "A": "mA", "1/m3": "pulses/L", "1/K": "%/°C"}

_FRACTION = re.compile(r"([+-]?)(?:([0-9]+)[ -]+)?([0-9]+)/([0-9]+)(?![0-9.,])(.*)")
_DECIMAL = re.compile(r"([+-]?(?:[0-9][0-9.,]*|[.,][0-9]+))([eE][+-]?[0-9]+)?(.*)")
_THOUSANDS_OR_DECIMAL = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
_GROUPED = re.compile(r"([+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}(?:\2[0-9]{3})*)(?!\2)[.,]([0-9]+)")
_PLAIN_UNIT = re.compile(r"[^\W\d_]+[234]?(?:[*/][^\W\d_]+[234]?){0,3}")
_MAX_LENGTH = 80


def parse_quantity(text: str, unit: str) -> float:
    """The value of `text` in `unit`. Ask for temperatures in "degC", and for a percentage as "1".

    >>> parse_quantity("8,5 cm", "mm")
    85.0
    """
    if len(text) > _MAX_LENGTH:
        raise InputError(f"{text[:20]!r}... is too long to be a quantity.", "Write one number and its unit.")
    target = _spelling(unit)
    example = _EXAMPLES.get(target, {"1": "%", "degC": "°C"}.get(target, unit))
    number, typed = _split(text, example)
    if not typed:
        raise InputError(f"{text!r} has no unit.", f'Write it with its unit, such as "{number:g} {example}".')
    value = _convert(number, _spelling(typed), target)
    if value is None:
        raise InputError(
            f"{text!r}: {typed!r} is not a unit that converts to {example}.",
            f'Write one number and its unit, such as "{number:g} {example}".',
        )
    if not math.isfinite(value):
        raise InputError(f"{text!r} is too large.", "Check its exponent.")
    return value


def parse_head(text: str) -> float:
    """Metres of head, from a length or a column of water such as "36 m.c.a."."""
    if re.search(r"(h2o|ca)$", _spelling(text).lower()):
        return parse_quantity(text, "mH2O")
    return parse_quantity(text, "m")


def parse_loss(text: str) -> float:
    """Metres of water, from a head or from a pressure such as "0.3 bar"."""
    return parse_quantity(text, "mH2O") if is_pressure(text) else parse_head(text)


def is_pressure(text: str) -> bool:
    """Whether a quantity is typed in one of the everyday units of pressure."""
    return UNITS.get(_spelling(_split(text, "m")[1]), ("",))[0] == "Pa"


def parse_altitude(text: str) -> float:
    """Metres above the sea, from a length or such as "2700 m s. n. m."."""
    if re.match(r"\s*[1-9]\.[0-9]{3}\s*m", text):
        raise InputError(f"{text!r} is ambiguous: its point may mark thousands.", 'Write it like "2700 m".')
    return parse_quantity(re.sub(r"(?i)m[\s.]*s[\s.]*n[\s.]*m[\s.]*$", "m", text), "m")


def parse_number(text: str) -> float:
    """A number with no unit, and either decimal mark."""
    number, rest = _split(text[:_MAX_LENGTH], "")
    if rest or len(text) > _MAX_LENGTH or not math.isfinite(number):
        raise InputError(f"{text[:_MAX_LENGTH]!r} is not a plain number.", "Write it like 2.5, with no unit.")
    return number


def parse_as(text: str, kind: str) -> float:
    """`kind` is a unit, or one of head, loss, altitude and number."""
    special = {"head": parse_head, "loss": parse_loss, "altitude": parse_altitude, "number": parse_number}
    return special[kind](text) if kind in special else parse_quantity(text, kind)


def _split(text: str, example: str) -> tuple[float, str]:
    # The space keeps 1½ from becoming 11/2. NFKC would turn the ordinal º, typed for °, into a letter.
    plain = re.sub(r"(?<=[0-9])(?=[¼-¾⅐-⅞])", " ", text).replace("º", "°").replace("″", '"')
    if re.match(r"[\s+-]*[0-9.,]+[⁰¹²³⁴-⁻]", plain):
        raise InputError(f"{text!r} has a raised exponent.", "Write powers of ten as in 1.5e-3.")
    plain = unicodedata.normalize("NFKC", plain).translate(str.maketrans("⁄−–”", '/--"')).strip()
    if (fraction := _FRACTION.fullmatch(plain)) and int(fraction[4]):
        sign, whole, numerator, denominator, rest = fraction.groups()
        size = int(whole or 0) + int(numerator) / int(denominator)
        return -size if sign == "-" else size, rest.strip()
    if decimal := _DECIMAL.fullmatch(plain):
        digits, exponent, rest = decimal.groups("")
        if not exponent and _THOUSANDS_OR_DECIMAL.fullmatch(digits):
            raise InputError(
                f"{text!r} is ambiguous: its comma may mark decimals or thousands.",
                f"Write {digits.replace(',', '.')} or {digits.replace(',', '')}.",
            )
        if grouped := _GROUPED.fullmatch(digits):
            digits = f"{grouped[1].replace(grouped[2], '')}.{grouped[3]}"
        digits = digits.replace(",", ".")
        if digits.count(".") <= 1:
            return float(digits + exponent), rest.strip()
    raise InputError(f"{text!r} is not a number and a unit.", f'Write it like "{f"2.5 {example}".strip()}".')


def _spelling(unit: str) -> str:
    unit = unicodedata.normalize("NFKC", unit.replace("º", "°"))
    unit = re.sub(r"\*\*|\^", "", unit).replace("·", "*")
    compact = re.sub(r"[\s.]", "", unit)
    # "m s" is a product, not milliseconds; only a column of water or mercury is spelt in parts.
    if not re.search(r"(?i)(h2o|hg|ca)$", compact):
        compact = re.sub(r"(?<=\w)[\s.]+(?=\w)", "*", unit.strip(" ."))
        compact = re.sub(r"\s", "", compact)
    return compact if compact in UNITS else _ANY_CASE.get(compact.lower(), compact)


def _convert(number: float, source: str, target: str) -> float | None:
    wanted = ("1", 1.0) if target == "1" else ("1/K", 1.0) if target == "1/K" else UNITS.get(target)
    if wanted is None:
        si, size = UNITS.get(source, (source, 1.0))
        return _convert_with_pint(number * size, si, target)
    if source in UNITS:
        si, size = UNITS[source]
        value = (number - _ZERO_C.get(source, 0)) * size if si == wanted[0] else None
    else:
        value = _convert_with_pint(number, source, wanted[0])
    # Fifteen digits hold all that was typed, and drop the binary dust of the scaling.
    return None if value is None else float(f"{value / wanted[1] + _ZERO_C.get(target, 0):.15g}")


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _convert_with_pint(number: float, source: str, target: str) -> float | None:
    if not _PLAIN_UNIT.fullmatch(source) or target == "1":
        return None
    from pint import PintError

    source, target = (re.sub(r"(?<=[^\W\d])([234])\b", r"**\1", unit) for unit in (source, target))
    try:
        return float(_registry().Quantity(number, source).to(target).magnitude)
    except (PintError, ValueError, TypeError, ArithmeticError):
        return None
