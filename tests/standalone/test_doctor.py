"""Each fault is put into the simulated bench, and `doctor` must name it and nothing else."""

import json
import re
from itertools import islice

import pytest

from pipebench.doctor import analogue, diagnose
from pipebench.i18n import language
from pipebench.standalone import readout_state
from tests.simulated import L_MIN
from tests.standalone.desk import MENU, NEXT, SAVE, Desk


def at_rest(**options):
    desk = Desk(ideal=False, flow_l_min=0, **options)
    desk.plant.set_pumps(False)
    desk.wait(3)
    return desk


def troubles(desk, **options):
    desk.wait(0.6)
    checks = diagnose(desk.link, **options)
    return {(c.name, c.subject, c.status): c for c in checks if c.status in ("failed", "warning")}


def fit_shunt(desk, ohms):
    chip = desk.wiring.i2c[0][0x49]
    volts = chip.input_volts
    chip.input_volts = lambda pin, time_s: volts(pin, time_s) * (ohms / 120 if pin == 1 else 1)


def move(chips, old, new):
    chips[new] = chips.pop(old)


@pytest.mark.parametrize("seed", range(3))
def test_a_sound_bench_passes_at_rest_and_running(seed):
    assert troubles(at_rest(seed=seed)) == {}
    assert troubles(Desk(ideal=False, seed=seed)) == {}


@pytest.mark.parametrize(
    ("spoil", "finding", "cause"),
    [
        (lambda d: d.wiring.i2c[0].pop(0x49), ("chip", "0x49", "failed"), "ADDR pin goes to VDD"),
        (lambda d: move(d.wiring.i2c[0], 0x4A, 0x4B), ("chip", "0x4A", "failed"), "0x4B instead"),
        (lambda d: setattr(d.wiring.i2c[0][0x48], "stuck", True), ("chip", "0x48", "failed"), "damaged"),
        (lambda d: setattr(d.wiring.i2c[0][0x48], "twelve_bit", True), ("chip", "0x48", "failed"), "ADS1015"),
        (lambda d: d.plant.break_wire("p3"), ("loop", "p3", "failed"), "wire is broken"),
        (lambda d: d.plant.force_signal("p3", 0.026), ("loop", "p3", "failed"), "shorted"),
        (lambda d: setattr(d.plant.transmitters["p2"], "noise", 0.005), ("noise", "p2", "failed"), "ground"),
        (lambda d: move(d.wiring.i2c[1], 0x3C, 0x3D), ("display", "ssd1306", "failed"), "0x3D"),
        (lambda d: d.wiring.i2c[1].clear(), ("display", "ssd1306", "warning"), "supply"),
        (lambda d: d.wiring.pressed.add(10), ("button", "NEXT", "failed"), "Pin 10 is shorted"),
        (
            lambda d: setattr(d.wiring.one_wire[22], "bad_crc", True),
            ("thermometer", None, "failed"),
            "pull-up",
        ),
    ],
)
def test_a_fault_is_named_with_its_cause(spoil, finding, cause):
    desk = at_rest()
    spoil(desk)
    found = troubles(desk)
    assert list(found) == [finding]
    assert cause in found[finding].cause


@pytest.mark.parametrize("ohms", [100, 150, 250])
def test_a_wrong_shunt_is_measured(ohms):
    desk = at_rest()
    fit_shunt(desk, ohms)
    found = troubles(desk)
    assert list(found) == [("shunt", "p6", "failed")]
    guess = re.search(r"seems to be (\d+) ohm", found["shunt", "p6", "failed"].cause)[1]
    assert int(guess) == pytest.approx(ohms, rel=0.03)


def test_no_current_anywhere_blames_the_supply_in_spanish():
    desk = at_rest()
    for tap in desk.plant.transmitters:
        desk.plant.break_wire(tap)
    with language("es"):
        assert "fuente de 24 V" in troubles(desk)["loop", "p1", "failed"].cause


@pytest.mark.parametrize(
    ("hands", "failed"),
    [
        ({"NEXT": NEXT, "MENU": MENU, "SAVE": SAVE}, []),
        ({"NEXT": NEXT, "MENU": SAVE, "SAVE": MENU}, ["MENU", "SAVE"]),
        ({}, ["main", "MENU", "NEXT", "SAVE"]),
    ],
)
def test_pulses_and_buttons_are_tried_when_someone_is_there(hands, failed):
    desk = at_rest()
    tasks = desk.board.controller.tasks

    def finger(pin):
        yield 300_000
        desk.wiring.pressed.add(pin)
        yield 60_000
        desk.wiring.pressed.remove(pin)

    def obey(request):
        if hands and "pump" in request:
            desk.plant.set_pumps(True)
            desk.plant.set_flow(50 * L_MIN)
        elif hands:
            tasks.add(finger(10 + hands[request.split()[1].strip(".")]))

    assert [subject for _, subject, _ in troubles(desk, wait_s=1, tell=obey)] == failed
    desk.wait(5)
    assert readout_state(desk.link).points == 0


def test_a_chip_that_misses_the_probe_but_converts_is_not_called_missing():
    desk = at_rest()
    readings = list(islice(desk.link.readings(), 30))
    checks = analogue.converters(desk.link.setup(), readings, found=[0x49, 0x4A])
    assert [check.status for check in checks] == ["ok"] * 3


def test_a_garbled_display_suggests_the_other_chip():
    assert "sh1106" in troubles(at_rest(), confirm=lambda _: False)["display", "ssd1306", "failed"].cause


def test_the_command_reports_a_crash_and_exits_1_on_a_failure(cli, tmp_path):
    port = f"sim://ucsm?speed=max&storage={tmp_path / 'board'}"
    assert "p10: 1" in cli("doctor", "--port", port).out
    (tmp_path / "board" / "crash.txt").write_bytes(b"Traceback\n  File x\nMemoryError: none left\n")
    result = cli("doctor", "--port", port, "--json").json
    assert result["ok"] and "MemoryError" in result["checks"][2]["message"]
    (tmp_path / "board" / "calibration.json").write_bytes(b"{")
    outcome = cli("doctor", "--port", port, "--json")
    assert (outcome.code, json.loads(outcome.out)["ok"]) == (1, False)


def test_a_board_without_a_configuration_is_told_to_be_flashed():
    desk = Desk()
    (desk.board.root / "config.json").unlink()
    desk.board.reboot()
    assert "pipebench flash" in troubles(desk)["start", None, "failed"].cause
