"""The host's end of the protocol."""

import base64
import binascii
import contextlib
import json
import random
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

from pipebench.errors import InputError, LinkError
from pipebench.link import silence
from pipebench.link.ports import Transport, find_port, open_transport
from pipebench.link.setup import Setup, misfit
from pipebench_core import protocol
from pipebench_core.messages import PROTOCOL_VERSION, REPORTS
from pipebench_core.reading import Reading

# Long enough for a board that reboots when its port opens.
TIMEOUT_S = 10.0
_RETRY_S = 1.0
_KEEP_ALIVE_S = protocol.KEEP_ALIVE_MS / 3000
_QUEUED_READINGS = 6000
_REPEAT_WINDOW = 20
_PUT_BYTES = 144
_REFLASH = "Run `pipebench flash` with this bench's file."


class RefusedError(LinkError):
    """The board understood a command and declined it."""

    def __init__(self, command: str, code: str, detail: str) -> None:
        super().__init__(f"The board refused `{command}`: {detail} ({code}).", _REFLASH)
        self.code = code
        self.detail = detail


@dataclass(frozen=True)
class Identity:
    """The `identity` message: see docs/protocol.md."""

    protocol: int
    firmware: str
    platform: str
    boot: int
    board: str | None
    bench: str | None
    config_hash: str | None
    calibration: str | None
    channels: list[str]
    meters: list[str]
    route: str | None
    problems: list[str]


@dataclass(frozen=True)
class Health:
    """The `health` message: see docs/protocol.md."""

    time_ms: int
    scans: int
    longest_scan_us: int
    free_heap: int | None
    damaged_lines: int
    dropped_lines: int


def connect(port: str | None = None) -> "Link":
    """Open a device, a pyserial URL or a sim:// URL; or, given none, the one attached board."""
    transport = open_transport(port or find_port())
    try:
        return Link(transport)
    except BaseException:
        transport.close()
        raise


