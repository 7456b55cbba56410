"""Faults of the link that concern the board, on the emulated Pico."""

import threading

import pytest

from pipebench.link import ports
from pipebench.recording import record
from pipebench_core.reading import Reading
from tests.emulator.rig import running_rig
from tests.faults.cable import FLOW_M3_S, assert_true_and_marked, events
from tests.faults.test_link import device
from tests.host.test_ports import PICO

pytestmark = pytest.mark.emulated


@pytest.fixture
def rig():
    with running_rig(route="series-2", flow_m3_s=FLOW_M3_S, ideal=True) as rig:
        rig.pico.wait(1.5)
        yield rig


def record_through(folder, port, faults):
    """Brings on each fault ten readings after the last has been marked, and ends likewise."""
    readings_since = [0]

    def watch(recorder, happening):
        if isinstance(happening, Reading) and readings_since[0] is not None:
            readings_since[0] += 1
        if isinstance(happening, Reading) and any(flag.startswith("link:") for flag in recorder.latest.flags):
            readings_since[0] = 0
        if readings_since[0] == 10:
            readings_since[0] = None
            if not faults:
                raise KeyboardInterrupt
            faults.pop(0)()

    return record(folder, port, route="series-2", seconds=120, watch=watch)


def test_a_reboot_and_then_a_replug_under_another_name(rig, attached, monkeypatch, tmp_path):
    opened, open_serial = [], ports.SerialTransport

    def open_by_name(name):
        assert name in [port.device for port in attached]
        opened.append(name)
        transport = open_serial(rig.pico.port)
        transport.name = name
        return transport

    def replug():
        attached.clear()
        rig.pico.power_cycle()
        threading.Timer(1, attached.append, [device("COM9", PICO, "E661")]).start()

    monkeypatch.setattr(ports, "SerialTransport", open_by_name)
    attached.append(device("COM7", PICO, "E661"))
    run = record_through(tmp_path, None, [rig.pico.power_cycle, replug])
    rows = assert_true_and_marked(run, rig.plant)
    assert (opened[0], opened[-1]) == ("COM7", "COM9")
    assert [kind for kind in events(run) if kind not in ("waiting", "gap")] == ["lost", "back", "reboot"] * 2
    assert sum("link:reboot" in row["flags"] for row in rows) == 2
    assert rows[-1]["flow_m3_s"] == pytest.approx(FLOW_M3_S, rel=5e-4)


def test_a_host_that_holds_the_port_and_does_not_read(rig, tmp_path):
    def stall():
        rig.pico.host_reads = False
        rig.pico.wait(2.5)
        rig.pico.host_reads = True

    run = record_through(tmp_path, rig.pico.port, [stall])
    rows = assert_true_and_marked(run, rig.plant)
    assert rig.pico.boots == 1 and rows[-1]["time_s"] > 4
    assert any("this computer did not read" in message for message in events(run, "gap"))
