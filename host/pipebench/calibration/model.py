"""What every kind of session deals in: its options, steps, raw points and proposal."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field
from datetime import date, timedelta
from functools import cached_property
from typing import Any

import numpy as np

from pipebench.bench import Bench
from pipebench.errors import InputError, Notice
from pipebench.i18n import _
from pipebench_core import calibrated, zeroing
from pipebench_core.measurement import Instrument
from pipebench_core.transducers import Channel
from pipebench_core.uncertainty import COVERAGE_FACTOR

# A transmitter this many times further out than its datasheet allows is broken, or the set-up is wrong.
FAR_BEYOND = 10
VALID_DAYS = 180


class CalibrationError(InputError):
    """A point or a calibration cannot be right. `code` is for programs."""

    def __init__(self, code: str, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.code = code


@dataclass(frozen=True)
class Options:
    """A session's choices, in SI. docs/calibration.md gives each default."""

    channels: Sequence[str] = ()
    meter: str | None = None
    against: str | None = None  # gauge, column or loop; volume or mass
    targets: Sequence[float] = ()  # the pressures or flows to go through
    degree: int = 1
    accuracy: float | None = None  # the reference's limit, as a fraction
    reference_height_m: float | None = None
    tare_kg: float = 0.0
    temperature_c: float | None = None
    seconds: float | None = None  # to average or to collect at each point
    valid_days: int | None = None
    operator: str = ""
    reference: str = ""  # the reference instrument, in words


@dataclass(frozen=True)
class Step:
    """`target` is a pressure in Pa or a flow in m³/s. `asks` is the SI unit of the reference to be given."""

    instruction: str
    target: float
    asks: str | None = None
    channels: tuple[str, ...] = ()  # in a `pressure` session, those that the reference is on


@dataclass(frozen=True)
class RawPoint:
    """What was measured at a step, untouched by any calibration. `reference` is in the unit that it asks."""

    temperature_c: float | None = None
    codes: dict[str, float] = field(default_factory=dict)  # the mean of each valid channel
    errors_pa: dict[str, float] = field(default_factory=dict)  # its standard error
    frequencies_hz: dict[str, float | None] = field(default_factory=dict)
    reference: float | None = None
    duration_s: float = 0.0
    pulses: float | None = None
    channels: Sequence[str] = ()  # those that the reference was on; none is all of the session's


@dataclass(frozen=True)
class Result:
    """One instrument's errors at each point, before and after, in Pa or as fractions of the flow."""

    name: str
    at: list[float]  # the pressure or flow
    before: list[float]
    after: list[float]
    u95: float  # of one reading from now on
    details: dict[str, Any] = field(default_factory=dict)

    @property
    def worst_before(self) -> float:
        return max(self.before, key=abs)

    @property
    def worst_after(self) -> float:
        return max(self.after, key=abs)


class Judged:
    """An outcome whose `doubts`, if it has any, spoil its verdict."""

    doubts: list[Notice]

    @property
    def verdict(self) -> str:
        return "doubtful" if self.doubts else "good"

    @property
    def verdict_words(self) -> str:
        if self.doubts:
            return _("Doubtful: it can be used, but read the warnings first.")
        return _("Good: the points agree, and nothing looks wrong.")


@dataclass(frozen=True)
class Proposal(Judged):
    """A calibration that is not yet in use."""

    kind: str
    calibration: dict[str, Any]  # the board's form, whole
    results: list[Result]
    doubts: list[Notice]
    notes: list[Notice]

    @property
    def warnings(self) -> list[Notice]:
        return self.doubts + self.notes

    def to_json(self) -> dict[str, Any]:
        at, unit = ("flows_m3_s", "fraction") if self.kind == "flow" else ("pressures_pa", "pa")
        return {
            "kind": self.kind,
            "verdict": self.verdict,
            "results": [
                {
                    "name": result.name,
                    f"before_{unit}": result.worst_before,
                    f"after_{unit}": result.worst_after,
                    f"u95_{unit}": result.u95,
                    at: result.at,
                    f"errors_before_{unit}": result.before,
                    f"residuals_{unit}": result.after,
                    **result.details,
                }
                for result in self.results
            ],
            "warnings": [asdict(notice) for notice in self.warnings],
        }


