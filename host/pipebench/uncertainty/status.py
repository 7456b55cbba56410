"""How far a bench's instruments are calibrated, in a word and in warnings."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from pipebench.errors import Notice
from pipebench.i18n import _
from pipebench_core import calibrated, zeroing


@dataclass(frozen=True)
class Status:
    """`code` is calibrated, partial, uncalibrated or overdue."""

    code: str
    warnings: list[Notice]


def calibration_status(
    config: dict[str, Any], calibration: dict[str, Any] | None, on: date | None = None
) -> Status:
    """As of a day, or today."""
    today = (on or date.today()).isoformat()
    fitting = calibrated.applicable(config, calibration or zeroing.blank())
    entries = [
        (each["name"], fitting[kind].get(each["name"], {}))
        for kind in ("channels", "meters")
        for each in config[kind]
    ]
    bare = [name for name, entry in entries if not entry]
    zeroed = [name for name, entry in entries if entry and "modes" not in entry]
    overdue = [name for name, entry in entries if entry.get("due", today) < today]
    changed = calibrated.misfits(config, calibration)
    warnings = [
        Notice(code, words.format(names=", ".join(names)))
        for code, names, words in (
            ("calibration_misfit", changed, _("Changed since they were calibrated: {names}.")),
            ("uncalibrated", bare, _("Not calibrated, so only as good as their datasheets: {names}.")),
            ("only_zeroed", zeroed, _("Zeroed, but neither matched nor calibrated: {names}.")),
            ("calibration_overdue", overdue, _("Overdue for calibration: {names}.")),
        )
        if names
    ]
    if len(bare) == len(entries):
        return Status("uncalibrated", warnings)
    return Status("overdue" if overdue else "partial" if bare or zeroed else "calibrated", warnings)
