"""Warnings that every experiment shares: what no real bench could have read."""

import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np

from pipebench.analysis.fits import own_errors
from pipebench.analysis.gauging import FEW_STEPS
from pipebench.analysis.model import Draft, Point, Uncertain, nominal
from pipebench.analysis.roles import role_name
from pipebench.i18n import _
from pipebench.uncertainty import expanded

_FASTEST_M_S = 10.0
_SLOWEST_M_S = 0.01
# A tube this narrow is a manometer's or a tap's, unless it carries a gentle flow.
_TUBE_M, _FASTEST_IN_TUBE_M_S = 0.006, 4.0
_GREATEST_HEAD_M = 500.0
_STUCK_POINTS = 3
DOUBT = 1.5


def warn_where(draft: Draft, code: str, message: str, test: Callable[[Point], object]) -> list[Point]:
    if found := [point for point in draft.points if test(point)]:
        draft.warn(code, message, found)
    return found


def exceeds(number: Uncertain, limit: float) -> bool:
    """Whether the whole interval is over the limit."""
    return nominal(number) > limit and nominal(number) - expanded(number) > limit


def clearly_over(number: Uncertain, limit: float) -> bool:
    """As `exceeds`, for warnings: sound data leave their 95 % interval one time in twenty."""
    return nominal(number) > limit and nominal(number) - DOUBT * expanded(number) > limit


def check_readings(draft: Draft) -> None:
    for mark in ("coarse", "coarse_head"):
        for role in dict.fromkeys(point.texts[mark] for point in draft.points if mark in point.texts):
            message = _(
                "the reading ({role}) is under {steps} steps of its instrument, so rounding alone matters. "
                "Use a finer instrument or a larger reading, or state --resolution."
            ).format(role=role_name(role), steps=FEW_STEPS)
            warn_where(draft, "few_steps", message, lambda p, m=mark, r=role: p.texts.get(m) == r)
    message = _("the manometer reads over 3 m, more than a tube holds. Were centimetres taken for metres?")
    warn_where(draft, "unit_slip", message, lambda point: "long_tube" in point.texts)
    message = _("the head is over 500 m. Check the unit of the pressures.")
    warn_where(
        draft, "unit_slip", message, lambda p: abs(nominal(p.values.get("drop", 0))) > _GREATEST_HEAD_M
    )
    message = _("the repeats are far apart in the table, and may be of different tests. Choose with --where.")
    if sum("scattered" in point.texts for point in draft.points) and _mixes_tests(draft):
        warn_where(draft, "mixed_group", message, lambda point: "scattered" in point.texts)
    message = _("the flow is negative. Check its sign.")
    warn_where(draft, "negative_flow", message, lambda point: nominal(point.values.get("flow", 0)) < 0)


def _mixes_tests(draft: Draft) -> bool:
    """Rounds of one test also interleave, but their repeats agree."""
    found = [point[name] for point in draft.points for name in ("flow", "drop") if name in point.values]
    return any(error > 0.1 * abs(nominal(x)) for x, error in zip(found, own_errors(found), strict=True))


def check_velocities(draft: Draft, bore: Callable[[Point], Uncertain]) -> None:
    points = [point for point in draft.points if "velocity" in point.values]
    fast = [
        point
        for point in points
        if point.number("velocity")
        > (_FASTEST_IN_TUBE_M_S if nominal(bore(point)) < _TUBE_M else _FASTEST_M_S)
    ]
    if fast:
        worst = max(fast, key=lambda point: point.number("velocity"))
        message = _(
            "{speed:.3g} m/s in a bore of {bore:.3g} mm is too fast for a bench. Check the unit of the flow, "
            "and that the bore is the pipe's and not a manometer tube's."
        )
        speed, size = worst.number("velocity"), 1000 * nominal(bore(worst))
        draft.warn("implausible_velocity", message.format(speed=speed, bore=size), fast)
    elif points and 0 < (top := max(point.number("velocity") for point in points)) < _SLOWEST_M_S:
        message = _(
            "at most {speed:.2g} m/s is too slow for a bench. Check the units of the flow and the bore."
        )
        draft.warn("implausible_velocity", message.format(speed=top), points)


