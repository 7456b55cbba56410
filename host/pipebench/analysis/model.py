"""Measured points, and the draft in which an experiment collects its results."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from uncertainties import nominal_value

from pipebench.analysis.columns import column
from pipebench.analysis.options import Options, flag
from pipebench.analysis.sheet import Sheet
from pipebench.bench.parts import BORE_TOLERANCE
from pipebench.errors import InputError
from pipebench.i18n import _
from pipebench.results import (
    Budget,
    BudgetLine,
    Cell,
    Fact,
    Finding,
    Plot,
    Result,
    ResultTable,
    Step,
    Value,
    Worked,
)
from pipebench.uncertainty import budget, expanded, format_result, is_resolved, rectangular
from pipebench.uncertainty.evaluator import LENGTH_LIMIT_M
from pipebench_core import hydraulics

Uncertain = Any  # a float, or a number of the `uncertainties` package

_LISTED = 12


def nominal(number: Uncertain) -> float:
    return float(nominal_value(number))


def value(number: Uncertain) -> Value:
    return Value(nominal(number), expanded(number) or None)


def resolved(number: Uncertain) -> bool:
    """Whether it can be told from zero. A plain float has no uncertainty."""
    return bool(number) if isinstance(number, float) else is_resolved(number)


def digits(number: Uncertain) -> str:
    """For a worked example."""
    return f"{nominal(number):.6g}"


def with_interval(number: Uncertain, unit: str = "") -> str:
    return f"{format_result(nominal(number), expanded(number))} {unit}".rstrip()


@dataclass(eq=False)
class Point:
    """One setting of the bench. `values` has what was read and what follows from it, by name, in SI."""

    label: str
    rows: tuple[int, ...]
    temperature_c: Uncertain
    density: Uncertain
    viscosity: Uncertain  # kinematic
    values: dict[str, Uncertain] = field(default_factory=dict)
    texts: dict[str, str] = field(default_factory=dict)
    gauges: dict[str, tuple[float, float]] = field(default_factory=dict)  # by name: its reading and its step
    working: list[Step] = field(default_factory=list)
    problem: str = ""  # why a value is missing

    def __getitem__(self, name: str) -> Uncertain:
        return self.values[name]

    def number(self, name: str) -> float:
        return nominal(self.values[name])

    def work(self, name: str, result: Uncertain, formula: str, numbers: str, *inputs: Uncertain) -> Uncertain:
        """Keep a result, and how it was found. `numbers` has {} for each of the `inputs`."""
        self.values[name] = result
        quantity = column(name)
        written = numbers.format(*map(digits, inputs))
        unit = quantity.unit.replace("3", "³").replace("2", "²")
        self.working.append(Step(quantity.label, formula, written, f"{digits(result)} {unit}".rstrip()))
        return result


class Draft:
    """An analysis in the making."""

    def __init__(self, options: Options) -> None:
        self.options = options
        self.points: list[Point] = []
        self.from_run = False
        self.grouped = False
        self.simulated = False
        self.gravity = hydraulics.STANDARD_GRAVITY
        self.known: dict[str, Any] = {}  # what the table or the bench says of the thing tested
        self.facts: list[Fact] = []
        self.results: list[Result] = []
        self.tables: list[ResultTable] = []
        self.raw_tables: list[ResultTable] = []
        self.plots: list[Plot] = []
        self.budgets: list[Budget] = []
        self.warnings: list[Finding] = []
        self.worked: Worked | None = None

    def fact(self, label: str, text: str) -> None:
        if Fact(label, text) not in self.facts:
            self.facts.append(Fact(label, text))

    def warn(self, code: str, message: str, points: Sequence[Point] = ()) -> None:
        """With `points`, the message follows their names, so it starts in lower case."""
        rows = sorted({row for point in points for row in point.rows})
        if self.from_run and points:
            message = f"{_named(rows, _('Point {list}'), _('Points {list}'))}: {message}"
        elif self.grouped and points:
            labels = list(dict.fromkeys(point.label for point in points))
            place = (_("Point {list}") if len(labels) == 1 else _("Points {list}")).format(list=_few(labels))
            message = f"{place} ({rows_named(rows).lower()}): {message}"
        elif points:
            message = f"{rows_named(rows)}: {message}"
        self.warnings.append(Finding(code, message, tuple(rows)))

    def keep(self, *names: str) -> list[Point]:
        """The points that have all of these values. The others are named in a warning."""
        lacking: dict[str, list[Point]] = {}
        for point in self.points:
            if missing := [name for name in names if name not in point.values]:
                reason = point.problem or _("no value for: {name}").format(name=column(missing[0]).label)
                lacking.setdefault(reason, []).append(point)
        for reason, points in lacking.items():
            self.warn("left_out", _("left out ({reason}).").format(reason=reason), points)
        self.points = [point for point in self.points if all(name in point.values for name in names)]
        if not self.points:
            raise InputError(
                _("No point has all that this analysis needs.")
                + "".join(
                    f"\n{warning.message}" for warning in self.warnings[-3:] if warning.code == "left_out"
                ),
                _("Fill in the missing readings, or choose others."),
            )
        return self.points

    def size(self, name: str) -> Uncertain | None:
        """A dimension with its tolerance: from its option, or else from the table or the bench."""
        size = self.options.size(name)
        if size is not None:
            self.known[name] = self.with_tolerance(name, size)
        found = self.known.get(name)
        if isinstance(found, InputError):
            raise found
        if found is not None:
            shown = column(name)
            self.fact(shown.label, with_interval(found * shown.scale, shown.display_unit))
        return found

    def needed_size(self, name: str, example: str) -> Uncertain:
        size = self.size(name)
        if size is None or nominal(size) == 0:
            raise InputError(
                _("This analysis needs {option}.").format(option=flag(name)),
                _('Give it like {option} "{example}".').format(option=flag(name), example=example),
            )
        return size

    def with_tolerance(self, name: str, size: float) -> Uncertain:
        is_length = name in ("length", "outlet_length", "rise", "height")
        limit = LENGTH_LIMIT_M if is_length else BORE_TOLERANCE * size * (2 if name == "tank_area" else 1)
        if stated := self.options.accuracy.get(name, "").strip():
            relative = stated.endswith("%")
            limit = Sheet.difference(stated, "1" if relative else column(name).unit) * (
                size if relative else 1
            )
        kind = "height" if name in ("rise", "height") else "length" if is_length else "bore"
        return rectangular(size, abs(limit), kind, name) if limit and size else size

    def result(self, key: str, number: Uncertain, note: str = "", *, with_budget: bool = False) -> None:
        result = Result(column(key), value(number), note)
        self.results.append(result)
        if with_budget:
            self.budget(result, number)

    def budget(self, result: Result, number: Uncertain) -> None:
        total = result.value.u95 or 0.0
        if lines := [BudgetLine(line.label, total * line.share**0.5, line.share) for line in budget(number)]:
            self.budgets.append(Budget(result, tuple(lines)))

    def table(self, key: str, title: str, names: Iterable[str], rows: Sequence[Mapping[str, Any]]) -> None:
        """Columns that no row has are left out."""
        present = [name for name in names if any(row.get(name) not in (None, "") for row in rows)]
        columns = [column(name) for name in present]
        keys = dict(zip(present, (each.key for each in columns), strict=True))
        cells = tuple({key: _cell(row.get(name)) for name, key in keys.items()} for row in rows)
        if present[0] == "point" and not (self.from_run or self.grouped):
            columns[0] = replace(columns[0], label=column("row").label)
        self.tables.append(ResultTable(key, title, tuple(columns), cells))

    def points_table(self, *names: str) -> None:
        rows = [
            {"point": point.label, "temperature": point.temperature_c, **point.values, **point.texts}
            | {"rows": _ranges(point.rows) if self.grouped and not self.from_run else None}
            for point in self.points
        ]
        self.table("points", _("Results at each point"), ("point", "rows", "route", *names, "note"), rows)

    def work_through(self, point: Point, name: str) -> None:
        """Show one point's working, and the budget of its result `name`."""
        title = _("Point {list}") if self.from_run or self.grouped else _("Row {list}")
        title = title.format(list=point.label)
        self.worked = Worked(_("{point}, step by step").format(point=title), tuple(point.working))
        if name in point.values:
            self.budget(Result(column(name), value(point[name]), title), point[name])


def _cell(content: Any) -> Cell:
    return content if content is None or isinstance(content, str) else value(content)


def rows_named(rows: Sequence[int]) -> str:
    return _named(rows, _("Row {list}"), _("Rows {list}"))


def _named(numbers: Sequence[int], one: str, several: str) -> str:
    return (one if len(numbers) == 1 else several).format(list=_ranges(numbers))


def _ranges(numbers: Sequence[int]) -> str:
    runs = [
        [n for _i, n in run] for _key, run in itertools.groupby(enumerate(numbers), lambda p: p[1] - p[0])
    ]
    return _few([str(run[0]) if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs])


def _few(names: Sequence[str]) -> str:
    return ", ".join(names[:_LISTED]) + (", ..." if len(names) > _LISTED else "")
