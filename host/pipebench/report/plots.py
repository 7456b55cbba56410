"""Draws a plot's description. Measured values are filled and solid; predicted ones are open and dashed."""

import io
import math
import re
import textwrap
import threading
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from pipebench.errors import InputError
from pipebench.figures import is_unresolved
from pipebench.i18n import _
from pipebench.report.text import printable, typeset
from pipebench.results import Axis, Plot, Series, Value

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PICTURE_FORMATS = ("png", "svg")

_COLOURS = ("#0b5c9e", "#c8500a", "#13865f", "#a2418f", "#b58900", "#3aa0d8", "#6b4a2b", "#5a4fcf", "#c2273d")
_COLOURS += ("#56636e", "#7fb335", "#f08cb0", "#00a6a6", "#f2a65a", "#9d8df1", "#16213e")
_GREY = "#7c868f"
_MARKERS = "os^Dv<>ph"
_FONT_PT = 8
_WIDE_IN, _NARROW_IN = 7.1, 3.5
_LINE_IN, _LETTER_IN = 0.165, 0.058
_RIGHT_IN = 0.26
_LONGEST_LABEL = 60
_MANY_POINTS = 60
# matplotlib shares its fonts among figures, so only one thread may draw at a time.
_DRAWING = threading.Lock()


def render_plot(plot: Plot | Sequence[Plot], format: str = "png", *, marks: Sequence[str] = ()) -> bytes:
    """A picture that stands alone, with its title and `marks`. Several plots go one above another."""
    if format not in PICTURE_FORMATS:
        raise InputError(
            _("A plot cannot be saved as {format!r}.").format(format=format), _("Choose png or svg.")
        )
    return draw(plot, format, marks, wide=True, titled=True)


def draw(
    plot: Plot | Sequence[Plot], format: str, marks: Sequence[str], *, wide: bool, titled: bool
) -> bytes:
    from matplotlib.figure import Figure

    picture, plots = io.BytesIO(), [plot] if isinstance(plot, Plot) else plot
    with _DRAWING, warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing")
        figure, width, height = Figure(), _WIDE_IN if wide else _NARROW_IN, 0.0
        panels: Any = figure.subfigures(len(plots)) if len(plots) > 1 else [figure]
        for panel, each in zip(panels, plots, strict=True):
            axes = panel.add_axes((0, 0, 1, 1))
            legend = _draw_series(axes, each)
            _set_axis(axes, "x", each.x, each, 8 if wide else 5)
            _set_axis(axes, "y", each.y, each, 7)
            inches = (width, _label_guides(axes, each))
            height += _lay_out(panel, axes, legend, each.title if titled else "", marks, inches)
        figure.set_size_inches(width, height)
        figure.savefig(picture, format=format, dpi=200, metadata={"Date": None} if format == "svg" else None)
    return picture.getvalue()


def _numbers(axis: Axis, values: Sequence[Value]) -> tuple[np.ndarray, np.ndarray]:
    numbers = np.array([(each.value, each.u95 or 0.0) for each in values]).reshape(-1, 2) * axis.column.scale
    return np.where(numbers[:, 0] > 0 if axis.log else True, numbers[:, 0], np.nan), np.abs(numbers[:, 1])


def _colours(all_series: Sequence[Series]) -> list[str]:
    """`Fit (in series)` shares its colour with `Measured (in series)`, and a lone fit with its points."""
    lone = sum(each.origin != "predicted" and each.style == "points" for each in all_series) == 1
    lone = lone and sum(each.origin != "predicted" for each in all_series) <= 2
    groups = []
    for each in all_series:
        qualifier = re.search(r" \((.*)\)$|, (.*)$", each.label)
        groups.append(
            qualifier[0] if qualifier else "" if lone and each.origin != "predicted" else each.label
        )
    measured = [group for group, each in zip(groups, all_series, strict=True) if each.origin != "predicted"]
    order = list(dict.fromkeys(measured + groups))
    return [_COLOURS[order.index(group) % len(_COLOURS)] for group in groups]


