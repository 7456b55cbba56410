"""The whole of a flash: MicroPython if asked, the files, and proof that the firmware runs."""

import contextlib
import json
import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from pipebench.bench import Bench, Board, config_notices
from pipebench.errors import InputError, LinkError, Notice, PipebenchError
from pipebench.flashing import micropython, transfer
from pipebench.flashing.files import CONFIG, board_files
from pipebench.flashing.mpremote import NoReplError, run_scripts
from pipebench.flashing.plan import Inventory, Plan, make_plan
from pipebench.link import Identity, connect
from pipebench.link.ports import find_port, open_transport
from pipebench_core.protocol import checksum

_RESTART_S = 30  # Windows can take many seconds to bring a USB port back
_RETRY_S = 0.3

_T = TypeVar("_T")


@dataclass(frozen=True)
class FlashProgress:
    """`stage` is compiling, installing, inspecting, copying or restarting. Only copying counts bytes."""

    stage: str
    message: str
    done_bytes: int = 0
    total_bytes: int = 0


@dataclass(frozen=True)
class FlashResult:
    port: str
    micropython: str
    firmware: str
    config_hash: str
    calibration: str | None  # the id of the calibration that the board is using
    copied: list[str]
    unchanged: list[str]
    removed: list[str]
    backup: str | None  # where the main.py that was on the board is now
    warnings: list[Notice]


def flash(
    bench: Bench,
    board: Board,
    port: str | None = None,
    *,
    image: str | Path | None = None,
    progress: Callable[[FlashProgress], None] = lambda _: None,
) -> FlashResult:
    """Bring a board up to date and leave its firmware running. With `image`, install that MicroPython first.

    Left out, `port` is that of the one attached board. If this is cut short, calling it again finishes it.
    """
    if port and port.lower().startswith("sim:"):
        raise InputError(
            f"{port} is the simulator, which always runs this firmware and needs no flashing.",
            "Give it to pipebench log, or name a real board's port.",
        )
    if board.port == "blinka":
        raise InputError(
            f"The board {board.source} is a Raspberry Pi computer, which is not flashed.",
            "On the Pi, use pipebench run-local with the same options. For a Pico, give --board pico.",
        )
    progress(FlashProgress("compiling", "Compiling the firmware"))
    files = board_files(bench, board)
    target: str = json.loads(files[CONFIG])["hardware"]["port"]
    if image is None:
        device = _locate_micropython(port, target)
    else:
        progress(FlashProgress("installing", f"Installing MicroPython from {image}"))
        device = _install(Path(image), port, target)

    progress(FlashProgress("inspecting", f"Reading the board on {device}"))
    interpreter, inventory = _inspect(device, target, files)
    plan = make_plan(files, inventory)
    try:
        _check_interpreter(interpreter, target, files)
        _check_chip(interpreter, board)
        _check_space(plan, inventory)
    except PipebenchError:
        # Looking at the board has stopped whatever it was running.
        with contextlib.suppress(LinkError):
            run_scripts(device, [], lambda _: None, reset=True)
        raise
    total = sum(map(len, plan.copies.values()))
    transfer.carry_out(device, plan, lambda path, done: progress(FlashProgress("copying", path, done, total)))

    progress(FlashProgress("restarting", "Restarting the board"))
    config_hash = checksum(files[CONFIG])
    device, hello = _confirm(port, config_hash)
    return FlashResult(
        port=device,
        micropython=".".join(map(str, interpreter.version)),
        firmware=hello.firmware,
        config_hash=config_hash,
        calibration=hello.calibration,
        copied=plan.changed,
        unchanged=[path for path in files if path not in plan.changed],
        removed=plan.stale,
        backup=plan.backup,
        warnings=config_notices(bench)
        + [Notice("board_problem", f"The board reports: {problem}") for problem in hello.problems],
    )


def _locate(port: str | None) -> str:
    """Opens the port once, since mpremote cannot tell a missing port from a busy one."""
    device = port or find_port()
    open_transport(device).close()
    return device


