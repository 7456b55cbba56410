"""Residual plots: the errors before a calibration, and what is left after it."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from pipebench.calibration.model import Proposal
from pipebench.errors import InputError
from pipebench.i18n import _
from pipebench.report import check_target, render_plot
from pipebench.report.plots import PICTURE_FORMATS
from pipebench.report.writing import save
from pipebench.results import Axis, Column, Plot, Series, Value

if TYPE_CHECKING:
    from pipebench.calibration.typed import TableFit


def require_picture(path: Path, *, overwrite: bool = False) -> None:
    if _format(path) not in PICTURE_FORMATS:
        raise InputError(_("{file} is not the name of a picture.").format(file=path), _("Choose png or svg."))
    check_target(path, overwrite=overwrite)


def save_plots(
    plots: Sequence[Plot], path: Path, *, simulated: bool = False, overwrite: bool = False
) -> None:
    require_picture(path, overwrite=overwrite)
    save(path, render_plot(plots, _format(path), marks=[_("SIMULATED")] if simulated else []))


def proposal_plots(proposal: Proposal) -> list[Plot]:
    """Before, and after. A zero has one pressure for each channel, so they stand side by side."""
    zero, flow = proposal.kind == "zero", proposal.kind == "flow"
    x = Column("pressure_pa", _("Pressure"), "Pa", "kPa", 1e-3)
    y = Column("error_pa", _("Error"), "Pa", "kPa", 1e-3)
    if flow:
        x, y = Column("flow_m3_s", _("Flow"), "m3/s", "L/min", 6e4), Column("error", _("Error"), "", "%", 100)
    elif zero:
        x = Column("tap_number", _("Channel"))
    before, after = [], []
    for number, result in enumerate(proposal.results, 1):
        at = _values([number] * len(result.at) if zero else result.at)
        style, u95 = ("points", result.u95) if zero or flow else ("joined", None)
        before.append(Series(result.name, at, _values(result.before), style))
        after.append(Series(result.name, at, _values(result.after, u95), style))
    return [
        Plot("before", _("Error before"), Axis(x), Axis(y), tuple(before)),
        Plot("after", _("Residual after"), Axis(x), Axis(y), tuple(after)),
    ]


def table_fit_plots(table: "TableFit") -> list[Plot]:
    x = Axis(Column("reading", _("Reading"), display_unit=table.reading_unit or ""))
    y = Axis(Column("reference", _("Reference"), display_unit=table.reference_unit or ""))
    error = Axis(Column("error", _("Error"), display_unit=table.reference_unit or ""))
    readings, along = _values(table.readings), np.linspace(min(table.readings), max(table.readings), 100)
    curve = Series(_("Fit"), _values(along), _values(table.fit(along)), "line")
    points = Series(_("Measured"), readings, _values(table.references))
    residuals = Series(_("Residual"), readings, _values(-table.fit.residuals))
    return [
        Plot("fit", _("Fit"), x, y, (points, curve)),
        Plot("after", _("Residual after"), x, error, (residuals,)),
    ]


def _values(numbers: Iterable[float], u95: float | None = None) -> tuple[Value, ...]:
    return tuple(Value(float(number), u95) for number in numbers)


def _format(path: Path) -> str:
    return path.suffix.lower().removeprefix(".")
