"""Runs one experiment's analysis, and gives its results as data and as JSON."""

import math
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from pipebench.analysis import bernoulli, drain, fitting, friction, meter, pump
from pipebench.analysis.from_run import EvaluatedRun
from pipebench.analysis.model import Draft
from pipebench.analysis.options import Options, flag
from pipebench.analysis.source import Source
from pipebench.errors import InputError
from pipebench.i18n import _
from pipebench.results import Cell, Column, Results, Term
from pipebench.tables import Table

JSON_FORMAT = 1

_EXPERIMENTS = {
    "friction": friction,
    "fitting": fitting,
    "pump": pump,
    "meter": meter,
    "bernoulli": bernoulli,
    "drain": drain,
}
KINDS = tuple(_EXPERIMENTS)

_TABLE_OPTIONS = {"sheet", "decimal", "separator", "column", "unit", "value", "where", "group", "resolution"}
_TABLE_OPTIONS |= {"pulses_per_litre", "manometer"}
_RUN_OPTIONS = {"route", "span", "pump"}


@dataclass(frozen=True, kw_only=True)
class Analysis(Results):
    """The table `points` is always first."""

    kind: str
    source: str

    def to_json(self) -> dict[str, Any]:
        fit: dict[str, Any] = {}
        for result in self.results:
            fit |= _entries(result.column, result.value)
        tables = {
            table.key: [
                {
                    key: cell
                    for column in table.columns
                    for key, cell in _entries(column, row[column.key]).items()
                }
                for row in table.rows
            ]
            for table in self.tables
        }
        budgets = [
            {"of": each.result.column.key, "note": each.result.note, "lines": [asdict(x) for x in each.lines]}
            for each in self.budgets
        ]
        return {
            "format": JSON_FORMAT,
            "kind": self.kind,
            "source": self.source,
            "simulated": self.simulated,
            "setup": [asdict(fact) for fact in self.facts],
            "fit": fit,
            **tables,
            "budgets": budgets,
            "warnings": [asdict(warning) for warning in self.warnings],
        }


def _entries(column: Column, cell: Cell) -> dict[str, Any]:
    if isinstance(cell, Term):
        return {column.key: cell.code}
    if column.origin == "label" or isinstance(cell, str):
        return {column.key: cell}
    entries = {column.key: None if cell is None else cell.value}
    if column.origin == "measured" or (cell is not None and cell.u95 is not None):
        entries[column.u95_key] = None if cell is None else cell.u95
    return entries


def analyze(kind: str, source: str | Path | Table | EvaluatedRun, **options: Any) -> Analysis:
    """Analyse a table or a run folder. The options are the command's, such as bore="30.2 mm"."""
    if kind not in _EXPERIMENTS:
        raise InputError(
            _("There is no analysis {kind!r}.").format(kind=kind),
            _("Choose one of: {names}.").format(names=", ".join(KINDS)),
        )
    experiment, draft = _EXPERIMENTS[kind], Draft(Options(**options))
    pulses = draft.options.pulses_per_litre
    if pulses is not None and not (math.isfinite(pulses) and 1e-6 < pulses < 1e7):
        raise InputError(
            _("The pulses in a litre must be a positive number."), _("Give it like --pulses-per-litre 12.")
        )
    opened = Source(source, kind, experiment.ROLES, draft)
    useful = {*experiment.OPTIONS, *(_TABLE_OPTIONS - {"manometer"}), "accuracy", "route"}
    useful -= {"group"} if opened.run else _RUN_OPTIONS
    useful -= set() if opened.sheet else _TABLE_OPTIONS
    if unused := sorted(draft.options.given() - useful):
        message = _("Not used by this analysis of this source: {options}.")
        draft.warn("unused_option", message.format(options=", ".join(map(flag, unused))))
    experiment.analyze(opened, draft)
    return Analysis(
        kind=kind,
        source=opened.name,
        title=_(experiment.TITLE),
        facts=tuple(draft.facts),
        results=tuple(draft.results),
        tables=(*draft.tables, *draft.raw_tables),
        plots=tuple(plot for plot in draft.plots if plot.series),
        worked=draft.worked,
        budgets=tuple(draft.budgets),
        warnings=tuple(draft.warnings),
        simulated=draft.simulated,
    )
