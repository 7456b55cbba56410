"""The kinds of value that bench and board files hold, each with the message for getting it wrong."""

import re
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, ValidationInfo, model_validator

from pipebench.errors import InputError
from pipebench.spelling import near_match as near_match
from pipebench.spelling import suggest as suggest
from pipebench.units import parse_as

MAX_NAME_LENGTH = 24
_NAME = re.compile(rf"[A-Za-z][A-Za-z0-9_-]{{0,{MAX_NAME_LENGTH - 1}}}")


@dataclass(frozen=True)
class UnknownKey:
    """Takes the place of an unknown key's value, to carry the table's own keys into the error."""

    known: tuple[str, ...]


class Table(BaseModel):
    """A TOML table that takes no unknown key."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _mark_unknown_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        known = tuple(field.alias or name for name, field in cls.model_fields.items())
        return {key: value if key in known else UnknownKey(known) for key, value in data.items()}


def read_quantity(value: object, unit: str) -> float:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError("Must be a number and its unit, in quotes.")
    try:
        return parse_as(str(value), unit)
    except InputError as error:
        raise ValueError(f"{error.cause} {error.remedy}") from None


def quantity(unit: str, low: str, high: str) -> BeforeValidator:
    """A value typed with its unit. The limits are wide: they catch slips of unit or sign."""

    def read(value: object) -> float:
        number = read_quantity(value, unit)
        if not read_quantity(low, unit) <= number <= read_quantity(high, unit):
            raise ValueError(f"{value!r} is not between {low} and {high}. Check the number and its unit.")
        return number

    return BeforeValidator(read)


def check_reference(name: str, table: str, info: ValidationInfo) -> str:
    # The context is the whole file as typed, so a bad name is found even when other keys are wrong too.
    defined = (info.context or {}).get(table, {})
    if isinstance(defined, dict) and name not in defined:
        raise ValueError(f"{name!r} is not in [{table}]. {suggest(name, defined)}")
    return name


def reference(table: str) -> AfterValidator:
    """The name of an entry in another table of the file."""

    def check(name: str, info: ValidationInfo) -> str:
        return check_reference(name, table, info)

    return AfterValidator(check)


def _check_name(name: str) -> str:
    if not _NAME.fullmatch(name):
        raise ValueError(
            f"{name!r} cannot be a name, since names become columns and screen text. Start with a letter and "
            f"use up to {MAX_NAME_LENGTH} unaccented letters, digits, - and _."
        )
    return name


def _check_text(text: str) -> str:
    if re.search(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", text):
        raise ValueError("Holds a control character. Remove it, or write a backslash as \\\\.")
    return text


def check_pair(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError('Must be two values in brackets, like ["...", "..."].')
    return value


def check_rising(pair: tuple[float, float]) -> tuple[float, float]:
    if not pair[0] < pair[1]:
        raise ValueError("The second value must be above the first.")
    return pair


PAIR = BeforeValidator(check_pair)
ANY_CASE = BeforeValidator(lambda word: word.strip().lower() if isinstance(word, str) else word)
RISING = AfterValidator(check_rising)

Name = Annotated[str, AfterValidator(_check_name)]
Text = Annotated[str, AfterValidator(_check_text)]
Height = Annotated[float, quantity("m", "-1000 m", "1000 m")]
Flow = Annotated[float, quantity("m3/s", "0 L/min", "10 m3/s")]
Percentage = Annotated[float, quantity("1", "0 %", "50 %")]