def _draw_series(axes: "Axes", plot: Plot) -> list[tuple[Any, str]]:
    """Returns the entries of the legend."""
    from matplotlib.lines import Line2D

    shown = [each for each in plot.series if each.style != "guide"]
    legend: list[tuple[Any, str]] = []
    marked, any_unresolved = 0, False
    for series, colour in zip(shown, _colours(shown), strict=True):
        (x, dx), (y, dy) = _numbers(plot.x, series.x), _numbers(plot.y, series.y)
        predicted = series.origin == "predicted"
        if series.origin == "label":  # not readings, but marks along the foot of a trend
            (ticks,) = axes.plot(x, y, "|", color="black", markersize=7, markeredgewidth=1.4)
            legend.append((ticks, series.label))
            continue
        dashes = "none" if series.style == "points" else (0, (4, 2)) if predicted else "-"
        style: dict[str, Any] = {"color": colour, "linestyle": dashes, "solid_capstyle": "round"}
        style["linewidth"] = 0.7 if len(x) > 2 * _MANY_POINTS else 1.2
        if series.style == "points" or (series.style == "joined" and (not predicted or len(set(x)) == 1)):
            style |= {"marker": _MARKERS[marked % len(_MARKERS)], "zorder": 3}
            style |= {"markersize": 2.5 if len(x) > _MANY_POINTS else 4.2}
            style |= {"markerfacecolor": "white" if predicted else colour}
            marked += 1
        _error_bars(axes, (x, dx), (y, dy), colour)
        unresolved = np.array([is_unresolved(plot.y.column, each) for each in series.y], dtype=bool)
        axes.plot(x, np.where(unresolved, np.nan, y), **style)
        style["linewidth"] = 1.2
        if unresolved.any():
            axes.plot(x[unresolved], y[unresolved], "x", color=colour, markersize=4.5, zorder=3)
            any_unresolved = True
        legend.append((Line2D([], [], **style), series.label))
    for series in (each for each in plot.series if each.style == "guide"):
        x, y = _numbers(plot.x, series.x)[0], _numbers(plot.y, series.y)[0]
        axes.plot(x, y, color=_GREY, linewidth=0.7, linestyle=(0, (4, 2)), zorder=1.8)
    if any_unresolved:
        cross = Line2D([], [], marker="x", markersize=4.5, linestyle="none", color="0.25")
        legend.append((cross, _("unresolved")))
    return [entry for entry in legend if entry[1]]


def _error_bars(axes: "Axes", xs: tuple[np.ndarray, ...], ys: tuple[np.ndarray, ...], colour: str) -> None:
    """All the bars are one broken line, which is far quicker to draw than a collection."""
    (x, dx), (y, dy) = xs, ys
    gap = np.full_like(x, np.nan)
    for spread, cap, across, up in ((dx, "|", (x - dx, x + dx), (y, y)), (dy, "_", (x, x), (y - dy, y + dy))):
        if (barred := (spread > 0) & np.isfinite(x + y)).any():
            path = [np.column_stack([*ends, gap])[barred].ravel() for ends in (across, up)]
            few = len(x) <= _MANY_POINTS
            style: dict[str, Any] = {"marker": cap if few else "", "markersize": 3.5, "markeredgewidth": 0.7}
            axes.plot(*path, color=colour, linewidth=0.7, alpha=0.8 if few else 0.3, **style)


def _log_limits(name: str, axis: Axis, plot: Plot) -> tuple[float, float]:
    """A bar that reaches zero runs off the plot, and does not stretch it."""
    values, spreads = _numbers(axis, [value for series in plot.series for value in getattr(series, name)])
    if np.isnan(values).all():
        return 1.0, 10.0
    return np.nanmin(np.maximum(values - spreads, values / 3)) / 1.15, np.nanmax(values + spreads) * 1.15


