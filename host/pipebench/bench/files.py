"""Finding, loading and copying bench and board files."""

import os
import re
import tomllib
import unicodedata
from pathlib import Path

from pipebench.bench import board, consistency
from pipebench.bench.board import Board
from pipebench.bench.document import MAX_TEXT_BYTES, refuse
from pipebench.bench.fields import suggest
from pipebench.bench.model import Bench
from pipebench.errors import InputError
from pipebench.resources import BENCHES_DIR, BOARDS_DIR
from pipebench.textfile import read_text

_BOARD_PAGE = "docs/boards.md"
_VARIANT_LINE = re.compile(r"# Variant of (\S+):.*\n")
_TABLE_WITH_COMMENTS = re.compile(r"^(?:#.*\n)*\[+(\w+)", re.MULTILINE)


def shipped_benches() -> list[str]:
    return _shipped(BENCHES_DIR)


def shipped_boards() -> list[str]:
    return _shipped(BOARDS_DIR)


def load_bench(name_or_path: str | Path) -> Bench:
    """A shipped bench, or a bench file. Raises InputError with every problem found."""
    return parse_bench(_read(name_or_path, "bench", BENCHES_DIR), str(name_or_path))


def load_board(name_or_path: str | Path) -> Board:
    """A shipped board, or a board file. Raises InputError with every problem found."""
    return parse_board(_read(name_or_path, "board", BOARDS_DIR), str(name_or_path))


def parse_bench(text: str, source: str = "the bench file") -> Bench:
    bench = Bench._from_toml(text, source)
    refuse(source, consistency.problems(bench))
    return bench


def parse_board(text: str, source: str = "the board file") -> Board:
    parsed = Board._from_toml(text, source, _BOARD_PAGE)
    refuse(source, board.problems(parsed), _BOARD_PAGE)
    return parsed


def init_bench(path: str | Path, template: str | Path = "ucsm") -> Bench:
    """Write a new bench file that starts as `template`, named after the file. Never overwrites."""
    path = Path(path)
    text = load_bench(template).text
    # Runs carry the bench's name, so an edited copy should not pass for its template.
    name = re.sub(r"[^A-Za-z0-9_-]+", "-", _unaccented(path.stem)).strip("-_")
    name = (name if name[:1].isalpha() else f"bench-{name}")[:24].rstrip("-")
    text = re.sub(r"""(?m)^name\s*=\s*(".*?"|'.*?')""", f'name = "{name}"', text, count=1)
    bench = parse_bench(text, str(path))
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{path} already exists.", "Choose another name, or move it away.") from None
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror}.", "Choose a folder that exists and is writable."
        ) from None
    return bench


def _unaccented(text: str) -> str:
    return unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode("ascii")


def _shipped(folder: Path) -> list[str]:
    return sorted(path.stem for path in folder.glob("*.toml"))


def _read(name_or_path: str | Path, kind: str, folder: Path) -> str:
    names = _shipped(folder)
    if isinstance(name_or_path, str) and name_or_path in names:
        return _shipped_text(folder, name_or_path)
    if not os.path.exists(name_or_path):
        path = Path(name_or_path)
        nearby = [str(other) for other in _files_beside(path)]
        raise InputError(
            f"There is no {kind} file or shipped {kind} called '{name_or_path}'.",
            suggest(str(name_or_path), [*names, *nearby]),
        )
    # UTF-16 takes two bytes for each one of UTF-8.
    return read_text(name_or_path, 2 * MAX_TEXT_BYTES)


def _files_beside(path: Path) -> list[Path]:
    """Files that differ only by extension: Windows hides them, and Notepad adds .txt."""
    return [other for end in (".toml", ".txt", ".toml.txt") if os.path.isfile(other := Path(f"{path}{end}"))]


def _shipped_text(folder: Path, name: str) -> str:
    """A shipped variant holds only the tables that it changes. Its text is made whole here."""
    text = (folder / f"{name}.toml").read_text(encoding="utf-8")
    variant = _VARIANT_LINE.match(text)
    if not variant:
        return text
    base = _shipped_text(folder, variant[1])
    changed = tomllib.loads(text)
    tables = list(_TABLE_WITH_COMMENTS.finditer(base))
    ends = [table.start() for table in tables[1:]] + [len(base)]
    kept = [base[t.start() : end] for t, end in zip(tables, ends, strict=True) if t[1] not in changed]
    return text[variant.end() :] + "\n" + "".join(kept)
