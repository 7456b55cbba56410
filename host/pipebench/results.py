"""Results as plain data, so that a terminal, a report or a spreadsheet can show any of them alike.

Values are in SI and uncertainties at 95 %. Labels are already translated. Any text may hold a user's words.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from pipebench.errors import Notice

# label: names a row. raw: as read or given. measured: worked out from readings. predicted: from theory.
Origin = Literal["label", "raw", "measured", "predicted"]


@dataclass(frozen=True)
class Value:
    """A number, with the half-width of its 95 % interval where that is known."""

    value: float
    u95: float | None = None


class Term(str):
    """A word of the program's own, in the reader's language. JSON gives its `code`."""

    code: str

    @classmethod
    def of(cls, code: str, words: str) -> "Term":
        term = cls(words)
        term.code = code
        return term


Cell = Value | str | None


def unit_suffix(unit: str) -> str:
    """How a key ends: `_m3_s` for m3/s."""
    spelt = unit.lower().replace("degc", "c").replace("1/", "per_").replace("/", "_")
    return f"_{spelt}" if unit else ""


@dataclass(frozen=True)
class Column:
    """A quantity. `key` names it in JSON and ends in its SI unit. SI × `scale` is in `display_unit`."""

    key: str
    label: str
    unit: str = ""
    display_unit: str = ""
    scale: float = 1.0
    origin: Origin = "measured"

    @property
    def heading(self) -> str:
        return f"{self.label} ({self.display_unit})" if self.display_unit else self.label

    @property
    def u95_key(self) -> str:
        """The key of its uncertainty: `flow_u95_m3_s` for `flow_m3_s`, and `k_u95` for `k`."""
        suffix = unit_suffix(self.unit)
        return f"{self.key.removesuffix(suffix)}_u95{suffix}"

    def shown(self, value: Value) -> Value:
        """In the display unit."""
        return Value(value.value * self.scale, None if value.u95 is None else value.u95 * self.scale)


@dataclass(frozen=True)
class ResultTable:
    """Each row has a cell under each column's key; None where there is no value."""

    key: str
    title: str
    columns: tuple[Column, ...]
    rows: tuple[Mapping[str, Cell], ...]


@dataclass(frozen=True)
class Result:
    """One figure, such as a fitted coefficient."""

    column: Column
    value: Value
    note: str = ""


@dataclass(frozen=True)
class Fact:
    """A line of the set-up: what was used, and what was taken for what."""

    label: str
    text: str


@dataclass(frozen=True)
class Axis:
    """Series are in SI: multiply by `column.scale` to draw them. `limits` are in SI too."""

    column: Column
    log: bool = False
    limits: tuple[float, float] | None = None


@dataclass(frozen=True)
class Series:
    """`points` have error bars, `joined` ones a line too; a `line` is a curve, a `guide` a faint one."""

    label: str
    x: tuple[Value, ...]
    y: tuple[Value, ...]
    style: Literal["points", "joined", "line", "guide"] = "points"
    origin: Origin = "measured"


@dataclass(frozen=True)
class Plot:
    key: str
    title: str
    x: Axis
    y: Axis
    series: tuple[Series, ...]


@dataclass(frozen=True)
class Step:
    """A line of a worked example: `formula`, then the same with `numbers` put in, then the `result`."""

    label: str
    formula: str
    numbers: str
    result: str


@dataclass(frozen=True)
class Worked:
    title: str
    steps: tuple[Step, ...]


@dataclass(frozen=True)
class BudgetLine:
    """`u95` is what this source alone would give; `share` is its part of the variance, from 0 to 1."""

    source: str
    u95: float
    share: float


@dataclass(frozen=True)
class Budget:
    """Where a result's uncertainty comes from, largest first."""

    result: Result
    lines: tuple[BudgetLine, ...]


@dataclass(frozen=True)
class Finding(Notice):
    """A warning, with the rows of the user's table, or the points of a run, that it is about."""

    rows: tuple[int, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Results:
    """All that a report shows."""

    title: str
    facts: tuple[Fact, ...] = ()
    results: tuple[Result, ...] = ()
    tables: tuple[ResultTable, ...] = ()
    plots: tuple[Plot, ...] = ()
    worked: Worked | None = None
    budgets: tuple[Budget, ...] = ()
    warnings: tuple[Finding, ...] = ()
    simulated: bool = False

    def table(self, key: str) -> ResultTable:
        return {table.key: table for table in self.tables}[key]

    def result(self, key: str) -> Value:
        return {result.column.key: result.value for result in self.results}[key]
