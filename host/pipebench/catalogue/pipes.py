"""The real bores of commercial pipe, by nominal size."""

import math
import re
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from pipebench.errors import InputError
from pipebench.spelling import listed_name
from pipebench.units import parse_quantity


class _Standard(NamedTuple):
    source: str
    material: str
    bores_mm: dict[float, float]  # by nominal size in inches


_STANDARDS = {
    "steel-sch40": _Standard("ASME B36.10M, schedule 40", "steel", {
        0.25: 9.22, 0.375: 12.48, 0.5: 15.76, 0.75: 20.96, 1: 26.64, 1.25: 35.08, 1.5: 40.94, 2: 52.48,
        2.5: 62.68, 3: 77.92, 3.5: 90.12, 4: 102.26, 5: 128.2, 6: 154.08, 8: 202.74, 10: 254.46,
        12: 303.18, 14: 333.34, 16: 381, 18: 428.46, 20: 477.82, 24: 575.04,
    }),
    "steel-sch80": _Standard("ASME B36.10M, schedule 80", "steel", {
        0.25: 7.66, 0.375: 10.7, 0.5: 13.84, 0.75: 18.88, 1: 24.3, 1.25: 32.5, 1.5: 38.14, 2: 49.22,
        2.5: 58.98, 3: 73.66, 3.5: 85.44, 4: 97.18, 5: 122.24, 6: 146.36, 8: 193.7, 10: 242.82,
        12: 288.84, 14: 317.5, 16: 363.52, 18: 409.34, 20: 455.62, 22: 501.84, 24: 548.08,
    }),
    "stainless-10s": _Standard("ASME B36.19M, schedule 10S", "steel", {
        0.25: 10.4, 0.375: 13.8, 0.5: 17.08, 0.75: 22.48, 1: 27.86, 1.25: 36.66, 1.5: 42.76, 2: 54.76,
        2.5: 66.9, 3: 82.8, 3.5: 95.5, 4: 108.2, 5: 134.5, 6: 161.5, 8: 211.58, 10: 264.72, 12: 314.76,
        14: 346.04, 16: 396.84, 18: 447.44, 20: 496.92, 22: 547.92, 24: 597.3,
    }),
    "pvc-sch40": _Standard("ASTM D1785, schedule 40", "pvc", {
        0.25: 9.25, 0.375: 12.52, 0.5: 15.8, 0.75: 20.93, 1: 26.64, 1.25: 35.05, 1.5: 40.89, 2: 52.5,
        2.5: 62.71, 3: 77.93, 3.5: 90.12, 4: 102.26, 5: 128.19, 6: 154.05, 8: 202.72, 10: 254.51,
        12: 303.23, 14: 333.4, 16: 381, 18: 428.65, 20: 477.88, 24: 574.7,
    }),
    "pvc-sch80": _Standard("ASTM D1785, schedule 80", "pvc", {
        0.25: 7.67, 0.375: 10.74, 0.5: 13.87, 0.75: 18.85, 1: 24.31, 1.25: 32.46, 1.5: 38.1, 2: 49.25,
        2.5: 59, 3: 73.66, 3.5: 85.45, 4: 97.18, 5: 122.25, 6: 146.33, 8: 193.68, 10: 242.93, 12: 288.95,
        14: 317.5, 16: 363.58, 18: 409.6, 20: 455.63, 24: 547.73,
    }),
    "pvc-sdr13.5": _Standard("ASTM D2241, SDR (RDE) 13.5", "pvc", {
        0.25: 10.67, 0.375: 14.1, 0.5: 18.19, 0.75: 22.71, 1: 28.47, 1.25: 35.92, 1.5: 41.1, 2: 51.38,
        2.5: 62.2, 3: 75.74, 3.5: 86.56, 4: 97.38, 5: 120.37, 6: 143.33,
    }),
    "pvc-sdr21": _Standard("ASTM D2241, SDR (RDE) 21", "pvc", {
        0.75: 23.62, 1: 30.2, 1.25: 38.15, 1.5: 43.69, 2: 54.58, 2.5: 66.07, 3: 80.42, 3.5: 91.95,
        4: 103.43, 5: 127.84, 6: 152.22, 8: 198.25, 10: 247.09, 12: 293.07, 14: 321.77, 16: 367.69,
        18: 413.66, 20: 459.64, 24: 551.54,
    }),
    "pvc-sdr26": _Standard("ASTM D2241, SDR (RDE) 26", "pvc", {
        1: 30.35, 1.25: 38.91, 1.5: 44.55, 2: 55.7, 2.5: 67.44, 3: 82.04, 3.5: 93.78, 4: 105.51,
        5: 130.43, 6: 155.32, 8: 202.21, 10: 252.07, 12: 298.96, 14: 328.27, 16: 375.16, 18: 422.05,
        20: 468.93, 24: 562.71,
    }),
}  # fmt: skip
# From 4 in up, DN is 25 times the size.
_INCHES_BY_DN = {8: 0.25, 10: 0.375, 15: 0.5, 20: 0.75, 32: 1.25, 40: 1.5, 65: 2.5, 80: 3, 90: 3.5}


@dataclass(frozen=True)
class PipeSize:
    size: str  # such as "1 1/4 in"
    standard: str
    bore_m: float
    material: str
    source: str


def standard_names() -> list[str]:
    return list(_STANDARDS)


def pipe_sizes(standard: str) -> list[PipeSize]:
    """From the smallest up."""
    name = listed_name(standard, _STANDARDS, "pipe standard")
    source, material, bores_mm = _STANDARDS[name]
    return [
        PipeSize(_label(inches), name, round(bore_mm / 1000, 9), material, source)
        for inches, bore_mm in bores_mm.items()
    ]


def pipe_size(size: str | float, standard: str) -> PipeSize:
    """`size` is nominal: "3/4 in", "DN 20", or a number of inches."""
    sizes, inches = pipe_sizes(standard), _inches(size)
    for each in sizes:
        if math.isclose(_inches(each.size), inches, rel_tol=1e-9):
            return each
    raise InputError(
        f"{sizes[0].standard} has no nominal size {size!r}.",
        f"Choose from: {', '.join(each.size for each in sizes)}.",
    )


def nominal_bore_m(size: str | float, standard: str) -> float:
    return pipe_size(size, standard).bore_m


def _inches(size: str | float) -> float:
    if not isinstance(size, str):
        return size
    if metric := re.fullmatch(r"(?i)\s*DN\s*([0-9]{1,4})\s*", size):
        dn = int(metric[1])
        return _INCHES_BY_DN.get(dn, dn / 25)
    return parse_quantity(size, "in")


def _label(inches: float) -> str:
    return " ".join([*(str(part) for part in divmod(Fraction(inches), 1) if part), "in"])
