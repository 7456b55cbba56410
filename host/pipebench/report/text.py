"""The digits and the words that every format of a report shares."""

import re

from pipebench.figures import figure_text
from pipebench.i18n import N_, _
from pipebench.results import Cell, Column, Result, Results, Value

ORIGINS: dict[str, str] = {
    "label": "",
    "raw": N_("read or given"),
    "measured": N_("measured"),
    "predicted": N_("predicted"),
}
CALIBRATION_MARKS = {
    "uncalibrated": N_("UNCALIBRATED"),
    "calibration_misfit": N_("UNCALIBRATED"),
    "calibration_unknown": N_("UNCALIBRATED"),
    "only_zeroed": N_("ONLY ZEROED"),
    "calibration_overdue": N_("CALIBRATION OVERDUE"),
}

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def printable(text: str) -> str:
    return _NOT_IN_XML.sub("\ufffd", text)


def marks(*sections: Results) -> list[str]:
    """What a reader must know before trusting these results, such as SIMULATED or UNCALIBRATED."""
    codes = {warning.code for section in sections for warning in section.warnings}
    found = [_("SIMULATED")] if any(section.simulated for section in sections) else []
    found += [_(words) for code, words in CALIBRATION_MARKS.items() if code in codes]
    return list(dict.fromkeys(found))


def worked_result(section: Results) -> Result | None:
    """What the worked point comes to, with its uncertainty. Its budget is the one that names that point."""
    title = section.worked.title if section.worked else ""
    results = (budget.result for budget in reversed(section.budgets))
    return next((result for result in results if result.note and title.startswith(result.note + ",")), None)


def cell_text(column: Column, cell: Cell, digits: int = 3) -> str:
    return typeset(figure_text(column, cell, digits)) if isinstance(cell, Value) else cell or ""


def typeset(numbers: str) -> str:
    """Real minus signs and powers of ten, in text that is all the program's own."""
    raised = re.sub(r"(?<=[\d)])e([-+]?\d+)", lambda m: "×10" + str(int(m[1])).translate(_RAISED), numbers)
    return re.sub(r"(?<![\w)])-(?=\d)", "−", raised)
