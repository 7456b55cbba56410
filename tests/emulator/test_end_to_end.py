"""`pipebench flash` and `pipebench log` on the emulated Pico, with real MicroPython and real mpremote."""

import base64
import contextlib
import csv
import json

import pytest
from littlefs import LittleFSError

from pipebench.bench import load_bench, load_board
from pipebench.errors import LinkError
from pipebench.flashing import board_files, flash, micropython
from pipebench.link import connect
from pipebench.theory import predict
from pipebench_core.measurement import Instrument
from pipebench_core.reading import Reading
from tests.emulator import install, storage

pytestmark = pytest.mark.emulated

FLOW_M3_S = 60 / 60_000
# 125 µV across 120 Ω, of a 16 mA span that is 10 bar.
COUNT_PA = 125e-6 / 120 / 0.016 * 1e6
CALIBRATION = json.dumps({"format": 1, "id": "kept-1", "channels": {}, "meters": {}}).encode()


def flashed_files(rig):
    """All but the one that the firmware itself writes when it first starts."""
    return {path: content for path, content in rig.pico.files().items() if path != "settings.json"}


def flash_command(cli, rig, bench="ucsm", *options):
    return cli("flash", "--board", "pico", "--bench", bench, "--port", rig.pico.port, "--json", *options)


def recomputed(row, instrument):
    """The row's results in double precision, from its raw values alone."""
    reading = Reading(route=row["route"])
    reading.temperature_c = float(row["temperature_c"]) if row["temperature_c"] else None
    reading.pressures_pa = [each.pressure(float(row[f"{each.name}_code"])) for each in instrument.channels]
    reading.flows_m3_s = [each.flow(float(row[f"{each.name}_hz"]))[0] for each in instrument.meters]
    instrument.derive(reading)
    return reading


def assert_board_agrees_with_host(row, instrument, bench):
    host = recomputed(row, instrument)
    theory = predict(bench, row["route"], host.flow_m3_s, host.temperature_c)
    expected = {
        "flow_m3_s": host.flow_m3_s,
        "velocity_m_s": theory.outlet_velocity_m_s,
        "predicted_friction_loss_m": theory.friction_loss_m,
        "predicted_fitting_loss_m": theory.fitting_loss_m,
        "predicted_tdh_m": theory.tdh_m,
    }
    for suffix, names, values in [
        ("pa", [channel.name for channel in instrument.channels], host.pressures_pa),
        ("loss_m", instrument.spans, host.losses_m),
        ("head_m", instrument.pumps, host.pump_heads_m),
        ("velocity_m_s", instrument.bores, host.velocities_m_s),
        ("reynolds", instrument.bores, host.reynolds),
    ]:
        expected |= {f"{name}_{suffix}": value for name, value in zip(names, values, strict=True)}
    valid = {name: value for name, value in expected.items() if value is not None}
    assert {name: float(row[name]) for name in expected if row[name]} == pytest.approx(valid, rel=0.0005)


def test_a_bare_pico_is_flashed_and_logs_the_ucsm_plant(cli, start_rig, tmp_path, monkeypatch):
    rig = start_rig(flashed=False, route="series-1", flow_m3_s=FLOW_M3_S, ideal=True)
    # The emulator has no bootloader drive, so a folder stands in for it.
    monkeypatch.setattr(micropython, "bootloader_drives", lambda: {tmp_path: "RP2040"})
    flashed = flash_command(cli, rig, "ucsm", "--image", install.micropython_image())
    assert (tmp_path / "micropython.uf2").read_bytes() == install.micropython_image().read_bytes()
    files = board_files(rig.bench, rig.board)
    assert flashed.json["copied"] == list(files)
    assert "Copying config.json" in flashed.err
    assert flashed_files(rig) == files

    instrument = Instrument(rig.config)
    for route in ("series-1", "parallel-4"):
        with rig.pico.paused():
            rig.plant.set_route(route)
        rig.pico.wait(1.0)
        logged = cli("log", "--port", rig.pico.port, "--out", route, "--route", route, "--seconds", 3)
        assert logged.code == 0, logged.err
        with (tmp_path / route / "readings.csv").open(encoding="utf-8-sig", newline="") as file:
            rows = list(csv.DictReader(file))
        assert len(rows) >= 3
        assert len(rig.plant.pressures_pa) == 10
        for row in rows:
            assert (row["route"], row["flags"]) == (route, "")
            for tap, truth_pa in rig.plant.pressures_pa.items():
                assert float(row[f"{tap}_pa"]) == pytest.approx(truth_pa, abs=2 * COUNT_PA)
            for span, truth_m in rig.plant.span_losses_m.items():
                assert float(row[f"{span}_loss_m"]) == pytest.approx(truth_m, abs=2 * COUNT_PA / 9790)
            assert float(row["flow_m3_s"]) == pytest.approx(FLOW_M3_S, rel=0.0005)
            assert_board_agrees_with_host(row, instrument, rig.bench)


