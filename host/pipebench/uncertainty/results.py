"""Uncertain numbers: their sources, their 95 % intervals, their budgets and their digits."""

import math
from dataclasses import asdict, dataclass
from functools import cache
from statistics import NormalDist
from typing import Any, NamedTuple

from uncertainties.core import AffineScalarFunc, LinearCombination, Variable

from pipebench.i18n import N_, _
from pipebench_core.transducers import RECTANGULAR

# A number of the `uncertainties` package, whose operators a type checker cannot see.
Uncertain = Any

_LABELS = {
    "datasheet": N_("transmitter accuracy (datasheet)"),
    "calibration": N_("pressure calibration"),
    "zero": N_("zero"),
    "hysteresis": N_("hysteresis"),
    "repeatability": N_("repeatability"),
    "scatter": N_("scatter of the readings"),
    "quantisation": N_("quantisation"),
    "drift": N_("drift with temperature"),
    "meter": N_("flow meter"),
    "timing": N_("pulse timing"),
    "bore": N_("bore"),
    "length": N_("length"),
    "height": N_("tap height"),
    "temperature": N_("water temperature"),
    "friction": N_("predicted pipe friction"),
    "other": N_("other"),
}


class Source(NamedTuple):
    """The tag of an independent error: its kind, the part that has it, and its distribution."""

    kind: str
    subject: str = ""
    rectangular: bool = False


@dataclass(frozen=True)
class Contribution:
    """One line of a budget. `standard` is in the result's unit, and `share` is of its variance."""

    source: str
    label: str
    standard: float
    share: float


def normal(value: float, standard: float, kind: str, subject: str = "") -> Uncertain:
    return Variable(value, standard, tag=Source(kind, subject))


def rectangular(value: float, limit: float, kind: str, subject: str = "") -> Uncertain:
    """A value that may be anywhere within ± `limit`."""
    return Variable(value, RECTANGULAR * limit, tag=Source(kind, subject, rectangular=True))


def combination(value: float, sensitivities: dict[Uncertain, float]) -> Uncertain:
    """A value that depends on independent errors. Adding them one by one takes twenty times as long."""
    return AffineScalarFunc(value, LinearCombination(sensitivities))


def expanded(result: Uncertain) -> float:
    """Half the width of the 95 % interval: 1.96 standard uncertainties, down to 1.65 if one limit rules."""
    if not isinstance(result, AffineScalarFunc):
        return 0.0
    variance = largest = 0.0
    # A long run's report comes here for 70,000 cells, so no list of the parts is made.
    for error, slope in result.derivatives.items():
        part = slope * standard if (standard := error.std_dev) else 0.0
        square = part * part
        variance += square
        if square > largest and isinstance(error.tag, Source) and error.tag.rectangular:
            largest = square
    if not variance:
        return 0.0
    return _coverage_factor(round(largest / variance, 2)) * math.sqrt(variance)


def budget(result: Uncertain) -> list[Contribution]:
    """The result's sources of uncertainty, largest first."""
    variances: dict[str, float] = {}
    for source, part in _parts(result):
        variances[source.kind] = variances.get(source.kind, 0.0) + part * part
    total = sum(variances.values())
    return [
        Contribution(kind, _(_LABELS.get(kind, kind)), math.sqrt(variance), variance / total)
        for kind, variance in sorted(variances.items(), key=lambda item: -item[1])
        if variance > 1e-9 * total
    ]


def is_resolved(result: Uncertain) -> bool:
    """Whether it can be told from zero."""
    return abs(result.nominal_value) > expanded(result)


def describe(result: Uncertain | None) -> dict[str, Any] | None:
    """A result for JSON."""
    if result is None:
        return None
    return {
        "value": result.nominal_value,
        "u95": expanded(result),
        "resolved": is_resolved(result),
        "budget": [asdict(line) for line in budget(result)],
    }


def significant(number: float, digits: int) -> str:
    """With its trailing zeros, and with no exponent unless it is very large or small."""
    if not number or not math.isfinite(number):
        return f"{number:zg}"
    scientific = f"{number:.{digits - 1}e}"
    power = int(scientific.split("e")[1])
    return f"{float(scientific):.{max(0, digits - 1 - power)}f}" if -6 < power < 9 else scientific


def decimals(u95: float) -> int:
    """The place of an uncertainty's second digit: 2 for 0.45, and -1 for 450."""
    return 1 - int(f"{u95:.1e}".split("e")[1])


def format_result(value: float, u95: float) -> str:
    """`1.23 ± 0.45`: two significant digits of uncertainty, and the value to the same place."""
    if not 0 < u95 < math.inf:
        return f"{value:.6g}"
    place = decimals(u95)
    size = max(abs(value), u95)
    if not 1e-4 <= size < 1e7:
        power = math.floor(math.log10(size))
        return f"({format_result(value / 10**power, u95 / 10**power)})e{power}"
    return f"{round(value, place):z.{max(0, place)}f} ± {round(u95, place):.{max(0, place)}f}"


def format_loss(value: float, u95: float) -> str:
    """As `format_result`, but a loss that cannot be told from zero gives only its upper bound."""
    if abs(value) > u95 or not u95:
        return format_result(value, u95)
    return _("unresolved (< {bound})").format(bound=significant(max(value, 0.0) + u95, 2))


def _parts(result: Uncertain) -> list[tuple[Source, float]]:
    if not isinstance(result, AffineScalarFunc):
        return []
    return [
        (error.tag if isinstance(error.tag, Source) else Source(str(error.tag or "other")), part)
        for error, part in result.error_components().items()
    ]


@cache
def _coverage_factor(share: float) -> float:
    """For a rectangular error with this share of the variance, plus a normal one with the rest."""
    bell = NormalDist()
    limit, spread = math.sqrt(3 * share), math.sqrt(1 - share)
    if not limit:
        return bell.inv_cdf(0.975)
    if not spread:
        return 0.95 * limit

    def integral(x: float) -> float:
        return x * bell.cdf(x / spread) + spread * bell.pdf(x / spread)

    low, high = 1.0, 2.5
    while high - low > 1e-5:
        middle = (low + high) / 2
        below = (integral(middle + limit) - integral(middle - limit)) / (2 * limit)
        low, high = (middle, high) if below < 0.975 else (low, middle)
    return high
