"""What main.py runs: the controller under a watchdog, until Ctrl-C asks for the REPL."""

import gc
import io
import sys

import machine

from pipebench_firmware import storage
from pipebench_firmware.folding import const

# Fewer collections leave more time for sampling, but allocation slows as garbage builds up.
_BYTES_BETWEEN_COLLECTIONS = const(96_000)
# Amid much garbage, what start-up keeps would be strewn over the heap, leaving no gap for a large buffer.
_BYTES_BETWEEN_EARLY_COLLECTIONS = const(40_000)
_PASSES_PER_FEED = const(16)
_RESTART_PAUSE_US = const(1_000_000)  # lets Ctrl-C in, however soon the firmware fails


def start() -> None:
    gc.threshold(_BYTES_BETWEEN_EARLY_COLLECTIONS)
    from pipebench_firmware.controller import Controller

    if sys.platform == "rp2":
        from pipebench_firmware.ports.rp2 import Board
    elif sys.platform == "esp32":
        from pipebench_firmware.ports.esp32 import Board
    else:
        raise OSError("pipebench runs on rp2 and esp32, not on " + sys.platform)

    board = Board()
    files = storage.Storage(board.root)
    try:
        if board.restarted_by_watchdog():
            _keep_reason(files, b"The loop hung, and the watchdog restarted the board.\n")
        watchdog = board.arm_watchdog()
        step = Controller(board).step
        gc.collect()
        gc.threshold(_BYTES_BETWEEN_COLLECTIONS)
        while True:
            watchdog.feed()
            for _ in range(_PASSES_PER_FEED):
                step()
    except Exception as error:
        _keep_reason(files, _traceback(error))
        board.sleep_us(_RESTART_PAUSE_US)
    finally:
        board.release()
    machine.reset()


def _traceback(error: Exception) -> bytes:
    try:
        text = io.StringIO()
        sys.print_exception(error, text)
        return text.getvalue().encode()
    except MemoryError:
        return b"MemoryError\n"


def _keep_reason(files: storage.Storage, reason: bytes) -> None:
    try:
        # A failure that repeats must not wear the flash out.
        if files.read(storage.CRASH) != reason:
            files.write(storage.CRASH, reason)
    except (OSError, MemoryError):
        pass  # restarting matters more than the record
