"""A sized line, as plain data."""

from dataclasses import asdict, dataclass
from typing import Any

from pipebench.errors import Notice

JSON_FORMAT = 1


@dataclass(frozen=True)
class Choice:
    """A commercial size, at the duty's flow."""

    size: str
    bore_m: float
    velocity_m_s: float


@dataclass(frozen=True)
class FittingLoss:
    """`k` is that of all `count` together. `fitting` is None for the K given as a number."""

    fitting: str | None
    count: int
    k: float
    loss_m: float
    source: str | None


@dataclass(frozen=True)
class SizedLine:
    side: str
    target_velocity_m_s: float | None
    required_bore_m: float | None
    next_size: Choice | None  # the smallest that is at least the required bore
    smaller_size: Choice | None  # the one below it
    size: str | None  # the rest is for this size, or for the bore given
    bore_m: float
    length_m: float
    velocity_m_s: float
    reynolds: float
    friction_factor: float
    friction_loss_m: float
    fittings: list[FittingLoss]
    fitting_loss_m: float
    other_loss_m: float
    loss_m: float


@dataclass(frozen=True)
class Sizing:
    """A figure is None if something that it needs was not given."""

    flow_m3_s: float
    temperature_c: float
    density_kg_m3: float
    standard: str
    roughness_m: float
    hazen_williams_c: float | None
    friction_method: str
    discharge: SizedLine
    suction: SizedLine | None
    static_lift_m: float | None
    loss_m: float
    head_m: float | None
    hydraulic_power_w: float | None
    shaft_power_w: float | None
    motor_power_w: float | None
    air_pressure_pa: float | None
    vapour_pressure_pa: float
    npsh_available_m: float | None
    npsh_required_m: float | None
    warnings: list[Notice]

    def to_json(self) -> dict[str, Any]:
        return {"format": JSON_FORMAT, "origin": "predicted", **asdict(self)}
