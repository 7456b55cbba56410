"""What people are told of a stuck bus and of a crash. tests/emulator has the faults themselves."""

from pipebench.doctor import diagnose
from tests.standalone.desk import Desk


def test_the_display_and_doctor_name_a_stuck_bus():
    desk = Desk()
    desk.wiring.i2c[0].clear()
    desk.board.hardware.clear_bus = lambda bus: bus != 0
    assert desk.sees("P1: I2C bus stuck", 20)
    chips = [check for check in diagnose(desk.link) if check.name == "chip"]
    assert [(check.status, "held low" in check.message) for check in chips] == [("failed", True)] * 3


def test_doctor_shows_a_crash_once_more_as_it_clears_it(cli, tmp_path):
    port = f"sim://ucsm?speed=max&storage={tmp_path / 'board'}"
    (tmp_path / "board").mkdir()
    (tmp_path / "board" / "crash.txt").write_text("ValueError: old\n", encoding="utf-8")
    assert "ValueError: old" in cli("doctor", "--port", port).out
    assert "ValueError: old" in cli("doctor", "--port", port, "--clear-crash").out
    assert "No crash is on record" in cli("doctor", "--port", port).out
