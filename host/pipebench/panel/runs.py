"""The folder of runs: naming new ones, listing them, and making their downloads."""

import io
import re
import tempfile
import zipfile
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any

from pipebench.errors import InputError, PipebenchError
from pipebench.i18n import _, current_language
from pipebench.practicals import kept_practical, practical_page, report_sections
from pipebench.recording import open_run
from pipebench.recording.writer import READINGS_FILE, RUN_FILE, unused_folder

_MEDIA = {
    "report.html": "text/html",
    "tables.xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "tables.zip": "application/zip",
    READINGS_FILE: "text/csv",
}
_LONGEST_NAME = 60


class Runs:
    """Only a run that lies directly in `folder` can be reached. For a `student`, reports are handouts."""

    def __init__(self, folder: Path | str, *, student: bool = False) -> None:
        self.folder = Path(folder).resolve()
        self._student = student
        if self.folder.exists() and not self.folder.is_dir():
            raise InputError(f"{folder} is a file, not a folder.", "Name a folder with --runs.")
        # A class asks for the same report all at once.
        self._made = lru_cache(maxsize=4)(self._make)

    def new_folder(self, name: str) -> Path:
        words = re.findall(r"[^\W_]+", name[:_LONGEST_NAME])
        return unused_folder(self.folder / "-".join([datetime.now().strftime("%Y-%m-%d-%H%M"), *words]))

    def list(self) -> list[dict[str, Any]]:
        """The newest first. One that cannot be opened has only its `name` and its `problem`."""
        runs = [_summary(path) for path in self._folders().values()]
        return sorted(runs, key=lambda run: (run.get("started", ""), run["name"]), reverse=True)

    def download(self, run: str, file: str) -> tuple[bytes, str]:
        """The content and media type of report.html, tables.xlsx, tables.zip or readings.csv."""
        folder = self._folders().get(run)
        # readings.csv holds losses and predictions.
        if folder is None or file not in _MEDIA or (self._student and file == READINGS_FILE):
            raise InputError(_("There is no such download."), _("Choose one from the list."))
        try:
            if file == READINGS_FILE:
                data = (folder / file).read_bytes()
                return data[: data.rfind(b"\n") + 1], _MEDIA[file]
            state = tuple(
                (path.name, path.stat().st_mtime_ns, path.stat().st_size) for path in _files(folder)
            )
            return self._made(folder, file, current_language(), state), _MEDIA[file]
        except OSError as error:
            raise PipebenchError(f"{run}: {error.strerror}.", _("Restore it from a copy.")) from error

    def _folders(self) -> dict[str, Path]:
        """Names from outside are looked up here, and never joined to a path. No link is followed."""
        return {
            path.parent.name: path.parent
            for path in self.folder.glob(f"*/{RUN_FILE}")
            if all(each.resolve().parent == path.parent for each in _files(path.parent))
        }

    def _make(self, folder: Path, file: str, *_cache_keys: object) -> bytes:
        from pipebench import report

        practical = kept_practical(folder)
        if practical and file == "report.html":
            return practical_page(practical, folder, self._student).encode("utf-8")
        sections = report_sections(folder, self._student)
        if file == "report.html":
            return report.render_html(sections).encode("utf-8")
        if file == "tables.xlsx":
            return report.render_xlsx(sections)
        archive = io.BytesIO()
        with tempfile.TemporaryDirectory() as scratch, zipfile.ZipFile(archive, "w") as zipped:
            for path in report.write_report(sections, Path(scratch, "tables.csv")):
                zipped.write(path, path.name, zipfile.ZIP_DEFLATED)
        return archive.getvalue()


def _files(folder: Path) -> list[Path]:
    return sorted(path for path in folder.glob("*") if path.suffix in (".json", ".csv", ".toml"))


def _summary(folder: Path) -> dict[str, Any]:
    try:
        run = open_run(folder)
        return {
            "name": folder.name,
            "started": str(run.info["started"]),
            "ended": bool(run.info["ended"]),
            "simulated": bool(run.info["simulated"]),
            "bench": str(run.info["bench"]["name"]),
            "points": len(run.points()),
        }
    except (PipebenchError, OSError, KeyError, TypeError):
        return {"name": folder.name, "problem": _("This run cannot be opened. `pipebench report` says why.")}
