"""What a designer gives, checked for slips of sign and unit."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from pipebench.atmosphere import SEA_LEVEL_PA
from pipebench.errors import InputError
from pipebench_core import hydraulics, water


def check_range(name: str, value: float | None, low: float, high: float, unit: str = "") -> None:
    if value is not None and not low <= value <= high:
        raise InputError(
            f"The {name}, {f'{value:g} {unit}'.strip()}, is not between {low:g} and {high:g}.",
            "Check its sign and unit.",
        )


@dataclass(frozen=True, kw_only=True)
class Water:
    """What is not given follows from the temperature."""

    temperature_c: float = 20.0
    density_kg_m3: float | None = None
    viscosity_pa_s: float | None = None
    vapour_pressure_pa: float | None = None
    gravity_m_s2: float = hydraulics.STANDARD_GRAVITY

    def __post_init__(self) -> None:
        check_range("temperature", self.temperature_c, water.MIN_TEMPERATURE_C, water.MAX_TEMPERATURE_C, "°C")
        check_range("density", self.density_kg_m3, 500, 2000, "kg/m3")
        check_range("viscosity", self.viscosity_pa_s, 1e-4, 1, "Pa.s")
        check_range("vapour pressure", self.vapour_pressure_pa, 0, SEA_LEVEL_PA, "Pa")
        check_range("gravity", self.gravity_m_s2, 9.7, 10, "m/s2")

    @property
    def density(self) -> float:
        return self.density_kg_m3 or water.density(self.temperature_c)

    @property
    def kinematic_viscosity(self) -> float:
        return (self.viscosity_pa_s or water.dynamic_viscosity(self.temperature_c)) / self.density

    @property
    def vapour_pressure(self) -> float:
        given = self.vapour_pressure_pa
        return water.vapour_pressure(self.temperature_c) if given is None else given

    @property
    def specific_weight(self) -> float:
        return self.density * self.gravity_m_s2


@dataclass(frozen=True, kw_only=True)
class Piping:
    """The kind of pipe. Roughness and C come from the material, and that from the standard."""

    standard: str = "steel-sch40"
    material: str | None = None
    roughness_m: float | None = None
    c: float | None = None
    friction: str = "colebrook"

    def __post_init__(self) -> None:
        check_range("roughness", self.roughness_m, 0, 0.01, "m")
        check_range("Hazen-Williams C", self.c, 40, 170)


@dataclass(frozen=True, kw_only=True)
class Line:
    """One side of the pump. Without `bore_m` or a nominal `size`, it gets the next size for its velocity."""

    velocity_m_s: float | None = None
    bore_m: float | None = None
    size: str | None = None
    length_m: float = 0.0
    fittings: Mapping[str, int] = field(default_factory=dict)  # catalogue names, with their counts
    k: float = 0.0  # of any other fittings
    other_loss_m: float = 0.0  # at this flow, such as a filter's

    def __post_init__(self) -> None:
        if self.bore_m is not None and self.size is not None:
            raise InputError("A line has both a bore and a nominal size.", "Give only one.")
        check_range("velocity", self.velocity_m_s, 0.01, 30, "m/s")
        check_range("bore", self.bore_m, 0.0005, 5, "m")
        check_range("length", self.length_m, 0, 1e6, "m")
        check_range("K", self.k, 0, 1e6)
        check_range("other loss", self.other_loss_m, 0, 2000, "m")
        for name, count in self.fittings.items():
            check_range(f"count of {name}", count, 1, 1000)
