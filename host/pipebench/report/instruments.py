"""A run's set-up: its pipes, its instruments, and how they were calibrated."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from pipebench.bench import Bench
from pipebench.calibration.store import Record, Store
from pipebench.i18n import N_, _
from pipebench.recording import Run
from pipebench.report.tabulate import like, named, table
from pipebench.results import ResultTable
from pipebench_core import calibrated, zeroing

_SESSIONS = {
    "zero": N_("Zero"),
    "match": N_("Matching of the transmitters"),
    "pressure": N_("Pressure, against a reference"),
    "flow": N_("Flow, against timed gauging"),
    "board": N_("Made on the board"),
}
_VERDICTS = {"good": N_("good"), "doubtful": N_("doubtful")}


def pipes_table(bench: Bench, routes: Sequence[str]) -> list[ResultTable]:
    used = {step.pipe for route in routes for step in bench.layout(route).steps}
    columns = (named("pipe", _("Pipe")), named("description", _("Description")), like("bore"))
    rows = [
        (name, pipe.description, pipe.bore, pipe.roughness)
        for name, pipe in bench.pipes.items()
        if name in used
    ]
    return table("pipes", _("Pipes"), (*columns, like("handbook_roughness", "raw")), rows)


def instruments_table(run: Run, bench: Bench, ids: Sequence[str | None], day: date) -> list[ResultTable]:
    """Instruments that are alike, and calibrated alike, share a row."""
    alike: dict[tuple[str, ...], list[str]] = {}
    for used in ids:
        held = run.info["calibrations"].get(used)
        entries = calibrated.applicable(run.setup.config, held or zeroing.blank())
        for kind, name, description, span, accuracy in _instruments(bench):
            entry = entries[kind].get(name, {})
            about = (description, span, accuracy, used or _("none"), _state(entry, day), entry.get("due", ""))
            alike.setdefault(about, []).append(name)
    columns = (
        named("names", _("Instrument")),
        named("description", _("Description")),
        named("range", _("Range")),
        named("accuracy", _("Datasheet accuracy")),
        named("calibration", _("Calibration")),
        named("state", _("On the day of the run")),
        named("due", _("Due")),
    )
    rows = [(", ".join(names), *about) for about, names in alike.items()]
    return table("instruments", _("Instruments and their calibration"), columns, rows)


def _instruments(bench: Bench) -> Iterator[tuple[str, str, str, str, str]]:
    for name, sensor in bench.channel_sensors().items():
        span = "{:g} … {:g} kPa".format(*(limit / 1000 for limit in sensor.range))
        accuracy = _("{percent:g} % of span").format(percent=100 * sensor.accuracy)
        yield "channels", name, sensor.description, span, accuracy
    for name, meter in bench.meters.items():
        span = "{:.4g} … {:.4g} L/min".format(*(limit * 60_000 for limit in meter.range))
        accuracy = _("{percent:g} % of reading").format(percent=100 * meter.accuracy)
        yield "meters", name, meter.description, span, accuracy


def _state(entry: dict[str, Any], day: date) -> str:
    if not entry:
        return _("UNCALIBRATED")
    if entry.get("due", day.isoformat()) < day.isoformat():
        return _("CALIBRATION OVERDUE")
    return _("calibrated") if "modes" in entry else _("ONLY ZEROED")


def sessions_table(run: Run, ids: Sequence[str | None]) -> list[ResultTable]:
    """From the records in the run's folder or on this computer. A run from elsewhere has none."""
    bench, simulated = run.setup.config["bench"], bool(run.info.get("simulated"))
    stores = [Store(bench, simulated=simulated, root=root) for root in (None, run.folder)]
    records = {record.id: record for store in stores for record in store.records()}
    behind: dict[str, Record] = {}
    for used in ids:
        # Each session builds on the one before. Only the latest of each kind still counts.
        kinds = set()
        for _step in records:
            if (record := records.get(used or "")) is None:
                break
            if record.kind not in kinds:
                behind[record.id] = record
            kinds.add(record.kind)
            used = record.previous
    columns = (
        named("session", _("Session")),
        named("date", _("Date")),
        named("operator", _("Operator")),
        named("reference", _("Reference")),
        named("before", _("Largest error before")),
        named("after", _("Largest residual after")),
        named("u95", _("Uncertainty left")),
        named("verdict", _("Verdict")),
    )
    rows = [_session_row(record) for record in sorted(behind.values(), key=lambda record: record.date)]
    return table("calibration_sessions", _("Calibration sessions"), columns, rows)


def _session_row(record: Record) -> tuple[str, ...]:
    suffix, scale, unit = ("fraction", 100, "%") if record.kind == "flow" else ("pa", 0.001, "kPa")
    errors = []
    for key in (f"before_{suffix}", f"after_{suffix}", f"u95_{suffix}"):
        sizes = [abs(result[key]) for result in record.outcome.get("results", ()) if key in result]
        errors.append(f"{scale * max(sizes):.2f} {unit}" if sizes else "")
    verdict = _VERDICTS.get(record.outcome.get("verdict", ""))
    kind = _(_SESSIONS.get(record.kind, record.kind))
    return kind, record.date[:10], *record.credits(), *errors, _(verdict) if verdict else ""
