"""`pipebench flash` before it writes to a board: the files, the refusals, and installing MicroPython."""

import socket
import struct
import sys

import pytest

from pipebench.bench import load_bench, load_board
from pipebench.errors import InputError, LinkError, PipebenchError
from pipebench.flashing import board_files, firmware_files, flasher, micropython, mpremote, transfer
from pipebench.flashing.plan import Inventory

RP2040, RP2350, ABSOLUTE, NRF52 = 0xE48BFF56, 0xE48BFF59, 0xE48BFF57, 0x1B57745F
FLASH = ("flash", "--board", "pico", "--bench", "ucsm")


def uf2(family, blocks=4):
    head = struct.Struct("<8I")
    return b"".join(
        head.pack(0x0A324655, 0x9E5D5157, 0x2000, 0x10000000 + 256 * n, 256, n, blocks, family)
        + bytes(476)
        + struct.pack("<I", 0x0AB16F30)
        for n in range(blocks)
    )


def esp_image(chip, offset):
    head = b"\xe9" + bytes(11) + struct.pack("<H", chip)
    return head.ljust(0x8000 - offset, b"\xff") + b"\xaa\x50"


@pytest.fixture(autouse=True)
def drives(monkeypatch, tmp_path):
    """The computer has no serial ports, and only the drives that a test plugs in."""
    folders = []
    monkeypatch.setattr(micropython, "_mount_points", lambda: [tmp_path, *folders])
    monkeypatch.setattr("serial.tools.list_ports.comports", list)
    monkeypatch.setattr(flasher, "_RESTART_S", 0)

    def plug_in(board_id):
        folders.append(tmp_path / f"drive{len(folders)}")
        folders[-1].mkdir()
        info = f"UF2 Bootloader v3.0\nModel: Raspberry Pi\nBoard-ID: {board_id}\n"
        (folders[-1] / "INFO_UF2.TXT").write_text(info, encoding="ascii")
        return folders[-1]

    return plug_in


@pytest.fixture
def silent_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield f"socket://127.0.0.1:{server.getsockname()[1]}"


def test_the_files_are_precompiled_repeatable_and_for_one_port():
    bench, board = load_bench("ucsm"), load_board("pico")
    files = board_files(bench, board)
    assert files == board_files(bench, board)
    assert {path for path in files if not path.endswith(".mpy")} == {
        "main.py",
        "bench.toml",
        "board.toml",
        "config.json",
    }
    assert files["pipebench_core/water.mpy"].startswith(b"M\x06")
    rp2 = {f"pipebench_firmware/ports/{name}.mpy" for name in ("rp2", "rp2_edges")}
    shared = {f"pipebench_firmware/ports/{name}.mpy" for name in ("__init__", "stdio")}
    assert rp2 | shared <= files.keys()
    assert (rp2 | shared) & firmware_files("esp32").keys() == shared


@pytest.mark.parametrize(
    ("options", "code", "words"),
    [
        (["--port", "sim://ucsm"], 2, "needs no flashing"),
        (["--port", "no-such-port"], 1, "no port no-such-port"),
        ([], 1, "No board was found"),
        (["--image", "absent.uf2"], 2, "absent.uf2 cannot be read"),
    ],
)
def test_a_refusal_gives_its_cause(cli, options, code, words):
    outcome = cli(*FLASH, *options)
    assert (outcome.code, outcome.out) == (code, "")
    assert words in outcome.err


def test_a_board_in_its_bootloader_gets_instructions(cli, drives):
    drives("RPI-RP2")
    outcome = cli(*FLASH)
    assert outcome.code == 1
    assert "micropython.org/download" in outcome.err
    assert "--image" in outcome.err


def test_a_port_with_no_repl_gets_instructions(cli, silent_port):
    outcome = cli(*FLASH, "--port", silent_port)
    assert outcome.code == 1
    assert "MicroPython does not answer" in outcome.err
    assert "micropython.org/download" in outcome.err


def test_a_board_that_falls_silent_does_not_hang_the_command(monkeypatch, silent_port):
    monkeypatch.setattr(mpremote, "_LONGEST_SILENCE_S", 0.5)
    with pytest.raises(LinkError, match="no answer for"):
        mpremote.run_scripts(silent_port, [], print)


