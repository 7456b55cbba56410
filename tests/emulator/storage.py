"""The Pico's 2 MiB of flash as bytes: MicroPython at the start, and a littlefs volume at the end."""

import contextlib
import posixpath
import struct

from littlefs import LittleFS, LittleFSError, UserContext

FLASH_BYTES = 2048 * 1024
VOLUME_BYTES = 1408 * 1024
_FLASH_ADDRESS = 0x10000000
_GEOMETRY = {"block_size": 4096, "block_count": VOLUME_BYTES // 4096, "prog_size": 256, "read_size": 32}


def build_image(uf2, files=None):
    """Flash with this MicroPython and these {path: bytes}. With no files, MicroPython formats it at boot."""
    image = bytearray(b"\xff" * FLASH_BYTES)
    for block in range(0, len(uf2), 512):
        address, size = struct.unpack_from("<II", uf2, block + 12)
        start = address - _FLASH_ADDRESS
        image[start : start + size] = uf2[block + 32 : block + 32 + size]
    if files:
        volume = LittleFS(disk_version=0x20000, cache_size=256, **_GEOMETRY)
        for path, content in files.items():
            if folder := posixpath.dirname(path):
                volume.makedirs(folder, exist_ok=True)
            with volume.open(path, "wb") as file:
                file.write(content)
        image[-VOLUME_BYTES:] = volume.context.buffer
    return bytes(image)


def _mounted(image):
    context = UserContext(VOLUME_BYTES)
    context.buffer[:] = image[-VOLUME_BYTES:]
    volume = LittleFS(context, mount=False, cache_size=256, **_GEOMETRY)
    volume.mount()
    return volume


def filled(image):
    """The image, with every free block taken by a file."""
    for size in range(VOLUME_BYTES - 4096 * _mounted(image).used_block_count, 0, -1024):
        volume = _mounted(image)
        with contextlib.suppress(LittleFSError):
            with volume.open("filler", "wb") as file:
                file.write(bytes(size))
            return image[:-VOLUME_BYTES] + bytes(volume.context.buffer)


def read_files(image):
    """Every file in a flash image, as {path: bytes}."""
    volume, files = _mounted(image), {}
    for folder, _, names in volume.walk("/"):
        for path in (posixpath.join(folder, name) for name in names):
            with volume.open(path, "rb") as file:
                files[path.lstrip("/")] = file.read()
    return files


def cut_images(image, journal):
    """The flash as a power cut halfway through each operation of a journal would leave it."""
    image = bytearray(image)
    for start, content in journal:
        half = len(content) // 2
        image[start : start + half] = content[:half]
        yield bytes(image)
        image[start : start + len(content)] = content
