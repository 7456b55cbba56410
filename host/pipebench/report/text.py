"""The digits and the words that every format of a report shares."""

import math
import re

from pipebench.i18n import N_, _
from pipebench.results import Cell, Column, Result, Results, Value
from pipebench.uncertainty import format_result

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

# Besides the losses themselves, what is in proportion to one.
_LOSS_LIKE = {"k", "friction_factor", "le_over_d", "le_over_d_crane", "handbook_ratio"}
_LOSS_LIKE |= {"roughness_m", "relative_roughness"}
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


def is_unresolved(column: Column, cell: Cell) -> bool:
    """Whether it is a measured loss, or in proportion to one, that cannot be told from zero."""
    if not isinstance(cell, Value) or not cell.u95 or column.origin != "measured":
        return False
    return abs(cell.value) <= cell.u95 and (column.key.endswith("loss_m") or column.key in _LOSS_LIKE)


def stated_results(section: Results) -> list[Result]:
    """The mean of K has no interval, so beside an unresolved K it would pass for a sure number."""
    doubtful = any(
        each.column.key == "k" and is_unresolved(each.column, each.value) for each in section.results
    )
    return [each for each in section.results if not (doubtful and each.column.key == "k_mean")]


def worked_result(section: Results) -> Result | None:
    """What the worked point comes to, with its uncertainty. Its budget is the one that names that point."""
    title = section.worked.title if section.worked else ""
    results = (budget.result for budget in reversed(section.budgets))
    return next((result for result in results if result.note and title.startswith(result.note + ",")), None)


def significant(number: float, digits: int) -> str:
    """With its trailing zeros, and with no exponent unless it is very large or small."""
    if not number or not math.isfinite(number):
        return f"{number:zg}"
    scientific = f"{number:.{digits - 1}e}"
    power = int(scientific.split("e")[1])
    return f"{float(scientific):.{max(0, digits - 1 - power)}f}" if -6 < power < 9 else scientific


def decimals(u95: float) -> int:
    """The place of an uncertainty's second digit: 2 for 0.45, and -1 for 450."""
    return 1 - int(f"{u95:.1e}".split("e")[1])


def cell_text(column: Column, cell: Cell, digits: int = 3) -> str:
    """In the display unit. `digits` are for a worked-out value that has no uncertainty."""
    if not isinstance(cell, Value):
        return cell or ""
    shown = column.shown(cell)
    if shown.u95 and is_unresolved(column, cell):
        bound = significant(max(shown.value, 0.0) + shown.u95, 2)
        return typeset(_("unresolved (< {bound})").format(bound=bound))
    if shown.u95:
        return typeset(format_result(shown.value, shown.u95))
    return typeset(f"{shown.value:z.6g}" if column.origin == "raw" else significant(shown.value, digits))


def typeset(numbers: str) -> str:
    """Real minus signs and powers of ten, in text that is all the program's own."""
    raised = re.sub(r"(?<=[\d)])e([-+]?\d+)", lambda m: "×10" + str(int(m[1])).translate(_RAISED), numbers)
    return re.sub(r"(?<![\w)])-(?=\d)", "−", raised)
