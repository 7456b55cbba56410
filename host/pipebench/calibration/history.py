"""A bench's calibrations in order, and how far each instrument moved from one to the next."""

from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any

import numpy as np

from pipebench.calibration.store import Record, Store
from pipebench.errors import Notice
from pipebench.link import Setup
from pipebench.uncertainty import calibration_status
from pipebench_core.transducers import polynomial

_PRESSURE_MARKS = slice(5, 7)  # where an entry's marks hold its range


@dataclass(frozen=True)
class Drift:
    """The change in an instrument's correction since the record that last set it."""

    name: str
    id: str
    since: str
    days: float
    zero_pa: float | None = None
    mid_range_pa: float | None = None
    k_fraction: float | None = None  # the largest, where both curves hold


@dataclass(frozen=True)
class History:
    bench: str
    simulated: bool
    folder: str
    in_use: str | None
    status: str | None  # None without a board
    records: list[Record]
    drift: list[Drift]
    warnings: list[Notice]

    def to_json(self) -> dict[str, Any]:
        keys = ("id", "kind", "date", "operator", "reference", "previous")
        records = [
            {**{key: getattr(record, key) for key in keys}, "verdict": record.outcome.get("verdict")}
            for record in self.records
        ]
        return {**asdict(self), "records": records}


def history(store: Store, setup: Setup | None = None) -> History:
    """With a board's set-up, it also says which calibration is in use, and whether it is overdue."""
    warnings: list[Notice] = []
    records = store.records(warnings)
    status = calibration_status(setup.config, setup.calibration) if setup else None
    return History(
        bench=store.bench,
        simulated=store.simulated,
        folder=str(store.folder),
        in_use=setup.instrument.calibration_id if setup else None,
        status=status.code if status else None,
        records=records,
        drift=_drift(records),
        warnings=warnings + (status.warnings if status else []),
    )


def _drift(records: list[Record]) -> list[Drift]:
    found = []
    last: dict[tuple[str, str], tuple[Record, dict[str, Any]]] = {}
    for record in records:
        for kind in ("channels", "meters"):
            for name, entry in record.calibration[kind].items():
                earlier, old = last.get((kind, name), (record, None))
                if entry == old:
                    continue
                last[kind, name] = record, entry
                if old and "for" in old and np.allclose(old["for"], entry.get("for", np.nan), rtol=1e-4):
                    start, end = (datetime.fromisoformat(each.date).timestamp() for each in (earlier, record))
                    change = _channel_change(old, entry) if kind == "channels" else _meter_change(old, entry)
                    found.append(Drift(name, record.id, earlier.id, (end - start) / 86_400, **change))
    return found


def _channel_change(old: dict[str, Any], new: dict[str, Any]) -> dict[str, float | None]:
    def added(entry: dict[str, Any], pressure: float) -> float:
        return polynomial(entry.get("correction", []), pressure) + entry.get("zero", 0.0)

    middle = sum(new["for"][_PRESSURE_MARKS]) / 2
    # From a bare zero to a first fit, the middle of the range was learnt; it did not move.
    comparable = "modes" in old and "modes" in new
    return {
        "zero_pa": added(new, 0.0) - added(old, 0.0),
        "mid_range_pa": added(new, middle) - added(old, middle) if comparable else None,
    }


def _meter_change(old: dict[str, Any], new: dict[str, Any]) -> dict[str, float | None]:
    old_hz, old_k = np.transpose(old["curve"])
    changes = [
        k / np.interp(hz, old_hz, old_k) - 1 for hz, k in new["curve"] if old_hz[0] <= hz <= old_hz[-1]
    ]
    return {"k_fraction": float(max(changes, key=abs)) if changes else None}
