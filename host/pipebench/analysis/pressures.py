"""The head between two taps: from a difference, two gauges, a head, or a manometer with its liquid."""

import re
from collections.abc import Sequence

from pipebench.analysis.gauging import FEW_STEPS, Instruments
from pipebench.analysis.model import Draft, Point, Uncertain, nominal
from pipebench.analysis.options import in_si
from pipebench.analysis.sheet import Channel
from pipebench.errors import InputError
from pipebench.i18n import _
from pipebench.tables.headers import plain

_MERCURY = 13546.0
# kg/m³ near room temperature. Water stands in open tubes, or under air in an inverted U.
_LIQUIDS = {
    "mercury mercurio hg": _MERCURY,
    "ethanol etanol alcohol": 787.0,
    "ccl4 tetrachloride tetracloruro": 1590.0,
    "water agua air aire": 0.0,
}
_DENSITIES = {name: density for names, density in _LIQUIDS.items() for name in names.split()}
_MERCURY_METRE_PA = 133322.387415
_LONGEST_TUBE_M = 3.0
_ALREADY_A_LOSS = re.compile(r"\b(loss|perdidas?|h[flm])\b")


class Heads:
    """Turns the readings of a sheet into `drop`, the fall of the piezometric head from inlet to outlet."""

    def __init__(self, instruments: Instruments, draft: Draft, kind: str) -> None:
        self._instruments, self._draft, self._kind = instruments, draft, kind
        self._channels = channels = instruments.sheet.channels
        ways = (("p_in", "p_out"), ("dp",), ("head",))
        self.ways = [way for way in ways if all(role in channels for role in way)]
        if draft.options.manometer and (tubes := [w for w in self.ways if self._is_column(channels[w[0]])]):
            self.ways = tubes[-1:]
        elif draft.options.manometer and self.ways:
            raise InputError(
                _("--manometer needs readings in a unit of length."),
                _("Name the column with --column head=HEADER and its unit with --unit head=cm."),
            )
        self._liquid = self._find_liquid(channels[self.ways[0][0]]) if self.ways else None
        self._rise = draft.size("rise") if self.ways and not self._is_tube(self.ways[0]) else None
        if self._liquid:
            text = _("Its liquid is {density:g} kg/m³, and water fills the lines.")
            if self._liquid == _DENSITIES["ethanol"]:
                text += " " + _("Ethanol mixes with water, so this conversion is doubtful.")
            draft.fact(_("Manometer"), text.format(density=self._liquid))

    def add(self, point: Point, indices: Sequence[int]) -> None:
        for way in self.ways:
            readings = [self._instruments.mean(role, indices) for role in way]
            if any(reading is None for reading in readings):
                continue
            head, formula, numbers, inputs = self._head(point, way, readings)
            step = max(nominal(self._metres(point, c, c.step)) for c in map(self._channels.__getitem__, way))
            if "drop" in point.values:
                if abs(nominal(head) - point.number("drop")) > 0.02 * abs(nominal(head)) + step:
                    raise disagreement(point, self._channels[self.ways[0][0]], self._channels[way[0]])
                continue
            if abs(nominal(head)) < FEW_STEPS * step * 0.999:
                point.texts["coarse_head"] = way[0]
            if self._rise is not None:
                head = head + (self._rise if self._kind == "pump" else -self._rise)
                sign = "+" if self._kind == "pump" else "−"
                formula, numbers, inputs = (
                    f"{formula} {sign} Δz",
                    f"{numbers} {sign} {{}}",
                    [*inputs, self._rise],
                )
            point.values["drop"] = head
            if len(inputs) > 1:
                point.work("drop", head, f"Δh = {formula}", numbers, *inputs)
            self._note_gauges(point, way, readings)

    def _note_gauges(self, point: Point, way: tuple[str, ...], readings: list[Uncertain]) -> None:
        first = self._channels[way[0]]
        for role, reading in zip(way, readings, strict=True):
            for header in self._channels[role].headers:
                point.gauges[header] = (nominal(reading), self._channels[role].step / 2)
        is_final = self._kind == "pump" or _ALREADY_A_LOSS.search(first.name)
        if way == ("head",) and self._liquid is None and is_final:
            point.values["head" if self._kind == "pump" else "head_loss"] = point["drop"]
        if self._liquid is not None and first.si == "m" and abs(nominal(readings[0])) > _LONGEST_TUBE_M:
            point.texts["long_tube"] = first.headers[0] if first.headers else first.role

    def _head(
        self, point: Point, way: tuple[str, ...], readings: list[Uncertain]
    ) -> tuple[Uncertain, str, str, list[Uncertain]]:
        channels = [self._channels[role] for role in way]
        if len({channel.si for channel in channels}) > 1:
            raise InputError(
                _("One of p_in and p_out is a pressure and the other a length."),
                _("Give both as pressures; a head of water can have the unit mH2O."),
            )
        if len(way) == 2 and self._kind == "pump":
            readings, order = readings[::-1], "({0}2 − {0}1)"
        else:
            order = "({0}1 − {0}2)"
        difference = readings[0] - readings[1] if len(way) == 2 else readings[0]
        head, numbers = self._metres(point, channels[0], difference), "({} − {})" if len(way) == 2 else "{}"
        if not self._is_tube(way):
            symbol = order.format("p") if len(way) == 2 else "Δp"
            return (
                head,
                f"{symbol} / (ρ g)",
                numbers + " / ({} × {})",
                [*readings, point.density, self._draft.gravity],
            )
        lengths = [reading / (_MERCURY_METRE_PA if channels[0].si == "Pa" else 1) for reading in readings]
        symbol = order.format("R") if len(way) == 2 else "R"
        if not self._liquid:
            return head, symbol, numbers, lengths
        inputs = [*lengths, self._liquid, point.density, point.density]
        return head, f"{symbol} |ρm − ρ| / ρ", numbers + " × |{} − {}| / {}", inputs

    def _metres(self, point: Point, channel: Channel, reading: Uncertain) -> Uncertain:
        if channel.si == "Pa" and not (self._liquid and self._is_column(channel)):
            return reading / (point.density * self._draft.gravity)
        length = reading / _MERCURY_METRE_PA if channel.si == "Pa" else reading
        if not self._liquid:
            return length
        return (
            length * (self._liquid / point.density - 1) * (1 if self._liquid > nominal(point.density) else -1)
        )

    def _is_tube(self, way: tuple[str, ...]) -> bool:
        channel = self._channels[way[0]]
        return channel.si == "m" or bool(self._liquid and self._is_column(channel))

    @staticmethod
    def _is_column(channel: Channel) -> bool:
        return channel.si == "m" or channel.unit.endswith("Hg")

    def _find_liquid(self, channel: Channel) -> float | None:
        """The manometer liquid's density; 0 for water in open tubes; None if there is no manometer."""
        if typed := self._draft.options.manometer:
            return _density(typed)
        if channel.role != "head" or not self._is_column(channel) or self._kind == "drain":
            return None
        named = [_DENSITIES[word] for word in channel.name.split() if word in _DENSITIES]
        is_manometer = re.search(r"\b(manomet\w*|tubo en u|u tube)\b", channel.name)
        if named or (is_manometer and channel.si == "Pa"):
            return named[0] if named else _MERCURY
        if channel.si == "Pa":
            raise InputError(
                _(
                    "{header!r} may be a pressure, or a mercury manometer's reading; they differ by 7 %."
                ).format(header=(channel.headers or (channel.name,))[0]),
                _("Give --manometer mercury for a manometer, or name it with --column dp=HEADER."),
            )
        if is_manometer:
            raise InputError(
                _("{header!r} is a manometer's reading, but its liquid is not known.").format(
                    header=channel.headers[0]
                ),
                _('Give --manometer mercury, ethanol, ccl4, water, or a density such as "1590 kg/m3".'),
            )
        return None


def _density(typed: str) -> float:
    if plain(typed) in _DENSITIES:
        return _DENSITIES[plain(typed)]
    density = in_si(typed, "kg/m3") if typed.strip()[:1].isdigit() else -1.0
    if not (0 <= density < 960 or 1010 < density < 20_000):
        raise InputError(
            _("{text!r} is not a liquid that a manometer on water can use.").format(text=typed),
            _('Give --manometer mercury, ethanol, ccl4, water, or a density such as "1590 kg/m3".'),
        )
    return density


def disagreement(point: Point, one: Channel, other: Channel) -> InputError:
    names = [(channel.headers or (channel.name,))[0] for channel in (one, other)]
    return InputError(
        _("Row {row}: {one!r} and {other!r} should give the same quantity, but they disagree.").format(
            row=point.rows[0], one=names[0], other=names[1]
        ),
        _('Choose with --column "{first}" or --column "{second}".').format(
            first=f"{one.role}={names[0]}", second=f"{other.role}={names[1]}"
        ),
    )
