"""Zeroing and saving on the board, and pulling the points."""

import errno
import zlib

import pytest

from pipebench.errors import InputError, PipebenchError
from pipebench.link import Link, RefusedError
from pipebench.recording import RunWriter
from pipebench.simulator import SimulatedBoard
from pipebench.standalone import ActionError, discard_point, pull, readout_state, save_point, zero_taps
from pipebench_core import point_log, protocol
from pipebench_firmware import storage
from tests.simulated import L_MIN, full_house
from tests.standalone.desk import MENU, NEXT, SAVE, Desk


@pytest.fixture
def desk(tmp_path):
    return Desk(root=tmp_path / "board")


def flows(run):
    return [round(point["flow_m3_s"] / L_MIN) for point in run.points()]


def log_of(desk):
    return desk.board.root / point_log.LOG


def test_a_zero_is_refused_with_its_reason(desk):
    desk.zero()
    assert desk.sees("No zero: water flows", 1)
    desk.plant.set_pumps(False)
    desk.plant.break_wire("p3")
    desk.wait(1)
    with pytest.raises(ActionError, match="p3 is faulty"):
        zero_taps(desk.link)
    assert desk.sees("No zero: P3 faulty", 1)
    assert desk.link.identify().calibration is None


def test_a_point_averages_only_the_settled_window(desk, tmp_path):
    desk.press(SAVE)
    desk.wait(2)
    desk.plant.set_flow(40 * L_MIN)
    assert desk.sees("Point 1 saved")
    (point,) = pull(desk.link, tmp_path / "run").runs[0].points()
    assert point["flow_m3_s"] == pytest.approx(40 * L_MIN, rel=2e-3)
    assert point["readings"] >= 30
    assert point["p4_pa"] == pytest.approx(desk.plant.pressures_pa["p4"], abs=70)


def test_a_bench_that_never_settles_saves_nothing(desk):
    def fidget(_):
        desk.plant.set_flow((50 + desk.plant.time_s % 4 * 5) * L_MIN)
        desk.wait(1)

    with pytest.raises(ActionError, match="did not settle"):
        save_point(desk.link, fidget)
    assert readout_state(desk.link).points == 0


def test_commands_are_safe_to_repeat(desk):
    for _ in range(3):
        desk.link.request("save", token=5)
        desk.wait(2.5)
    assert readout_state(desk.link).points == 1
    assert save_point(desk.link) == 2
    with pytest.raises(InputError, match="not the last"):
        discard_point(desk.link, 1)
    discard_point(desk.link, 2)
    discard_point(desk.link, 2)
    assert readout_state(desk.link).points == 1


def test_buttons_cancel_and_discard(desk, tmp_path):
    desk.save_at(30)
    desk.save_at(40)
    desk.press(MENU, NEXT, NEXT, NEXT, MENU, NEXT, MENU)
    desk.press(SAVE, MENU)
    assert desk.sees("Cancelled", 1)
    desk.save_at(50)
    assert flows(pull(desk.link, tmp_path / "run").runs[0]) == [30, 50]


def test_points_pull_whole_after_a_new_zero_and_another_bench(desk, tmp_path):
    desk.plant.transmitters["p4"].offset = 0.004
    desk.save_at(30)
    desk.plant.set_pumps(False)
    desk.wait(1)
    zero_taps(desk.link)
    zeroed = desk.link.hello.calibration
    desk.plant.set_pumps(True)
    desk.save_at(30)
    link = Link(SimulatedBoard(*full_house(), flow_m3_s=45 * L_MIN, ideal=True, root=desk.board.root))
    save_point(link)
    (desk.board.root / "config.json").unlink()
    link.transport.reboot()
    link.identify()

    first, second = pull(link, tmp_path / "run").runs
    assert (first.folder.name, second.folder.name) == ("run", "run-2")
    assert (first.info["bench"]["name"], second.info["bench"]["name"]) == ("ucsm", "full")
    assert (flows(first), flows(second)) == ([30, 30], [45])
    before, after = first.points()
    assert after["calibration"] == zeroed != before["calibration"]
    assert zeroed in first.info["calibrations"]
    truth = desk.plant.span_losses_m["supply"]
    assert (before["supply_loss_m"], after["supply_loss_m"]) == pytest.approx(
        (truth + 0.409, truth), abs=0.02
    )
    assert before["p4_code"] == after["p4_code"]


