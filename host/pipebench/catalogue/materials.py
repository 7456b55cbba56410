"""Wall roughness and Hazen-Williams C of new pipe."""

from dataclasses import dataclass

from pipebench.i18n import N_, _
from pipebench.spelling import listed_name

_ESPOCH = "Borja (ESPOCH, 2012)"
_UTM = "Anchundia and Mora (UTM)"

# Roughness in mm, and C. Where the source gives a range, this is its middle.
_MATERIALS = {
    "pvc": (N_("PVC"), 0.0015, 140, _ESPOCH),
    "polyethylene": (N_("polyethylene"), 0.0015, 140, _ESPOCH),
    "copper": (N_("drawn copper"), 0.0015, 130, _ESPOCH),
    "brass": (N_("drawn brass"), 0.0015, 130, _ESPOCH),
    "drawn-steel": (N_("drawn steel tube"), 0.0015, 145, _UTM),
    "steel": (N_("commercial or welded steel"), 0.046, 130, _UTM),
    "galvanized-iron": (N_("galvanized iron"), 0.15, 120, _UTM),
    "ductile-iron-coated": (N_("coated ductile iron"), 0.12, 120, _UTM),
    "ductile-iron": (N_("uncoated ductile iron"), 0.24, 120, _UTM),
    "cast-iron": (N_("cast iron"), 0.36, 130, _ESPOCH),
    "concrete": (N_("well-made concrete"), 0.12, 130, _UTM),
}


@dataclass(frozen=True)
class Material:
    name: str
    description: str
    roughness_m: float
    hazen_williams_c: float
    source: str


def material_names() -> list[str]:
    return list(_MATERIALS)


def material(name: str) -> Material:
    name = listed_name(name, _MATERIALS, "material")
    description, roughness_mm, c, source = _MATERIALS[name]
    return Material(name, _(description), round(roughness_mm / 1000, 12), float(c), source)


def material_roughness_m(name: str) -> float:
    return material(name).roughness_m


def hazen_williams_c(name: str) -> float:
    return material(name).hazen_williams_c
