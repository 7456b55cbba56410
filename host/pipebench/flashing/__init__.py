"""Puts the firmware and a bench's configuration on a board. See docs/flashing.md."""

from pipebench.flashing.files import board_files, firmware_files
from pipebench.flashing.flasher import FlashProgress, FlashResult, flash

__all__ = ["FlashProgress", "FlashResult", "board_files", "firmware_files", "flash"]
