"""Making run folders of the points saved on a board."""

from dataclasses import dataclass, replace
from pathlib import Path

from pipebench.errors import Notice, PipebenchError
from pipebench.files import write_atomically
from pipebench.i18n import _
from pipebench.link import Link
from pipebench.recording import Columns, Point, Run, RunWriter, open_run
from pipebench.recording.writer import refuse_existing_run, unused_folder
from pipebench.standalone.archive import Archive, Group
from pipebench_core import protocol

_AS_WRITTEN = 1e-8  # points.csv has nine digits


@dataclass(frozen=True)
class Pull:
    runs: list[Run]  # one for each bench, board and firmware that points were taken with, oldest first
    points: int
    erased: bool
    warnings: list[Notice]


def pull(link: Link, folder: Path | str, *, erase: bool = False) -> Pull:
    """Copy the board's points into `folder`, and any from a later set-up into `folder-2` and so on.

    With `erase`, the copy is read back and checked, and then the board drops just what was copied.
    """
    folder = Path(folder)
    refuse_existing_run(folder)
    archive = Archive(link.fetch)
    runs: list[Run] = []
    for group in archive.groups.values():
        runs.append(_write(unused_folder(folder) if runs else folder, group, link))
    if runs or archive.damaged:
        _keep_originals(folder, archive)
    for run, group in zip(runs, archive.groups.values(), strict=True):
        _verify(run, group)
    erased = erase and bool(archive.log)
    if erased:
        link.request("erase", size=len(archive.log), crc=protocol.checksum(archive.log))
    warnings = list(archive.warnings)
    if len(runs) > 1:
        message = _("The board was flashed between points, so they make {count} runs.")
        warnings.append(Notice("several_setups", message.format(count=len(runs))))
    return Pull(runs, sum(len(group.points) for group in archive.groups.values()), erased, warnings)


def _write(folder: Path, group: Group, link: Link) -> Run:
    first, setup = group.points[0][1:]
    identity = replace(
        link.hello,
        firmware=group.firmware,
        platform=group.platform,
        boot=first.mean.boot,
        board=setup.config["board"],
        bench=setup.config["bench"],
        config_hash=first.config_hash,
        calibration=first.mean.calibration,
        channels=[channel.name for channel in setup.instrument.channels],
        meters=[meter.name for meter in setup.instrument.meters],
        route=first.mean.route,
        problems=[],
    )
    with RunWriter(
        folder, setup, identity, simulated=link.simulated or "simulator" in group.platform
    ) as writer:
        writer.add_event(0.0, "pulled", "These points were saved on the board, which has no calendar.")
        previous, origin_ms, end_s = first.mean, first.start_ms, 0.0
        for number, point, setup in group.points:
            mean = point.mean
            if mean.boot != previous.boot or mean.time_ms < previous.time_ms:
                origin_ms = point.start_ms - round(end_s * 1000)
                writer.add_event(end_s, "reboot", "The board was off for a time that is not known.")
            start_s, end_s = (point.start_ms - origin_ms) / 1000, (mean.time_ms - origin_ms) / 1000
            if mean.calibration != previous.calibration:
                writer.use_calibration(setup.calibration)
                writer.add_event(
                    start_s, "calibration", f"The calibration is now {mean.calibration or 'none'}."
                )
            writer.add_point(Point(mean, start_s, end_s, point.readings, note=f"board point {number}"))
            previous = mean
    return open_run(folder)


def _keep_originals(folder: Path, archive: Archive) -> None:
    """The board's own bytes, so that even a damaged record is not lost by erasing."""
    for name, data in archive.files.items():
        path = folder / name
        if path.exists() and path.read_bytes() != data:
            raise _unverified(path)
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, data)
        if path.read_bytes() != data:
            raise _unverified(path)


def _verify(run: Run, group: Group) -> None:
    rows = run.points()
    if len(rows) != len(group.points) or run.setup.config != group.points[0][2].config:
        raise _unverified(run.folder)
    columns = Columns(run.setup.instrument)
    for row, (_number, point, _setup) in zip(rows, group.points, strict=True):
        if not all(_same(row.get(name), cell) for name, cell in columns.row(point.mean).items()):
            raise _unverified(run.folder)


def _same(read: object, written: object) -> bool:
    if isinstance(read, float) and isinstance(written, float | int):
        return abs(read - written) <= _AS_WRITTEN * abs(written)
    return read == written


def _unverified(path: Path) -> PipebenchError:
    return PipebenchError(
        f"{path} does not hold what the board sent. The points are still on the board.",
        "Pull them again into a new folder, on another disk if you can.",
    )
