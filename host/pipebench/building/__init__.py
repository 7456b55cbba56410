"""A controller's wiring diagram and parts list, made from its board file. See docs/building.md."""

from pathlib import Path

from pipebench.bench import Bench, Board
from pipebench.building.diagram import wiring_diagram
from pipebench.building.parts import parts_list
from pipebench.errors import InputError

__all__ = ["parts_list", "wiring_diagram", "write_build_sheets"]


def write_build_sheets(board: Board, folder: str | Path, bench: Bench | None = None) -> list[Path]:
    """Write NAME-wiring.svg and NAME-parts.md, replacing earlier ones. A `bench` names the inputs."""
    folder = Path(folder)
    sheets = {
        folder / f"{board.name}-wiring.svg": wiring_diagram(board, bench),
        folder / f"{board.name}-parts.md": parts_list(board, bench),
    }
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, text in sheets.items():
            path.write_text(text, encoding="utf-8", newline="\n")
    except OSError as error:
        raise InputError(
            f"The diagram cannot be written in {folder}: {error.strerror}.",
            "Choose a folder that is writable.",
        ) from error
    return list(sheets)
