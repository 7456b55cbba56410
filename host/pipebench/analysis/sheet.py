"""A table's chosen rows, with a channel of SI values for each role that a column plays."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher

from pipebench.analysis.options import Options, in_si
from pipebench.analysis.resolution import infer_step
from pipebench.analysis.roles import ROLES, Candidate, candidate, check_role, recognise, si_unit, words
from pipebench.errors import InputError
from pipebench.i18n import _
from pipebench.tables import Table
from pipebench.tables.headers import known_unit, plain
from pipebench.tables.numbers import parse_cell
from pipebench.tables.table import quoted

_REPEATABLE = ("time", "volume", "mass", "pressure")
_FLOW_WAYS = (("flow",), ("indicated",), ("frequency",), ("volume", "time"), ("mass", "time"))
_PRESSURE_WAYS = (("dp",), ("head",), ("p_in", "p_out"))
_DIMENSIONS = ("bore", "length")


@dataclass(frozen=True)
class Channel:
    """`columns` has a list of values for each header, since repeats may stand side by side."""

    role: str
    headers: tuple[str, ...]  # none if the value was given as an option
    name: str
    unit: str
    si: str
    scale: float
    columns: tuple[list[float | None], ...]
    step: float  # the resolution; 0 where the digits do not tell it

    def at(self, index: int) -> list[float]:
        return [value for column in self.columns if (value := column[index]) is not None]


class Sheet:
    def __init__(
        self, table: Table, options: Options, roles: Sequence[str], *, one_flow: bool = True
    ) -> None:
        """With `one_flow`, naming a column for the flow sets aside the other ways of giving it."""
        self.table, self.options, self.roles = table, options, roles
        self.indices, self.doubtful_rows = _select(table, options)
        self.rows = [table.row_numbers[index] for index in self.indices]
        self.channels: dict[str, Channel] = {}
        self.labels: dict[str, list[str]] = {}
        self.label_headers: dict[str, str] = {}
        self._unitless: dict[str, str] = {}
        self._units = self._by_role(options.unit, "--unit")
        self._steps = self._by_role(options.resolution, "--resolution")
        named, values = self._by_role(options.column, "--column"), self._by_role(options.value, "--value")
        chosen = {role: [candidate(table, table.find(name), role)] for role, name in named.items() if name}
        settled = {*named, *values, *(name for name in _DIMENSIONS if name in options.given())}
        for ways in (_FLOW_WAYS, _PRESSURE_WAYS) if one_flow else (_PRESSURE_WAYS,):
            if kept := [way for way in ways if way[0] in {*chosen, *values} or way[-1] in chosen]:
                settled |= {role for way in ways for role in way} - {role for way in kept for role in way}
        taken = {found[0].header for found in chosen.values()}
        recognised = {role: c for role, c in recognise(table, roles, taken).items() if role not in settled}
        for role, candidates in (recognised | chosen).items():
            self._add(role, candidates)
        for role, text in values.items():
            self._add_constant(role, text)
        self._lend_steps()
        self.refuse_unitless(*chosen, "temperature", "power", "height")

    def texts(self, header: str) -> list[str]:
        """A column of labels. An empty cell is the lower part of a merged one."""
        filled = _filled_down(self.table.texts(header))
        return [filled[index] for index in self.indices]

    def refuse_unitless(self, *roles: str) -> None:
        for role in roles:
            if role in self._unitless:
                raise InputError(
                    _("The column {header!r} has no unit that suits the role {role}.").format(
                        header=self._unitless[role], role=role
                    ),
                    _(
                        "Add one to its header, or give --unit {role}={unit}. To ignore it: --column {role}="
                    ).format(role=role, unit=ROLES[role].example),
                )

    def _lend_steps(self) -> None:
        """A gauge that always reads 0 or 3 shows nothing of its digits, so it takes its partner's step."""
        for role, other in (("p_in", "p_out"), ("p_out", "p_in")):
            still, partner = self.channels.get(role), self.channels.get(other)
            if not (still and partner) or role in self._steps or still.si != partner.si:
                continue
            if len(set(still.columns[0]) - {None}) == 1 and 0 < partner.step < still.step:
                self.channels[role] = replace(still, step=partner.step)

    def _by_role(self, given: Mapping[str, str], option: str) -> dict[str, str]:
        return {check_role(role, self.roles, option): str(text).strip() for role, text in given.items()}

    def _add(self, role: str, candidates: list[Candidate]) -> None:
        if not ROLES[role].units:
            if len(candidates) > 1 and role != "tap":
                raise _ambiguous(role, candidates)
            self.labels[role] = self.texts(candidates[0].header)
            self.label_headers[role] = candidates[0].header
            return
        if role in self._units:
            candidates = [replace(found, unit=self._units[role]) for found in candidates]
        usable = [found for found in candidates if found.unit]
        if not usable:
            self._unitless[role] = candidates[0].header
            return
        numbered = [found for found in usable if re.search(r"\b\d+$", found.name)]
        if role in _REPEATABLE and len(numbered) > 1:
            channels = [self._channel(role, found) for found in numbered]
            if len({channel.si for channel in channels}) == 1:
                self.channels[role] = replace(
                    channels[0],
                    headers=tuple(found.header for found in numbered),
                    columns=tuple(channel.columns[0] for channel in channels),
                    step=min(channel.step for channel in channels),
                )
                return
        channels = [self._channel(role, found) for found in usable]
        fullest = min(channels, key=lambda channel: channel.columns[0].count(None))
        # The same readings in two units are no ambiguity.
        if not all(_agree(fullest, other) for other in channels):
            raise _ambiguous(role, usable)
        self.channels[role] = fullest

    def _channel(self, role: str, found: Candidate) -> Channel:
        unit = known_unit(found.unit or "") or found.unit or ""
        si = si_unit(unit, role)
        if si is None and role == "dp" and si_unit(unit, "head"):
            raise InputError(
                _("{unit!r} is not a unit for the role {role}.").format(unit=unit, role=role),
                _("A height of water, or a manometer's reading, has the role head."),
            )
        if si is None:
            raise InputError(
                _("{unit!r} is not a unit for the role {role}.").format(unit=unit, role=role),
                _("Write it like --unit {role}={unit}.").format(role=role, unit=ROLES[role].example),
            )
        zero = in_si(f"0 {unit}", si)
        scale = in_si(f"1 {unit}", si) - zero
        numbers, digits = self.table.numbers(found.header), self.table.steps(found.header)
        if role in (*_DIMENSIONS, "volume", "mass"):
            numbers = _merged_down(numbers, self.table.texts(found.header))
        chosen = [numbers[index] for index in self.indices]
        for row, number in zip(self.rows, chosen, strict=True):
            if number and not 1e-30 < abs(number) < 1e12:
                raise InputError(
                    _("Row {row}: {number:g} under {header!r} cannot be a reading.").format(
                        row=row, number=number, header=found.header
                    ),
                    _("Correct it, or empty the cell."),
                )
        step = infer_step(role, chosen, digits) * scale
        if role in self._steps:
            step = self.difference(self._steps[role], si)
        values = [None if number is None else number * scale + zero for number in chosen]
        return Channel(role, (found.header,), words(found.header), unit, si, scale, (values,), step)

    def _add_constant(self, role: str, text: str) -> None:
        if not ROLES[role].units:
            self.labels[role] = [text] * len(self.rows)
            return
        failures = []
        for si in ROLES[role].units:
            try:
                values: list[float | None] = [in_si(text, si)] * len(self.rows)
            except InputError as error:
                failures.append(error)
                continue
            step = self.difference(self._steps[role], si) if role in self._steps else 0.0
            self.channels[role] = Channel(role, (), text, si, si, 1.0, (values,), step)
            return
        raise failures[0]

    @staticmethod
    def difference(text: str, si: str) -> float:
        """The size of a step or an error. For a temperature, that leaves out the zero of its scale."""
        zero = in_si("0 " + text.lstrip("0123456789.,± "), si) if si == "degC" else 0.0
        return abs(in_si(text.lstrip("± "), si) - zero)


