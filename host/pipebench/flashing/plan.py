"""What must change on a board, and in what order, so that a cut at any moment is safe."""

import hashlib
import itertools
import math
from dataclasses import dataclass
from pathlib import PurePosixPath

from pipebench.flashing.files import CONFIG, MAIN, PACKAGES

STAGED = ".new"
_BLOCKS_PER_FOLDER = 2
_SPARE_BLOCKS = 4  # littlefs copies a directory before it changes it


@dataclass(frozen=True)
class Inventory:
    """What a board holds at its top level and in the firmware's folders."""

    files: dict[str, str | None]  # each path's SHA-256, or None for a file that is the user's
    folders: list[str]
    block_bytes: int
    free_blocks: int


Step = tuple[str, ...]  # a function of the board's `os` module, and its arguments


@dataclass(frozen=True)
class Plan:
    """`prepare`, then `copies`, then `swap`. Until the swap begins, the old firmware is whole."""

    prepare: list[Step]
    copies: dict[str, bytes]  # each goes to its path plus STAGED
    swap: list[Step]
    changed: list[str]
    stale: list[str]
    backup: str | None
    blocks_needed: int


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def make_plan(wanted: dict[str, bytes], board: Inventory) -> Plan:
    hashes = {path: sha256(content) for path, content in wanted.items()}
    changed = [path for path in wanted if board.files.get(path) != hashes[path]]
    # An interrupted flash may have left good copies, and bad ones.
    copies = {path: wanted[path] for path in changed if board.files.get(path + STAGED) != hashes[path]}
    leftovers = {path + STAGED for path in wanted} & board.files.keys()
    useless = leftovers - {path + STAGED for path in changed if path not in copies}
    folders = {str(folder) for path in wanted for folder in PurePosixPath(path).parents[:-1]}
    new_folders = sorted(folders - set(board.folders))
    stale = sorted(_in_packages(board.files.keys() - wanted.keys() - leftovers))
    stale_folders = sorted(_in_packages(set(board.folders) - folders), reverse=True)
    backup = _backup_name(board) if MAIN in changed and MAIN in board.files else None

    swap: list[Step] = [("rename", MAIN, backup)] if backup else []
    swap += [("rename", path + STAGED, path) for path in changed if path != CONFIG]
    swap += [("remove", path) for path in stale] + [("rmdir", path) for path in stale_folders]
    # The firmware measures only with config.json, so that file is away while old and new files are mixed.
    if swap and CONFIG in board.files:
        swap.insert(0, ("remove", CONFIG) if CONFIG in changed else ("rename", CONFIG, CONFIG + STAGED))
    if swap or changed:
        swap.append(("rename", CONFIG + STAGED, CONFIG))

    # Each block of a file also holds a few pointers.
    blocks = sum(math.ceil(len(content) * 1.01 / board.block_bytes) for content in copies.values())
    return Plan(
        prepare=[("remove", path) for path in sorted(useless)] + [("mkdir", path) for path in new_folders],
        copies=copies,
        swap=swap,
        changed=changed,
        stale=stale,
        backup=backup,
        blocks_needed=blocks + _BLOCKS_PER_FOLDER * len(new_folders) + _SPARE_BLOCKS if copies else 0,
    )


def _in_packages(paths: set[str]) -> list[str]:
    return [path for path in paths if path.split("/")[0] in PACKAGES]


def _backup_name(board: Inventory) -> str:
    names = (f"{MAIN}.bak{number if number > 1 else ''}" for number in itertools.count(1))
    return next(name for name in names if name not in board.files and name not in board.folders)
