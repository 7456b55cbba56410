"""Faults of the link, with the real firmware on the simulator. docs/host-faults.md lists them."""

import os
import random
from types import SimpleNamespace

import pytest

from pipebench.errors import LinkError
from pipebench.link import Link, ports
from pipebench.recording import recorder
from pipebench_core import protocol
from tests.faults.cable import Recording, altered, assert_true_and_marked, events, is_reading
from tests.host.test_ports import CH340, PICO, Impostor

CHATTER = (
    b"ets Jun  8 2016 00:22:57\r\n\r\nrst:0x1 (POWERON_RESET),boot:0x13 (SPI_FAST_FLASH_BOOT)\r\n",
    b"MPY: soft reboot\r\n",
    b"\x00\xff\xfe$*\x80",
    b"$12 reading [1,2",
    b"x" * 10_000,
)


def finish(recording):
    run = recording.finish()
    return run, assert_true_and_marked(run, recording.board.plant)


@pytest.mark.parametrize("seed", range(2))
def test_lines_split_anywhere_among_chatter_lose_nothing(recording, seed):
    draw = random.Random(seed)
    recording.cable.piece = lambda: draw.choice((1, 2, 7, 64, 1000))
    recording.cable.spoil = lambda line: (
        draw.choice((b"", *CHATTER[:4])) + line[:-1] + draw.choice((b"\n", b"\r\n", b"\r"))
    )
    recording.cable.inject(CHATTER[4])
    recording.record(4)
    run, rows = finish(recording)
    assert (events(run), len(rows)) == ([], pytest.approx(40, abs=1))


@pytest.mark.parametrize("seed", range(3))
def test_damaged_and_lost_lines_are_gaps_and_never_numbers(recording, seed):
    draw, spared = random.Random(seed), []

    def spoil(line):
        at = draw.randrange(len(line) - 10)
        flipped = line[:at] + bytes([line[at] ^ 1 << draw.randrange(8)]) + line[at + 1 :]
        result = draw.choice([line] * 6 + [b"", flipped, line[:at] + line[at + 5 :], line[:at] + b"\n"])
        spared.extend([line] * (result == line and is_reading(line)))
        return result

    recording.cable.spoil = spoil
    recording.record(8)
    run, rows = finish(recording)
    assert len(rows) == pytest.approx(len(spared), abs=1)
    assert "reboot" not in events(run)
    assert any("Check the cable" in message for message in events(run, "gap"))


@pytest.mark.parametrize("seed", range(3))
def test_repeated_late_and_swapped_lines_do_not_pass_for_a_reboot(recording, seed):
    draw, sent, held = random.Random(seed), [], []

    def spoil(line):
        if not is_reading(line):
            return line * draw.choice((1, 2))
        if draw.random() < 0.15:
            held.append(line)
            return b""
        sent.append(line)
        late = held.pop() if held and draw.random() < 0.5 else b""
        return line + late + draw.choice((b"", line, draw.choice(sent)))

    recording.cable.spoil = spoil
    recording.record(6)
    recording.cable.spoil = lambda line: line
    recording.cable.inject(b"".join(sent))
    recording.record(1)
    run, rows = finish(recording)
    assert set(events(run)) == {"gap"}
    assert len(rows) == pytest.approx(len(sent) + 10, abs=2)


def test_a_line_from_before_a_reboot_is_no_second_reboot(recording):
    sent = []
    recording.cable.spoil = lambda line: sent.append(line) or line
    recording.record(1)
    old = list(filter(is_reading, sent))
    recording.board.reboot()
    recording.record(5)
    recording.cable.inject(b"".join(old))
    recording.record(1)
    assert events(finish(recording)[0]).count("reboot") == 1


@pytest.mark.parametrize("away_s", [0, 8])
def test_a_reboot_is_seen_even_if_the_boot_number_repeats(monkeypatch, tmp_path, away_s):
    monkeypatch.setattr(os, "urandom", bytes)
    recording = Recording(tmp_path)
    recording.record(3)
    recording.board.reboot()
    # Long enough for its count of readings to pass the old one, but not its count of pulses.
    recording.board.plant.set_flow(0.0 if away_s else 0.001)
    recording.board.run_for(away_s)
    recording.record(3)
    run = recording.finish()
    volumes = [row["main_volume_m3"] for row in run.readings()]
    assert (events(run).count("reboot"), volumes) == (1, sorted(volumes))


def test_a_reboot_gives_the_boards_own_account(recording):
    recording.record(1)
    (recording.board.root / "settings.json").write_bytes(b"{")
    recording.board.reboot()
    recording.record(4)
    run, _ = finish(recording)
    assert "settings.json is damaged" in events(run, "reboot")[0]


