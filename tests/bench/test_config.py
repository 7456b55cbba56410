import json

import pytest

from pipebench.bench import compile_config, encode_config, load_bench, load_board, parse_bench, parse_board
from pipebench.errors import InputError
from tests.bench.samples import SMALL, VOLTAGE_INPUTS, edited
from tests.reference.ucsm_2023 import rows

PICO = load_board("pico").text
UCSM = load_bench("ucsm-thesis").text
TO_VOLTS = ('["4 mA", "20 mA"]', '["0 V", "5 V"]')


def compiled(bench=UCSM, board=PICO):
    return compile_config(parse_bench(bench), parse_board(board))


def test_the_reference_wiring():
    config = compiled()
    assert [(c["address"], c["input"]) for c in config["channels"]] == [
        (0x48 + n // 4, n % 4) for n in range(10)
    ]
    assert config["channels"][0] == {
        "name": "p1",
        "address": 0x48,
        "input": 0,
        "full_scale_v": 4.096,
        "signal_per_volt": 1 / 120,
        "signal": [0.004, 0.02],
        "pressure": [0, 1e6],
        "broken_below": 0.0036,
        "valid": [0.0038, 0.0205],
        "height": 0.0,
        "errors": [5000.0, 1000.0, 1000.0, 300.0],
    }
    # 200 L/min is 40 Hz.
    assert (config["meters"][0]["pin"], config["meters"][0]["debounce_us"]) == (16, 25_000 / 8)
    assert config["hardware"]["i2c"][0] == {"bus": 0, "sda": 4, "scl": 5, "hz": 400_000}
    assert json.loads(encode_config(config)) == config
    assert b" " not in encode_config(config)


def test_sections_add_up_to_the_thesis():
    config = compiled()
    routes = {route["name"]: route for route in config["routes"]}
    n = {"globe_valves": 8, "ball_valves": 350, "unions": 13, "tees_run": 20, "elbows_90": 30}
    for row in rows("segments"):
        bore, share, length, k = routes[row["route"]]["sections"][row["segment"] == "branch"]
        assert (config["bores"][bore]["bore"] * 1000, share, length, k) == pytest.approx(
            (
                row["bore_mm"],
                1,
                row["length_m"],
                row["f_t"] * sum(row[kind] * n[kind] for kind in n) + 1.8 * row["tees_branch"],
            )
        )


def test_a_differential_voltage_transmitter_on_the_chip():
    config = compiled(edited(SMALL, *TO_VOLTS), PICO + VOLTAGE_INPUTS)
    (channel,) = config["channels"]
    assert [channel[key] for key in ("name", "address", "input", "broken_below")] == [
        "straight",
        None,
        26,
        None,
    ]
    assert channel["signal_per_volt"] == pytest.approx(1 / 0.6)
    assert config["routes"][0]["spans"] == [[0, 0, None, 0, 0, 1, 0, 1]]


def test_thresholds_and_debounce_can_be_set():
    limits = '"0.25 %"\nbroken_below = "2 mA"\nvalid = ["3 mA", "21 mA"]'
    config = compiled(edited(SMALL, '"0.25 %"', limits, '"3 %"', '"3 %"\ndebounce = "1 ms"'))
    assert (config["channels"][0]["broken_below"], config["channels"][0]["valid"]) == (0.002, [0.003, 0.021])
    assert config["meters"][0]["debounce_us"] == 1000


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ('"120 ohm"', '"250 ohm"', "5.25 V.*under 157 ohm"),
        ('"4.096 V"', '"2.048 V"', "under 102 ohm"),
        ('"4.096 V"', '"5 V"', "full_scale is one of"),
        ("thermometer_pin = 22", "thermometer_pin = 16", "GP16 is already used by meter_pins"),
        ("thermometer_pin = 22", "thermometer_pin = 34", "no GP34"),
        ("address = 0x49", "address = 0x48", "0x48 A0 is already used"),
        ("address = 0x49", "address = 49", "address is 0x48"),
        ("sda = 4", "sda = 6", "GP6 cannot be SDA of bus 0"),
        ("adc_bus = 0", "", "adc_bus"),
        ("sample_rate = 128", "sample_rate = 100", "475 or 860"),
        ("[16, 17, 18, 19]", "[]", "meter_pins: The bench needs 1"),
        ("[0, 1, 2, 3]", "[0]", "No input with a shunt is left for p10"),
    ],
)
def test_a_board_that_cannot_do_it_is_refused(old, new, expected):
    with pytest.raises(InputError, match=expected):
        compiled(board=edited(PICO, old, new))


def test_a_voltage_needs_a_divider():
    with pytest.raises(InputError, match="No input with a divider"):
        compiled(edited(SMALL, *TO_VOLTS))
    with pytest.raises(InputError, match=r"divider under 0\.621"):
        compiled(edited(SMALL, *TO_VOLTS), PICO + edited(VOLTAGE_INPUTS, "0.6", "1"))


def test_the_firmware_limits():
    spans = "".join(f's{n} = {{ from = "a", to = "b", sensor = "dp" }}\n' for n in range(16))
    with pytest.raises(InputError, match="17 sensors"):
        compiled(edited(SMALL, "[spans]\n", "[spans]\n" + spans))
    meter = 'k_factor = "9 /L"\nrange = ["1 lpm", "9 lpm"]\naccuracy = "3 %"\n'
    places = "".join(f'{{ meter = "m{n}" }}, ' for n in range(4))
    meters = "".join(f"[meters.m{n}]\n{meter}" for n in range(4))
    with pytest.raises(InputError, match="There are 5 and a board times 4"):
        compiled(edited(SMALL, "{ pump =", places + "{ pump =") + meters)
    routes = [f'[routes.r{n}]\npath = ["line"]\nlift = "1 m"\n' for n in range(32)]
    with pytest.raises(InputError, match="There are 33"):
        compiled(SMALL + "".join(routes))
    crowded = edited(SMALL, "[spans]\n", "[spans]\n" + "".join(spans.splitlines(keepends=True)[:11]))
    with pytest.raises(InputError, match="the board holds 12000"):
        compiled(crowded + "".join(routes[:31]))
