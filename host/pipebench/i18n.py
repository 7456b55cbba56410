"""English and Spanish. Write `_("Row {row} is empty.").format(row=3)`; locales/es/*.po hold the Spanish."""

import contextlib
import os
from collections.abc import Iterator
from contextvars import ContextVar
from functools import cache
from pathlib import Path

from pipebench.errors import InputError

LANGUAGES = ("en", "es")
LOCALES_DIR = Path(__file__).with_name("locales")

_chosen: ContextVar[str | None] = ContextVar("language", default=None)


def current_language() -> str:
    preferred = _chosen.get() or os.environ.get("PIPEBENCH_LANG", "")[:2].lower()
    return preferred if preferred in LANGUAGES else "en"


@contextlib.contextmanager
def language(code: str | None) -> Iterator[None]:
    """Text made inside the block, in this thread or task, is in that language. None changes nothing."""
    if code is not None and code.lower() not in LANGUAGES:
        raise InputError(f"pipebench has no language {code!r}.", f"Choose {' or '.join(LANGUAGES)}.")
    token = _chosen.set(code.lower() if code else _chosen.get())
    try:
        yield
    finally:
        _chosen.reset(token)


def _(english: str) -> str:
    code = current_language()
    return english if code == "en" else catalogue(code).get(english, english)


def N_(english: str) -> str:
    """Marks text in a table for translation. Pass it through `_` when it is shown."""
    return english


@cache
def catalogue(code: str) -> dict[str, str]:
    # Reading the sources takes a moment once, and spares a build step and binary files.
    from babel.messages.pofile import read_po

    translations = {}
    for path in sorted((LOCALES_DIR / code).glob("*.po")):
        with path.open(encoding="utf-8") as file:
            translations |= {str(m.id): str(m.string) for m in read_po(file) if m.id and m.string}
    return translations
