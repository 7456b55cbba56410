"""Working a run's results out again from its raw values, under another calibration."""

import shutil
from dataclasses import replace
from pathlib import Path
from typing import Any

from pipebench.calibration.store import Store, now
from pipebench.errors import InputError
from pipebench.files import write_json
from pipebench.i18n import _
from pipebench.link import Identity
from pipebench.recording import Point, Run, RunWriter, open_run
from pipebench.recording.writer import MANUAL_FILE, PRACTICAL_FILE, RUN_FILE
from pipebench.uncertainty import Averages
from pipebench_core import calibrated, flags
from pipebench_core.measurement import Instrument
from pipebench_core.reading import Reading

_RANGE_FLAGS = (flags.BELOW_RANGE, flags.OVER_RANGE, flags.OUTSIDE_CALIBRATION, flags.NO_PULSES)


def reprocess(
    folder: Path | str, out: Path | str, calibration: str | None = None, store: Store | None = None
) -> Run:
    """Write a new run in `out`, under a calibration's id or file, or else the bench's latest."""
    run = open_run(folder)
    info, config = run.info, run.setup.config
    record = (store or Store(config["bench"], simulated=info["simulated"])).find(calibration)
    record.require_for(config, info["simulated"])
    if changed := calibrated.misfits(config, record.calibration):
        raise InputError(
            _("These were not the same in the run as in the calibration: {names}.").format(
                names=", ".join(changed)
            ),
            _("Choose one from `pipebench calibrate show`."),
        )
    # A damaged run must be refused before anything is written.
    points = run.points(with_discarded=True)
    for _row in run.readings():
        pass
    setup = replace(run.setup, calibration=record.calibration)
    converter = _Converter(run, setup.instrument)
    identity = Identity(**info["identity"])
    with RunWriter(out, setup, identity, simulated=info["simulated"], started=info["started"]) as writer:
        writer.info["events"] += info["events"]
        writer.info["reprocessed"] = {
            "from": str(run.folder),
            "date": now(),
            "was": list(info["calibrations"]),
        }
        for row in run.readings():
            writer.add_reading(row["time_s"], converter.reading(row))
        converter = _Converter(run, setup.instrument)
        for row in points:
            mean = converter.reading(row)
            averages = replace(
                Averages.from_row(row, config),
                calibration=mean.calibration,
                pressures_pa=mean.pressures_pa,
                flows_m3_s=mean.flows_m3_s,
            )
            point = Point(mean, row["start_s"], row["end_s"], int(row["readings"]), note=row["note"])
            writer.add_point(point, averages)
    for name in (MANUAL_FILE, PRACTICAL_FILE):
        if (run.folder / name).is_file():
            shutil.copyfile(run.folder / name, writer.folder / name)
    write_json(writer.folder / RUN_FILE, {**writer.info, "ended": info["ended"]})
    return open_run(out)


class _Converter:
    """Takes a table's rows in order, since volumes add up."""

    def __init__(self, run: Run, instrument: Instrument) -> None:
        self._instrument = instrument
        config = run.setup.config
        self._nominal = calibrated.instrument_for(config)
        self._old = {
            name: calibrated.instrument_for(config, c) for name, c in run.info["calibrations"].items()
        }
        self._old_m3 = [0.0] * len(instrument.meters)
        self._new_m3 = [0.0] * len(instrument.meters)

    def reading(self, row: dict[str, Any]) -> Reading:
        reading = Reading(route=row["route"])
        reading.calibration = self._instrument.calibration_id
        reading.temperature_c = row["temperature_c"]
        reading.flags = row["flags"].split()
        for channel in self._instrument.channels:
            code, samples = row[f"{channel.name}_code"], int(row[f"{channel.name}_samples"] or 0)
            valid = code is not None and row[f"{channel.name}_pa"] is not None
            reading.code_sums.append(round((code or 0.0) * samples))
            reading.samples.append(samples)
            reading.pressures_pa.append(channel.pressure(code or 0.0) if valid else None)
            reading.scatters_pa.append(row[f"{channel.name}_scatter_pa"])
        for index in range(len(self._instrument.meters)):
            self._add_meter(reading, row, index)
        self._instrument.derive(reading)
        return reading

    def _add_meter(self, reading: Reading, row: dict[str, Any], index: int) -> None:
        meter = self._instrument.meters[index]
        name, flow = meter.name, None
        frequency, edge_us = row[f"{name}_hz"], row[f"{name}_edge_us"]
        if frequency is not None:
            flow, code = meter.flow(frequency)
            stale = [flags.flag(name, each) for each in _RANGE_FLAGS]
            reading.flags = [each for each in reading.flags if each not in stale]
            reading.flags += [flags.flag(name, code)] if code else []
        old = self._old.get(row["calibration"], self._nominal).meters[index]
        volume = row[f"{name}_volume_m3"] or 0.0
        ratio = old.pulses_per_m3(frequency or 0.0) / meter.pulses_per_m3(frequency or 0.0)
        self._new_m3[index] += (volume - self._old_m3[index]) * ratio
        self._old_m3[index] = volume
        reading.flows_m3_s.append(flow)
        reading.frequencies_hz.append(frequency)
        reading.volumes_ml.append(round(self._new_m3[index] * 1e6))
        reading.pulses.append(int(row[f"{name}_pulses"] or 0))
        reading.edges_us.append(None if edge_us is None else int(edge_us))
        reading.bounces.append(int(row[f"{name}_bounces"] or 0))
