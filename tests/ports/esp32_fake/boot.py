"""Runs on desktop MicroPython: starts main.py from the board's files, as an ESP32 would."""

import builtins
import json
import os
import sys

import api
import vfs
from chip import Chip, ask

FLASH_WRITE_US = 45_000

options = json.loads(sys.argv[1])
chip = Chip(options)
api.install(chip)
vfs.umount("/")
vfs.mount(vfs.VfsPosix(options["files"]), "/")
os.chdir("/")
sys.path[:] = ["/"]
plain_open = open


def flash_open(path, mode="r"):
    if mode[0] != "r":
        chip.block(FLASH_WRITE_US, interrupts=False)
    return plain_open(path, mode)


def rename(old, new):
    # A VfsPosix that has a root folder renames a file to itself.
    vfs.VfsPosix().rename(options["files"] + old, options["files"] + new)


kept = ("stat", "statvfs", "listdir", "mkdir", "remove", "urandom")
sys.modules["os"] = api.Module(rename=rename, **{name: getattr(os, name) for name in kept})
builtins.open = flash_open
try:
    __import__("main")
except KeyboardInterrupt:
    ask("prompt", chip.watchdog_ms, list(chip.handlers))
