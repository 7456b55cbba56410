"""Finding what a mistyped name was meant to be."""

import difflib
import re
from collections.abc import Iterable

from pipebench.errors import InputError


def near_match(word: str, choices: Iterable[str]) -> str | None:
    by_lower = {choice.lower(): choice for choice in choices}
    matches = difflib.get_close_matches(word.lower(), by_lower, n=1)
    return by_lower[matches[0]] if matches else None


def suggest(word: str, choices: Iterable[str]) -> str:
    """The remedy for a word that is not one of `choices`."""
    choices = list(choices)
    if not choices:
        return "Define it first."
    match = near_match(word, choices)
    return (f"Did you mean {match!r}? " if match else "") + f"Choose from: {', '.join(choices)}."


def listed_name(typed: str, names: Iterable[str], kind: str) -> str:
    """The one of `names` that was typed, in any case and with spaces or _ for its hyphens."""
    names = list(names)
    for name in names:
        if _bare(name) == _bare(typed):
            return name
    raise InputError(f"The catalogue has no {kind} {typed!r}.", suggest(typed, names))


def _bare(name: str) -> str:
    return re.sub(r"[\s_-]", "", name.lower())
