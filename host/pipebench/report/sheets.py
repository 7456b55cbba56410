"""Tables for spreadsheets: numbers as numbers, each uncertainty in a column of its own, and text as text."""

import csv
import io
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from pipebench.errors import InputError
from pipebench.figures import is_unresolved, stated_results
from pipebench.files import spreadsheet_text
from pipebench.i18n import _, current_language
from pipebench.report import text
from pipebench.results import Cell, Column, Results, ResultTable, Value
from pipebench.uncertainty.results import decimals

_LONGEST_SHEET_NAME = 31
_LONGEST_CELL = 32_767


@dataclass(frozen=True)
class _Number:
    """`decimals` is where its uncertainty rounds it, if it has one."""

    value: float
    decimals: int | None = None
    predicted: bool = False


class _Heading(str):
    pass


_Row = Sequence[_Number | str | None]


def has_decimal_comma(decimal: str | None) -> bool:
    """Left out, Spanish has a comma and English a point."""
    marks = {None: current_language() == "es", "comma": True, ",": True, "point": False, ".": False}
    if (chosen := decimal and decimal.lower()) not in marks:
        raise InputError(
            _("{text!r} is not a decimal mark.").format(text=decimal), _("Give --csv-decimal comma or point.")
        )
    return marks[chosen]


def render_csv(table: ResultTable, *, decimal: str | None = None, marks: Sequence[str] = ()) -> bytes:
    """With a decimal comma, semicolons part the cells. `marks` fill a last column."""
    comma, file = has_decimal_comma(decimal), io.StringIO()
    writer = csv.writer(file, delimiter=";" if comma else ",")
    for row in _table_rows(table, marks):
        writer.writerow([_csv_cell(cell, comma) for cell in row])
    # Without the byte-order mark, Excel reads the accents in the computer's own code page.
    return file.getvalue().encode("utf-8-sig")


def _csv_cell(cell: _Number | str | None, comma: bool) -> str:
    if not isinstance(cell, _Number):
        # A spreadsheet set for the other separator splits the text there, and would run what follows.
        return spreadsheet_text(re.sub(r"([,;\t\r\n][ \"]*)(?=[=+@-])", r"\1'", text.printable(cell or "")))
    digits = f"{cell.value:z.6g}"
    if cell.decimals is not None:
        digits = f"{round(cell.value, cell.decimals):z.{max(0, cell.decimals)}f}"
    return digits.replace(".", ",") if comma else digits


def _value_and_interval(column: Column, cell: Cell) -> tuple[_Number | str | None, _Number | None]:
    if not isinstance(cell, Value):
        # Excel would take the rows 2-6 for a date.
        return (cell.replace("-", "–") if cell and column.key == "rows" else cell), None
    shown = column.shown(cell)
    if not math.isfinite(shown.value):
        return None, None
    if not shown.u95 or not math.isfinite(shown.u95):
        return _Number(shown.value, predicted=column.origin == "predicted"), None
    place = decimals(shown.u95)
    return _Number(shown.value, place, column.origin == "predicted"), _Number(shown.u95, place)


def _heading(column: Column) -> str:
    said = column.origin != "predicted" or re.search("predic|previs", column.label, re.IGNORECASE)
    return column.heading if said else f"{column.heading} [{_('predicted')}]"


def _table_rows(table: ResultTable, marks: Sequence[str]) -> Iterator[_Row]:
    uncertain = {
        key for row in table.rows for key, cell in row.items() if isinstance(cell, Value) and cell.u95
    }
    unresolved = [
        ", ".join(c.label for c in table.columns if is_unresolved(c, row.get(c.key))) for row in table.rows
    ]
    headings = []
    for column in table.columns:
        unit = f" ({column.display_unit})" if column.display_unit else ""
        headings += [_heading(column), *[f"{column.label} ± 95 %{unit}"] * (column.key in uncertain)]
    headings += [_("Unresolved")] * any(unresolved) + [_("Caution")] * bool(marks)
    yield [_Heading(heading) for heading in headings]
    any_unresolved = any(unresolved)
    for row, doubts in zip(table.rows, unresolved, strict=True):
        cells: list[_Number | str | None] = []
        for column in table.columns:
            cells += _value_and_interval(column, row.get(column.key))[: 2 if column.key in uncertain else 1]
        yield cells + [doubts] * any_unresolved + [" · ".join(marks)] * bool(marks)


