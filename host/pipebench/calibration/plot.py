"""Residual plots: the errors before a calibration, and what is left after it."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pipebench.calibration.model import Proposal
from pipebench.errors import InputError
from pipebench.i18n import _

if TYPE_CHECKING:
    from pipebench.calibration.typed import TableFit

_ENDINGS = (".png", ".svg", ".pdf")


def require_picture(path: Path) -> None:
    if path.suffix.lower() not in _ENDINGS:
        raise InputError(
            _("{file} is not the name of a picture.").format(file=path), _("End it in .png, .svg or .pdf.")
        )


def plot_proposal(proposal: Proposal, path: Path, simulated: bool) -> None:
    title = f"pipebench calibrate {proposal.kind}" + (" (" + _("SIMULATED") + ")" if simulated else "")
    figure, before, after = _panels(title)
    results = proposal.results
    scale, unit = (100, "%") if proposal.kind == "flow" else (1e-3, "kPa")
    if proposal.kind == "zero":
        names = [result.name for result in results]
        before.bar(names, [result.worst_before * scale for result in results])
        residuals = [result.worst_after * scale for result in results]
        after.errorbar(names, residuals, [result.u95 * scale for result in results], fmt="o", capsize=3)
        after.set_xlabel(_("Channel, with its 95 % uncertainty"))
    else:
        for index, result in enumerate(results):
            at = np.multiply(result.at, 6e4 if proposal.kind == "flow" else 1e-3)
            style = {"marker": "os"[index // 10 % 2], "markersize": 4, "linewidth": 1}
            before.plot(at, np.multiply(result.before, scale), label=result.name, **style)
            after.plot(at, np.multiply(result.after, scale), **style)
        after.set_xlabel(_("Flow, L/min") if proposal.kind == "flow" else _("Pressure, kPa"))
        figure.legend(loc="outside right center", frameon=False)
    before.set_ylabel(_("Error before") + f", {unit}")
    after.set_ylabel(_("Residual after") + f", {unit}")
    _save(figure, path)


def plot_table_fit(table: "TableFit", path: Path) -> None:
    figure, curve, after = _panels("pipebench calibrate fit")
    readings = np.linspace(min(table.readings), max(table.readings), 200)
    curve.plot(readings, table.fit(readings), linewidth=1)
    curve.plot(table.readings, table.references, "o", color="C0")
    after.plot(table.readings, -table.fit.residuals, "o")
    curve.set_ylabel(_joined([_("Reference"), table.reference_unit]), parse_math=False)
    after.set_ylabel(_joined([_("Residual after"), table.reference_unit]), parse_math=False)
    after.set_xlabel(_joined([_("Reading"), table.reading_unit]), parse_math=False)
    _save(figure, path)


def _joined(parts: Sequence[str | None]) -> str:
    return ", ".join(part for part in parts if part)


def _panels(title: str) -> tuple[Figure, Axes, Axes]:
    # A bare Figure needs no window, and is safe outside the main thread.
    figure = Figure(figsize=(8, 6), layout="constrained")
    upper = figure.add_subplot(2, 1, 1)
    lower = figure.add_subplot(2, 1, 2, sharex=upper)
    upper.set_title(title)
    lower.axhline(0, color="0.4", linewidth=0.8)
    for axes in (upper, lower):
        axes.grid(alpha=0.3)
    return figure, upper, lower


def _save(figure: Figure, path: Path) -> None:
    require_picture(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)
