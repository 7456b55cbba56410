"""The manual's examples, which the tests edit."""

import re
from pathlib import Path

_MANUAL = (Path(__file__).parents[2] / "docs" / "bench-file.md").read_text(encoding="utf-8")
SMALL, VOLTAGE_INPUTS = re.findall(r"```toml\n(.*?)```", _MANUAL, re.DOTALL)


def edited(text, *pairs):
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text, old
        text = text.replace(old, new, 1)
    return text