def _ambiguous(role: str, candidates: list[Candidate]) -> InputError:
    return InputError(
        _("The role {role} could be any of these columns: {headers}.").format(
            role=role, headers=quoted([found.header for found in candidates])
        ),
        _('Choose with --column "{role}={header}". To use none: --column {role}=').format(
            role=role, header=candidates[0].header
        ),
    )


def _agree(one: Channel, other: Channel) -> bool:
    pairs = zip(one.columns[0], other.columns[0], strict=True)
    return one.si == other.si and all(
        math.isclose(a, b, rel_tol=0.005) for a, b in pairs if a is not None and b is not None
    )


def _filled_down(texts: list[str]) -> list[str]:
    filled, above = [], ""
    for text in texts:
        above = text or above
        filled.append(above)
    return filled


def _merged_down(numbers: list[float | None], texts: list[str]) -> list[float | None]:
    """A size written once at the top holds for all the rows."""
    return [numbers[0]] * len(numbers) if not any(texts[1:]) else numbers


def same_label(text: str) -> float | str:
    """`0,25` and `0.250` are one label, and so are `Tee` and `tee`."""
    number = parse_cell(text)
    return number.value if number else plain(text) or text


def _select(table: Table, options: Options) -> tuple[list[int], list[int]]:
    """The indices that --where keeps, and the rows that a slip in their label may have kept out."""
    indices, doubtful = list(range(len(table))), []
    for name, wanted in options.where.items():
        texts = _filled_down(table.texts(name))
        labels = {text: same_label(text) for text in set(texts)}
        label = same_label(str(wanted).strip())
        kept = [index for index in indices if labels[texts[index]] == label]
        if not kept:
            raise InputError(
                _("No row has {value!r} under {header!r}.").format(value=wanted, header=table.find(name)),
                _("Its values are: {values}.").format(
                    values=quoted(list(dict.fromkeys(texts[i] for i in indices)))
                ),
            )
        counts = Counter(labels[text] for text in texts)
        slips = {other for other, count in counts.items() if count == 1 and _may_be_slip(other, label)} | {""}
        doubtful += [table.row_numbers[index] for index in indices if labels[texts[index]] in slips]
        indices = kept
    return indices, doubtful


def _may_be_slip(label: float | str, wanted: float | str) -> bool:
    if not (isinstance(label, str) and isinstance(wanted, str)):
        return isinstance(label, str)
    same_digits = re.findall(r"\d", label) == re.findall(r"\d", wanted)
    return label != wanted and same_digits and SequenceMatcher(None, label, wanted).ratio() > 0.87
