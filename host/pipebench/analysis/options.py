"""What an analysis needs besides the readings. docs/analysis.md describes each option."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from pipebench.errors import InputError
from pipebench.i18n import _
from pipebench.tables.headers import known_unit
from pipebench.units import parse_quantity

Quantity = str | float  # "30.2 mm", or a number in SI (temperatures in °C)

# Units that only tables of readings use: spelling -> SI unit, size.
_MORE_UNITS = {
    "hp": ("W", 745.69987),
    "cv": ("W", 735.49875),
    "inHg": ("Pa", 3386.389),
    "ftH2O": ("Pa", 2989.067),
    "N/m2": ("Pa", 1.0),
    "lb": ("kg", 0.45359237),
    "cfs": ("m3/s", 0.3048**3),
    "mL/min": ("m3/s", 1e-6 / 60),
    "m3/min": ("m3/s", 1 / 60),
}
_LIMITS = {
    "bore": ("m", 0.0002, 5.0),
    "outlet_bore": ("m", 0.0002, 5.0),
    "orifice": ("m", 0.0002, 5.0),
    "tank_bore": ("m", 0.005, 100.0),
    "tank_area": ("m2", 1e-5, 1e4),
    "length": ("m", 0.0, 1e5),
    "outlet_length": ("m", 0.0, 1e5),
    "rise": ("m", -1000.0, 1000.0),
    "roughness": ("m", 0.0, 0.01),
    "nameplate": ("W", 0.1, 1e7),
}


@dataclass(frozen=True, kw_only=True)
class Options:
    # Reading the table
    sheet: str | None = None
    decimal: str | None = None
    separator: str | None = None
    column: Mapping[str, str] = field(default_factory=dict)
    unit: Mapping[str, str] = field(default_factory=dict)
    value: Mapping[str, str] = field(default_factory=dict)
    where: Mapping[str, str] = field(default_factory=dict)
    group: str | None = None
    # Instruments
    pulses_per_litre: float | None = None
    manometer: str | None = None
    accuracy: Mapping[str, str] = field(default_factory=dict)
    resolution: Mapping[str, str] = field(default_factory=dict)
    # What was tested
    bore: Quantity | None = None
    outlet_bore: Quantity | None = None
    tap_bores: Sequence[Quantity] = ()
    length: Quantity | None = None
    outlet_length: Quantity | None = None
    rise: Quantity | None = None
    material: str | None = None
    roughness: Quantity | None = None
    fitting: str | None = None
    orifice: Quantity | None = None
    nameplate: Quantity | None = None
    tank_bore: Quantity | None = None
    tank_area: Quantity | None = None
    # Choosing from a run
    route: str | None = None
    span: str | None = None
    pump: str | None = None

    def given(self) -> set[str]:
        return {name for name, value in vars(self).items() if value is not None and value not in ({}, (), [])}

    def size(self, name: str) -> float | None:
        """A dimension in SI, or None if it was not given."""
        typed = getattr(self, name)
        return None if typed is None else checked_size(name, typed)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def checked_size(name: str, typed: Quantity) -> float:
    unit, lowest, highest = _LIMITS[name]
    try:
        size = in_si(typed, unit) if isinstance(typed, str) else float(typed)
    except InputError as error:
        raise InputError(f"{flag(name)}: {error.cause}", error.remedy) from None
    if not (math.isfinite(size) and lowest <= size <= highest):
        raise InputError(
            _("{option} is {size:g} {unit}, which is not between {lowest:g} and {highest:g} {unit}.").format(
                option=flag(name), size=size, unit=unit, lowest=lowest, highest=highest
            ),
            _("Check its unit."),
        )
    return size


def in_si(text: str, si: str) -> float:
    """`parse_quantity`, with the units that only readings use."""
    for cut in range(1, min(len(text), 30)):
        other, size = _MORE_UNITS.get(known_unit(text[cut:]) or "", (None, 1.0))
        if other == si:
            return parse_quantity(f"{text[:cut]} {si}", si) * size
    return parse_quantity(text, si)
