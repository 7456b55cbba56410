"""A point's readings as uncertain numbers: repeats averaged, with resolution and stated accuracy."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from pipebench.analysis.fits import widened
from pipebench.analysis.model import Draft, Point, Uncertain, nominal, rows_named
from pipebench.analysis.roles import role_name
from pipebench.analysis.sheet import Sheet
from pipebench.errors import InputError
from pipebench.i18n import _
from pipebench.results import Finding
from pipebench.uncertainty import normal, rectangular
from pipebench_core import water

FEW_STEPS = 10
_STOPWATCH_S = 0.1  # a hand's error in starting and stopping, where no repeat shows it
_OUTLIER_FRACTION = 0.08
_OUTLIER_DEVIATIONS = 4


@dataclass(frozen=True)
class Repeats:
    name: str
    rows: list[int]
    values: list[float]
    step: float


def water_at(temperature_c: Uncertain) -> tuple[Uncertain, Uncertain]:
    """Density and kinematic viscosity."""
    at = nominal(temperature_c)
    near = min(at, water.MAX_TEMPERATURE_C - 0.01)
    density, viscosity = (
        of(at) + (of(near + 0.01) - of(near)) / 0.01 * (temperature_c - at)
        for of in (water.density, water.kinematic_viscosity)
    )
    return density, viscosity


class Instruments:
    """Each role's accuracy is one error, shared by all of its readings."""

    def __init__(self, sheet: Sheet, draft: Draft) -> None:
        self.sheet = sheet
        self.repeats: list[Repeats] = []
        self.row_flows: dict[int, float] = {}
        self._draft = draft
        self._gains: dict[str, Uncertain] = {}
        self._offsets: dict[str, Uncertain] = {}
        for role, text in sheet.options.accuracy.items():
            if role in sheet.channels and role not in ("bore", "length", "height"):
                relative = text.strip().endswith("%")
                if limit := sheet.difference(text, "1" if relative else sheet.channels[role].si):
                    error = rectangular(
                        0.0, limit, _("accuracy of {role}").format(role=role_name(role)), role
                    )
                    (self._gains if relative else self._offsets)[role] = error

    def mean(self, role: str, indices: Sequence[int], header: int | None = None) -> Uncertain | None:
        """Of one role in some rows; with `header`, of only that one of its columns."""
        channel = self.sheet.channels.get(role)
        if channel is None:
            return None
        columns = channel.columns if header is None else channel.columns[header : header + 1]
        found = [(self.sheet.rows[i], x) for i in indices for each in columns if (x := each[i]) is not None]
        if not found:
            return None
        rows, values = [row for row, _x in found], [x for _row, x in found]
        if role != "temperature":
            self.repeats.append(
                Repeats(channel.headers[0] if channel.headers else role, rows, values, channel.step)
            )
        return self._with_accuracy(role, _average(values, channel.step / math.sqrt(12), role))

    def timed_flow(self, point: Point, indices: Sequence[int]) -> None:
        """The mean of the quotients V/t, each mass at the density of its own row."""
        channels = self.sheet.channels
        role = "mass" if "mass" in channels else "volume"
        gaugings = [(i, amount, time) for i in indices for amount, time in self._pairs(role, i)]
        if not gaugings:
            return
        densities = [self._density(point, i) if role == "mass" else 1.0 for i, _amount, _time in gaugings]
        flows = [amount / rho / time for (_i, amount, time), rho in zip(gaugings, densities, strict=True)]
        for index in {i for i, _amount, _time in gaugings} if len(gaugings) < 1000 else ():
            self.row_flows[index] = statistics.fmean(
                flow for flow, gauging in zip(flows, gaugings, strict=True) if gauging[0] == index
            )
        amount, time = (statistics.fmean(gauging[part] for gauging in gaugings) for part in (1, 2))
        self.repeats.append(Repeats(_("Timed flow"), [self.sheet.rows[g[0]] for g in gaugings], flows, 0.0))
        rounding = math.hypot(channels[role].step / (amount or math.inf), channels["time"].step / time)
        flow = _average(flows, statistics.fmean(flows) * rounding / math.sqrt(12), role)
        if len(set(flows)) == 1:
            flow = flow * normal(1.0, _STOPWATCH_S / time, _("reaction at the stopwatch"))
        if amount:
            flow = (
                flow * self._with_accuracy(role, amount) / amount * time / self._with_accuracy("time", time)
            )
        for name, mean in ((role, amount), ("time", time)):
            if 0 < mean < FEW_STEPS * channels[name].step:
                point.texts["coarse"] = name
        terms = [
            f"{amount:.5g} / ({rho:.5g} × {time:.5g})" if role == "mass" else f"{amount:.5g} / {time:.5g}"
            for (_i, amount, time), rho in zip(gaugings[:6], densities, strict=False)
        ]
        formula, numbers = "m / (ρ t)" if role == "mass" else "V / t", " + ".join(terms)
        if len(flows) > 1:
            formula, numbers = f"Σ({formula}) / n", f"({numbers}{' + ...' * (len(flows) > 6)}) / {len(flows)}"
        point.work("timed", flow, f"Q = {formula}", numbers)

    def _pairs(self, role: str, index: int) -> list[tuple[float, float]]:
        amounts, times = (
            [each[index] for each in self.sheet.channels[name].columns] for name in (role, "time")
        )
        if len(amounts) != len(times) and 1 not in (len(amounts), len(times)):
            raise InputError(
                _("There are {amounts} columns of {role} and {times} of time.").format(
                    amounts=len(amounts), role=role, times=len(times)
                ),
                _("Give one for each timing, or one for them all."),
            )
        count = max(len(amounts), len(times))
        pairs = zip(amounts * (count // len(amounts)), times * (count // len(times)), strict=True)
        found = [(amount, time) for amount, time in pairs if amount is not None and time is not None]
        if any(time <= 0 or amount < 0 for amount, time in found):
            raise InputError(
                _("Row {row}: a time must be over zero, and an amount cannot be negative.").format(
                    row=self.sheet.rows[index]
                ),
                _("Correct it, or empty the cell."),
            )
        return found

    def _density(self, point: Point, index: int) -> float:
        channel = self.sheet.channels.get("temperature")
        own = channel.at(index) if channel else []
        return water.density(own[0]) if own else nominal(point.density)

    def _with_accuracy(self, role: str, number: Uncertain) -> Uncertain:
        return number * (1 + self._gains.get(role, 0.0)) + self._offsets.get(role, 0.0)

    def name_outliers(self) -> None:
        """A repeat far from the others of its point. It stays in the mean."""
        spreads: dict[str, list[float]] = {}
        groups = [each for each in self.repeats if len(each.values) > 2 and statistics.median(each.values)]
        for each in groups:
            spreads.setdefault(each.name, []).append(
                _spread(each.values) / abs(statistics.median(each.values))
            )
        usual = {
            name: statistics.median_low(found) if len(found) > 1 else 0.0 for name, found in spreads.items()
        }
        for each in groups:
            middle = statistics.median(each.values)
            worst = max(range(len(each.values)), key=lambda i, g=each, m=middle: abs(g.values[i] - m))
            others = each.values[:worst] + each.values[worst + 1 :]
            spread = max(_spread(others), usual[each.name] * abs(middle), each.step)
            gap = abs(each.values[worst] - middle)
            if gap > max(_OUTLIER_FRACTION * abs(middle), _OUTLIER_DEVIATIONS * spread):
                row = each.rows[worst]
                message = _(
                    "{row}: this repeat of {name!r} is {percent:.0f} % from the others. "
                    "It is kept in the mean; look for a misread or mistyped digit."
                ).format(row=rows_named([row]), name=each.name, percent=100 * gap / abs(middle))
                self._draft.warnings.append(Finding("outlying_repeat", message, (row,)))


def _spread(values: list[float]) -> float:
    mean = statistics.fmean(values)
    return math.sqrt(math.fsum((x - mean) ** 2 for x in values) / (len(values) - 1))


def _average(values: list[float], rounding: float, role: str) -> Uncertain:
    """Scatter includes rounding, and repeating one reading does not lessen it: the larger counts."""
    mean, count = statistics.fmean(values), len(values)
    scatter = widened(_spread(values) / math.sqrt(count), count - 1) if len(set(values)) > 1 else 0.0
    if scatter > rounding:
        return normal(mean, scatter, "scatter", role)
    kind = _("resolution of {role}").format(role=role_name(role))
    return rectangular(mean, rounding * math.sqrt(3), kind, role) if rounding else mean
