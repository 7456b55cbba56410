"""The host's end of the emulated USB serial port: a loopback socket that takes one program at a time."""

import select
import socket


class UsbPort:
    def __init__(self):
        self._server = socket.create_server(("127.0.0.1", 0))
        self._client = None
        self._unsent = b""
        self.url = f"socket://127.0.0.1:{self._server.getsockname()[1]}"

    @property
    def is_open(self):
        return self._client is not None

    @property
    def is_backed_up(self):
        return bool(self._unsent)

    def exchange(self, output, wait_s):
        """Pass on the board's output and return the host's, waiting that long for some."""
        self._send(output)
        watched = [self._server, self._client] if self._client else [self._server]
        ready = select.select(watched, [], [], wait_s)[0]
        if self._client in ready:
            try:
                received = self._client.recv(65536)
            except OSError:
                received = b""
            if not received:
                self.drop()
            return received
        if ready:
            newcomer = self._server.accept()[0]
            if self._client:
                newcomer.close()
            else:
                newcomer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                newcomer.setblocking(False)
                self._client = newcomer
        return b""

    def _send(self, output):
        if self._client and (output or self._unsent):
            self._unsent += output
            try:
                self._unsent = self._unsent[self._client.send(self._unsent) :]
            except BlockingIOError:
                pass
            except OSError:
                self._unsent = b""  # The host has gone, but its last bytes may still be unread.

    def drop(self):
        if self._client:
            self._client.close()
        self._client, self._unsent = None, b""

    def close(self):
        self.drop()
        self._server.close()