def _set_axis(axes: "Axes", name: str, axis: Axis, plot: Plot, most_ticks: int) -> None:
    from matplotlib import ticker

    drawn = getattr(axes, f"{name}axis")
    limits = tuple(limit * axis.column.scale for limit in axis.limits) if axis.limits else None
    if axis.log:
        limits = limits or _log_limits(name, axis, plot)
        axes.set(**{f"{name}lim": limits})
        axes.set(**{f"{name}scale": "log"})
        decades = math.log10(limits[1] / limits[0])
        steps = (1, 2, 5) if decades < most_ticks / 2.2 else (1,)
        even = ticker.MaxNLocator(most_ticks, steps=[1, 2, 5, 10])
        drawn.set_major_locator(even if decades < 0.9 else ticker.LogLocator(subs=steps))
        drawn.set_minor_locator(ticker.NullLocator())
    else:
        whole = axis.column.key == "tap_number"
        drawn.set_major_locator(ticker.MaxNLocator(most_ticks, steps=[1, 2, 5, 10], integer=whole))
        if limits:
            axes.set(**{f"{name}lim": limits})
    drawn.set_major_formatter(ticker.FuncFormatter(lambda tick, _position: typeset(f"{tick:z.7g}")))
    drawn.set_tick_params(labelsize=_FONT_PT, length=0, pad=4)
    drawn.grid(color="#e1e5e9", linewidth=0.6)
    heading = textwrap.fill(_short(axis.column.heading), 40 if name == "y" else _LONGEST_LABEL)
    drawn.set_label_text(heading, fontsize=_FONT_PT + 0.5, parse_math=False)


def _label_guides(axes: "Axes", plot: Plot) -> float:
    """Each is named at its end. Returns the inches that the names need to the right of the frame."""
    margin = _RIGHT_IN
    for series in (each for each in plot.series if each.style == "guide" and each.x):
        x, y = _numbers(plot.x, series.x)[0], _numbers(plot.y, series.y)[0]
        if (inside := np.flatnonzero((y >= axes.get_ylim()[0]) & (y <= axes.get_ylim()[1]))).size:
            label, end = _short(series.label, 16), (x[inside[-1]], y[inside[-1]])
            style: dict[str, Any] = {"fontsize": _FONT_PT - 1, "color": "#59636c", "va": "center"}
            style |= {"textcoords": "offset points", "parse_math": False, "annotation_clip": False}
            if plot.x.log:
                axes.annotate(label, end, (3, 0), **style)
                margin = max(margin, 0.08 + _LETTER_IN * len(label))
            else:
                axes.annotate(label, end, (-8, 1), ha="right", **style)
    return margin


def _lay_out(
    figure: "Figure",
    axes: "Axes",
    legend: list[tuple[Any, str]],
    title: str,
    marks: Sequence[str],
    inches: tuple[float, float],
) -> float:
    """By rule, in inches: letting matplotlib measure the text takes twice as long. Returns the height."""
    (width, right), labels = inches, [_short(label) for _handle, label in legend]
    entry = 0.5 + _LETTER_IN * max(map(len, labels), default=0)
    columns = max(1, min(len(labels), int(width / entry)))
    bottom = 0.48 + _LINE_IN * math.ceil(len(labels) / columns)
    top = 0.08 + (0.26 if title else 0) + (0.12 if marks else 0)
    tall = 3.3 if title else 2.3 if width == _WIDE_IN else 2.05
    ticks = axes.yaxis.get_major_formatter().format_ticks(list(axes.get_yticks()))
    left = 0.2 + 0.14 * len(axes.get_ylabel().splitlines()) + 0.07 * max([3, *map(len, ticks)])
    height = bottom + tall + top
    axes.set_position((left / width, bottom / height, (width - left - right) / width, tall / height))
    axes.set_axisbelow(True)
    for spine in axes.spines.values():
        spine.set(color="#9aa3ab", linewidth=0.6)
    if title:
        heading = _short(title, 85)
        figure.text(left / width, 1 - 0.22 / height, heading, fontsize=10, weight="bold", parse_math=False)
    if marks:
        place = (1 - right / width, (bottom + tall + 0.04) / height)
        style: dict[str, Any] = {
            "fontsize": _FONT_PT - 1.5,
            "color": "#a33b00",
            "ha": "right",
            "parse_math": False,
        }
        figure.text(*place, printable(" · ".join(marks)), **style)
    if legend:
        box = figure.legend(
            [handle for handle, _label in legend],
            [""] * len(legend),
            loc="lower center",
            ncols=columns,
            frameon=False,
            fontsize=_FONT_PT - 0.5,
            borderaxespad=0,
            columnspacing=1.2,
            handletextpad=0.5,
        )
        # Set afterwards, since a legend takes `$` for mathematics and may hide what starts with `_`.
        for text, label in zip(box.get_texts(), labels, strict=True):
            text.set(text=label, parse_math=False)
    return height


def _short(text: str, longest: int = _LONGEST_LABEL) -> str:
    line = " ".join(printable(text).split())
    return line if len(line) <= longest else line[: longest - 1] + "…"