MISFITS = [
    ({"route": "series-9"}, "no route 'series-9'"),
    ({"pressures_pa": [1.0] * 9}, "pressures_pa has 9 values for 10 channels"),
    ({"losses_m": [1.0] * 40}, "losses_m has 40 values"),
    ({"volumes_ml": [], "index": 10**9}, "volumes_ml has 0 values"),
    ({"reynolds": [], "boot": 2**24}, "reynolds has 0 values"),
]


@pytest.mark.parametrize(("fields", "cause"), MISFITS)
def test_sound_lines_that_do_not_fit_are_left_out_with_the_cause(recording, fields, cause):
    for seconds in (0.3, 3):
        recording.record(0.5)
        new = fields | ({"boot": fields["boot"] + int(seconds)} if "boot" in fields else {})
        recording.cable.spoil = lambda line, new=new: altered(line, **new) if is_reading(line) else line
        recording.record(seconds)
        recording.cable.spoil = lambda line: line
    recording.record(0.5)
    run, rows = finish(recording)
    assert events(run) == ["gap", "lost", "back", "gap"]
    assert cause in events(run, "gap")[0] and cause in events(run, "lost")[0]
    assert len(rows) == pytest.approx(15, abs=3)


def test_a_host_that_stalls_blames_itself_and_loses_no_volume(recording):
    recording.record(1)
    recording.board.run_for(20)
    recording.record(2)
    run, rows = finish(recording)
    assert events(run) == ["gap"]
    assert "this computer did not read the port for 20 s" in events(run, "gap")[0]
    assert rows[-1]["time_s"] == pytest.approx(23, abs=0.3)


def test_each_reason_for_waiting_is_told_once_and_the_point_so_far_is_kept(recording):
    recording.record(4)
    for recording.cable.failure in ("It was unplugged.", "COM7 is busy.", None):
        recording.record(3)
        assert recording.writer.points == 1
    run, _ = finish(recording)
    assert events(run)[:4] == ["lost", "waiting", "back", "gap"]
    assert events(run, "waiting") == ["COM7 is busy."]


def test_firmware_stopped_by_another_program_is_named(recording):
    recording.record(1)
    recording.cable.spoil = lambda _line: b""
    recording.cable.inject(b"KeyboardInterrupt: \r\nMicroPython v1.25.0\r\n>>> ")
    recording.record(3)
    assert "MicroPython prompt" in events(finish(recording)[0], "lost")[0]


def test_a_cable_that_is_always_bad_does_not_swell_the_events(recording, monkeypatch):
    monkeypatch.setattr(recorder, "_MOST_GAP_EVENTS", 5)
    recording.cable.spoil = lambda line: (
        b"" if is_reading(line) and protocol.decode(line.strip()).fields["index"] % 2 else line
    )
    recording.record(4)
    run, rows = finish(recording)
    assert (len(events(run)), len(rows)) == (5, pytest.approx(20, abs=1))


def device(name, usb_id, serial_number):
    return SimpleNamespace(device=name, vid=usb_id[0], pid=usb_id[1], serial_number=serial_number)


@pytest.mark.parametrize(("usb_id", "own", "other"), [(PICO, "E661", "E662"), (CH340, None, None)])
def test_a_replugged_board_is_found_and_never_taken_for_its_neighbour(attached, usb_id, own, other):
    neighbour = device("COM3", usb_id, other)
    attached[:] = [neighbour, device("COM4", usb_id, own)]
    find = ports.tracker("com4")
    assert find() == "COM4"
    attached[:] = [neighbour, device("COM4", PICO, "E999")]
    with pytest.raises(LinkError, match="not attached"):
        find()
    attached.append(device("COM9", usb_id, own))
    assert find() == "COM9"


def answering(name, fields):
    return lambda sent: protocol.frame(0, name, fields % protocol.decode(sent.strip()).sequence)


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (answering("identity", b'[%d,2,"9.0",{"chip":"rp2"}]'), r"protocol 2 \(firmware 9.0\)"),
        (answering("identity", b"[%d,3]"), "speaks protocol 3"),
        (answering("identity", b'{"request":%d}'), "another protocol"),
        (answering("ack", b"[%d]"), "another protocol"),
        (answering("refused", b'[%d,"bad_command","unknown message"]'), "another protocol"),
        (answering("greeting", b"[%d]"), "another version of the protocol"),
        (lambda _: b"Caudal: 12 L/min\x1b\r\nCau", r"Another program.*Caudal: 12 L/min\?"),
    ],
)
def test_other_firmware_is_named(answer, words):
    with pytest.raises(LinkError, match=words):
        Link(Impostor(answer))
