"""Checking a board's wiring. docs/doctor.md lists the checks."""

from pipebench.doctor.check import FAILED, OK, SKIPPED, WARNING, Check
from pipebench.doctor.walk import clear_crash, diagnose

__all__ = ["FAILED", "OK", "SKIPPED", "WARNING", "Check", "clear_crash", "diagnose"]
