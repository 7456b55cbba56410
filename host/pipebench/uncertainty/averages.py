"""What a point's uncertainty needs to know of the readings that were averaged."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from pipebench_core.settling import READINGS_PER_BLOCK

if TYPE_CHECKING:
    from pipebench.recording import Point

UNCALIBRATED = "uncalibrated"

_FEWEST_INDEPENDENT = 4
# Where only its mean was kept: a settled flow stayed within 1 % for six blocks.
_SETTLED_FLOW_ERROR = 0.01 / math.sqrt(3 * 6)


def standard_error(values: Sequence[float]) -> float:
    """Of the mean of a series whose neighbours may be alike."""
    count = len(values)
    deviations = np.asarray(values, dtype=float) - np.mean(values)
    squares = float(deviations @ deviations)
    if count < 2 or not squares:
        return 0.0
    # The autocorrelation is summed until it first turns negative; beyond that it is noise.
    inflation = 1.0
    for lag in range(1, count // 2):
        correlation = float(deviations[lag:] @ deviations[:-lag]) / squares
        if correlation <= 0:
            break
        inflation += 2 * correlation
    independent = max(count / inflation, min(count, _FEWEST_INDEPENDENT))
    freedom = max(independent - 1, 3)
    # The last factor is the variance of Student's t: a scatter found from few values is itself uncertain.
    return math.sqrt(squares / count / (independent - 1) * freedom / (freedom - 2))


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
            flags=row["flags"].split(),
            note=row["note"],
            number=int(row["point"]),
        )


def _errors(rows: list[list[Any]]) -> list[float | None]:
    return [None if None in column else standard_error(column) for column in zip(*rows, strict=True)]
