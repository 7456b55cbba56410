"""The host's calibration records: every one that was accepted, and any session left unfinished."""

import json
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, Self

import typer

from pipebench.bench.fields import suggest
from pipebench.errors import InputError, Notice, PipebenchError
from pipebench.files import write_json
from pipebench.i18n import N_, _
from pipebench.link import Link
from pipebench.textfile import read_text
from pipebench_core import calibrated, protocol

RECORD_FORMAT = 1
_MOST_BYTES = 5_000_000
_UNFINISHED = "unfinished-"
_REFERENCES = {
    "gauge": N_("reference gauge"),
    "column": N_("water column"),
    "loop": N_("loop calibrator"),
    "volume": N_("timed volumes"),
    "mass": N_("timed masses"),
}


@dataclass(frozen=True)
class Record:
    """One calibration, as its file holds it. `calibration` is the board's form."""

    id: str
    kind: str
    date: str
    bench: str
    simulated: bool
    calibration: dict[str, Any]
    previous: str | None = None
    operator: str = ""
    reference: str = ""
    options: dict[str, Any] = field(default_factory=dict)
    points: list[dict[str, Any]] = field(default_factory=list)
    outcome: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def read(cls, path: Path) -> Self:
        with reading(path) as content:
            record = cls(**{key: value for key, value in content.items() if key != "format"})
            datetime.fromisoformat(record.date)
            if not all(isinstance(record.calibration[key], dict) for key in ("channels", "meters")):
                raise TypeError("calibration")
            return record

    def credits(self) -> tuple[str, str]:
        """The operator and the reference. The program's own words for them are translated."""
        operator = _("simulated") if self.simulated and self.operator == "simulated" else self.operator
        return operator, _(_REFERENCES[self.reference]) if self.reference in _REFERENCES else self.reference

    def require_for(self, config: dict[str, Any], simulated: bool) -> None:
        """Raises InputError unless it was made on that bench, as it is now."""
        if self.simulated != simulated:
            raise InputError(
                _("Simulated and real calibrations cannot be mixed, and {id} is of the other kind.").format(
                    id=self.id
                ),
                _("Choose one from `pipebench calibrate show`."),
            )
        if self.bench != config["bench"]:
            raise InputError(
                _("{id} belongs to the bench {bench}.").format(id=self.id, bench=self.bench),
                _("Choose one from `pipebench calibrate show`."),
            )


@contextmanager
def reading(path: Path) -> Iterator[dict[str, Any]]:
    """A record's or an unfinished session's content. Whatever the block cannot make sense of is damage."""
    try:
        content = json.loads(read_text(path, _MOST_BYTES))
        if content["format"] > RECORD_FORMAT:
            raise InputError(
                _("{file} has format {found}, and this pipebench reads up to {known}.").format(
                    file=path, found=content["format"], known=RECORD_FORMAT
                ),
                _("Upgrade pipebench."),
            )
        yield content
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(
            _("{file} is damaged, or is not a calibration ({error}).").format(file=path, error=repr(error)),
            _("Restore it from a copy."),
        ) from error


class Store:
    """One bench's records. Simulated benches have folders of their own."""

    def __init__(self, bench: str, *, simulated: bool, root: Path | str | None = None) -> None:
        self.bench = bench
        self.simulated = simulated
        self.folder = _root(root) / ("simulated" if simulated else "real") / _file_name(bench)

    @classmethod
    def of(cls, link: Link, root: Path | str | None = None) -> Self:
        return cls(link.setup().config["bench"], simulated=link.simulated, root=root)

    @classmethod
    def all(cls, root: Path | str | None = None) -> list[Self]:
        return [
            cls(folder.name, simulated=kind == "simulated", root=root)
            for kind in ("real", "simulated")
            for folder in sorted((_root(root) / kind).glob("*/"))
        ]

    def path(self, name: str, suffix: str = ".json") -> Path:
        return self.folder / (_file_name(name) + suffix)

    def unfinished(self, kind: str, suffix: str = ".json") -> Path:
        return self.path(_UNFINISHED + kind, suffix)

    def records(self, warnings: list[Notice] | None = None) -> list[Record]:
        """Oldest first. A file that cannot be read is passed over, and noted in `warnings`."""
        found = []
        for path in self.folder.glob("*.json"):
            try:
                found += [] if path.name.startswith(_UNFINISHED) else [Record.read(path)]
            except InputError as error:
                if warnings is not None:
                    warnings.append(Notice("unreadable_record", error.cause))
        return sorted(found, key=lambda record: datetime.fromisoformat(record.date).timestamp())

    def find(self, name: str | None) -> Record:
        """By id or by file; with None, the latest."""
        if name and self.path(name).is_file():
            return Record.read(self.path(name))
        if name and name.lower().endswith(".json"):
            return Record.read(Path(name))
        records = self.records()
        if not records:
            raise InputError(
                _("This computer holds no calibration of the bench {bench}.").format(bench=self.bench),
                _("Make one with `pipebench calibrate`, or name a record's file."),
            )
        if name:
            raise InputError(
                _("There is no calibration {id!r}.").format(id=name), suggest(name, [r.id for r in records])
            )
        return records[-1]

    def add(self, record: Record) -> None:
        """A record that is already held is left as it is."""
        if not self.path(record.id).exists():
            self.write(self.path(record.id), asdict(record))

    def keep_from_board(self, calibration: dict[str, Any] | None) -> None:
        """Keep one made with the board's buttons, or on another computer, before it is replaced."""
        if calibration:
            self.add(Record(calibration["id"], "board", now(), self.bench, self.simulated, calibration))

    def write(self, path: Path, content: dict[str, Any]) -> None:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            write_json(path, {"format": RECORD_FORMAT, **content})
        except OSError as error:
            raise PipebenchError(
                _("{file} cannot be written: {error}.").format(file=path, error=error.strerror),
                _("Free some space, or set PIPEBENCH_DATA to another folder."),
            ) from error


def restore(link: Link, name: str, store: Store | None = None) -> Record:
    """Put an earlier calibration, named by its id or its file, back on the board."""
    store = store or Store.of(link)
    link.identify()
    record, setup = store.find(name), link.setup()
    record.require_for(setup.config, link.simulated)
    if changed := calibrated.misfits(setup.config, record.calibration):
        raise InputError(
            _("Changed since they were calibrated: {names}.").format(names=", ".join(changed)),
            _("Flash the bench file that it was made with, or calibrate again."),
        )
    store.keep_from_board(setup.calibration)
    link.write_calibration(record.calibration)
    store.add(record)
    return record


def new_id(calibration: dict[str, Any], simulated: bool) -> str:
    """The day, and a checksum of the content."""
    content = json.dumps({**calibration, "id": ""}, sort_keys=True).encode()
    return f"{'sim-' if simulated else ''}{datetime.now():%Y%m%d}-{protocol.checksum(content)[:6].lower()}"


def now() -> str:
    return datetime.now().astimezone().isoformat(timespec="milliseconds")


def _root(root: Path | str | None) -> Path:
    return Path(root or os.environ.get("PIPEBENCH_DATA") or typer.get_app_dir("pipebench")) / "calibrations"


def _file_name(name: str) -> str:
    """A board chooses its own names, so they must not lead out of the folder."""
    return re.sub(r"[^\w+-]", "_", name)[:80] or "_"
