"""What main.py runs: the controller under a watchdog, until Ctrl-C asks for the REPL."""

import gc
import io
import sys

import machine

from pipebench_firmware import storage
from pipebench_firmware.controller import Controller

# Allocation searches the heap from its start, so it slows as garbage builds up.
_BYTES_BETWEEN_COLLECTIONS = 48_000
_PASSES_PER_FEED = 16
_RESTART_PAUSE_US = 1_000_000  # lets Ctrl-C in, however soon the firmware fails


def start() -> None:
    if sys.platform == "rp2":
        from pipebench_firmware.ports.rp2 import Board
    elif sys.platform == "esp32":
        from pipebench_firmware.ports.esp32 import Board
    else:
        raise OSError("pipebench runs on rp2 and esp32, not on " + sys.platform)

    board = Board()
    try:
        try:
            step = Controller(board).step
            gc.collect()
            gc.threshold(_BYTES_BETWEEN_COLLECTIONS)
            watchdog = board.arm_watchdog()
            while True:
                for _ in range(_PASSES_PER_FEED):
                    step()
                watchdog.feed()
        except Exception as error:
            _keep_reason(storage.Storage(board.root), error)
            board.sleep_us(_RESTART_PAUSE_US)
            machine.reset()
    finally:
        board.release()


def _keep_reason(files: storage.Storage, error: Exception) -> None:
    text = io.StringIO()
    sys.print_exception(error, text)
    reason = text.getvalue().encode()
    try:
        # A failure that repeats must not wear the flash out.
        if files.read(storage.CRASH) != reason:
            files.write(storage.CRASH, reason)
    except OSError:
        pass  # restarting matters more than the record
