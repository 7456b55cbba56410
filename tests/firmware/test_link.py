"""The board's end of the protocol, on the simulator."""

import json

import pytest

from pipebench.errors import LinkError
from pipebench.link import Link, RefusedError
from pipebench.simulator import SimulatedBoard
from pipebench_core import protocol
from tests.simulated import Lab


def exchange(board, sent, seconds=0.3):
    board.write(sent)
    received, until_s = b"", board.monotonic() + seconds
    while board.monotonic() < until_s:
        received += board.read(0.01)
    return [protocol.decode(line) for line in received.split(b"\n")[:-1]]


def test_the_board_is_silent_until_a_terminal_asks_for_a_reading():
    board = SimulatedBoard("ucsm")
    assert exchange(board, b"", 1) == []
    assert [message.name for message in exchange(board, b"?\r\n", 1)] == ["reading"]


def test_the_stream_stops_without_a_keep_alive():
    messages = exchange(SimulatedBoard("ucsm"), protocol.encode(9, "stream", {"on": True}), 6)
    assert messages[0].fields == {"request": 9}
    assert len(messages) - 1 == pytest.approx(30, abs=1)
    assert [message.sequence for message in messages] == list(range(len(messages)))


def test_a_damaged_command_is_counted_and_not_obeyed():
    lab = Lab()
    line = protocol.encode(1, "route", {"name": "series-2"})
    assert exchange(lab.board, line.replace(b"-2", b"-3")) == []
    assert (lab.link.identify().route, lab.link.status().damaged_lines) == ("series-1", 1)


def test_an_unknown_command_is_refused():
    (answer,) = exchange(SimulatedBoard("ucsm"), protocol.frame(4, "start_pump", b"[]"))
    assert (answer.name, answer.fields["request"], answer.fields["code"]) == ("refused", 4, "bad_command")


def test_an_unknown_route_is_refused_and_changes_nothing():
    lab = Lab()
    with pytest.raises(RefusedError, match="unknown_route"):
        lab.link.request("route", name="cañería")
    assert lab.after(0.3).route == "series-1"


def test_only_the_boards_own_files_can_be_fetched():
    lab = Lab()
    assert lab.link.fetch("bench.toml").decode() == lab.plant.bench.text
    assert (lab.board.root / "simulated-board.txt").exists()
    assert lab.link.fetch("simulated-board.txt") is None


@pytest.mark.parametrize("content", [None, b"", b'{"format":1', b"[]", b'{"format":2}', b'{"format":1}'])
def test_without_a_usable_configuration_the_board_starts_and_says_so(content):
    board = SimulatedBoard("ucsm")
    path = board.root / "config.json"
    path.unlink() if content is None else path.write_bytes(content)
    board.reboot()
    assert exchange(board, b"?\n")[0].fields["code"] == "not_configured"
    with pytest.raises(LinkError, match=r"(?s)config\.json.*pipebench flash"):
        Link(board).setup()


def test_a_calibration_is_applied_and_a_damaged_one_is_reported():
    lab = Lab()
    before = lab.after(0.5).pressures_pa
    calibration = {"format": 1, "id": "c1", "channels": {"p2": {"correction": [1500.0]}}, "meters": {}}
    path = lab.board.root / "calibration.json"
    path.write_text(json.dumps(calibration))
    lab.board.reboot()
    assert lab.link.identify().calibration == "c1"
    assert lab.after(2).pressures_pa[:2] == pytest.approx([before[0], before[1] + 1500])
    path.write_text("{")
    lab.board.reboot()
    assert "calibration.json" in lab.link.identify().problems[0]
    assert lab.after(2).pressures_pa == before
