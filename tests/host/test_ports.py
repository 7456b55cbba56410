import os
import sys
from types import SimpleNamespace

import pytest
import serial

from pipebench.errors import InputError, LinkError
from pipebench.link import Link, ports
from pipebench_core import protocol

PICO, CH340, MEGA = (0x2E8A, 0x0005), (0x1A86, 0x7523), (0x2341, 0x0042)


@pytest.fixture
def attach(monkeypatch):
    def attach(**devices):
        found = [SimpleNamespace(device=name, vid=vid, pid=pid) for name, (vid, pid) in devices.items()]
        monkeypatch.setattr(ports.list_ports, "comports", lambda: found)

    return attach


class Impostor:
    """A port with something else on it."""

    name, simulated = "COM9", False

    def __init__(self, answer):
        self.answer, self.now_s, self.waiting = answer, 0.0, b""

    def write(self, data):
        self.waiting += self.answer(data)

    def read(self, timeout_s):
        self.now_s += timeout_s
        data, self.waiting = self.waiting, b""
        return data

    def monotonic(self):
        return self.now_s


def test_the_one_board_is_found_among_other_devices(attach):
    attach(COM1=(None, None), COM3=MEGA, COM4=CH340, COM7=PICO)
    assert ports.find_port() == "COM7"


def test_no_board_and_several_boards_are_explained(attach):
    attach(COM3=MEGA)
    with pytest.raises(LinkError, match="data cable"):
        ports.find_port()
    attach(COM7=PICO, COM8=PICO)
    with pytest.raises(InputError, match="COM7, COM8"):
        ports.find_port()


class Lines:
    """A serial port that notes what is done to its control lines."""

    def __init__(self):
        vars(self)["changes"] = []

    def __setattr__(self, line, level):
        self.changes.append((line, level))


@pytest.mark.parametrize(("usb_id", "changes"), [(CH340, [("rts", False), ("dtr", False)]), (PICO, [])])
def test_an_esp32_is_let_out_of_reset_and_a_pico_keeps_dtr(monkeypatch, attach, usb_id, changes):
    attach(COM4=usb_id)
    lines = Lines()
    monkeypatch.setattr(serial, "serial_for_url", lambda *_, **__: lines)
    ports.open_transport("com4")
    assert lines.changes == changes
    assert ports.restarts_when_opened("COM4") == bool(changes)


@pytest.mark.skipif(sys.platform != "linux", reason="needs a pseudo-terminal that can be locked")
def test_a_busy_port_is_explained():
    leader, follower = os.openpty()
    holder = ports.open_transport(os.ttyname(follower))
    with pytest.raises(LinkError, match=r"(?s)busy.*Thonny"):
        ports.open_transport(holder.name)
    os.close(leader)
    with pytest.raises(LinkError, match="was lost"):
        holder.read(0.1)
    holder.close()
    os.close(follower)


@pytest.mark.parametrize(
    ("error", "words"),
    [
        ("PermissionError(13, 'Acceso denegado.', None, 5)", "COM5 is busy"),
        ("FileNotFoundError(2, 'El sistema no puede encontrar el archivo.', None, 2)", "attached at COM7"),
    ],
)
def test_windows_errors_are_explained_in_any_language(monkeypatch, attach, error, words):
    def refuse(*_, **__):
        raise serial.SerialException(f"could not open port 'COM5': {error}")

    attach(COM7=PICO)
    monkeypatch.setattr(serial, "serial_for_url", refuse)
    with pytest.raises(LinkError, match=words):
        ports.open_transport("COM5")


@pytest.mark.parametrize(
    ("answer", "words"),
    [(lambda _: b"", "No pipebench firmware"), (lambda sent: sent + b"\r\n>>> ", "MicroPython prompt")],
)
def test_a_port_without_the_firmware_is_explained(answer, words):
    with pytest.raises(LinkError, match=words):
        Link(Impostor(answer))


def test_another_protocol_version_is_explained():
    def answer(sent):
        request = protocol.decode(sent.strip()).sequence
        fields = b'[%d,2,"9.0","rp2",1,null,null,null,null,[],[],null,[]]' % request
        return protocol.frame(0, "identity", fields)

    with pytest.raises(LinkError, match="speaks protocol 2"):
        Link(Impostor(answer))
