"""Where the files that ship with pipebench are, in a wheel and in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
_BUNDLED = _PACKAGE / "_bundled"
_ROOT = _BUNDLED if _BUNDLED.is_dir() else _PACKAGE.parent.parent

BENCHES_DIR = _PACKAGE / "benches"
BOARDS_DIR = _ROOT / "boards"
FIRMWARE_MAIN = _ROOT / "firmware" / "main.py"
