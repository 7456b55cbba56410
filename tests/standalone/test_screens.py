"""The screens and buttons, judged by what the display's chip received."""

import io
import re
from xml.etree import ElementTree

import pytest
from PIL import Image

from pipebench.bench import load_bench, parse_bench, shipped_benches
from pipebench.simulator.glass import glass
from pipebench.simulator.plant import default_flow
from pipebench.standalone import display_picture, readout_state, select_units
from pipebench.theory import predict
from pipebench_core import cells
from pipebench_firmware.display import english, spanish
from tests.simulated import L_MIN, full_house
from tests.standalone.desk import KINDS, MENU, NEXT, SAVE, Desk, pico_with
from tools import make_font


def number(pattern, text):
    return float(re.search(pattern.replace("#", r"(-?[\d.]+)"), text)[1])


@pytest.mark.parametrize("kind", KINDS)
def test_every_screen_shows_the_plants_truth(kind):
    desk = Desk(kind)
    if kind == "hd44780":
        assert desk.text() == "L/min\n60.0 ±2.1\nuncal.\n4.41 ±0.60 m"
        assert desk.picture().rows[0][:3] == cells.TALL_DIGITS[36:39]
        desk.press(NEXT)
    plant, home = desk.plant, desk.text()
    assert home.startswith("Measured series-1")
    assert number("# (±.* )?L/min", home) == 60
    assert "±" in home and ("Not calibrated" in home or "uncal." in home)
    assert number("# (supply|±.* m)", home) == pytest.approx(plant.span_losses_m["supply"], abs=0.02)
    assert "unresolved" in desk.go_to("pipe_1")
    for tap, pressure in plant.pressures_pa.items():
        name = f"{tap.upper()} "
        assert number(name + "#", desk.go_to(name)) == pytest.approx(pressure / 1000, abs=0.11)
    flow = desk.go_to("turbulent")
    assert number("# m/s", flow) == 1.85  # a litre a second in 26.2 mm
    assert number("Re #", flow) == pytest.approx(48_400, abs=200)
    theory = predict(plant.bench, plant.route, plant.flow_m3_s)
    comparison = desk.go_to("Meas. Pred.")
    assert number("supply #", comparison) == pytest.approx(plant.span_losses_m["supply"], abs=0.02)
    assert number(r"supply \S+ #", comparison) == pytest.approx(theory.span_losses_m["supply"], abs=0.01)
    route = desk.go_to("Friction")
    assert number("Friction #", route) == pytest.approx(theory.friction_loss_m, abs=0.01)
    assert number("Fittings #", route) == pytest.approx(theory.fitting_loss_m, abs=0.01)
    assert number("TDH #", route) == pytest.approx(theory.tdh_m, abs=0.01)
    assert number("TDH #", desk.go_to("pump_2")) == pytest.approx(sum(plant.pump_heads_m.values()), abs=0.03)
    assert number("pump_2 #", desk.go_to("pump_2")) == pytest.approx(plant.pump_heads_m["pump_2"], abs=0.02)


def test_parallel_pumps_give_the_head_of_one():
    desk = Desk(route="parallel-1", flow_l_min=90)
    assert number("TDH #", desk.go_to("pump_2")) == pytest.approx(desk.plant.pump_heads_m["pump_1"], abs=0.02)


@pytest.mark.parametrize("kind", KINDS)
def test_spanish_letters_reach_the_glass_and_the_host_sees_the_same(kind):
    desk = Desk(kind, "es")
    desk.go_to("Teór.")
    desk.go_to("Fricción")
    desk.press(MENU)
    assert desk.text().startswith("Menú")
    assert display_picture(desk.link).pixels() == desk.picture().pixels()


