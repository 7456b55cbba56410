"""Which practicals a bench offers, and why not the rest."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pipebench.bench import Bench
from pipebench.errors import InputError
from pipebench.i18n import _
from pipebench.practicals.files import load_practical, shipped_practicals
from pipebench.practicals.model import Practical
from pipebench.practicals.reach import Reach
from pipebench.practicals.sweeps import choose_drainings, choose_sweeps


@dataclass(frozen=True)
class Offer:
    """`reason` says why it is not offered. A broken file has no `practical`, and goes by its file's name."""

    name: str
    title: str
    aim: str
    file: str | None  # None for a shipped one
    reason: str = ""
    practical: Practical | None = None

    @property
    def available(self) -> bool:
        return not self.reason

    @property
    def broken(self) -> bool:
        return self.practical is None

    def to_json(self) -> dict[str, Any]:
        keys = ("name", "title", "aim", "file", "available", "broken", "reason")
        return {key: getattr(self, key) for key in keys}


def offered(bench: Bench, folder: str | Path | None = None) -> list[Offer]:
    """The shipped practicals, then those in a folder. One there replaces its shipped namesake."""
    reach = Reach(bench)
    offers = {name: _offer(load_practical(name), reach, None) for name in shipped_practicals()}
    broken = []
    for path in _files_in(Path(folder)) if folder is not None else ():
        try:
            practical = load_practical(path)
            if practical.name in offers and (other := offers[practical.name].file):
                raise InputError(
                    _("{file} has the same name, {name}, as {other}.").format(
                        file=path, name=practical.name, other=other
                    ),
                    _("Change the key name in one of them."),
                )
        except InputError as error:
            broken.append(Offer(path.name, path.name, "", str(path), str(error)))
        else:
            offers[practical.name] = _offer(practical, reach, str(path))
    return [*offers.values(), *broken]


def _offer(practical: Practical, reach: Reach, file: str | None) -> Offer:
    offer = Offer(practical.name, str(practical.title), str(practical.aim), file, practical=practical)
    try:
        if practical.experiment == "drain":
            choose_drainings(practical, reach.bench)
        else:
            choose_sweeps(practical, reach)
    except InputError as error:
        return replace(offer, reason=error.cause)
    return offer


def _files_in(folder: Path) -> list[Path]:
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(
            _("The folder of practicals {folder} cannot be read: {reason}.").format(
                folder=folder, reason=error.strerror
            ),
            _("Name a folder that holds .toml files."),
        ) from None
    # Notepad adds .txt. Editors and macOS leave hidden files beside the real ones.
    return [p for p in paths if p.name.lower().endswith((".toml", ".toml.txt")) and p.name[0] not in ".~"]