class Link:
    """Commands are repeated until they are answered.

    Readings may go missing, but never arrive damaged, twice or out of order.
    """

    def __init__(self, transport: Transport) -> None:
        self.transport = transport
        self.damaged_lines = 0
        self.misfit: str | None = None  # why a sound reading was left out, until the caller clears it
        self.arrived_s = 0.0  # when the reading taken last came in, on the transport's clock
        self._newest: Reading | None = None
        self._past_boots: deque[int] = deque(maxlen=_REPEAT_WINDOW)
        self._splitter = protocol.LineSplitter()
        # A late answer to an earlier program's command must not pass for ours.
        self._sequence = random.randrange(protocol.SEQUENCE_MODULUS)
        self._readings: deque[tuple[float, Reading]] = deque(maxlen=_QUEUED_READINGS)
        self._recent_lines: deque[bytes] = deque(maxlen=_REPEAT_WINDOW)
        self._stream_renewed_s: float | None = None
        self._chatter = b""
        self._setup: Setup | None = None
        self._setup_of: tuple[str | None, str | None] = (None, None)
        self.hello = self.identify()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def simulated(self) -> bool:
        return self.transport.simulated or "simulator" in self.hello.platform

    def close(self) -> None:
        if self._stream_renewed_s is not None:
            self._stream_renewed_s = None
            with contextlib.suppress(LinkError):
                self._send("stream", {"on": False})
        self.transport.close()

    def request(self, command: str, /, **fields: Any) -> dict[str, Any]:
        """Send a command and return the fields of its answer. Raises RefusedError if it is declined."""
        clock = self.transport.monotonic
        deadline = clock() + TIMEOUT_S
        self._keep_streaming()
        sequence = self._next_sequence()
        while clock() < deadline:
            # The leading line end cuts off whatever half-line the board was left holding.
            self.transport.write(b"\n" + protocol.encode(sequence, command, fields))
            retry_at = clock() + _RETRY_S
            while (left := retry_at - clock()) > 0:
                for answer in self._receive(left):
                    if answer.fields.pop("request", None) != sequence:
                        continue
                    if answer.name == "refused":
                        raise RefusedError(command, answer.fields["code"], answer.fields["detail"])
                    return answer.fields
        raise silence.no_answer(self.transport.name, self._chatter)

    def identify(self) -> Identity:
        """Ask the board what it is, and keep the answer as `hello`."""
        try:
            identity = Identity(**self.request("hello"))
        except (RefusedError, TypeError):
            raise silence.other_protocol() from None
        if identity.protocol != PROTOCOL_VERSION:
            raise silence.other_protocol(identity.protocol, identity.firmware)
        self.hello = identity
        return identity

    def status(self) -> Health:
        return Health(**self.request("status"))

    def select_route(self, name: str) -> None:
        routes = self.setup().instrument.routes
        if name not in routes:
            raise InputError(
                f"The bench on the board, {self.hello.bench}, has no route {name!r}.",
                f"Choose one of: {', '.join(routes)}.",
            )
        self.request("route", name=name)

    def fetch(self, file: str) -> bytes | None:
        """One of the board's files, or None if it has none of that name."""
        data = b""
        try:
            while True:
                chunk = self.request("get", file=file, offset=len(data))
                data += base64.b64decode(chunk["data"])
                if len(data) >= chunk["size"] or not chunk["data"]:
                    return data
        except RefusedError as refusal:
            if refusal.code == "no_file":
                return None
            raise
        except binascii.Error as error:
            raise LinkError(f"The board sent {file} in a form that cannot be read.", _REFLASH) from error

    def write_calibration(self, calibration: dict[str, Any]) -> None:
        """Replace the board's calibration in one step, and read it back."""
        data = json.dumps(calibration, separators=(",", ":"), allow_nan=False).encode("ascii")
        for offset in range(0, len(data), _PUT_BYTES):
            self.request(
                "put", offset=offset, data=base64.b64encode(data[offset : offset + _PUT_BYTES]).decode()
            )
        self.request("calibrate", crc=protocol.checksum(data))
        if self.identify().calibration != calibration["id"] or self.fetch("calibration.json") != data:
            raise LinkError(
                "The calibration read back from the board is not the one that was sent.",
                f"Reset the board, and run `pipebench calibrate use {calibration['id']}`.",
            )

    def setup(self) -> Setup:
        """The board's configuration, calibration and source files, as of the last `identify`."""
        wanted = (self.hello.config_hash, self.hello.calibration)
        if self._setup is None or self._setup_of != wanted:
            self._setup, self._setup_of = self._fetch_setup(), wanted
        return self._setup

    def next_reading(self, timeout_s: float) -> Reading | None:
        """The oldest reading not yet taken, or None at the time-out. Calling this keeps the stream going."""
        clock = self.transport.monotonic
        if self._stream_renewed_s is None:
            self.request("stream", on=True)
            self._stream_renewed_s = clock()
        deadline, expired = clock() + timeout_s, False
        while True:
            self._keep_streaming()
            while self._readings:
                self.arrived_s, reading = self._readings.popleft()
                if self._fits(reading) and self._is_new(reading):
                    return reading
            if expired:
                return None
            left = deadline - clock()
            self._receive(max(0.0, min(left, _KEEP_ALIVE_S)))
            expired = left <= 0

    def resume_after(self, reading: Reading) -> None:
        """Leave out whatever is no newer than this reading, which an earlier link to the board gave."""
        self._newest = reading

    def why_no_readings(self) -> LinkError:
        if self.misfit:
            return LinkError(f"The board's readings do not fit its configuration: {self.misfit}.", _REFLASH)
        return silence.at_prompt(self.transport.name, self._chatter) or LinkError(
            "The board has stopped sending readings.", "Check its cable."
        )

    def readings(self) -> Iterator[Reading]:
        """Readings without end. Raises LinkError if they stop; a `Monitor` waits for them to return."""
        while reading := self.next_reading(TIMEOUT_S):
            yield reading
        raise self.why_no_readings()

    def discard_readings(self) -> None:
        """Forget the readings that have piled up, so that the next one is taken from now on."""
        self.request("stream", on=self._stream_renewed_s is not None)
        self._readings.clear()

    def _fits(self, reading: Reading) -> bool:
        """False if its route or its lists contradict the set-up that was fetched since the board started."""
        if not self._setup or reading.boot != self.hello.boot or self._setup_of[0] != self.hello.config_hash:
            return True
        why = misfit(self._setup, reading)
        self.misfit = why or self.misfit
        return why is None

    def _is_new(self, reading: Reading) -> bool:
        """A late or repeated line looks like a restart, so the board is asked which it is."""
        newest = self._newest
        if newest and reading.boot != newest.boot:
            if reading.boot in self._past_boots and reading.boot != self.identify().boot:
                return False
            self._past_boots.append(newest.boot)
        elif newest and reading.index <= newest.index and self.status().time_ms >= newest.time_ms:
            # The answer holds for all that came before it.
            later = [(at, r) for at, r in self._readings if r.boot != newest.boot or r.index > newest.index]
            self._readings = deque(later, maxlen=_QUEUED_READINGS)
            return False
        self._newest = reading
        return True

    def _fetch_setup(self) -> Setup:
        if self.hello.config_hash is None:
            raise LinkError(f"The board has no bench: {'; '.join(self.hello.problems)}.", _REFLASH)
        config = self.fetch("config.json") or b""
        if protocol.checksum(config) != self.hello.config_hash:
            raise LinkError("The board's configuration changed after it started.", "Reset the board.")
        calibration = self.fetch("calibration.json") if self.hello.calibration else None
        bench, board = self.fetch("bench.toml"), self.fetch("board.toml")
        if bench is None or board is None:
            raise LinkError("The board has lost its copy of the bench file.", _REFLASH)
        try:
            return Setup(
                json.loads(config), json.loads(calibration or "null"), bench.decode(), board.decode()
            )
        except ValueError as error:
            raise LinkError(f"A file on the board is damaged ({error}).", _REFLASH) from error

    def _next_sequence(self) -> int:
        # Zero is left for the answer to a bare `?`.
        self._sequence = self._sequence % (protocol.SEQUENCE_MODULUS - 1) + 1
        return self._sequence

    def _send(self, command: str, fields: dict[str, Any]) -> None:
        self.transport.write(protocol.encode(self._next_sequence(), command, fields))

    def _keep_streaming(self) -> None:
        now = self.transport.monotonic()
        if self._stream_renewed_s is not None and now - self._stream_renewed_s >= _KEEP_ALIVE_S:
            self._stream_renewed_s = now
            self._send("stream", {"on": True})

    def _receive(self, timeout_s: float) -> list[protocol.Message]:
        """Queue the readings that arrive, and return the other messages."""
        data = self.transport.read(timeout_s)
        self._chatter = (self._chatter + data[-200:])[-200:]
        answers = []
        for line in self._splitter.feed(data):
            try:
                message = protocol.decode(line)
            except protocol.UnknownMessageError:
                silence.refuse_foreign_identity(line)
                continue  # from newer firmware
            except protocol.ProtocolError:
                self.damaged_lines += 1
                continue
            if message.name in REPORTS:  # and not a terminal's echo of a command
                self._chatter = data.rpartition(line[-9:])[2][-200:]
            if message.name != "reading":
                answers.append(message)
                continue
            if line not in self._recent_lines:
                self._recent_lines.append(line)
                self._readings.append((self.transport.monotonic(), Reading.from_fields(message.fields)))
        return answers
