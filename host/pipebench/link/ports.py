"""Finding and opening a board's port."""

import contextlib
import errno
import os
import sys
import time
from collections.abc import Callable
from typing import Protocol

import serial
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from pipebench.errors import InputError, LinkError

_BAUD = 115200
_POLL_S = 0.005
_WRITE_TIMEOUT_S = 2.0

_ESPRESSIF = 0x303A
_MICROPYTHON_USB = {(0x2E8A, 0x0005), (_ESPRESSIF, 0x1001), (_ESPRESSIF, 0x4001)}
# CP210x, CH340, CH9102 and FT232: on ESP32 boards, but on much else too.
_BRIDGE_USB = {(0x10C4, 0xEA60), (0x1A86, 0x7523), (0x1A86, 0x55D4), (0x0403, 0x6001)}


class Transport(Protocol):
    """Bytes to and from a board. Reading and writing raise LinkError once it is gone."""

    name: str
    simulated: bool

    def read(self, timeout_s: float) -> bytes:
        """Returns as soon as something has come, or empty at the time-out."""
        ...

    def write(self, data: bytes) -> None: ...
    def close(self) -> None: ...
    def monotonic(self) -> float:
        """Seconds, on the clock that time-outs use."""
        ...


def board_ports() -> list[str]:
    """The attached devices that look like a controller, or failing those the USB serial bridges."""
    attached = list_ports.comports()
    for known in (_MICROPYTHON_USB, _BRIDGE_USB):
        if found := sorted(port.device for port in attached if (port.vid, port.pid) in known):
            return found
    return []


def find_port() -> str:
    """The port of the one attached board."""
    found = board_ports()
    if not found:
        raise LinkError(
            "No board was found on USB.",
            "Plug it in with a data cable (many only charge), or name its port with --port. A new board needs"
            " `pipebench flash` first. To try pipebench without one, use --port sim://ucsm.",
        )
    if len(found) > 1:
        raise InputError(f"Several boards are attached: {', '.join(found)}.", "Choose one with --port.")
    return found[0]


def tracker(port: str) -> Callable[[], str]:
    """A function that gives this board's port from now on, even if it is replugged under another name."""
    own = _listed(port)
    if own is None or own.vid is None:
        return lambda: port

    def alike() -> list[str]:
        marks = (own.vid, own.pid, own.serial_number)
        return [p.device for p in list_ports.comports() if (p.vid, p.pid, p.serial_number) == marks]

    # Cheap bridges have no serial number, or all the same one.
    twins = set(alike()) - {own.device}

    def find() -> str:
        found = [device for device in alike() if device not in twins]
        if own.device in found:
            return own.device
        if len(found) != 1:
            raise LinkError(f"The board that was at {port} is not attached.", "Plug it in again.")
        return found[0]

    return find


def restarts_when_opened(device: str) -> bool:
    """Whether this may be an ESP32, whose reset is wired to the port's control lines."""
    usb_id = _usb_id(device)
    return usb_id in _BRIDGE_USB or usb_id[0] == _ESPRESSIF


def _usb_id(device: str) -> tuple[int | None, int | None]:
    port = _listed(device)
    return (port.vid, port.pid) if port else (None, None)


def _listed(device: str) -> ListPortInfo | None:
    attached = [] if "://" in device else list_ports.comports()
    names = (device.casefold(), os.path.realpath(device).casefold())
    return next((port for port in attached if port.device.casefold() in names), None)


def open_transport(port: str) -> Transport:
    """Open a device, a pyserial URL or a sim:// URL."""
    if port.lower().startswith("sim:"):
        from pipebench.simulator import open_url

        return open_url(port)
    return SerialTransport(port)


class SerialTransport:
    simulated = False

    def __init__(self, port: str) -> None:
        self.name = port
        try:
            self._serial = serial.serial_for_url(
                port, _BAUD, timeout=0, write_timeout=_WRITE_TIMEOUT_S, exclusive=True
            )
        except ValueError as error:
            raise InputError(
                f"{port} is not a port ({error}).",
                "Give a device such as COM5 or /dev/ttyACM0, socket://HOST:PORT, or sim://BENCH.",
            ) from error
        except OSError as error:
            raise _cannot_open(port, error) from error
        if _usb_id(port) in _BRIDGE_USB:
            # Some ESP32 boards stay in reset until both lines are released. Native USB needs DTR on.
            with contextlib.suppress(OSError):
                self._serial.rts = False
                self._serial.dtr = False

    def read(self, timeout_s: float) -> bytes:
        # Changing pyserial's time-out reconfigures the port, and a socket cannot say how much waits.
        deadline = time.monotonic() + timeout_s
        try:
            while not (data := self._serial.read(65536)) and time.monotonic() < deadline:
                time.sleep(min(_POLL_S, timeout_s))
        except OSError as error:
            raise self._gone(error) from error
        return data

    def write(self, data: bytes) -> None:
        try:
            self._serial.write(data)
        except OSError as error:
            raise self._gone(error) from error

    def close(self) -> None:
        # RTS alone resets an ESP32, so it is released before DTR. Not every port has the line.
        with contextlib.suppress(OSError):
            self._serial.rts = False
        with contextlib.suppress(OSError):
            self._serial.close()

    def monotonic(self) -> float:
        return time.monotonic()

    def _gone(self, error: OSError) -> LinkError:
        return LinkError(
            f"The connection to {self.name} was lost ({error}).",
            "Check the USB cable, and that no other program is using the port.",
        )


def _cannot_open(port: str, error: OSError) -> LinkError:
    # On Windows pyserial gives only text, and "access denied" there means that the port is open elsewhere.
    text = str(error)
    if error.errno in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in text:
        return LinkError(
            f"{port} is busy: another program has it open.",
            "Close Thonny, the Arduino IDE, LabVIEW, any serial monitor or other pipebench, and try again.",
        )
    if error.errno == errno.EACCES:
        remedy = "Run `sudo usermod -aG dialout $USER`, then log out and in again."
        return LinkError(
            f"You have no permission to use {port}.",
            remedy if sys.platform == "linux" else "Check who owns the device.",
        )
    if "://" in port:
        return LinkError(f"Nothing answers at {port} ({text}).", "Check the address, and start its server.")
    found = board_ports()
    remedy = (
        f"A board is attached at {', '.join(found)}." if found else "Plug the board in with a data cable."
    )
    if error.errno == errno.ENOENT or "FileNotFoundError" in text:
        return LinkError(f"There is no port {port}.", f"{remedy} Without --port, pipebench finds it.")
    return LinkError(f"{port} cannot be opened as a serial port ({text}).", remedy)
