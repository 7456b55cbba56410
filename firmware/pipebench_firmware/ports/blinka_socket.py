"""The protocol's serial line as a TCP socket on the loopback interface."""

import contextlib
import re
import socket

_HOST = "127.0.0.1"
_READ_BYTES = 512
_SEND_BUFFER_BYTES = 8192  # small, so that a host that stops reading is not later fed old readings
_WEB_REQUEST = re.compile(rb"[A-Z]+ /")


class SocketSerial:
    """Like a serial port, it has one host at a time, and what is sent while it has none is lost."""

    def __init__(self, tcp_port: int) -> None:
        self._listener = socket.create_server((_HOST, tcp_port))
        self._listener.setblocking(False)
        self._host: socket.socket | None = None
        self._first_read = True
        self.url = f"socket://{_HOST}:{self._listener.getsockname()[1]}"

    def read(self) -> bytes:
        data = self._receive()
        if not data:
            self._accept()
        return data

    def write(self, data: memoryview, /) -> int:
        try:
            return self._host.send(data) if self._host else len(data)
        except BlockingIOError:
            return 0
        except OSError:
            self._hang_up()
            return len(data)

    def close(self) -> None:
        self._hang_up()
        self._listener.close()

    def _receive(self) -> bytes:
        if not self._host:
            return b""
        try:
            data = self._host.recv(_READ_BYTES)
        except BlockingIOError:
            return b""
        except OSError:
            data = b""
        # Any web page can make a browser post to this port, with commands in the body.
        if not data or (self._first_read and _WEB_REQUEST.match(data)):
            self._hang_up()
            return b""
        self._first_read = False
        return data

    def _accept(self) -> None:
        with contextlib.suppress(OSError):
            newcomer, _ = self._listener.accept()
            if self._host:
                newcomer.close()
                return
            newcomer.setblocking(False)
            newcomer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            newcomer.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER_BYTES)
            self._host, self._first_read = newcomer, True

    def _hang_up(self) -> None:
        if self._host:
            self._host.close()
            self._host = None
