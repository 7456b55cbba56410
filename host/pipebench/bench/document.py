"""Reading a TOML file into a model, and reporting all that is wrong with it at once."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any, Literal, NamedTuple, Self

from pydantic import PrivateAttr, ValidationError

from pipebench.bench.fields import Name, Table, Text, UnknownKey, near_match, suggest
from pipebench.errors import InputError
from pipebench.textfile import tidy

FORMAT = 1
MAX_TEXT_BYTES = 100_000
_MAX_PROBLEMS_SHOWN = 40
_BENCH_PAGE = "docs/bench-file.md"

_WRONG_TYPE = {
    "string_type": "Must be text in quotes.",
    "int_type": "Must be a whole number, without quotes.",
    "float_type": "Must be a plain number such as 0.5, without quotes.",
    "bool_type": "Must be true or false, without quotes.",
    "tuple_type": "Must be a list in [ ].",
    "dict_type": "Must be a table of named entries, each under a heading like [table.name].",
    "model_type": "Must be a table of keys: under a [heading], or in { }.",
    "missing": "This key is missing. Add it.",
    "too_short": "Is empty. Give at least one entry.",
}


class Problem(NamedTuple):
    key: str
    message: str


def refuse(source: str, problems: Iterable[Problem], page: str = _BENCH_PAGE) -> None:
    """Raise one InputError that lists the problems, if there are any. `page` describes the file's keys."""
    lines = list(dict.fromkeys(f"  {key}: {message}" for key, message in problems))
    if not lines:
        return
    heading = f"{source} has {len(lines)} problem{'s' * (len(lines) > 1)}:"
    if len(lines) > _MAX_PROBLEMS_SHOWN:
        lines[_MAX_PROBLEMS_SHOWN:] = [f"  ... and {len(lines) - _MAX_PROBLEMS_SHOWN} more."]
    raise InputError(
        "\n".join([heading, *lines]), f"Correct the file and try again. {page} describes each key."
    )


class Document(Table):
    """What bench and board files have in common."""

    format: Literal[1]
    name: Name
    title: Text = ""
    description: Text = ""
    _text: str = PrivateAttr("")
    _source: str = PrivateAttr("")

    @property
    def text(self) -> str:
        """The file's text, which depends on no other file."""
        return self._text

    @property
    def source(self) -> str:
        """Where the text came from, for messages."""
        return self._source

    @classmethod
    def _from_toml(cls, text: str, source: str, page: str = _BENCH_PAGE) -> Self:
        text = tidy(text)
        data = _parse_toml(text, source, page)
        version = data.get("format")
        if isinstance(version, int) and version > FORMAT:
            raise InputError(
                f"{source} is in format {version}, and this pipebench reads format {FORMAT}.",
                "Upgrade pipebench.",
            )
        try:
            document = cls.model_validate(data, context=data)
        except ValidationError as error:
            refuse(source, _problems(error), page)
            raise
        document._text, document._source = text, source
        return document


def _parse_toml(text: str, source: str, page: str) -> dict[str, Any]:
    if not text.strip():
        to_start = "`pipebench init FILE --from ucsm` writes a bench to edit."
        raise InputError(f"{source} is empty.", to_start if page == _BENCH_PAGE else f"Start from {page}.")
    if len(text.encode("utf-8", "replace")) > MAX_TEXT_BYTES:
        raise InputError(f"{source} is larger than {MAX_TEXT_BYTES // 1000} kB.", "Shorten it.")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        place = re.search(r"\(at line (\d+), column \d+\)$", str(error))
        line = "".join(text.split("\n")[int(place[1]) - 1 : int(place[1])]) if place else ""
        shown = f"\n  {_printable(line.strip()[:120])}" if line else ""
        raise InputError(
            f"{source} is not valid TOML: {error}.{shown}", _syntax_remedy(line, error)
        ) from None


def _syntax_remedy(line: str, error: Exception) -> str:
    if re.search("[“”‘’]", line):
        return 'Replace the curly quotes with straight ones ("), and edit the file in a plain text editor.'
    if re.search("[\u00a0\u200b\u202f\ufeff]", line):
        return "The line holds an invisible or non-breaking space. Type it again."
    if line.lstrip().startswith("```"):
        return "Remove the lines of backticks round the text."
    if re.search("overwrite|twice", str(error)):
        return "The key or heading appears twice. Remove or rename one."
    if re.search(r"=\s*-?\d+,\d", line):
        return 'Write a plain number with a decimal point (0.023), and a quantity in quotes ("26,2 mm").'
    return 'Put text and quantities in quotes ("26.2 mm"), commas between entries, and close every bracket.'


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else "?" for character in text)


def _problems(error: ValidationError) -> list[Problem]:
    details = error.errors(include_url=False)
    # A misspelt key is one mistake, not an unknown key and a missing one.
    misspelt = {
        (*detail["loc"][:-1], near_match(str(detail["loc"][-1]), detail["input"].known))
        for detail in details
        if isinstance(detail["input"], UnknownKey)
    }
    # Nor is a list empty because its entries are wrong.
    parents = {detail["loc"][:depth] for detail in details for depth in range(len(detail["loc"]))}
    return [
        Problem(_key(detail["loc"]), _message(detail))
        for detail in details
        if not (detail["type"] == "missing" and detail["loc"] in misspelt)
        and not (detail["type"] == "too_short" and detail["loc"] in parents)
    ]


def _key(location: tuple[str | int, ...]) -> str:
    parts = (f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in location if part != "[key]")
    return _printable("".join(parts).lstrip(".")) or "the file"


def _message(detail: Mapping[str, Any]) -> str:
    if isinstance(detail["input"], UnknownKey):
        return f"Unknown key. {suggest(str(detail['loc'][-1]), detail['input'].known)}"
    if detail["type"] == "value_error":
        return str(detail["ctx"]["error"])
    if detail["type"] == "too_long":
        return f"Has too many entries. The most is {detail['ctx']['max_length']}."
    return _WRONG_TYPE.get(detail["type"]) or detail["msg"].replace("Input should be", "Must be") + "."
