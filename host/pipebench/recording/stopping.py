"""Ending a recording between two rows, whichever way the program is asked to stop."""

import contextlib
import signal
import sys
import threading
from collections.abc import Callable
from typing import Self, TypeVar

_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
_CLOSE_LOGOFF_SHUTDOWN = (2, 5, 6)
_WINDOWS_ALLOWS_S = 4.5

Result = TypeVar("Result")


class StopRequests:
    """Inside the block, Ctrl-C, a kill request or a closing terminal only sets `asked`.

    Python gives signals to the main thread alone, so in another this does nothing.
    """

    def __init__(self) -> None:
        self.asked = False
        self._waiting = False
        self._finished = threading.Event()
        self._undo = contextlib.ExitStack()

    def __enter__(self) -> Self:
        if threading.current_thread() is not threading.main_thread():
            return self
        for number in (getattr(signal, name) for name in _SIGNALS if hasattr(signal, name)):
            # Leave alone what nohup ignores, and what the calling program handles itself.
            if signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler):
                self._undo.callback(signal.signal, number, signal.signal(number, self._on_signal))
        if sys.platform == "win32":
            import ctypes

            handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(self._on_console_event)
            ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
            self._undo.callback(ctypes.windll.kernel32.SetConsoleCtrlHandler, handler, False)
        return self

    def __exit__(self, *_: object) -> None:
        self._finished.set()
        self._undo.close()

    def interruptible(self, wait: Callable[[], Result]) -> Result:
        """Call something that writes no file. A request to stop raises KeyboardInterrupt out of it."""
        try:
            self._waiting = True
            if self.asked:
                raise KeyboardInterrupt
            return wait()
        finally:
            self._waiting = False

    def _on_signal(self, *_: object) -> None:
        self.asked = True
        if self._waiting:
            self._waiting = False
            raise KeyboardInterrupt

    def _on_console_event(self, event: int) -> bool:
        """Windows calls this in a thread of its own, and ends the program when it returns."""
        if event not in _CLOSE_LOGOFF_SHUTDOWN:
            return False
        self.asked = True
        signal.raise_signal(signal.SIGINT)
        self._finished.wait(_WINDOWS_ALLOWS_S)
        return True
