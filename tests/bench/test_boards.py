"""The shipped boards, each port's pin rules, and the diagrams and parts lists made from board files."""

import subprocess
import sys
from xml.etree import ElementTree

import pytest

from pipebench.bench import compile_config, load_bench, load_board, parse_board, shipped_boards
from pipebench.building import parts_list, wiring_diagram, write_build_sheets
from pipebench.errors import InputError
from pipebench.resources import BOARDS_DIR
from tests.bench.samples import edited
from tests.simulated import full_house

ON_CHIP = 'address = 0x4A\ninputs = [0, 1, 2, 3]\nfull_scale = "4.096 V"'


def words_of(svg):
    return [element.text for element in ElementTree.fromstring(svg).findall("{*}text")]


def test_every_board_measures_the_same_channels_and_states_its_latency():
    configs = {name: compile_config(load_bench("ucsm"), load_board(name)) for name in shipped_boards()}
    assert {name: config["hardware"]["edge_latency_us"] for name, config in configs.items()} == {
        **dict.fromkeys(("pico", "pico-w", "pico2"), 2),
        **dict.fromkeys(("esp32", "esp32-s3"), 10_000),
        "raspberry-pi": 100,
    }
    assert all(config["channels"] == configs["pico"]["channels"] for config in configs.values())
    for name in ("pico-w", "pico2"):
        assert {**configs[name], "board": "pico"} == configs["pico"]


@pytest.mark.parametrize(
    ("board", "old", "new", "expected"),
    [
        ("esp32", "[23,", "[12,", "GPIO12 is a strapping pin.*Choose from: 4, 13, 14, 18"),
        ("esp32", "[23,", "[6,", "GPIO6 is wired to the module's flash"),
        ("esp32", "[23,", "[3,", "GPIO3 carries the link"),
        ("esp32", "[23,", "[36,", "GPIO36 glitches"),
        ("esp32", "[23,", "[24,", "There is no GPIO24"),
        ("esp32", "[25,", "[37,", "GPIO37 is an input only"),
        ("esp32", "sda = 21", "sda = 38", "GPIO38 is an input only"),
        ("esp32", ON_CHIP, 'inputs = [14]\nfull_scale = "2.45 V"', "GPIO14 is no usable.*from: 32, 33"),
        ("esp32", ON_CHIP, 'inputs = [32]\nfull_scale = "3.3 V"', "linear only up to 2.45 V"),
        ("esp32", 'pinout = "esp32"', 'pinout = "pico"', "Choose from: esp32, esp32-s3"),
        ("esp32-s3", "[4,", "[19,", "GPIO19 carries the link"),
        ("esp32-s3", "[4,", "[35,", "GPIO35 is wired to the module's flash or PSRAM"),
        ("esp32-s3", "[4,", "[46,", "GPIO46 is a strapping pin"),
        ("pico-w", "[16,", "[23,", "GP23 is wired to the radio"),
        ("pico", ON_CHIP, 'inputs = [0]\nfull_scale = "3.3 V"', "needs its address"),
        ("pico", "[10, 11, 12]", "[10, 11]", "Give three pins"),
        ("pico", '"ssd1306"', '"hd44780"', 'no more than "100 kHz"'),
        ("raspberry-pi", "sda = 2", "sda = 24", "GPIO24 cannot be SDA"),
        ("raspberry-pi", "[[i2c]]\nbus = 1", "[[i2c]]\nbus = 0", "(?s)no bus 0.*display.bus"),
        ("raspberry-pi", "0x3C", "0x48", "An ADS1115 on the same bus"),
        ("raspberry-pi", ON_CHIP, 'inputs = [26]\nfull_scale = "3.3 V"', "no on-chip ADC"),
    ],
)
def test_an_unsafe_board_file_is_refused(board, old, new, expected):
    with pytest.raises(InputError, match=expected):
        parse_board(edited(load_board(board).text, old, new))


@pytest.mark.parametrize("name", shipped_boards())
def test_the_committed_diagram_and_parts_list_are_current(name, tmp_path):
    for sheet in write_build_sheets(load_board(name), tmp_path):
        assert (BOARDS_DIR / sheet.name).read_bytes() == sheet.read_bytes(), "Run `make boards`."


@pytest.mark.parametrize(
    ("name", "pins"),
    [
        ("pico", ["(pin 6) GP4", "(pin 7) GP5", "(pin 21) GP16", "(pin 29) GP22"]),
        ("raspberry-pi", ["(pin 3) GPIO2", "(pin 5) GPIO3", "(pin 11) GPIO17", "(pin 33) GPIO13"]),
    ],
)
def test_pins_are_given_with_their_places_on_the_header(name, pins):
    assert set(pins) <= set(words_of(wiring_diagram(load_board(name))))


def test_a_users_own_board_and_bench_are_drawn_and_counted():
    bench, board = full_house()
    text = board.text.replace("ssd1306", "hd44780").replace("400 kHz", "100 kHz").replace("120 ohm", "91 ohm")
    board = parse_board(text)
    words = words_of(wiring_diagram(board, bench))
    assert {"Level shifter", "91 Ω shunt", "ADS1115 at 0x4B", "t14 (voltage, 10 kΩ over 15 kΩ)"} <= set(words)
    parts = parts_list(board, bench)
    for line in ("| 4 | ADS1115", "| 12 | 91 Ω", "| 4 | 15 kΩ", "| 16 | BAS70-04", "| 1 | two-way I2C level"):
        assert line in parts


def test_the_sheets_can_be_made_from_a_shell(tmp_path):
    command = [sys.executable, "-m", "pipebench.building", "esp32", "--bench", "ucsm"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert "| 10 | 120 Ω" in (tmp_path / "esp32-parts.md").read_text(encoding="utf-8")
