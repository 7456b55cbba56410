"""What a point's uncertainty needs to know of the readings that were averaged."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from pipebench_core.settling import READINGS_PER_BLOCK

if TYPE_CHECKING:
    from pipebench.recording import Point

UNCALIBRATED = "uncalibrated"

_FEWEST_COSINES, _MOST_COSINES = 4, 12
# Where only its mean was kept: a settled flow stayed within 1 % for six blocks.
_SETTLED_FLOW_ERROR = 0.01 / math.sqrt(3 * 6)


def standard_error(values: Sequence[float] | np.ndarray) -> float:
    """Of the mean of a series whose neighbours may be alike.

    Only slow wander moves a mean, so this takes the power in the series' few slowest cosines.
    """
    count = len(values)
    if count < 2:
        return 0.0
    waves = _slowest_cosines(count)
    series = np.asarray(values, dtype=float)
    power = float(np.mean((waves @ (series - series[0])) ** 2))
    # The variance of Student's t: a scatter found from so few numbers is itself uncertain.
    freedom = max(len(waves), 3)
    return math.sqrt(power / count * freedom / (freedom - 2))


@lru_cache(maxsize=16)
def _slowest_cosines(count: int) -> np.ndarray:
    waves = min(count - 1, _MOST_COSINES, max(_FEWEST_COSINES, round(math.sqrt(count) / 2.5)))
    phases = np.outer(np.arange(1, waves + 1), np.arange(count) + 0.5) * math.pi / count
    return math.sqrt(2 / count) * np.cos(phases)


@dataclass(frozen=True)
class Averages:
    """Means, and the standard errors of those means, by channel and by meter. None is not valid."""

    route: str
    calibration: str | None
    temperature_c: float | None
    duration_s: float
    pressures_pa: Sequence[float | None]
    pressure_errors_pa: Sequence[float | None]
    flows_m3_s: Sequence[float | None]
    flow_errors_m3_s: Sequence[float | None]
    frequencies_hz: Sequence[float | None]
    # By span and by pump. Taps surge together, so a difference is steadier than its two pressures.
    loss_errors_m: Sequence[float | None] = ()
    head_errors_m: Sequence[float | None] = ()
    flags: list[str] = field(default_factory=list)
    note: str = ""
    number: int = 0

    @classmethod
    def of(cls, point: "Point") -> Self:
        mean, series = point.mean, point.series
        if len(series) > 1:
            pressure_errors = _errors([reading.pressures_pa for reading in series])
            flow_errors = _errors([reading.flows_m3_s for reading in series])
        else:
            blocks = max(1, point.count // READINGS_PER_BLOCK)
            scatters = mean.scatters_pa or [None] * len(mean.pressures_pa)
            pressure_errors = [None if each is None else each / math.sqrt(blocks) for each in scatters]
            flow_errors = [None if each is None else each * _SETTLED_FLOW_ERROR for each in mean.flows_m3_s]
        return cls(
            route=mean.route,
            calibration=mean.calibration,
            temperature_c=mean.temperature_c,
            duration_s=point.end_s - point.start_s,
            pressures_pa=mean.pressures_pa,
            pressure_errors_pa=pressure_errors,
            flows_m3_s=mean.flows_m3_s,
            flow_errors_m3_s=flow_errors,
            frequencies_hz=mean.frequencies_hz,
            loss_errors_m=_errors([reading.losses_m for reading in series]) if len(series) > 1 else (),
            head_errors_m=_errors([reading.pump_heads_m for reading in series]) if len(series) > 1 else (),
            flags=list(mean.flags),
            note=point.note,
        )

    @classmethod
    def from_row(cls, row: dict[str, Any], config: dict[str, Any]) -> Self:
        """From a row of points.csv."""

        def cells(kind: str, suffix: str) -> list[float | None]:
            return [row[f"{each['name']}_{suffix}"] for each in config[kind]]

        return cls(
            route=row["route"],
            calibration=None if row["calibration"] == UNCALIBRATED else row["calibration"],
            temperature_c=row["temperature_c"],
            duration_s=(row["end_s"] or 0.0) - (row["start_s"] or 0.0),
            pressures_pa=cells("channels", "pa"),
            pressure_errors_pa=cells("channels", "sem_pa"),
            flows_m3_s=cells("meters", "rate_m3_s"),
            flow_errors_m3_s=cells("meters", "sem_m3_s"),
            frequencies_hz=cells("meters", "hz"),
            loss_errors_m=[row[f"{span}_loss_sem_m"] for span in config["spans"]],
            head_errors_m=[row[f"{pump}_head_sem_m"] for pump in config["pumps"]],
            flags=row["flags"].split(),
            note=row["note"],
            number=int(row["point"]),
        )


def _errors(rows: list[list[Any]]) -> list[float | None]:
    return [None if None in column else standard_error(column) for column in zip(*rows, strict=True)]
