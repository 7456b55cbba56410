"""The readout on the emulated Pico, in emulated time."""

from itertools import islice, pairwise

import pytest

from pipebench.doctor import diagnose
from pipebench.link import connect
from pipebench.simulator.glass import glass
from pipebench.standalone import display_picture, pull, readout_state, save_point
from pipebench_core import point_log
from tests.emulator import measure
from tests.emulator.measure import push
from tests.simulated import L_MIN, PA_PER_COUNT
from tests.standalone.desk import MENU, NEXT, SAVE, pico_with

pytestmark = pytest.mark.emulated


def shown(rig):
    with rig.pico.paused():
        return "\n".join(glass(rig.wiring.display).text())


def await_text(rig, wanted, within_s=6):
    deadline_s = rig.pico.time_s + within_s
    while wanted not in shown(rig):
        assert rig.pico.time_s < deadline_s, shown(rig)
        rig.pico.wait(0.2)


def test_a_practical_by_buttons_alone_outlasts_a_power_cut(start_rig, cli):
    rig = start_rig(flow_m3_s=0.0, ideal=True, route="series-2")
    plant, truths = rig.plant, []
    with rig.pico.paused():
        plant.set_pumps(False)
        # They add up to nothing, because a zero cannot tell a common offset from the water's level.
        for number, transmitter in enumerate(plant.transmitters.values()):
            transmitter.offset = 0.003 * (-1) ** number
    await_text(rig, "series-1")
    for button in (MENU, MENU, NEXT, MENU, MENU, NEXT, NEXT, MENU, NEXT, MENU):
        push(rig, button)
    await_text(rig, "Taps zeroed")
    for number, flow in enumerate((20, 35, 50, 65, 80), 1):
        with rig.pico.paused():
            plant.set_pumps(True)
            plant.set_flow(flow * L_MIN)
            truths.append((flow * L_MIN, dict(plant.pressures_pa), plant.span_losses_m["path_2"]))
        push(rig, SAVE)
        await_text(rig, f"Point {number} saved")
    rig.pico.power_cycle()
    rig.pico.wait(0.3)

    (run,) = cli("pull", "--out", "run", "--port", rig.pico.port, "--json").json["runs"]
    for point, (flow, pressures, loss) in zip(run["points"], truths, strict=True):
        assert (point["route"], point["calibration"][:2]) == ("series-2", "+z")
        assert point["flow_m3_s"] == pytest.approx(flow, rel=5e-4)
        assert {tap: point[f"{tap}_pa"] for tap in pressures} == pytest.approx(
            pressures, abs=2 * PA_PER_COUNT
        )
        assert point["path_2_loss_m"] == pytest.approx(loss, abs=0.02)
    await_text(rig, "Measured series-2")
    assert rig.pico.boots == 2


@pytest.mark.parametrize(
    ("kind", "language", "presses"),
    [
        (
            "ssd1306",
            "en",
            [(NEXT, "pipe_1"), (NEXT, "globe_6"), (NEXT, "P10"), (NEXT, "turbulent"), (NEXT, "Meas."),
             (NEXT, "TDH"), (NEXT, "pump_2"), (NEXT, "+Meas."), (NEXT, "saved: 0"), (NEXT, "supply"),
             (MENU, "Zero the"),
             (MENU, "parallel-2"), (NEXT, "> series-2"), (MENU, "Measured series-2"), (SAVE, "Saving")],
        ),
        ("hd44780", "es", [(MENU, "Menú"), (SAVE, " m"), (NEXT, "supply"), (NEXT, "pipe_1"),
                           (MENU, "Poner a cero"), (SAVE, "pipe_1"), (SAVE, "Guardando")]),
    ],
)  # fmt: skip
def test_a_press_shows_within_150_ms_at_the_fastest_sampling(start_rig, kind, language, presses):
    rig = start_rig(board=pico_with(kind, language, sample_rate=860), flow_m3_s=90 * L_MIN)
    await_text(rig, "L/min")
    delays_s = measure.press_delays(rig, presses)
    assert max(delays_s) <= 0.15, delays_s


def test_neither_a_flash_write_nor_an_unplugged_display_disturbs_the_readings(start_rig, tmp_path):
    rig = start_rig(flow_m3_s=0.0, ideal=True)
    pico, bus, display = rig.pico, rig.wiring.i2c[1], rig.wiring.display
    await_text(rig, "L/min")
    pico.at(0, lambda: rig.plant.set_flow(100 * L_MIN))
    await_text(rig, "100.0")
    with connect(pico.port) as link:
        stream = link.readings()
        readings = list(islice(stream, 3))
        pico.at(0, bus.clear)
        readings += islice(stream, 8)
        assert readout_state(link).display_answers is False
        pico.at(0, lambda: (display.power_cycle(), bus.update({0x3C: display})))
        readings += islice(stream, 14)
        assert "100.0" in shown(rig)
        assert "100.0" in display_picture(link).text()[2]
        for earlier, later in pairwise(readings):
            assert (later.index - earlier.index, later.flags) == (1, [])
            assert later.time_ms - earlier.time_ms == pytest.approx(100, abs=25)
            assert later.flow_m3_s == pytest.approx(100 * L_MIN, rel=5e-4)
            assert later.pressures_pa == readings[0].pressures_pa
            assert min(later.samples) >= 2

        operations = pico.flash_operations
        assert save_point(link) == 1
        assert pico.flash_operations - operations > 20
        with pico.paused():
            rig.plant.set_flow(0)
        link.discard_readings()
        assert list(islice(stream, 3))[-1].pulses == [rig.plant.pulses["main"]]
        assert pull(link, tmp_path / "run", erase=True).points == 1
    assert [name for name in pico.files() if name.startswith("saved")] == ["saved/points.txt"]


def test_doctor_tells_a_missing_chip_from_those_that_are_there(start_rig):
    rig = start_rig(flow_m3_s=60 * L_MIN)
    rig.pico.at(0, lambda: rig.wiring.i2c[0].pop(0x49))
    with connect(rig.pico.port) as link:
        troubles = [check for check in diagnose(link) if check.status in ("failed", "warning")]
    assert [(check.name, check.subject) for check in troubles] == [("chip", "0x49")]


STORING = b"""
from pipebench_core.reading import Reading
from pipebench_firmware.points import Points
from pipebench_firmware.storage import Storage
points = Points(Storage("/"), "test", [])
while points.last.number < 12:
    mean = Reading(index=points.last.number + 1, route="r" * 300)
    points.add(mean, 0, 30, "00000000")
Storage("/").write("finished", b"")
"""


def test_power_cuts_during_saves_leave_every_earlier_point_whole(start_rig):
    rig = start_rig(files={"main.py": STORING}, pico_options={"prepare": _cut_after(3)})
    for operation in (9, 17, 30, 1, 2, 3, 4, 5, 6, 7, 8, 11, 14):
        boots = rig.pico.boots
        while rig.pico.boots == boots:
            assert rig.pico.time_s < 20
            rig.pico.wait(0.05)
        rig.pico.cut_power_at_flash_operation(operation)
    while "finished" not in (files := rig.pico.files()):
        assert rig.pico.time_s < 30
        rig.pico.wait(0.5)
    entries = [point_log.parse(line) for line in files[point_log.LOG].split(b"\n")[1:]]
    assert [(entry.number, entry.count) for entry in entries] == [(n, n) for n in range(1, 13)]
    assert {files[name] for name in ("bench.toml", "config.json")} <= {
        content for name, content in files.items() if name.startswith("saved/")
    }


def _cut_after(count):
    return lambda pico: pico.cut_power_at_flash_operation(count)
