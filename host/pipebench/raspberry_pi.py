"""Runs the firmware on the Raspberry Pi that pipebench itself is running on. See docs/boards.md."""

import contextlib
import errno
import importlib.util
import sys
import threading
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Self

from platformdirs import user_data_path

from pipebench.bench import Bench, Board, compile_config, encode_config
from pipebench.errors import InputError, Notice, PipebenchError
from pipebench.files import write_atomically
from pipebench_firmware.controller import Controller
from pipebench_firmware.ports.blinka_socket import SocketSerial
from pipebench_firmware.storage import BENCH, BOARD, CONFIG, CRASH

if TYPE_CHECKING:
    from pipebench_firmware.ports import blinka

DEFAULT_TCP_PORT = 7420
_MARKER = "pipebench-controller.txt"
_RESTART_PAUSE_S = 1.0


class LocalController:
    """A context manager that holds the Pi's bus, its pins and a loopback port, whose address is `url`.

    `storage` is the folder for what a board keeps in its flash. A `tcp_port` of 0 takes any free one.
    """

    def __init__(
        self,
        bench: Bench,
        board: Board,
        *,
        storage: str | Path | None = None,
        tcp_port: int = DEFAULT_TCP_PORT,
    ) -> None:
        if board.port != "blinka":
            raise InputError(
                f"The board {board.source} is a microcontroller, which runs the firmware by itself.",
                "Use pipebench flash for it. On a Raspberry Pi, give --board raspberry-pi.",
            )
        config = compile_config(bench, board)
        _check_computer()
        from pipebench_firmware.ports import blinka

        self.storage = Path(storage or user_data_path("pipebench") / "controller").expanduser().absolute()
        with contextlib.ExitStack() as opened:
            serial = opened.enter_context(contextlib.closing(_listen(tcp_port)))
            self.url = serial.url
            self._hardware = blinka.Board(serial, self.storage)
            opened.callback(self._hardware.release)
            # Before any file is written, so that a second copy cannot change those of one that is running.
            _claim(self._hardware, board, [meter["pin"] for meter in config["meters"]])
            files = {BENCH: bench.text.encode(), BOARD: board.text.encode(), CONFIG: encode_config(config)}
            _install(self.storage, files)
            self._controller = Controller(self._hardware)
            self._opened = opened.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def warnings(self) -> list[Notice]:
        """What the firmware found missing or damaged when it started."""
        return [Notice("board_problem", problem) for problem in self._controller.problems]

    def step(self) -> None:
        """One pass of the firmware's loop."""
        self._controller.step()

    def run(
        self, stop: threading.Event | None = None, on_restart: Callable[[Notice], None] = lambda _: None
    ) -> None:
        """Measure until `stop` is set. As on a board, a failure goes to crash.txt and restarts the loop."""
        stop = stop or threading.Event()
        while not stop.is_set():
            try:
                self.step()
            except Exception as error:
                with contextlib.suppress(OSError):
                    write_atomically(self.storage / CRASH, traceback.format_exc().encode())
                on_restart(Notice("restarted", f"The firmware failed ({error!r}) and is starting again."))
                time.sleep(_RESTART_PAUSE_S)
                self._hardware.release()
                self._controller = Controller(self._hardware)

    def close(self) -> None:
        self._opened.close()


def _check_computer() -> None:
    elsewhere = (
        "Run it on the Pi that is wired to the bench. To try pipebench without one, use --port sim://ucsm."
    )
    if sys.platform != "linux":
        raise PipebenchError("run-local needs a Raspberry Pi, and this computer is not one.", elsewhere)
    if not all(map(importlib.util.find_spec, ("adafruit_blinka", "gpiod"))):
        raise PipebenchError(
            "run-local needs adafruit-blinka and gpiod, which are not both installed.",
            "Install pipebench with its raspberry-pi extra, or run: pip install adafruit-blinka gpiod",
        )
    import gpiod
    from adafruit_blinka.agnostic import detector

    if not hasattr(gpiod, "request_lines"):
        raise PipebenchError(
            "The gpiod package is older than 2.", "Run: python -m pip install --upgrade gpiod"
        )
    if not (detector.board.any_raspberry_pi_40_pin or detector.board.any_raspberry_pi_cm):
        raise PipebenchError("run-local needs a Raspberry Pi, and this computer is not one.", elsewhere)


def _listen(tcp_port: int) -> SocketSerial:
    try:
        return SocketSerial(tcp_port)
    except (OSError, OverflowError) as error:
        raise PipebenchError(
            f"TCP port {tcp_port} cannot be used ({error}).",
            "Stop any other pipebench run-local, or choose another port with --tcp-port.",
        ) from error


def _claim(hardware: "blinka.Board", board: Board, meter_pins: list[int]) -> None:
    for bus in board.i2c:
        try:
            hardware.i2c(bus.bus, bus.sda, bus.scl, round(bus.hz))
        except PermissionError as error:
            raise _no_permission("I2C", "i2c") from error
        except (OSError, ValueError) as error:  # Blinka reports a missing device as a ValueError
            raise PipebenchError(
                f"I2C is off: bus {bus.bus} cannot be opened.",
                "Run `sudo raspi-config nonint do_i2c 0`, then restart the Pi.",
            ) from error
    for pin in (*meter_pins, *board.button_pins):
        try:
            (hardware.edges if pin in meter_pins else hardware.button)(pin)
        except PermissionError as error:
            raise _no_permission("the GPIO pins", "gpio") from error
        except OSError as error:
            if error.errno == errno.EBUSY:
                raise PipebenchError(
                    f"GPIO{pin} is in use by another program or by an overlay.",
                    "Stop any other pipebench run-local. `gpioinfo` names what holds the pin.",
                ) from error
            raise PipebenchError(
                f"GPIO{pin} cannot be opened ({error}).", "Check that `gpiodetect` lists a pinctrl chip."
            ) from error


def _no_permission(device: str, group: str) -> PipebenchError:
    return PipebenchError(
        f"You have no permission to use {device}.",
        f"Run `sudo usermod -aG {group} $USER`, then log out and in again.",
    )


def _install(folder: Path, files: dict[str, bytes]) -> None:
    """Like flashing, this leaves the calibration and the saved points alone."""
    try:
        if not (folder / _MARKER).exists() and any(folder.glob("*")):
            raise InputError(
                f"{folder} holds other files, which the controller could overwrite.",
                "Give --storage a new or empty folder.",
            )
        folder.mkdir(parents=True, exist_ok=True)
        (folder / _MARKER).write_bytes(b"The files of pipebench run-local, which rewrites them.\n")
        for name, data in files.items():
            write_atomically(folder / name, data)
    except OSError as error:
        raise InputError(
            f"The controller cannot keep its files in {folder}: {error.strerror}.",
            "Give --storage a folder that can be written.",
        ) from error
