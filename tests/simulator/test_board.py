import time

import pytest

from pipebench.bench import compile_config, load_bench, load_board
from pipebench.errors import InputError
from pipebench.link import Link, connect
from pipebench.simulator import Plant, SimulatedBoard, SimulatedHardware, Wiring, open_url

UCSM = load_bench("ucsm")


def hardware_for(config, folder):
    plant = Plant(UCSM, ideal=True)
    return plant, SimulatedHardware(Wiring(plant, config), folder)


def test_ticks_wrap_soon_and_the_bus_costs_time(tmp_path):
    _, hardware = hardware_for(compile_config(UCSM, load_board("pico")), tmp_path)
    bus, start = hardware.i2c(0, 4, 5, 100_000), hardware.ticks_us()
    word = bytearray(2)
    bus.readfrom_mem_into(0x48, 1, word)
    assert word == b"\x85\x83"
    assert hardware.ticks_us() - start == 5 * 9 * 10
    with pytest.raises(OSError):
        bus.writeto(0x4B, b"\0")
    hardware.sleep_us(5_000_000)
    assert 0 < hardware.ticks_us() < 5_000_000 < start < 2**30
    assert not hardware.one_wire(9).reset()


def test_the_on_chip_adc_has_twelve_bits(tmp_path):
    config = compile_config(UCSM, load_board("pico"))
    config["channels"][1].update(address=None, input=26, full_scale_v=3.3, signal_per_volt=1 / 150)
    plant, hardware = hardware_for(config, tmp_path)
    plant.force_signal("p2", 0.011)
    assert hardware.adc(26).read_u16() >> 4 == 2048
    plant.force_signal("p2", 0.023)
    assert hardware.adc(26).read_u16() == 65535


def test_a_url_sets_the_plant_and_the_board():
    with connect("sim://ucsm?route=parallel-3&flow_l_min=62,5&ideal&bounce=1&speed=max") as link:
        reading = next(each for each in link.readings() if each.time_ms > 1000)
        plant = link.transport.plant
        assert link.simulated
        assert reading.route == plant.route == "parallel-3"
        assert reading.flow_m3_s == pytest.approx(62.5 / 60_000, rel=1e-4)
        assert reading.bounces[0] > 0
        assert reading.pressures_pa == pytest.approx(list(plant.pressures_pa.values()), abs=33)
        link.select_route("series-2")
        assert plant.route == "parallel-3"


def test_the_valves_follow_the_host_and_the_route_outlasts_a_reboot():
    board = SimulatedBoard(UCSM)
    Link(board).select_route("series-4")
    board.run_for(1)
    before_s, pulses = board.monotonic(), board.plant.pulses["main"]
    board.reboot()
    board.run_for(1)
    assert (board.plant.route, board.controller.route) == ("series-4", "series-4")
    assert board.plant.time_s == board.monotonic() == pytest.approx(before_s + 1, abs=0.03)
    assert board.controller.reading.pulses[0] == pytest.approx(board.plant.pulses["main"] - pulses, abs=2)


def test_a_seed_repeats_its_readings():
    def reading(seed):
        board = SimulatedBoard(UCSM, seed=seed, bounce=True)
        board.run_for(1)
        return {**vars(board.controller.reading), "boot": None}

    assert reading(7) == reading(7) != reading(8)


@pytest.mark.parametrize(("query", "wall_s"), [("", 2), ("speed=4", 0.5), ("speed=max", 0)])
def test_speed_paces_reads_and_a_pause_is_not_made_up(monkeypatch, query, wall_s):
    wall = [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: sum(wall))
    monkeypatch.setattr(time, "sleep", wall.append)
    board = open_url(f"sim://ucsm?{query}")
    opened_s = board.monotonic()
    assert board.read(1) == b""
    wall.append(100)
    assert board.read(1) == b""
    assert board.monotonic() - opened_s == pytest.approx(2, abs=0.03)
    assert sum(wall) - 100 == pytest.approx(wall_s, abs=0.03)


def test_polling_without_waiting_still_moves_the_clock():
    board = SimulatedBoard(UCSM)
    board.read(0)
    assert board.monotonic() > 0


def test_storage_keeps_files_from_one_opening_to_the_next(tmp_path):
    url = f"sim://ucsm?storage={tmp_path / 'flash'}"
    open_url(url).controller.storage.write("kept.txt", b"kept")
    assert open_url(url).controller.storage.read("kept.txt") == b"kept"


def test_storage_never_overwrites_a_users_bench_file(tmp_path):
    (tmp_path / "bench.toml").write_text("mine", encoding="utf-8")
    with pytest.raises(InputError, match="would overwrite"):
        open_url(f"sim://ucsm?storage={tmp_path}")
    with pytest.raises(InputError, match="cannot keep its files"):
        open_url(f"sim://ucsm?storage={tmp_path / 'bench.toml'}")
    assert [path.read_text(encoding="utf-8") for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize("spelling", ["banco #1 + año.toml", "banco%20%231%20+%20a%C3%B1o.toml"])
def test_a_bench_file_by_its_path(tmp_path, spelling):
    (tmp_path / "banco #1 + año.toml").write_text(UCSM.text.replace('"ucsm"', '"mine"'), encoding="utf-16")
    assert Link(open_url(f"sim://{tmp_path / spelling}?speed=max")).hello.bench == "mine"


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("sim://", "ucsm-thesis"),
        ("sim:ucsm", "Write sim://BENCH"),
        ("sim://ucms", "Did you mean 'ucsm'"),
        (r"sim://C:\Lab\none.toml?seed=1", r"'C:\Lab\none.toml'"),
        ("sim:///C:/Lab/none.toml", "'C:/Lab/none.toml'"),
        ("sim://ucsm&seed=1", "Write ?"),
        ("sim://ucsm?rout=series-1", "Did you mean 'route'"),
        ("sim://ucsm?route=serie-1", "Did you mean 'series-1'"),
        ("sim://ucsm?board=pic", "Did you mean 'pico'"),
        ("sim://ucsm?flow=60", "flow_l_min"),
        ("sim://ucsm?flow_l_min=-5", "zero or more"),
        ("sim://ucsm?flow_l_min=nan", "zero or more"),
        ("sim://ucsm?flow_l_min=", "zero or more"),
        ("sim://ucsm?flow_l_min=60000", "far beyond"),
        ("sim://ucsm?seed=1.5", "whole number"),
        ("sim://ucsm?seed=1&seed=2", "twice"),
        ("sim://ucsm?speed=0", "real time"),
        ("sim://ucsm?ideal=perhaps", "1 or 0"),
    ],
)
def test_a_bad_url_gets_its_remedy(url, words):
    with pytest.raises(InputError) as refusal:
        open_url(url)
    assert words in str(refusal.value)
