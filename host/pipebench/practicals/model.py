"""A practical as its file states it, for no bench in particular. docs/practicals.md describes each key."""

import re
from collections.abc import Iterator
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from pipebench.bench.document import Document, Problem
from pipebench.bench.fields import ANY_CASE, Name, Table, Text, quantity, read_quantity
from pipebench.i18n import current_language

Experiment = Literal["system", "friction", "fitting", "valve", "pump", "meter", "bernoulli", "drain"]
Arrangement = Literal["single", "series", "parallel"]

_WIDE_OPEN = ("open", "abierta", "abierto")
_EVERY_SWEEP = {"flows", "tolerance", "routes"}
_OWN_KEYS = {
    "friction": {*_EVERY_SWEEP, "spans"},
    "fitting": {*_EVERY_SWEEP, "spans"},
    "valve": {*_EVERY_SWEEP, "spans"},
    "meter": {*_EVERY_SWEEP, "repeats"},
    "drain": {"levels"},
}


class Words(Table):
    """A text in English, Spanish or both. `str()` gives it in the current language, or else in the other."""

    en: Text = ""
    es: Text = ""

    @model_validator(mode="after")
    def _check_not_empty(self) -> Self:
        if not (self.en.strip() or self.es.strip()):
            raise ValueError("Is empty. Write the text, or remove the entry.")
        return self

    def __str__(self) -> str:
        text = getattr(self, current_language()).strip() or self.en.strip() or self.es.strip()
        # An editor's line breaks are not the reader's. A blank line parts paragraphs.
        return "\n\n".join(" ".join(paragraph.split()) for paragraph in re.split(r"\n\s*\n", text))


def _read_words(typed: Any) -> Any:
    if not isinstance(typed, str | dict):
        raise ValueError('Must be text in quotes, or { en = "...", es = "..." }.')
    return {"en": typed} if isinstance(typed, str) else typed


class Target(NamedTuple):
    """A flow to set: a `part` of the way up the usable range, a `flow` in m³/s, or the throttle `open`."""

    kind: Literal["part", "flow", "open"]
    value: float = 0.0


def _read_target(typed: Any) -> Target:
    text = typed.strip().lower() if isinstance(typed, str) else ""
    if text in _WIDE_OPEN:
        return Target("open")
    if not re.search(r"\d.*[^\d\s.,]", text):
        raise ValueError('Must be a flow like "40 L/min", a part of the usable range like "50 %", or "open".')
    if text.endswith("%"):
        part = read_quantity(typed, "1")
        if not 0 <= part <= 1:
            raise ValueError(f'{typed!r} is not between 0 % and 100 %. For the highest flow, write "open".')
        return Target("part", part)
    flow = read_quantity(typed, "m3/s")
    if flow <= 0:
        raise ValueError("Must be over zero: a pump must not be left running against a closed valve.")
    return Target("flow", flow)


Wording = Annotated[Words, BeforeValidator(_read_words)]
_Items = Annotated[tuple[Wording, ...], Field(max_length=40)]
_NeededItems = Annotated[tuple[Wording, ...], Field(min_length=1, max_length=40)]
_Names = Annotated[tuple[Name, ...], Field(min_length=1, max_length=64)]


class Needs(Table):
    """What the bench must have, beyond what the experiment itself implies."""

    pumps: Annotated[Arrangement, ANY_CASE] | None = None


class Capture(Table):
    flows: Annotated[tuple[Annotated[Target, PlainValidator(_read_target)], ...], Field(max_length=30)] = ()
    tolerance: Annotated[float, quantity("1", "1 %", "25 %")] = 0.05
    levels: Annotated[tuple[Annotated[float, quantity("1", "5 %", "100 %")], ...], Field(max_length=30)] = ()
    repeats: Annotated[int, Field(strict=True, ge=1, le=10)] = 3
    most: Annotated[int, Field(strict=True, ge=1, le=16)] | None = None
    routes: _Names | None = None
    spans: _Names | None = None
    hint: Wording | None = None


class Practical(Document):
    """A checked practical file. Get one from `load_practical` or `parse_practical`."""

    title: Wording  # pyright: ignore[reportIncompatibleVariableOverride, reportGeneralTypeIssues]
    experiment: Annotated[Experiment, ANY_CASE]
    aim: Wording
    needs: Needs = Field(default_factory=Needs)
    capture: Capture
    prepare: _NeededItems
    bleed: _Items = ()
    shutdown: _NeededItems
    questions: _Items = ()


def problems(practical: Practical) -> Iterator[Problem]:
    """What is wrong between keys that are each right."""
    capture, experiment = practical.capture, practical.experiment
    used = {"most", "hint", *_OWN_KEYS.get(experiment, _EVERY_SWEEP)}
    for key in sorted(capture.model_fields_set - used):
        yield Problem(f"capture.{key}", f"The experiment {experiment!r} does not use it. Remove it.")
    if experiment == "drain":
        if len(set(capture.levels)) < 3:
            yield Problem("capture.levels", 'Give at least three levels, like ["90 %", "60 %", "30 %"].')
        if practical.needs.pumps:
            yield Problem("needs.pumps", "A tank drains without a pump. Remove it.")
    elif not capture.flows:
        yield Problem("capture.flows", 'Give at least one flow, like ["100 %", "50 %", "20 L/min"].')