def test_both_languages_have_the_same_words_and_they_fit():
    tables = [dict(line.split("=") for line in each.WORDS.split("\n")[1:-1]) for each in (english, spanish)]
    assert list(tables[0]) == list(tables[1])
    for key, text in (entry for table in tables for entry in table.items()):
        filled = cells.encode(text.replace("%d%%", "99%").replace("%s", "P10").replace("%d", "99"))
        assert len(filled) <= (21 if key == "keys" else 20) and max(filled) < 128, text


def test_the_font_is_what_its_source_makes():
    assert make_font.TARGET.read_text(encoding="utf-8") == make_font.source()


@pytest.mark.parametrize("kind", KINDS[:2])
def test_an_oled_is_cleared_to_its_edges_and_can_be_turned_over(kind):
    upright, turned = (Desk(board=pico_with(kind, display_keys=keys)) for keys in ("", "upside_down = true"))
    lines = upright.wiring.display.pixels()
    assert not any(line[0] or line[-1] for line in lines)
    assert turned.wiring.display.pixels() == [line[::-1] for line in lines[::-1]]


def test_route_and_units_are_chosen_by_buttons_and_outlast_a_restart():
    desk = Desk()
    desk.press(MENU, MENU, NEXT, NEXT, MENU)
    desk.press(MENU, NEXT, MENU, NEXT, NEXT, NEXT, NEXT, MENU)
    desk.board.reboot()
    desk.wait(1)
    assert desk.link.identify().route == "series-3"
    assert number("# gpm", desk.text()) == 15.85
    assert number("P4 #", desk.go_to("psi")) == pytest.approx(
        desk.plant.pressures_pa["p4"] / 6894.76, abs=0.02
    )


def test_the_mark_shows_only_while_the_reading_is_settled():
    desk = Desk()
    assert "✓" not in desk.text()
    assert desk.sees("✓", 4)
    desk.plant.set_flow(70 * L_MIN)
    desk.wait(1)
    assert "✓" not in desk.text()


def test_bounce_and_a_long_press_count_once_and_a_spike_not_at_all():
    desk = Desk()
    pressed = desk.wiring.pressed
    for down_s, up_s in (
        [(0.001, 0.1)] * 20 + [(0.001, 0.001)] * 3 + [(1.5, 0.002), (0.002, 0.002), (0.001, 0.2)]
    ):
        pressed.add(10)
        desk.wait(down_s)
        pressed.clear()
        desk.wait(up_s)
    assert readout_state(desk.link).presses == [1, 0, 0]


@pytest.mark.parametrize("kind", ["sh1106", "hd44780"])
def test_faults_are_in_words_and_give_no_number(kind):
    desk = Desk(kind)
    desk.plant.break_wire("p4")
    assert desk.sees("P4: wire broken")
    assert "--" in desk.text()
    assert readout_state(desk.link).alarms == []


@pytest.mark.parametrize(
    ("tap", "amperes", "words"),
    [("p2", 0.0171, "!P2: over-pressure"), ("p2", 0.023, "!P2: over-pressure"),
     ("p1", 0.00382, "!P1: inlet too low"), ("p1", 0.003, "!P1: inlet too low")],
)  # fmt: skip
def test_alarms_flash_on_any_screen_and_end_by_themselves(tap, amperes, words):
    bench = parse_bench(load_bench("ucsm").text + '\n[alarms]\nmax_pressure = "8 bar"\n', "bench.toml")
    desk = Desk(bench=bench)
    desk.go_to("turbulent")
    desk.plant.force_signal(tap, amperes)
    assert desk.sees(words, 1)
    flashes = {desk.wait(0.45) or desk.wiring.display.inverse for _ in range(3)}
    assert flashes == {True, False}
    desk.plant.mend_wire(tap)
    desk.wait(4)
    assert "!" not in desk.text() and not desk.picture().flashing


