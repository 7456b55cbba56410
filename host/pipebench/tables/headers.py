"""Names and units in headers, such as `Q (L/min)`, `Caudal [l/s]` or `p_in_psi`."""

import re
import unicodedata

from pipebench.units import UNITS

_MORE_UNITS = "hp cv rpm deg ° grados turns vueltas inHg ftH2O lb ft3/s cfs dm3 dm3/s m3/min mL/min kg/s N/m2"
_SYNONYMS = {
    "s": "sec secs seconds segundos sg",
    "L": "liters litres lts",
    "m": "meters metres",
    "%": "pct percent porcentaje",
    "°C": "celsius oC",
    "W": "watts vatios",
    "g": "gr gramos grams",
    "deg": "degrees",
    "L/s": "lt/seg l/seg lts/s l/sec",
    "L/min": "lts/min litros/min",
    "m3/s": "m3/seg",
    "psi": "lb/in2 lbf/in2 lb/pulg2",
    "inH2O": "inwc pulgH2O",
    "mH2O": "mwc",
}
_SPELLINGS = {unit.lower(): unit for unit in (*UNITS, *_MORE_UNITS.split())} | {
    word.lower(): unit for unit, words in _SYNONYMS.items() for word in words.split()
}
_BRACKETED = re.compile(r"(.*)[(\[{]([^()\[\]{}]*)[)\]}](.*)", re.DOTALL)
_NO_UNIT = {"", "-", "--", "–", "—", "1", "#", "n°", "no", "adim", "adimensional", "dimensionless"}


def plain(text: str) -> str:
    """Lower-case words without accents or punctuation: `ΔP_Válvula` gives `d p valvula`."""
    text = re.sub("[Δ∆δ]", " d ", text).replace("#", " n ")
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", text.lower()))


def known_unit(text: str) -> str | None:
    """The usual spelling of a unit, or None if `text` is not one."""
    text = unicodedata.normalize("NFKC", text.replace("º", "°"))
    text = re.sub(r"(?i)\s+(de|of)\s+", "", text)
    text = re.sub(r"[\s.^*]", "", text)
    if text == "mPa":
        return None
    return _SPELLINGS.get(re.sub("agua$|water$|h20$", "h2o", text.lower()))


def is_unit_cell(text: str) -> bool:
    bare = text.strip("()[]{} .")
    return bare.lower() in _NO_UNIT or known_unit(bare) is not None or text[0] + text[-1] in ("()", "[]")


def with_unit(header: str, unit_cell: str) -> str:
    unit = unit_cell.strip("()[]{} ")
    if unit.strip(".").lower() in _NO_UNIT or split_header(header)[1] == (known_unit(unit) or unit):
        return header
    return f"{header} ({unit})"


def split_header(header: str) -> tuple[str, str | None]:
    """The name, and the unit if there is one. Whatever ends a header in brackets is taken for a unit."""
    bracketed = _BRACKETED.fullmatch(header.strip())
    if bracketed and (unit := known_unit(bracketed[2])):
        return f"{bracketed[1].strip()} {bracketed[3].strip()}".strip(), unit
    if bracketed and not bracketed[3]:
        name, inside = bracketed[1].strip(), bracketed[2].strip()
        return split_header(name) if inside.lower() in _NO_UNIT else (name, inside)
    for gap in re.finditer(r"(?:\s+(?:en|in)\s+|[\s_,/-]+)", header):
        name, rest = header[: gap.start()], header[gap.end() :]
        unit = known_unit(re.sub("_(per_)?", "/", rest)) or known_unit(re.sub("[_-]", "", rest))
        unit = unit or known_unit(re.sub("[ -]", "/", rest))
        # `p_in` is a pressure at an inlet, not one in inches.
        if unit and name and not (unit == "in" and plain(name) in ("p", "pressure", "presion")):
            return name, unit
    return header, None
