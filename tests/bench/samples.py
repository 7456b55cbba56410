"""The manual's examples, which the tests edit."""

import re
from pathlib import Path


def _first_example(page):
    text = (Path(__file__).parents[2] / "docs" / page).read_text(encoding="utf-8")
    return re.findall(r"```toml\n(.*?)```", text, re.DOTALL)[0]


SMALL, VOLTAGE_INPUTS = _first_example("bench-file.md"), _first_example("boards.md")


def edited(text, *pairs):
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text, old
        text = text.replace(old, new, 1)
    return text
