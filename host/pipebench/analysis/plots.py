"""Descriptions of plots, for a report to draw."""

from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np

from pipebench.analysis.columns import column
from pipebench.analysis.model import Point, value
from pipebench.i18n import _
from pipebench.results import Axis, Origin, Plot, Series, Value
from pipebench_core import hydraulics

_MOODY_ROUGHNESSES = (0.0001, 0.001, 0.005, 0.02, 0.05)


def plot(key: str, title: str, x: str, y: str, series: Sequence[Series], *, log: bool = False) -> Plot:
    return Plot(key, title, Axis(column(x), log), Axis(column(y), log), tuple(s for s in series if s.x))


def dots(points: Sequence[Point], x: str, y: str, label: str = "", *, joined: bool = False) -> Series:
    shown = [point for point in points if x in point.values and y in point.values]
    xs, ys = (tuple(value(point[name]) for point in shown) for name in (x, y))
    origin = "predicted" if column(y).origin == "predicted" else "measured"
    return Series(label or _("Measured"), xs, ys, "joined" if joined else "points", origin)


def curve(
    label: str,
    function: Callable[[float], float],
    low: float,
    high: float,
    origin: Origin = "measured",
    *,
    log: bool = False,
    style: Literal["line", "guide"] = "line",
) -> Series:
    xs = [float(x) for x in (np.geomspace if log else np.linspace)(low, high, 50)]
    return Series(label, tuple(map(Value, xs)), tuple(Value(function(x)) for x in xs), style, origin)


def top(points: Sequence[Point], name: str) -> float:
    return max(point.number(name) for point in points)


def moody(points: Sequence[Point], fitted_roughness: float | None) -> Plot:
    """`fitted_roughness` is relative."""
    shown = [point for point in points if point.number("friction_factor") > 0]
    reynolds = [point.number("reynolds") for point in shown]
    factors = [point.number("friction_factor") for point in shown]
    low, high = min([1000.0, *(0.7 * x for x in reynolds)]), max([1e6, *(2 * x for x in reynolds)])

    def turbulent(label: str, roughness: float, style: Literal["line", "guide"] = "guide") -> Series:
        origin = "predicted" if style == "guide" else "measured"
        return curve(
            label, lambda re: hydraulics.colebrook(re, roughness), 4000, high, origin, log=True, style=style
        )

    series = [
        curve(
            "64/Re", lambda re: 64 / re, low, hydraulics.LAMINAR_BELOW, "predicted", log=True, style="guide"
        ),
        turbulent(_("smooth"), 0.0),
        *(turbulent(f"ε/D = {roughness:g}", roughness) for roughness in _MOODY_ROUGHNESSES),
        *([] if fitted_roughness is None else [turbulent(_("Fit"), fitted_roughness, "line")]),
        dots(shown, "reynolds", "friction_factor"),
    ]
    limits = (min([0.008, *(0.7 * f for f in factors)]), max([0.1, *(1.4 * f for f in factors)]))
    axes = Axis(column("reynolds"), True, (low, high)), Axis(column("friction_factor"), True, limits)
    return Plot("moody", _("Moody chart"), *axes, tuple(each for each in series if each.x))
