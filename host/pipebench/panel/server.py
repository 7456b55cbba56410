"""Serving a station's page, on loopback or to a class."""

import errno
import secrets
import socket
import sys
import threading
import time
from typing import Self

import uvicorn

from pipebench.errors import InputError, PipebenchError
from pipebench.panel.station import Station
from pipebench.panel.web import Web

HTTP_PORT = 8750
_LOOPBACK = "127.0.0.1"
_EVERY_ADDRESS = "0.0.0.0"
_NOWHERE = ("192.0.2.1", 9)  # reserved for documentation


def lan_address() -> str:
    """This computer's address on its network. Connecting a UDP socket picks a route, and sends nothing."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        try:
            probe.connect(_NOWHERE)
        except OSError:
            raise PipebenchError(
                "This computer's address on the network was not found, so the panel cannot be shared.",
                "Join the class's network, or give the address with --share-address.",
            ) from None
        return probe.getsockname()[0]


class Server:
    """Serves from a thread of its own until closed. Port 0 takes any free one.

    With `share`, it listens on `listen` (every address) and tells viewers `advertise` (the network's).
    """

    def __init__(
        self,
        station: Station,
        http_port: int = HTTP_PORT,
        *,
        share: bool = False,
        language: str | None = None,
        listen: str | None = None,
        advertise: str | None = None,
    ) -> None:
        advertise = (advertise or lan_address()) if share else None
        self._socket = _listen((listen or _EVERY_ADDRESS) if share else _LOOPBACK, http_port)
        port = self._socket.getsockname()[1]
        token = secrets.token_urlsafe(24)
        self.address = f"http://{_LOOPBACK}:{port}/"
        # A browser sends no fragment to any server, so the token is in no request line.
        self.operator_address = f"{self.address}#token={token}"
        self.viewer_address = advertise and f"http://{advertise}:{port}/"
        hosts = [f"{name}:{port}" for name in (_LOOPBACK, "localhost", advertise) if name]
        self._web = Web(station, token, hosts, self.viewer_address, language)
        config = uvicorn.Config(
            self._web.app,
            log_config=None,
            log_level="error",
            access_log=False,
            lifespan="off",
            ws="none",
            proxy_headers=False,
            timeout_graceful_shutdown=2,
        )
        self._server = uvicorn.Server(config)
        self._thread = threading.Thread(
            target=self._server.run, args=([self._socket],), name="pipebench-web", daemon=True
        )
        self._thread.start()
        while self._thread.is_alive() and not self._server.started:
            time.sleep(0.01)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._web.closing = self._server.should_exit = True
        self._thread.join(5)
        self._socket.close()


def _listen(address: str, port: int) -> socket.socket:
    if not 0 <= port <= 65535:
        raise InputError(f"There is no HTTP port {port}.", "Give --http-port a number from 1024 to 65535.")
    listener = socket.socket()
    try:
        # On Windows, SO_REUSEADDR would let two panels take one port.
        option = socket.SO_EXCLUSIVEADDRUSE if sys.platform == "win32" else socket.SO_REUSEADDR
        listener.setsockopt(socket.SOL_SOCKET, option, 1)
        listener.bind((address, port))
        listener.listen(128)
    except OSError as error:
        listener.close()
        busy = error.errno == errno.EADDRINUSE
        raise PipebenchError(
            f"HTTP port {port} is in use, perhaps by another panel."
            if busy
            else f"HTTP port {port} cannot be opened: {error.strerror}.",
            f"{'Close that one, or choose' if busy else 'Choose'} another port with --http-port"
            f" {port + 1 if 1024 <= port < 65535 else HTTP_PORT}.",
        ) from None
    return listener