def test_flashing_again_copies_only_what_changed_and_keeps_the_users_files(cli, start_rig, tmp_path):
    kept = {"calibration.json": CALIBRATION, "notes.txt": b"mine", "lib/tool.py": b"x = 1"}
    rig = start_rig(files=kept)
    rig.pico.wait(2.0)  # by now the watchdog is armed
    operations = rig.pico.flash_operations
    same = flash_command(cli, rig).json
    assert (same["copied"], same["removed"], rig.pico.flash_operations) == ([], [], operations)

    edited = tmp_path / "edited.toml"
    edited.write_text(rig.bench.text.replace('"26.2 mm"', '"26.6 mm"'), encoding="utf-8")
    changed = flash_command(cli, rig, edited).json
    assert changed["copied"] == ["bench.toml", "config.json"]
    assert changed["config_hash"] != same["config_hash"]
    assert changed["calibration"] == "kept-1"
    assert flashed_files(rig) == board_files(load_bench(edited), rig.board) | kept


def test_a_flash_cut_by_a_power_failure_is_finished_by_the_next(start_rig):
    files = board_files(load_bench("ucsm"), load_board("pico"))
    theirs = b"print('blink')\n"
    # A source file would be imported in place of its .mpy.
    stale = {"pipebench_core/water.py": b"raise ValueError", "pipebench_firmware/gone/old.mpy": b"M"}
    old = {path: content for path, content in files.items() if not path.endswith(".toml")}
    rig = start_rig(flashed=False, files={**old, **stale, "main.py": theirs})
    rig.pico.cut_power_at_flash_operation(20)
    with pytest.raises(LinkError, match="run pipebench flash again"):
        flash(rig.bench, rig.board, rig.pico.port)
    assert rig.pico.files()["main.py"] == theirs

    result = flash(rig.bench, rig.board, rig.pico.port)
    assert (result.backup, result.removed) == ("main.py.bak", list(stale))
    assert flashed_files(rig) == files | {"main.py.bak": theirs}


def test_a_copy_that_fails_its_hash_replaces_nothing(start_rig, monkeypatch):
    rig = start_rig(files={"main.py": b"pass"})
    encode = base64.b64encode
    monkeypatch.setattr(base64, "b64encode", lambda data: encode(data.replace(b"start", b"stare")))
    with pytest.raises(LinkError, match="was damaged on the way"):
        flash(rig.bench, rig.board, rig.pico.port)
    assert rig.pico.files()["main.py"] == b"pass"


def filler_beside(files):
    for size in range(storage.VOLUME_BYTES - sum(map(len, files.values())), 0, -8192):
        with contextlib.suppress(LittleFSError):
            storage.build_image(b"", files | {"video.bin": bytes(size)})
            return bytes(size)


def test_a_full_board_is_refused_and_left_running(cli, start_rig):
    files = board_files(load_bench("ucsm"), load_board("pico"))
    rig = start_rig(files={"video.bin": filler_beside(files)})
    before = flashed_files(rig)
    refused = flash_command(cli, rig, "ucsm-thesis")
    assert refused.code == 1
    assert "KiB free" in refused.err
    assert flashed_files(rig) == before
    rig.pico.wait(1.0)
    with connect(rig.pico.port) as link:
        assert link.hello.bench == "ucsm"