def _summary_rows(section: Results) -> Iterator[_Row]:
    yield [_Heading(section.title), *map(_Heading, text.marks(section))]
    yield from ([fact.label, fact.text] for fact in section.facts)
    if section.results:
        yield []
        yield [*map(_Heading, (_("Results"), _("Value"), "± 95 %", "", _("Note")))]
    for result in stated_results(section):
        column = result.column
        origin = "unresolved" if is_unresolved(column, result.value) else text.ORIGINS[column.origin]
        yield [column.heading, *_value_and_interval(column, result.value), _(origin), result.note]
    if section.warnings:
        yield from ([], [_Heading(_("Warnings"))], *([warning.message] for warning in section.warnings))
    if section.worked:
        yield from ([], [_Heading(section.worked.title)])
        for step in section.worked.steps:
            yield [step.label, " = ".join(filter(None, (step.formula, step.numbers, step.result)))]
    if result := text.worked_result(section):
        rounded = f"{result.column.heading}: {text.cell_text(result.column, result.value)}"
        yield [_("Rounded to its uncertainty"), rounded]
    for budget in section.budgets:
        column = budget.result.column
        title = f"{_('Uncertainty budget')}: {column.heading}"
        yield from (
            [],
            [*map(_Heading, (title, "± 95 %", _("Share of the variance") + " (%)", budget.result.note))],
        )
        for line in budget.lines:
            size = line.u95 * column.scale
            yield [line.source, _Number(size, decimals(size)), _Number(100 * line.share, 1)]
    yield from ([], [])


def render_xlsx(sections: Sequence[Results]) -> bytes:
    """A summary, then a sheet for each table. Cells show the digits that are sure, and hold them all."""
    from openpyxl import Workbook

    book, file = Workbook(write_only=True), io.BytesIO()
    summary = [row for section in sections for row in _summary_rows(section)]
    _add_sheet(book, _("Summary"), summary, [52, 16, 16, 16, 40], is_table=False)
    for number, section in enumerate(sections, 1):
        for table in section.tables:
            name = f"{number} {table.title}" if len(sections) > 1 else table.title
            rows = list(_table_rows(table, text.marks(section)))
            widths = [
                min(60, max([12, *(len(cell) + 2 for cell in cells[1:] if isinstance(cell, str))]))
                for cells in zip(*rows[:50], strict=True)
            ]
            _add_sheet(book, name, rows, widths, is_table=True)
    book.save(file)
    return file.getvalue()


def _sheet_name(wanted: str, taken: Sequence[str]) -> str:
    base = re.sub(r"[\\/*?:\[\]]", " ", text.printable(wanted))[:_LONGEST_SHEET_NAME].strip("' ") or "_"
    names = (base, *(f"{base[: _LONGEST_SHEET_NAME - 4]} {n}" for n in range(2, len(taken) + 2)))
    return next(name for name in names if name.lower() not in map(str.lower, taken))


def _add_sheet(book: Any, name: str, rows: Sequence[_Row], widths: Sequence[int], *, is_table: bool) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font, PatternFill
    from openpyxl.utils import get_column_letter

    sheet = book.create_sheet(_sheet_name(name, book.sheetnames))
    for index, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(index)].width = width
    if is_table:
        sheet.freeze_panes = "B2"
    bold, wrapped = Font(name="Calibri", size=11, bold=True), Alignment(wrap_text=is_table, vertical="bottom")
    shaded = PatternFill("solid", fgColor="FBF0DF")

    def written(content: _Number | str | None) -> Any:
        if isinstance(content, _Number):
            cell = WriteOnlyCell(sheet, content.value)
            if content.decimals is not None:
                cell.number_format = ("0." + "0" * min(content.decimals, 20)).rstrip(".")
            if content.predicted:
                cell.fill = shaded
            return cell
        if not content:
            return None
        cell = WriteOnlyCell(sheet, text.printable(content)[:_LONGEST_CELL])
        cell.data_type = "s"  # or else `=1+1` would be a formula, and `#N/A` an error
        if spreadsheet_text(content) != content:
            cell.quotePrefix = True  # and it stays text when it is edited
        if isinstance(content, _Heading):
            cell.font, cell.alignment = bold, wrapped
        return cell

    for row in rows:
        sheet.append([written(content) for content in row])