@pytest.mark.parametrize(
    ("found", "code", "words"),
    [
        (("micropython", (1, 24, 1), "rp2", 6), 1, "micropython 1.24.1"),
        (("circuitpython", (9, 2, 0), "RP2040", 6), 1, "circuitpython 9.2.0"),
        (("micropython", (1, 26, 0), "esp32", 6), 2, "the board file is for rp2"),
        (("micropython", (2, 0, 0), "rp2", 7), 1, ".mpy version 7"),
    ],
)
def test_the_wrong_interpreter_is_refused_and_restarted(cli, monkeypatch, silent_port, found, code, words):
    visits = []
    inspected = transfer.Interpreter(*found), Inventory({}, [], 4096, 300)
    monkeypatch.setattr(transfer, "inspect", lambda *_: inspected)
    monkeypatch.setattr(flasher, "run_scripts", lambda _, scripts, __, reset: visits.append((scripts, reset)))
    outcome = cli(*FLASH, "--port", silent_port)
    assert (outcome.code, visits) == (code, [([], True)])
    assert words in outcome.err


@pytest.mark.parametrize(
    ("board", "machine", "words"),
    [
        ("esp32-s3", "Generic ESP32 module with ESP32", "has an ESP32, but"),
        ("esp32", "Generic ESP32S3 module with ESP32-S3", "has an ESP32-S3"),
        ("esp32", "ESP32C3 module with ESP32C3", "has an ESP32-C3"),
        ("esp32-s3", "Generic ESP32S3 module with ESP32S3", "0 KiB free"),  # the next check
    ],
)
def test_one_esp32s_pins_are_not_put_on_another(cli, monkeypatch, silent_port, board, machine, words):
    inspected = (
        transfer.Interpreter("micropython", (1, 26, 0), "esp32", 6, machine),
        Inventory({}, [], 4096, 0),
    )
    monkeypatch.setattr(transfer, "inspect", lambda *_: inspected)
    monkeypatch.setattr(flasher, "run_scripts", lambda *_, reset: None)
    assert words in cli("flash", "--board", board, "--bench", "ucsm", "--port", silent_port).err


@pytest.mark.parametrize(
    ("board_id", "content"),
    [("RPI-RP2", uf2(RP2040)), ("RP2350", uf2(ABSOLUTE, 2)[:512] + uf2(RP2350))],
    ids=len,
)
def test_an_image_is_copied_and_then_the_board_is_looked_for(cli, drives, tmp_path, board_id, content):
    drive = drives(board_id)
    (tmp_path / "año.uf2").write_bytes(content)
    outcome = cli(*FLASH, "--image", "año.uf2")
    assert (drive / "micropython.uf2").read_bytes() == content
    assert "No board was found" in outcome.err


@pytest.mark.parametrize(
    ("content", "board_ids", "words"),
    [
        (b"", ["RPI-RP2"], "not a UF2 image"),
        (b"<html>" * 200, ["RPI-RP2"], "not a UF2 image"),
        (uf2(RP2040)[:1300], ["RPI-RP2"], "2 of its 4 blocks"),
        (uf2(NRF52), ["RPI-RP2"], "not for an RP2040"),
        (uf2(RP2350), ["RPI-RP2"], "is for the RP2350"),
        (uf2(RP2040), ["nRF52840-Feather"], "No Pico is waiting"),
        (uf2(RP2040), ["RPI-RP2", "RPI-RP2"], "Several boards"),
    ],
    ids=len,
)
def test_a_wrong_image_or_drive_is_refused(drives, tmp_path, content, board_ids, words):
    for board_id in board_ids:
        drives(board_id)
    (tmp_path / "image").write_bytes(content)
    with pytest.raises(PipebenchError, match=words):
        micropython.install_uf2(tmp_path / "image")
    assert not list(tmp_path.rglob("*.uf2"))


@pytest.mark.parametrize(("chip", "name", "offset"), [(0, "esp32", 0x1000), (9, "esp32s3", 0)])
def test_an_esp32_image_goes_to_its_chips_offset(monkeypatch, tmp_path, chip, name, offset):
    # This esptool fails, and its complaint is its arguments.
    (tmp_path / "esptool.py").write_text("import sys\nsys.exit(' '.join(sys.argv[1:]))", encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.delitem(sys.modules, "esptool", raising=False)
    (tmp_path / "image.bin").write_bytes(esp_image(chip, offset))
    with pytest.raises(LinkError, match=f"--chip {name} --port COM5 write_flash {offset:#x} .*image.bin"):
        micropython.install_with_esptool(tmp_path / "image.bin", "COM5")


@pytest.mark.parametrize("content", [b"", uf2(RP2040), esp_image(0, 0x1000)[:-2]], ids=len)
def test_what_is_not_a_whole_esp32_image_is_refused(tmp_path, content):
    (tmp_path / "image.bin").write_bytes(content)
    with pytest.raises(InputError, match="not a whole firmware image"):
        micropython.install_with_esptool(tmp_path / "image.bin", "COM5")