@dataclass(frozen=True)
class Basis:
    """What a new calibration starts from."""

    bench: Bench
    config: dict[str, Any]
    calibration: dict[str, Any] | None
    options: Options = field(default_factory=Options)

    @cached_property
    def instrument(self) -> Instrument:
        return calibrated.instrument_for(self.config, self.calibration)

    @cached_property
    def channels(self) -> dict[str, Channel]:
        return {channel.name: channel for channel in self.instrument.channels}

    @cached_property
    def kept(self) -> dict[str, Any]:
        """As much of the present calibration as fits the configuration."""
        return calibrated.applicable(self.config, self.calibration or zeroing.blank())

    def temperature_c(self, point: RawPoint) -> float:
        known = (self.options.temperature_c, point.temperature_c)
        return next((each for each in known if each is not None), self.bench.fluid.temperature_c)

    def weight(self, point: RawPoint) -> float:
        """ρg."""
        return self.instrument.specific_weight(self.temperature_c(point))

    def due(self, usual_days: int) -> str:
        """The day after which what is calibrated today is overdue."""
        return (date.today() + timedelta(days=self.options.valid_days or usual_days)).isoformat()

    def replacing(
        self, kind: str, entries: dict[str, dict[str, Any]], group: list[list[float]] | None = None
    ) -> dict[str, Any]:
        """The calibration with these channels or meters changed, and the modes that those channels share."""
        due = self.due(VALID_DAYS)
        groups = dict(self.kept.get("groups", {}))
        shared = {}
        if group:
            shared = {"group": next(f"g{n}" for n in range(1, len(groups) + 2) if f"g{n}" not in groups)}
            groups[shared["group"]] = group
        result = {**self.kept, kind: dict(self.kept[kind])}
        for each in self.config[kind]:
            if each["name"] in entries:
                marks = rounded(calibrated.marks(each), 6)
                result[kind][each["name"]] = {"for": marks, **entries[each["name"]], **shared, "due": due}
        used = {entry.get("group") for entry in result["channels"].values()}
        return {**result, "groups": {name: modes for name, modes in groups.items() if name in used}}

    def reading_u95(self, calibration: dict[str, Any], pressures: dict[str, float]) -> dict[str, float]:
        """Of each channel at a pressure, beside the others of its group and at the same temperature."""
        return {
            each.name: COVERAGE_FACTOR * math.sqrt(each.own_variance(pressures[each.name], each.reference_c))
            for each in calibrated.instrument_for(self.config, calibration).channels
            if each.name in pressures
        }


def rounded(numbers: Any, digits: int) -> Any:
    """Nested lists of plain floats with few digits, since the board has little room."""
    if np.ndim(numbers):
        return [rounded(each, digits) for each in numbers]
    return float(f"{numbers:.{digits}g}") or 0


def compact_modes(modes: np.ndarray) -> list[list[float]]:
    """No more modes than coefficients, with the same covariance."""
    return rounded(np.linalg.qr(modes, mode="r"), 5)


def padded(polynomials: Iterable[Sequence[float]]) -> np.ndarray:
    """As rows of a parabola's three coefficients."""
    return np.array([[*each, 0.0, 0.0, 0.0][:3] for each in polynomials], dtype=float).reshape(-1, 3)


def mean_temperature(points: Sequence[RawPoint]) -> float | None:
    known = [point.temperature_c for point in points if point.temperature_c is not None]
    return round(sum(known) / len(known), 2) if known else None


def levels(values: Sequence[float] | np.ndarray, within: float) -> list[list[int]]:
    """The positions of the values, from lowest to highest, with those that repeat one another together."""
    found: list[list[int]] = []
    for index in np.argsort(values).tolist():
        if found and values[index] - values[found[-1][0]] <= within:
            found[-1].append(index)
        else:
            found.append([index])
    return found


def directions(values: Sequence[float] | np.ndarray, within: float) -> np.ndarray:
    """For each value, 1 if it was reached from below and -1 from above. The first is unknown, and 0."""
    found = np.zeros(len(values))
    for index, change in enumerate(np.diff(values), start=1):
        found[index] = np.sign(change) if abs(change) > within else found[index - 1]
    return found


def require_points(count: int, different: int, needed: int) -> None:
    if count < needed:
        raise CalibrationError(
            "too_few_points",
            _("There are {count} point(s), and this needs at least {needed}.").format(
                count=count, needed=needed
            ),
            _("Add points, spread over the range."),
        )
    if different < needed:
        raise CalibrationError(
            "repeated_points",
            _("The points repeat: they have {count} different value(s), and this needs {needed}.").format(
                count=different, needed=needed
            ),
            _("Add points, spread over the range."),
        )


def require_still(point: RawPoint) -> None:
    for meter, frequency in point.frequencies_hz.items():
        if frequency != 0:
            raise flowing(meter)


def flowing(meter: str) -> CalibrationError:
    return CalibrationError(
        "flowing",
        _("Water is flowing through the meter {name}.").format(name=meter),
        _("Stop the flow, wait for the meter to stand still, and take the point again."),
    )


def faulty(name: str) -> CalibrationError:
    return CalibrationError(
        "faulty",
        _("{name} gives no valid reading.").format(name=name),
        _("Check its wiring and its range, and take the point again."),
    )


def too_far(name: str) -> CalibrationError:
    return CalibrationError(
        "too_far",
        _("{name} would need a shift far beyond what its datasheet allows.").format(name=name),
        _("Look for air in its line, a closed valve, a running pump, or a wrong height, range or unit."),
    )


def not_monotonic(name: str) -> CalibrationError:
    return CalibrationError(
        "not_monotonic",
        _("The curve of {name} is not monotonic: it turns back within its range.").format(name=name),
        _("Look for a mistyped or swapped point, or fit a lower degree."),
    )
