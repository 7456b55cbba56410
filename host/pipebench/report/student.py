"""The student's copy of a report: the readings and empty tables, with nothing that was worked out."""

from collections.abc import Sequence
from dataclasses import replace

from pipebench.i18n import _
from pipebench.report.text import CALIBRATION_MARKS
from pipebench.results import Column, Results, ResultTable

# Warnings about the readings themselves. Any other, of today or to come, may hold an answer.
_HARMLESS = {*CALIBRATION_MARKS, "flagged", "not_a_number", "cut_short", "interrupted", "damaged_readings"}
_GIVEN_TABLES = ("readings", "pipes", "instruments", "events")


def handout(sections: Sequence[Results]) -> list[Results]:
    """Made afresh from what is safe, so that no format can show an answer."""
    return [
        Results(
            title=section.title,
            facts=section.facts,
            tables=(*_given_tables(section), *_blank_tables(section), *_blank_results(section)),
            warnings=tuple(warning for warning in section.warnings if warning.code in _HARMLESS),
            simulated=section.simulated,
        )
        for section in sections
    ]


def _is_given(column: Column) -> bool:
    return column.origin in ("label", "raw") and column.key != "status"


def _only(table: ResultTable, columns: Sequence[Column]) -> ResultTable:
    rows = [{c.key: row.get(c.key) if _is_given(c) else None for c in columns} for row in table.rows]
    return replace(table, columns=tuple(columns), rows=tuple(rows))


def _given_tables(section: Results) -> list[ResultTable]:
    return [
        _only(table, [column for column in table.columns if _is_given(column)])
        for table in section.tables
        if table.key.endswith(_GIVEN_TABLES)
    ]


def _blank_tables(section: Results) -> list[ResultTable]:
    return [
        _only(table, [column for column in table.columns if _is_given(column) or column.origin == "measured"])
        for table in section.tables
        if not table.key.endswith(_GIVEN_TABLES) and any(c.origin == "measured" for c in table.columns)
    ]


def _blank_results(section: Results) -> list[ResultTable]:
    """What is measured has an interval to fill in. What is predicted has none, and a table of its own."""
    tables, quantity = [], Column("result", _("Quantity"), origin="label")
    for origin, key, title, blanks in (
        ("measured", "results", _("Results"), (Column("value", _("Value")), Column("u95", "± 95 %"))),
        (
            "predicted",
            "predicted_results",
            _("Predicted"),
            (Column("value", _("Value"), origin="predicted"),),
        ),
    ):
        empty = dict.fromkeys(column.key for column in blanks)
        rows = [{"result": r.column.heading, **empty} for r in section.results if r.column.origin == origin]
        tables += [ResultTable(key, title, (quantity, *blanks), tuple(rows))] if rows else []
    return tables
