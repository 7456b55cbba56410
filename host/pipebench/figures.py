"""How a result's figure is written, in a terminal and in a report alike."""

from pipebench.results import Cell, Column, Result, Results, Value
from pipebench.uncertainty.results import format_loss, format_result, significant

# Besides the losses themselves, what is in proportion to one.
_LOSS_LIKE = {"k", "friction_factor", "le_over_d", "le_over_d_crane", "handbook_ratio"}
_LOSS_LIKE |= {"roughness_m", "relative_roughness"}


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


def figure_text(column: Column, cell: Cell, digits: int = 3) -> str:
    """In the display unit. `digits` are for a worked-out value that has no uncertainty."""
    if not isinstance(cell, Value):
        return cell or ""
    shown = column.shown(cell)
    if shown.u95:
        return (format_loss if is_unresolved(column, cell) else format_result)(shown.value, shown.u95)
    return f"{shown.value:z.6g}" if column.origin == "raw" else significant(shown.value, digits)
