"""Which column is which: roles recognised from the names and units in headers."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from pipebench.analysis.options import in_si
from pipebench.errors import InputError
from pipebench.i18n import N_, _
from pipebench.tables import Table
from pipebench.tables.headers import known_unit, plain, split_header
from pipebench.units import UNITS


@dataclass(frozen=True)
class Role:
    label: str
    units: tuple[str, ...]  # the SI units that it may come in; none for text or a bare number
    example: str
    name: str  # a pattern for the header's words


_PRESSURE = r"(?=.*\b(p|pres\w*|h|head|altura|carga|gauge|manomet\w*|piezomet\w*)\b)"
_READ_OFF = r"rot[ao]met\w*|rot|indica\w*|lectura|reading"
_FLOW = r"q|flow\w*|caudal|gasto|flujo|discharge"

# A header takes the first role that suits both its name and its unit.
ROLES = {
    "temperature": Role(N_("Temperature"), ("degC",), "°C", r"\b(t|temp\w*)\b"),
    "indicated": Role(N_("Indicated flow"), ("m3/s",), "L/min", rf"\b({_READ_OFF})\b"),
    "reference": Role(N_("Reference flow"), ("m3/s",), "L/min", r"\b(ref|referenc\w*|patron|afor\w*)\b"),
    "flow": Role(N_("Flow"), ("m3/s",), "L/min", rf"\b({_FLOW})\b"),
    "frequency": Role(N_("Frequency"), ("Hz",), "Hz", r"\b(f|freq\w*|frec\w*|puls\w*)\b"),
    "time": Role(N_("Time"), ("s",), "s", r"\b(t|dt|time|tiempo|duration|duracion)\b"),
    "volume": Role(N_("Volume"), ("m3",), "L", r"\b(v|vol|volumen?)\b"),
    "mass": Role(N_("Mass"), ("kg",), "kg", r"\b(m|w|mass|masa|peso|weight)\b"),
    "power": Role(N_("Input power"), ("W",), "W", r"\b(p|w|n|pin|power|pot|potencia)\b"),
    "bore": Role(N_("Bore"), ("m",), "mm", r"^(d|di|id|ø)\b|\b(bore|diam\w*)\b"),
    "length": Role(N_("Length"), ("m",), "m", r"^l$|\b(length|longitud|largo)\b"),
    "position": Role(N_("Position"), ("m",), "m", r"^x$|\b(position|posicion|distanc\w*)\b"),
    "height": Role(N_("Height"), ("m",), "m", r"^z$|\b(height|elevation|elevacion|cota)\b"),
    "pressure": Role(N_("Pressure"), ("Pa", "m"), "kPa", _PRESSURE),
    "p_in": Role(
        N_("Inlet pressure"),
        ("Pa", "m"),
        "kPa",
        rf"^(pin|pe)$|^{_PRESSURE}.*\b(1|in|inlet|up|upstream|before|suction|e|ent|entrada|antes|arriba|suc\w*)\b",
    ),
    "p_out": Role(
        N_("Outlet pressure"),
        ("Pa", "m"),
        "kPa",
        rf"^pout$|^{_PRESSURE}.*\b(2|out|outlet|down|downstream|after|discharge|delivery|sal|salida|despues"
        r"|abajo|desc\w*|impulsion)\b",
    ),
    "dp": Role(
        N_("Pressure difference"),
        ("Pa",),
        "kPa",
        r"\b(dp|drop|caida|dif\w*)\b|\bpres\w* loss|perdida de pres",
    ),
    "head": Role(
        N_("Head"),
        ("m", "Pa"),
        "cm",
        r"\b(d?h[flmbt]?|dp|tdh|adt|head|height|loss|perdidas?|altura|carga|manomet\w*|lectura|reading|desnivel"
        r"|level|nivel|caida|dif\w*)\b",
    ),
    "opening": Role(N_("Opening"), (), "%", r"\b(opening|apertura|abertura)\b"),
    "arrangement": Role(
        N_("Arrangement"), (), "", r"^(pumps|bombas|arrangement|arreglo|configura\w*|conexion)\b"
    ),
    "tap": Role(N_("Tap"), (), "", r"^(tap|toma|section|seccion|gauge|station|estacion|piezomet\w*)\b"),
}

# Somebody's results, or a property of the rig: never a reading.
_NOT_A_READING = re.compile(
    r"\b(printed|predicted|previst\w*|theor\w*|teor\w*|ideal|err\w*|u|u 95|uncert\w*|incert\w*|sd|desv\w*"
    r"|velocity|velocidad|cinetica|capacity|capacidad|hydraulic|hidraulica|ambient\w*|tare|tara)\b"
)
_TOLD_BY_UNIT = {"m3/s": "flow", "Hz": "frequency", "degC": "temperature"}


@dataclass(frozen=True)
class Candidate:
    header: str
    name: str
    unit: str | None  # None if the header gives none that suits the role


def role_name(role: str) -> str:
    """As it reads within a sentence."""
    return _(ROLES[role].label).lower() if role in ROLES else role


def words(header: str) -> str:
    """`ΔP1 (psi)` gives `dp 1`."""
    name, unit = split_header(re.sub(r" #\d+$", "", header))
    name = plain(name if unit is None or known_unit(unit) else f"{name} {unit}")
    name = re.sub(r"(?<=[a-z])(?=\d)", " ", name)
    name = re.sub(r"\b(?:d|delta) ?([pht][flm]?)\b", r"d\1", name)
    return re.sub(r"\b([ph]) 1 \1 2\b|\b([ph]) 2 \2 1\b", r"d\1\2", name)


def si_unit(unit: str | None, role: str) -> str | None:
    """Which of the role's SI units `unit` converts to."""
    if unit is None:
        return None
    spelling = known_unit(unit) or unit
    for si in ROLES[role].units:
        if spelling in UNITS:
            if UNITS[spelling][0] == si:
                return si
            continue
        try:
            in_si(f"1 {spelling}", si)
        except InputError:
            continue
        return si
    return None


