"""Installs MicroPython itself from an image that the user has downloaded, or says how to."""

import importlib.util
import os
import string
import struct
import subprocess
import sys
from pathlib import Path

from pipebench.errors import InputError, LinkError, PipebenchError

OLDEST_VERSION = (1, 25)
_DOWNLOADS = "https://micropython.org/download/"
_LARGEST_IMAGE_BYTES = 32 * 2**20

_UF2_BLOCK = struct.Struct("<8I476xI")
_UF2_MAGIC = (0x0A324655, 0x9E5D5157, 0x0AB16F30)
_UF2_FAMILIES = {0xE48BFF56: "RP2040", 0xE48BFF59: "RP2350", 0xE48BFF5A: "RP2350"}
_DRIVE_IDS = {"RPI-RP2": "RP2040", "RP2350": "RP2350"}

# By the chip number in an image's header: esptool's name for the chip, and where the image goes.
_ESP_CHIPS = {0: ("esp32", 0x1000), 2: ("esp32s2", 0x1000), 5: ("esp32c3", 0), 9: ("esp32s3", 0)}
_ESP_PARTITION_TABLE = 0x8000


def how_to_install(port: str) -> str:
    """The remedy for a board of this MicroPython port that has no MicroPython, or too old a one."""
    oldest = ".".join(map(str, OLDEST_VERSION))
    download = f"Download MicroPython {oldest} or later for your board from {_DOWNLOADS}"
    if port == "rp2":
        return (
            f"{download} (a .uf2 file). Plug the board in while you hold its BOOTSEL button, "
            "and run this command again with --image FILE."
        )
    return f"{download} (a .bin file), and run this command again with --image FILE."


def bootloader_drives() -> dict[Path, str]:
    """The drive and the chip of each Pico that is waiting for an image."""
    drives = {}
    for folder in _mount_points():
        try:
            info = (folder / "INFO_UF2.TXT").read_text(encoding="ascii", errors="replace")
        except OSError:
            continue
        for board_id, chip in _DRIVE_IDS.items():
            if f"Board-ID: {board_id}" in info:
                drives[folder] = chip
    return drives


def _mount_points() -> list[Path]:
    if os.name == "nt":
        return [Path(f"{letter}:/") for letter in string.ascii_uppercase[3:]]
    patterns = ("Volumes/*", "media/*", "media/*/*", "run/media/*/*", "mnt/*")
    return [folder for pattern in patterns for folder in Path("/").glob(pattern)]


def install_uf2(image: Path) -> None:
    """Copy an image to the Pico that is in its bootloader. The Pico then restarts, and keeps its files."""
    content = _read_image(image)
    chip = _chip_of_uf2(image, content)
    drives = bootloader_drives()
    if not drives:
        raise LinkError(
            "No Pico is waiting for an image: there is no drive called RPI-RP2 or RP2350.",
            "Plug the board in with its BOOTSEL button held, open the drive that appears, and try again.",
        )
    if len(drives) > 1:
        raise LinkError(
            f"Several boards are waiting for an image: {', '.join(map(str, drives))}.", "Unplug all but one."
        )
    [(drive, drive_chip)] = drives.items()
    if chip != drive_chip:
        raise InputError(
            f"{image} is for the {chip}, but the board at {drive} has an {drive_chip}.",
            f"Download the image for your board from {_DOWNLOADS}",
        )
    try:
        with (drive / "micropython.uf2").open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        # The drive vanishes as the last block arrives, which some systems report as a failure.
        if drive in bootloader_drives():
            raise LinkError(
                f"The image could not be copied to {drive}: {error.strerror}.",
                "Copy it there with your file manager, then run this command without --image.",
            ) from error


def _chip_of_uf2(image: Path, content: bytes) -> str:
    remedy = f"Download the .uf2 file for your board again from {_DOWNLOADS}"
    whole = content[: len(content) - len(content) % _UF2_BLOCK.size]
    blocks = list(_UF2_BLOCK.iter_unpack(whole))
    if not blocks or any((*block[:2], block[-1]) != _UF2_MAGIC for block in blocks):
        raise InputError(f"{image} is not a UF2 image.", remedy)
    # An RP2350 image may begin with a block of another family.
    ours = [(count, family) for *_, count, family, _ in blocks if family in _UF2_FAMILIES]
    if not ours:
        raise InputError(f"{image} is not for an RP2040 or an RP2350.", remedy)
    count, family = ours[0]
    if len(ours) < count:
        raise InputError(f"{image} is incomplete: it has {len(ours)} of its {count} blocks.", remedy)
    return _UF2_FAMILIES[family]


def install_with_esptool(image: Path, port: str) -> None:
    """Write an image to an ESP32. The rest of the flash is not erased, so the board keeps its files."""
    content = _read_image(image)
    chip, offset = _ESP_CHIPS.get(int.from_bytes(content[12:14], "little"), (None, 0))
    has_partitions = content[_ESP_PARTITION_TABLE - offset :].startswith(b"\xaa\x50")
    if chip is None or not content.startswith(b"\xe9") or not has_partitions:
        raise InputError(
            f"{image} is not a whole firmware image for an ESP32, ESP32-S2, ESP32-S3 or ESP32-C3.",
            f"Download the .bin file (not the .app-bin) for your board from {_DOWNLOADS}",
        )
    if importlib.util.find_spec("esptool") is None:
        raise PipebenchError(
            "Installing MicroPython on an ESP32 needs esptool.",
            "Install pipebench with its esp32 extra, or run: python -m pip install esptool",
        )
    arguments = ["--chip", chip, "--port", port, "write_flash", hex(offset), str(image.resolve())]
    done = subprocess.run(
        [sys.executable, "-m", "esptool", *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    )
    if done.returncode:
        last_lines = "\n".join(done.stdout.strip().splitlines()[-3:])
        raise LinkError(
            f"esptool could not write {image}:\n{last_lines}",
            "Hold the board's BOOT button while it connects, and try again.",
        )


def _read_image(image: Path) -> bytes:
    try:
        with image.open("rb") as file:
            return file.read(_LARGEST_IMAGE_BYTES)
    except OSError as error:
        raise InputError(
            f"{image} cannot be read: {error.strerror}.", f"Give --image a file downloaded from {_DOWNLOADS}"
        ) from error
