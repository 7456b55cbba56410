"""The board's end of a bad link, and a loop that fails."""

import base64
import json
import re
from itertools import pairwise
from pathlib import Path
from random import Random

import pytest
import serial

from pipebench.doctor import clear_crash, diagnose
from pipebench.link import connect
from pipebench_core import protocol
from pipebench_firmware import actions
from tests.emulator.faults import readings_for
from tests.emulator.rig import running_rig
from tests.simulated import L_MIN

pytestmark = pytest.mark.emulated


@pytest.fixture(scope="module")
def rig():
    with running_rig(flow_m3_s=60 * L_MIN, ideal=True) as rig:
        rig.pico.wait(1.5)
        yield rig
        assert rig.pico.boots == 1


def exchange(rig, pieces):
    """The answers to these bytes, and the board's count of damaged lines before and after."""
    splitter, answers = protocol.LineSplitter(), []
    with serial.serial_for_url(rig.pico.port, timeout=0.01) as port:
        for piece in (protocol.encode(1, "status", {}), *pieces, b"\n" + protocol.encode(2, "status", {})):
            port.write(piece)
            answers += map(protocol.decode, splitter.feed(port.read(9999)))
        deadline_s = rig.pico.time_s + 10
        while not answers or answers[-1].fields["request"] != 2:
            assert rig.pico.time_s < deadline_s
            answers += map(protocol.decode, splitter.feed(port.read(9999)))
    return answers[1:-1], answers[-1].fields["damaged_lines"] - answers[0].fields["damaged_lines"]


def test_commands_split_anywhere_are_obeyed_and_damaged_ones_are_not(rig):
    draw, stream = Random(4), b""
    for number in range(100, 125):
        line = bytearray(protocol.encode(number, "route", {"name": "series-2"}))
        line[draw.randrange(1, len(line) - 9)] ^= 1 << draw.choice((0, 1, 2, 4, 7))
        stream += bytes(line) + protocol.encode(number, "route", {"name": "series-1"})
    stream += bytes(draw.randrange(14, 256) for _ in range(600)) + b"\n" + protocol.encode(125, "hello", {})
    cuts = [0, *sorted(draw.sample(range(len(stream)), 80)), len(stream)]
    answers, damaged = exchange(rig, [stream[start:end] for start, end in pairwise(cuts)])
    assert [each.fields["request"] for each in answers] == list(range(100, 126))
    assert ({each.name for each in answers[:-1]}, answers[-1].fields["route"], damaged) == (
        {"ack"},
        "series-1",
        26,
    )


def test_sound_lines_that_ask_the_impossible_are_refused(rig):
    bad = [
        ("route", b'["series-2" 1]'),
        ("route", b'["\\u00f1\\ud800"]'),
        ("get", b'["../main.py",0]'),
        ("get", b'["config.json",-99999999999999999999]'),
        ("put", b'[99999999999999999999,"AA=="]'),
        ("put", b'[0,"A"]'),
        ("erase", b'[99999999999999999999,""]'),
        ("discard", b"[0]"),
        ("probe", b"[99999999999999999999]"),
        ("launch", b"[]"),
    ]
    answers, _ = exchange(rig, [protocol.frame(9, *each) for each in bad])
    assert [each.name for each in answers] == ["refused"] * len(bad)
    for text in (
        b"null",
        b"[1]",
        b'{"format":1,"id":"x","meters":{},"channels":{"p1":{"correction":["a"]}}}',
    ):
        put = {"offset": 0, "data": base64.b64encode(text).decode()}
        lines = [
            protocol.encode(9, "put", put),
            protocol.encode(9, "calibrate", {"crc": protocol.checksum(text)}),
        ]
        assert exchange(rig, lines)[0][-1].fields["code"] == "bad_calibration"
    assert not [name for name in rig.pico.files() if name.startswith("calibration")]


def test_every_command_sent_twice_acts_once(rig):
    with connect(rig.pico.port) as link:
        write = link.transport.write
        link.transport.write = lambda data: write(data + data)
        calibration = {"format": 1, "id": "twice" * 40, "channels": {}, "meters": {}}
        link.write_calibration(calibration)
        link.request("save", token=7)
        while link.request("readout")["outcome"] is None:
            readings_for(link, 0.3)
        link.request("save", token=7)
        assert (link.request("readout")["outcome"], link.request("readout")["points"]) == ("done", 1)
        link.request("discard", number=1)
        assert link.request("readout")["points"] == 0
    assert json.loads(rig.pico.files()["calibration.json"]) == calibration


def test_a_host_that_holds_the_port_and_does_not_read_stops_nothing(rig):
    pico = rig.pico
    with connect(pico.port) as link:
        first, before = readings_for(link, 0.1)[-1], link.status()
        stumps = link.damaged_lines  # of what an earlier host left unread
        pico.host_reads = False
        until_s = pico.time_s + 2.5
        while pico.time_s < until_s:
            link.next_reading(0.2)
        pico.host_reads = True
        last, after = readings_for(link, 0.3)[-1], link.status()
        assert link.damaged_lines == stumps
    seconds = (last.time_ms - first.time_ms) / 1000
    assert after.dropped_lines - before.dropped_lines > 10
    assert after.longest_scan_us < 600_000
    assert last.index - first.index >= 10 * (seconds - 0.6)
    assert last.pulses[0] - first.pulses[0] == pytest.approx(12 * seconds, abs=1)
    assert (last.flags, last.flow_m3_s) == ([], pytest.approx(60 * L_MIN, rel=5e-4))


FAILING = b"""
import machine, os
from pipebench_firmware import points, startup
def fail(self):
    if "crash.txt" not in os.listdir():
        %s
    return False
points.Points.is_full = fail
startup.start()
"""


@pytest.mark.parametrize(
    ("failure", "words"),
    [("1 // 0", "ZeroDivisionError"), ("while True: machine.idle()", "hung")],
    ids=["exception", "hang"],
)
def test_a_failing_loop_restarts_and_doctor_gives_the_reason_until_it_is_cleared(start_rig, failure, words):
    rig = start_rig(files={"main.py": FAILING % failure.encode()}, flow_m3_s=60 * L_MIN)
    with connect(rig.pico.port) as link:
        assert crash_check(link).status == "ok"
        link.transport.write(protocol.encode(1, "save", {"token": 1}))
    failed_s = rig.pico.time_s
    while rig.pico.boots == 1:
        assert rig.pico.time_s < failed_s + 8.5
        rig.pico.wait(0.2)
    with connect(rig.pico.port) as link:
        check = crash_check(link)
        assert (check.status, words in check.message) == ("warning", True)
        assert readings_for(link, 0)[0].pressures_pa[1] > 0
        clear_crash(link)
        link.transport.write(b"\x03")  # a restart from the REPL is no hang
        rig.pico.wait(0.1)
        link.transport.write(b"\x04")
        rig.pico.wait(0.1)
        assert crash_check(link).status == "ok"
    assert rig.pico.boots == 2
    if words != "hung":
        line = int(re.search(r'"pipebench_firmware.actions", line (\d+)', check.values["traceback"])[1])
        assert "is_full()" in Path(actions.__file__).read_text(encoding="utf-8").splitlines()[line - 1]


def crash_check(link):
    return next(check for check in diagnose(link) if check.name == "crash")