def candidate(table: Table, header: str, role: str) -> Candidate:
    unit = table.unit(header)
    suits = not ROLES[role].units or si_unit(unit, role)
    return Candidate(header, words(header), unit if suits else None)


def recognise(table: Table, roles: Collection[str], taken: Collection[str]) -> dict[str, list[Candidate]]:
    """The columns, other than those `taken`, that could play each of the `roles`."""
    found: dict[str, list[Candidate]] = {}
    unnamed: dict[str, list[Candidate]] = {}
    for header in table.headers:
        name = words(header)
        if header in taken or _NOT_A_READING.search(name) or not any(table.texts(header)):
            continue
        unit = known_unit(split_header(re.sub(r" #\d+$", "", header))[1] or "")
        named = [role for role in ROLES if role in roles and re.search(ROLES[role].name, name)]
        for role in named:
            if not ROLES[role].units:
                if role == "opening" or unit is None:
                    found.setdefault(role, []).append(Candidate(header, name, unit))
                    break
            elif si_unit(table.unit(header), role) and any(n is not None for n in table.numbers(header)):
                found.setdefault(role, []).append(candidate(table, header, role))
                break
        else:
            if unit is None and (role := _unitless_role(header, name, named)):
                found.setdefault(role, []).append(Candidate(header, name, None))
            elif unit in UNITS and (role := _TOLD_BY_UNIT.get(UNITS[unit][0], "")) in roles:
                unnamed.setdefault(role, []).append(Candidate(header, name, unit))
    return unnamed | found


def _unitless_role(header: str, name: str, named: list[str]) -> str | None:
    if name in ("f", "n", "v", "p", "w", "m", "ref"):  # Too many things go by these.
        return None
    if name.split()[:1] == ["t"] and "time" in named and header.startswith("t"):
        return "time"
    return named[0] if named else None


def check_role(role: str, roles: Collection[str], option: str) -> str:
    spelt = role.strip().lower().replace("-", "_")
    if spelt not in roles:
        raise InputError(
            _("{option}: this analysis has no role {role!r}.").format(option=option, role=role),
            _("Its roles are: {roles}.").format(roles=", ".join(roles)),
        )
    return spelt