def test_pull_erases_only_when_asked(desk, cli):
    desk.save_at(30)
    port = f"sim://ucsm?speed=max&storage={desk.board.root}"
    assert cli("pull", "--out", "a", "--port", port, "--json").json["erased"] is False
    assert cli("pull", "--out", "a", "--port", port, "--erase").code == 2
    assert len(cli("pull", "--out", "b", "--port", port, "--erase", "--json").json["runs"][0]["points"]) == 1
    assert "holds no points" in cli("pull", "--out", "c", "--port", port).err


def test_a_copy_that_reads_back_wrong_erases_nothing(desk, tmp_path, monkeypatch):
    desk.save_at(30)
    close = RunWriter.close

    def spoil(writer):
        close(writer)
        table = writer.folder / "points.csv"
        table.write_bytes(table.read_bytes().replace(b"series-1", b"series-2"))

    monkeypatch.setattr(RunWriter, "close", spoil)
    with pytest.raises(PipebenchError, match="still on the board"):
        pull(desk.link, tmp_path / "run", erase=True)
    assert readout_state(desk.link).points == 1


def test_a_point_saved_during_a_pull_is_not_erased(desk, tmp_path):
    desk.save_at(30)
    copied = log_of(desk).read_bytes()
    desk.save_at(40)
    with pytest.raises(RefusedError):
        desk.link.request("erase", size=len(copied), crc="00000000")
    for _ in range(2):
        desk.link.request("erase", size=len(copied), crc=protocol.checksum(copied))
    desk.board.reboot()
    assert (save_point(desk.link), readout_state(desk.link).points) == (3, 2)
    assert flows(pull(desk.link, tmp_path / "run").runs[0]) == [40, 40]


def test_a_cut_or_damaged_record_spoils_no_other(desk, tmp_path):
    for flow in (30, 40, 50):
        desk.save_at(flow)
    log_of(desk).write_bytes(log_of(desk).read_bytes().replace(b"series", b"serial", 1)[:-40])
    desk.board.reboot()
    desk.wait(1)
    desk.save_at(60)
    original = log_of(desk).read_bytes()
    pulled = pull(desk.link, tmp_path / "run", erase=True)
    assert flows(pulled.runs[0]) == [40, 60]
    assert "2 record(s)" in pulled.warnings[0].message
    assert (tmp_path / "run" / point_log.LOG).read_bytes() == original


def test_a_newer_format_is_neither_read_nor_written(desk, tmp_path):
    desk.save_at(30)
    newer = log_of(desk).read_bytes() + b"\n2 point 2 2 []*%08X" % zlib.crc32(b"2 point 2 2 []")
    log_of(desk).write_bytes(newer)
    desk.board.reboot()
    with pytest.raises(ActionError):
        save_point(desk.link)
    with pytest.raises(PipebenchError, match="format 2"):
        pull(desk.link, tmp_path / "run", erase=True)
    assert log_of(desk).read_bytes() == newer


def test_six_hundred_of_the_largest_points_fit_and_full_is_a_message(tmp_path):
    bench, board = full_house()
    desk = Desk(bench=bench, board=board, flow_l_min=45, ideal=False)
    save_point(desk.link)
    entry = point_log.parse(log_of(desk).read_bytes()[1:])
    full = b"".join(point_log.Entry("point", n, n, entry.fields).line() for n in range(1, 600))
    log_of(desk).write_bytes(full)
    desk.board.reboot()
    assert save_point(desk.link) == 600
    full = log_of(desk).read_bytes()
    desk.press(SAVE)
    assert desk.sees("Not saved: mem. full", 1)
    assert log_of(desk).read_bytes() == full
    assert pull(desk.link, tmp_path / "run", erase=True).points == 600
    assert save_point(desk.link) == 601


def test_a_full_filesystem_is_a_message(desk, monkeypatch):
    def no_space(*_):
        raise OSError(errno.ENOSPC, "full")

    monkeypatch.setattr(storage.Storage, "append", no_space)
    with pytest.raises(ActionError, match="storage is full"):
        save_point(desk.link)
    assert readout_state(desk.link).points == 0


@pytest.mark.parametrize("name", ["saved/../main.py", "saved/", "saved/../x.txt", "settings.json"])
def test_only_the_points_files_can_be_fetched(desk, name):
    desk.save_at(30)
    (desk.board.root / "x.txt").write_bytes(b"x")
    assert desk.link.fetch(name) is None
