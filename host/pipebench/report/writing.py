"""Saves a report, in the format that its name ends in, without losing any file that is there."""

import contextlib
import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

from pipebench.errors import InputError, PipebenchError
from pipebench.files import write_atomically
from pipebench.i18n import _
from pipebench.recording.writer import MANUAL_FILE, POINTS_FILE, READINGS_FILE, RUN_FILE
from pipebench.report.page import render_html
from pipebench.report.plots import PICTURE_FORMATS, render_plot
from pipebench.report.sheets import has_decimal_comma, render_csv, render_xlsx
from pipebench.report.text import marks
from pipebench.results import Results

_FORMATS = ("html", "htm", "xlsx", "csv", *PICTURE_FORMATS)
_RUN_FILES = (RUN_FILE, READINGS_FILE, POINTS_FILE, MANUAL_FILE)


def write_report(
    sections: Sequence[Results],
    target: Path | str,
    *,
    title: str | None = None,
    questions: Sequence[str] = (),
    decimal: str | None = None,
    overwrite: bool = False,
    sources: Sequence[Path | str] = (),
) -> list[Path]:
    """Returns the files written. For CSV, PNG and SVG, the first is `target`, and the others lie beside it.

    `sources` are the files that the results came from, which not even `overwrite` replaces.
    """
    target = Path(target)
    check_target(target, overwrite=overwrite, sources=sources)
    has_decimal_comma(decimal)
    if _format(target) in ("html", "htm"):
        makers = {target: lambda: render_html(sections, title=title, questions=questions).encode("utf-8")}
    elif _format(target) == "xlsx":
        makers = {target: partial(render_xlsx, sections)}
    else:
        makers = dict(_several(sections, target, decimal))
    if not makers:
        raise InputError(
            _("These results have nothing to put in {file}.").format(file=target), _("Ask for an .html file.")
        )
    for path in makers:
        check_target(path, overwrite=overwrite, sources=sources)
    for path, content in [(path, make()) for path, make in makers.items()]:
        save(path, content)
    return list(makers)


def default_target(folder: Path | str, name: str = "report.html") -> Path:
    """`name` in that folder or, if it is taken, the first free one of report-2.html, report-3.html..."""
    first = Path(folder, name)
    numbered = (first.with_stem(f"{first.stem}-{number}") for number in itertools.count(2))
    return next(path for path in itertools.chain([first], numbered) if not path.exists())


def check_target(target: Path | str, *, overwrite: bool = False, sources: Sequence[Path | str] = ()) -> None:
    """Raises what `write_report` would for this name, so that a command can refuse before it works."""
    target = Path(target)
    if _format(target) not in _FORMATS or target.is_dir():
        raise InputError(
            _("{file} is not the name of a report.").format(file=target),
            _("Name a file that ends in .html, .xlsx, .csv, .png or .svg."),
        )
    real = target.resolve()
    of_a_run = real.name.lower() in _RUN_FILES and real.with_name("run.json").exists()
    if of_a_run or (target.exists() and any(Path(x).exists() and target.samefile(x) for x in sources)):
        raise InputError(
            _("{file} holds your data, so a report never takes its place.").format(file=target),
            _("Choose another name."),
        )
    if not target.exists():
        return
    free = default_target(target.parent, target.name)
    if not overwrite:
        raise InputError(
            _("{file} already exists, and is left as it is.").format(file=target),
            _("Choose another name, such as {free}, or add --overwrite.").format(free=free),
        )
    # Only Windows refuses to replace an open file. Elsewhere, these are Excel's and LibreOffice's signs.
    if any(target.with_name(lock).exists() for lock in (f"~${target.name}", f".~lock.{target.name}#")):
        raise _locked(target)


def _format(target: Path) -> str:
    return target.suffix.lower().removeprefix(".")


def _several(
    sections: Sequence[Results], target: Path, decimal: str | None
) -> Iterator[tuple[Path, Callable[[], bytes]]]:
    taken: set[str] = set()
    for number, section in enumerate(sections, 1):
        stamps = marks(section)
        if _format(target) == "csv":
            parts = [(t.key, partial(render_csv, t, decimal=decimal, marks=stamps)) for t in section.tables]
        else:
            parts = [(p.key, partial(render_plot, p, _format(target), marks=stamps)) for p in section.plots]
        for key, make in parts:
            name = (f"{number}-" if len(sections) > 1 else "") + re.sub(r"[^\w-]", "_", key)
            while name.lower() in taken:
                name += "_"
            yield (target.with_stem(f"{target.stem}-{name}") if taken else target), make
            taken.add(name.lower())


def _locked(path: Path) -> PipebenchError:
    return PipebenchError(
        _("{file} is open in another program, or is read-only. It is left as it is.").format(file=path),
        _("Close it and try again, or choose another name, such as {free}.").format(
            free=default_target(path.parent, path.name)
        ),
    )


def save(path: Path, content: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, content)
    except OSError as error:
        with contextlib.suppress(OSError):
            path.with_name(path.name + ".tmp").unlink()
        if isinstance(error, PermissionError) and path.exists():
            raise _locked(path) from error
        raise PipebenchError(
            _("{file} cannot be written: {error}.").format(file=path, error=error.strerror or error),
            _("Free some space, or name a file in another folder."),
        ) from error
