"""Finding, loading and copying practical files, and the copy that a run keeps."""

import os
import re
import unicodedata
from pathlib import Path

from pipebench.bench.document import MAX_TEXT_BYTES, refuse
from pipebench.bench.fields import MAX_NAME_LENGTH, suggest
from pipebench.errors import InputError, PipebenchError
from pipebench.files import write_atomically
from pipebench.i18n import _
from pipebench.practicals.model import Practical, problems
from pipebench.recording import Run
from pipebench.recording.writer import PRACTICAL_FILE
from pipebench.textfile import read_text, tidy

_PAGE = "docs/practicals.md"
_SHIPPED_DIR = Path(__file__).with_name("shipped")
# In the order of a course.
_SHIPPED = (
    *("system-series", "system-parallel", "pipe-friction", "fitting-constants", "valve-opening"),
    *("pump-curve", "meter-check", "bernoulli", "tank-draining"),
)
_INCLUDE = re.compile(r"^# Include: (\S+)\n", re.MULTILINE)

RunOrFolder = Run | Path | str


def shipped_practicals() -> list[str]:
    return list(_SHIPPED)


def load_practical(name_or_path: str | Path) -> Practical:
    """A shipped practical, or a practical file. Raises InputError with every problem found."""
    if isinstance(name_or_path, str) and name_or_path in _SHIPPED:
        return parse_practical(_shipped_text(name_or_path), name_or_path)
    if not os.path.exists(name_or_path):
        # Windows hides extensions, and Notepad adds .txt.
        beside = [f"{name_or_path}{end}" for end in (".toml", ".txt", ".toml.txt")]
        raise InputError(
            f"There is no practical file or shipped practical called '{name_or_path}'.",
            suggest(str(name_or_path), [*_SHIPPED, *filter(os.path.isfile, beside)]),
        )
    # UTF-16 takes two bytes for each one of UTF-8.
    return parse_practical(read_text(name_or_path, 2 * MAX_TEXT_BYTES), str(name_or_path))


def parse_practical(text: str, source: str = "the practical file") -> Practical:
    if not tidy(text).strip():
        raise InputError(f"{source} is empty.", "`pipebench practicals copy NAME FILE` writes one to edit.")
    practical = Practical._from_toml(text, source, _PAGE)
    refuse(source, problems(practical), _PAGE)
    return practical


def copy_practical(template: str | Path, path: str | Path) -> Practical:
    """Write a new practical file that starts as `template`, named after the file. Never overwrites."""
    path = Path(path)
    letters = unicodedata.normalize("NFKD", path.stem).encode("ascii", "ignore").decode("ascii")
    name = "-".join(re.findall(r"[A-Za-z0-9_]+", letters))
    name = (name if name[:1].isalpha() else f"practical-{name}")[:MAX_NAME_LENGTH].rstrip("-")
    text = re.sub(r"(?m)^name\s*=.*", f'name = "{name}"', load_practical(template).text, count=1)
    practical = parse_practical(text, str(path))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        if path.exists():
            raise InputError(f"{path} already exists.", "Choose another name, or move it away.") from None
        raise InputError(f"{path} cannot be written: {error.strerror}.", "Choose another folder.") from None
    return practical


def keep_practical(run: RunOrFolder, practical: Practical) -> None:
    """Put a copy in the run's folder, so that later edits of the file do not change the run's report."""
    kept = kept_practical(run)
    if kept is None:
        write_in_run(folder_of(run) / PRACTICAL_FILE, practical.text.encode("utf-8"))
    elif kept.text != practical.text:
        raise InputError(
            _("This run was made with another practical, {name}.").format(name=kept.name),
            _("Start a new run: one run holds one practical."),
        )


def kept_practical(run: RunOrFolder) -> Practical | None:
    """The practical that a run was made with, if any."""
    path = folder_of(run) / PRACTICAL_FILE
    return load_practical(path) if path.is_file() else None


def folder_of(run: RunOrFolder) -> Path:
    return run.folder if isinstance(run, Run) else Path(run)


def write_in_run(path: Path, data: bytes) -> None:
    try:
        write_atomically(path, data)
    except OSError as error:
        raise PipebenchError(
            _("{file} cannot be written: {reason}.").format(file=path, reason=error.strerror or error),
            _("Close any program that has it open, check the free space, and try again."),
        ) from error


def _shipped_text(name: str) -> str:
    """Shipped practicals share their checklists. The text is made whole here."""

    def read(stem: str) -> str:
        return (_SHIPPED_DIR / f"{stem}.toml").read_text(encoding="utf-8")

    return _INCLUDE.sub(lambda line: read(line[1]), read(name))