def test_a_broken_wire_at_an_inlet_is_no_alarm():
    desk = Desk()
    for _ in range(5):  # at different moments of a reading
        for change in (desk.plant.mend_wire, desk.plant.break_wire):
            change("p1")
            desk.wait(0.33)
            assert desk.board.controller.readout.alarms.active() == []
    assert desk.sees("P1: wire broken")


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("away_s", [0, 1.5])
def test_a_replugged_display_comes_back_and_no_reading_changes(kind, away_s):
    desk = Desk(kind)
    desk.wait(3)
    before, chips = desk.text(), dict(desk.wiring.i2c[1])
    readings = desk.readings(0.5)
    desk.wiring.i2c[1].clear()
    readings += desk.readings(away_s)
    desk.wiring.display.power_cycle()
    desk.wiring.i2c[1].update(chips)
    # An OLED that was away too briefly to be missed is mended a row at a time.
    readings += desk.readings(1.5 if away_s or kind == "hd44780" else 8)
    assert desk.text() == before
    assert [reading.index for reading in readings] == list(range(readings[0].index, readings[-1].index + 1))
    assert all(each.pressures_pa == readings[0].pressures_pa and not each.flags for each in readings)


@pytest.mark.parametrize(("content", "words"), [(None, "No configuration"), (b"{", "Bad configuration")])
def test_without_a_configuration_the_display_and_the_link_say_so(content, words):
    desk = Desk("hd44780")
    config = desk.board.root / "config.json"
    config.unlink() if content is None else config.write_bytes(content)
    desk.wiring.display.power_cycle()
    desk.board.reboot()
    desk.wait(1)
    assert desk.text().startswith(words) and "pipebench flash" in desk.text()
    assert "config.json" in desk.link.identify().problems[0]


@pytest.mark.parametrize("content", [b"", b"[]", b'{"format":2}', b'{"format":1,"route":[],"units":7}'])
def test_bad_settings_do_not_stop_the_board(content):
    desk = Desk()
    (desk.board.root / "settings.json").write_bytes(content)
    desk.board.reboot()
    assert desk.sees("L/min") and desk.link.identify().route == "series-1"


def test_saved_points_are_plotted_at_their_flow_and_head():
    desk = Desk()
    desk.save_at(50)
    desk.plant.set_flow(90 * L_MIN)
    desk.board.reboot()
    desk.wait(1)
    desk.go_to("+Meas.")
    desk.wait(0.5)
    assert "0-80 m 0-100 L/min" in desk.text()
    lines = desk.picture().pixels()
    x, y = 1 + 120 * 50 // 100, 47 - round(38 * 62 / 80)  # two pumps of 31 m
    assert all(lines[y][x - 2 : x + 3]) and all(line[x] for line in lines[y - 2 : y + 3])
    assert lines[47 - round(38 * 9.2 / 80)][x]  # the system curve


def test_a_bench_of_sixteen_channels_has_all_its_taps_on_screen():
    desk = Desk(bench=full_house()[0], board=full_house()[1], flow_l_min=45)
    for name in ("reducer", "T14 ", "ACROSS ", "narrow", "Meas. Pred.", "Friction", "No faults"):
        desk.go_to(name)


@pytest.mark.parametrize("name", [name for name in shipped_benches() if load_bench(name).meters])
def test_every_screen_of_every_shipped_bench_can_be_drawn(name):
    desk = Desk(bench=name, flow_l_min=0)
    desk.plant.set_flow(default_flow(desk.plant.bench, desk.plant.route))
    assert "Points saved: 0" in desk.go_to("Points saved")


def test_the_picture_as_png_and_svg():
    desk = Desk()
    select_units(desk.link, "m3h-bar")
    desk.press(MENU, SAVE)
    picture = display_picture(desk.link)
    assert "3.60 m3/h" in picture.text()[2]
    lit = sum(map(sum, glass(desk.wiring.display).pixels()))
    assert Image.open(io.BytesIO(picture.png(2))).histogram()[1] == 4 * lit
    path = ElementTree.fromstring(picture.svg())[1].get("d")
    assert sum(map(int, re.findall(r"h(\d+)", path))) == lit