def _locate_micropython(port: str | None, target: str) -> str:
    try:
        return _locate(port)
    except LinkError as error:
        if target == "rp2" and (drives := micropython.bootloader_drives()):
            raise LinkError(
                f"The board is in its bootloader ({next(iter(drives))}), waiting for MicroPython.",
                micropython.how_to_install(target),
            ) from error
        raise


def _install(image: Path, port: str | None, target: str) -> str:
    if target == "rp2":
        micropython.install_uf2(image)
    else:
        micropython.install_with_esptool(image, _locate(port))
    return _once_restarted(lambda: _locate(port))


def _once_restarted(attempt: Callable[[], _T]) -> _T:
    deadline = time.monotonic() + _RESTART_S
    while True:
        time.sleep(_RETRY_S)
        try:
            return attempt()
        except LinkError:
            if time.monotonic() > deadline:
                raise


def _inspect(device: str, target: str, files: dict[str, bytes]) -> tuple[transfer.Interpreter, Inventory]:
    try:
        return transfer.inspect(device, files)
    except NoReplError as error:
        remedy = f"{error.remedy} If it is, the board needs MicroPython. {micropython.how_to_install(target)}"
        raise LinkError(error.cause, remedy) from error


def _check_interpreter(found: transfer.Interpreter, target: str, files: dict[str, bytes]) -> None:
    described = f"{found.name} {'.'.join(map(str, found.version))}"
    if found.name == "micropython" and found.port != target:
        raise InputError(
            f"The attached board's MicroPython is for {found.port}, but the board file is for {target}.",
            "Give --board the board that is attached, or --port the other board's port.",
        )
    if found.name != "micropython" or found.version < micropython.OLDEST_VERSION:
        raise PipebenchError(
            f"The firmware cannot run on {described}, which the board has.",
            micropython.how_to_install(target),
        )
    compiled = next(content for path, content in files.items() if path.endswith(".mpy"))
    if found.mpy_version != compiled[1]:
        raise PipebenchError(
            f"The board's {described} loads .mpy version {found.mpy_version}, not {compiled[1]}.",
            "Update pipebench, or install an earlier MicroPython with --image.",
        )


def _check_chip(found: transfer.Interpreter, board: Board) -> None:
    """The safe pins of one ESP32 are the flash memory's of another."""
    if board.port != "esp32" or not found.machine:
        return
    variant = re.search(r"ESP32-?([SCHP]\d)", found.machine.upper())
    chip, wanted = f"esp32-{variant[1].lower()}" if variant else "esp32", board.pinout_name or "esp32"
    if chip != wanted:
        raise InputError(
            f"The attached board has an {chip.upper()}, but the board file is for the {wanted.upper()}.",
            "Give --board the board that is attached: esp32 or esp32-s3. No other ESP32 is supported.",
        )


def _check_space(plan: Plan, inventory: Inventory) -> None:
    if plan.blocks_needed > inventory.free_blocks:
        needed, free = (
            n * inventory.block_bytes // 1024 for n in (plan.blocks_needed, inventory.free_blocks)
        )
        raise PipebenchError(
            f"The board has {free} KiB free, and flashing needs {needed} KiB. No file was changed.",
            "Move files of your own off the board (mpremote ls, cp and rm), then flash again.",
        )


def _confirm(port: str | None, config_hash: str) -> tuple[str, Identity]:
    """The port may have another name after the restart."""

    def greet() -> tuple[str, Identity]:
        device = port or find_port()
        with connect(device) as link:
            return device, link.hello

    try:
        device, hello = _once_restarted(greet)
    except LinkError as error:
        raise LinkError(
            f"The files are on the board, but the firmware did not answer after the restart. {error.cause}",
            "Unplug the board, plug it in again and run pipebench flash once more. "
            "If the board has a boot.py of your own, check that it ends.",
        ) from error
    if hello.config_hash != config_hash:
        reason = "; ".join(hello.problems) or f"it runs configuration {hello.config_hash}, not {config_hash}"
        raise PipebenchError(
            f"The files are on the board, but the firmware is not measuring this bench: {reason}.",
            "Check the pins in the board file, and that no other board is attached, then flash again.",
        )
    return device, hello
