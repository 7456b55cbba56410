"""Guided practicals, apart from any screen. docs/practicals.md describes their files and this API."""

from pipebench.practicals.files import (
    copy_practical,
    keep_practical,
    kept_practical,
    load_practical,
    parse_practical,
    shipped_practicals,
)
from pipebench.practicals.hand import HandReading, hand_readings, store_readings, stored_readings
from pipebench.practicals.mismatch import Mismatch, route_mismatch
from pipebench.practicals.model import Practical
from pipebench.practicals.offers import Offer, offered
from pipebench.practicals.outcome import practical_page, practical_results, report_sections
from pipebench.practicals.planning import Plan, PlanStep, plan_practical
from pipebench.practicals.rehearsal import Rehearsal

__all__ = [
    "HandReading",
    "Mismatch",
    "Offer",
    "Plan",
    "PlanStep",
    "Practical",
    "Rehearsal",
    "copy_practical",
    "hand_readings",
    "keep_practical",
    "kept_practical",
    "load_practical",
    "offered",
    "parse_practical",
    "plan_practical",
    "practical_page",
    "practical_results",
    "report_sections",
    "route_mismatch",
    "shipped_practicals",
    "store_readings",
    "stored_readings",
]