def check_discharge(draft: Draft) -> None:
    over = [p for p in draft.points if exceeds(p.values.get("discharge_coefficient", 0.0), 1.0)]
    if over:
        message = _(
            "a discharge coefficient of up to {cd:.3g} is over 1: more water than the opening can pass. "
            "Look for a leak or a bypass, a wrong diameter, or a unit slip."
        )
        draft.warn(
            "discharge_over_one",
            message.format(cd=max(p.number("discharge_coefficient") for p in over)),
            over,
        )
    message = _("the discharge coefficient is under 0.2, far less than any opening's. Check the units.")
    warn_where(
        draft, "unit_slip", message, lambda p: 0 < nominal(p.values.get("discharge_coefficient", 1)) < 0.2
    )


def check_stuck(
    draft: Draft, points: Sequence[Point], moved: Callable[[float, float], bool], names: Sequence[str] = ()
) -> None:
    """A gauge that stays put through several points in a row, while the flow has `moved` from low to high."""
    for name in names or dict.fromkeys(name for point in points for name in point.gauges):
        stuck: list[Point] = []
        for run in _unmoved([point for point in points if name in point.gauges], name):
            flows = [point.number("flow") for point in run]
            settings = len({round(math.log(flow) / 0.05) if flow > 0 else None for flow in flows})
            if settings >= _STUCK_POINTS and moved(min(flows), max(flows)):
                stuck += run
        if stuck:
            message = _(
                "{name!r} does not move while the flow does. Look for a closed tap, air, or a stuck gauge."
            )
            draft.warn("stuck_channel", message.format(name=name), stuck)


def _unmoved(points: list[Point], name: str) -> list[list[Point]]:
    runs: list[list[Point]] = []
    for point in points:
        reading, step = point.gauges[name]
        if runs and abs(reading - runs[-1][0].gauges[name][0]) <= step:
            runs[-1].append(point)
        else:
            runs.append([point])
    return runs


def against_the_trend(points: Sequence[Point], name: str, sign: int, margin: float) -> list[Point]:
    """The fewest points without which `name` would go with the flow (sign 1) or against it (-1)."""
    flows, values = ([point[key] for point in points] for key in ("flow", name))
    x, y = (np.array([nominal(number) for number in each], dtype=np.float32) for each in (flows, values))
    dx, dy = (2 * np.array(own_errors(each), dtype=np.float32) for each in (flows, values))
    more_flow = (x - dx)[:, None] > (1.1 * x + dx)[None, :]
    slack = dy + margin * abs(y) / 2
    conflicts = more_flow & ((sign * y + slack)[:, None] < (sign * y - slack)[None, :])
    conflicts |= conflicts.T
    counts, culprits = conflicts.sum(axis=1), []
    while counts.any():
        tied = np.flatnonzero(counts == counts.max())
        worst = int(tied[np.argmax(x[tied])])
        culprits.append(worst)
        counts = np.maximum(counts - conflicts[worst], 0)
        counts[worst] = 0
    return [points[index] for index in sorted(culprits)]


def check_outliers(
    draft: Draft, points: Sequence[Point], ratios: Sequence[Uncertain], label: str
) -> list[Point]:
    """`ratios` should be alike. Returns the points that are over a fifth from the median, beyond doubt."""
    if len(points) < 3:
        return []
    in_order = sorted(ratios, key=nominal)
    middle = (in_order[len(ratios) // 2] + in_order[(len(ratios) - 1) // 2]) / 2
    if nominal(middle) <= 0 or not exceeds(middle, 0):
        return []
    far = [
        (point, nominal(ratio / middle))
        for point, ratio in zip(points, ratios, strict=True)
        if clearly_over((ratio - 1.2 * middle) / nominal(middle), 0)
        or clearly_over((0.8 * middle - ratio) / nominal(middle), 0)
    ]
    # Most points being far off is no slip in a few of them.
    for power, slipped in (
        itertools.groupby(sorted(far, key=_decade), _decade) if len(far) < len(points) / 2 else ()
    ):
        if power:
            message = _(
                "{what} is about {factor:g} times the others'. "
                "Look for a misplaced decimal point or another unit."
            )
            draft.warn(
                "unit_slip", message.format(what=label, factor=10.0**power), [point for point, _r in slipped]
            )
    return [point for point, _ratio in far]


def _decade(entry: tuple[Point, float]) -> int:
    """The power of ten that a ratio is near, or 0."""
    power = math.log10(entry[1]) if entry[1] > 0 else 0.0
    return round(power) if abs(power - round(power)) < 0.1 else 0
