"""Calibration sessions and their records. docs/calibration.md describes them and this API."""

from pipebench.calibration.capture import Capture, Collection
from pipebench.calibration.fitting import PolynomialFit, fit_polynomial
from pipebench.calibration.history import History, history
from pipebench.calibration.model import CalibrationError, Options, Proposal, RawPoint, Result, Step
from pipebench.calibration.operator import SimulatedOperator
from pipebench.calibration.reprocessing import reprocess
from pipebench.calibration.session import Session
from pipebench.calibration.store import Record, Store, restore
from pipebench.calibration.typed import fit_table, load_session_file

__all__ = [
    "CalibrationError",
    "Capture",
    "Collection",
    "History",
    "Options",
    "PolynomialFit",
    "Proposal",
    "RawPoint",
    "Record",
    "Result",
    "Session",
    "SimulatedOperator",
    "Step",
    "Store",
    "fit_polynomial",
    "fit_table",
    "history",
    "load_session_file",
    "reprocess",
    "restore",
]
