"""The screens of readings. Drawing gives a row at a time, or None to let sampling go on."""

from pipebench_core import hydraulics
from pipebench_core.display_units import Units
from pipebench_core.reading import Reading
from pipebench_firmware.display import results
from pipebench_firmware.display.text import (
    BIG_COLUMNS,
    NO_VALUE,
    Words,
    big,
    measured,
    number,
    short,
    spread,
    tall,
)
from pipebench_firmware.folding import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    Rows = Iterator[bytes | None]
    # How many rows it takes, what draws them, and what that is given.
    Item = tuple[int, Callable[["View", Any], Rows], Any]
    Page = tuple[bytes, list[Item]]

_PRESSURE_DECIMALS = {b"kPa": 1, b"bar": 3, b"psi": 2}
_NAME_BESIDE_ANOTHER = const(3)
_TALL_DIGITS = const(3)
_TALL_COLUMNS = const(11)
_PREDICTED = (
    ("friction", "predicted_friction_loss_m"),
    ("fittings", "predicted_fitting_loss_m"),
    ("tdh", "predicted_tdh_m"),
)


class View:
    """What one frame is drawn from."""

    def __init__(
        self,
        config: "dict[str, Any]",
        doubts: results.Doubts,
        reading: Reading,
        units: Units,
        words: Words,
        width: int,
    ) -> None:
        self.config = config
        self.doubts = doubts
        self.instrument = doubts.instrument
        self.reading = reading
        self.route = self.instrument.route(reading.route)
        self.units = units
        self.words = words
        self.width = width


def pages(view: View, height: int, curve: "Item | None") -> "list[Page]":
    """Every page for the view's route and units, in the order that the button brings them."""
    words, route, units = view.words, view.route, view.units
    home = words["measured"] + b" "
    home += short(view.reading.route.encode(), view.width - 1 - len(home))
    draw = _big_home if curve else _small_home
    found: list[Page] = [(home, [(height, draw, span)]) for span in route["spans"] or [None]]
    if not curve:
        found.insert(0, found[0])  # an LCD's first page is `tall_home`, or this while there is a notice
    names = [channel.name for channel in view.instrument.channels]
    together = 2 if max([0] + [len(name) for name in names]) <= _NAME_BESIDE_ANOTHER else 1
    taps = [(1, _taps, range(n, min(n + together, len(names)))) for n in range(0, len(names), together)]
    found += paged(words["taps"] % units.pressure, taps, height)
    if route["meter"] is not None:
        bores = sorted({section[0] for section in route["sections"]})
        found += paged(words["velocities"], [(2, _bore, bore) for bore in bores], height)
        spans = [(2, _span, position) for position in range(len(route["spans"]))]
        found += paged(spread(b"hL " + units.length, words["columns"], view.width - 1), spans, height)
        found += paged(words["predicted"] % units.length, [(1, _predicted, x) for x in _PREDICTED], height)
    pumps: list[Item] = [(1, _pump, pump) for pump in route["pumps"]]
    if len(pumps) > 1:
        pumps.append((1, _pumps_together, None))
    found += paged(words["pumps"] % units.length, pumps, height)
    if curve and route["meter"] is not None:
        found.append((words["curve"], [curve]))
    return found


def paged(title: bytes, items: "list[Any]", height: int) -> "list[Page]":
    found: list[Page] = []
    room = 0
    for item in items:
        if item[0] > room:
            found.append((title, []))
            room = height
        found[-1][1].append(item)
        room -= item[0]
    return found


def _flow(view: View) -> "tuple[bytes, bytes]":
    doubt = view.doubts.of_flow(view.route, view.reading)
    return measured(view.reading.flow_m3_s, doubt, view.units.per_m3_s)


def _head(view: View, value: "float | None", doubt: float) -> "tuple[bytes | None, bytes]":
    """As `measured`, but the value is None when it is smaller than its uncertainty."""
    digits, plus_minus = measured(value, doubt, view.units.per_m)
    return (None if value is not None and abs(value) < doubt else digits), plus_minus


def _doubt(view: View, value: "float | None", pair: "list[Any]") -> float:
    return 0.0 if value is None else view.doubts.of_head(pair, view.reading)


def _big_home(view: View, span: "list[Any] | None") -> "Rows":
    words, room = view.words, view.width - BIG_COLUMNS - 1
    digits, plus_minus = _flow(view)
    yield None
    for row, label in enumerate((words["flow"], view.units.flow, plus_minus)):
        yield b"%*s %s" % (BIG_COLUMNS, big(digits, row), label)
    if span is None:
        return
    loss = view.reading.losses_m[span[0]]
    doubt = _doubt(view, loss, span)
    yield None
    shown, plus_minus = _head(view, loss, doubt)
    name = short(view.instrument.spans[span[0]].encode(), room)
    last = plus_minus + b" " + view.units.length
    labels = (words["loss"], name, last.strip() if len(last) <= room else plus_minus + view.units.length)
    for row, label in enumerate(labels):
        left = big(shown, row) if shown else words["unresolved"] if row == 1 else b""
        yield b"%*s %s" % (BIG_COLUMNS, left, label)


def tall_home(view: View, mark: bytes) -> "Rows":
    """All four rows of an LCD. The want of a calibration takes the place of the span's name."""
    words, units, room = view.words, view.units, view.width - _TALL_COLUMNS - 1
    doubt = view.doubts.of_flow(view.route, view.reading)
    digits, plus_minus = measured(view.reading.flow_m3_s, doubt, units.per_m3_s, _TALL_DIGITS)
    yield None
    for row, label in enumerate((spread(units.flow, mark, room), plus_minus)):
        yield b"%*s %s" % (_TALL_COLUMNS, tall(digits, row, _TALL_COLUMNS), label)
    caveat = words["uncalibrated_short"] if view.doubts.caveat else b""
    if not view.route["spans"]:
        yield caveat
        return
    span = view.route["spans"][0]
    loss = view.reading.losses_m[span[0]]
    doubt = _doubt(view, loss, span)
    yield None
    digits, plus_minus = measured(loss, doubt, units.per_m, _TALL_DIGITS)
    name = caveat or short(view.instrument.spans[span[0]].encode(), room)
    for row, label in enumerate((name, (plus_minus + b" " + units.length).strip())):
        left = tall(digits, row, _TALL_COLUMNS)
        if loss is not None and abs(loss) < doubt:
            left = words["unresolved"] if row else b""
        yield b"%*s %s" % (_TALL_COLUMNS, left, label)


def _small_home(view: View, span: "list[Any] | None") -> "Rows":
    words = view.words
    yield spread(b"Q", (b"%s %s" % _flow(view)).strip() + b" " + view.units.flow, view.width)
    caveat = words["uncalibrated_short"] if view.doubts.caveat else b""
    if span is None:
        yield caveat
        return
    yield spread(b"hL " + view.instrument.spans[span[0]].encode(), caveat, view.width)
    loss = view.reading.losses_m[span[0]]
    doubt = _doubt(view, loss, span)
    yield None
    shown, plus_minus = _head(view, loss, doubt)
    rest = b" %s %s" % (plus_minus, view.units.length)
    word = "unresolved" if len(words["unresolved"] + rest) <= view.width else "unresolved_short"
    yield b"%*s" % (view.width, (shown or words[word]) + rest)


def _taps(view: View, channels: range) -> "Rows":
    units, parts = view.units, []
    for index in channels:
        value = number(view.reading.pressures_pa[index], units.per_pa, _PRESSURE_DECIMALS[units.pressure])
        name = view.instrument.channels[index].name.encode().upper()
        if len(name) > _NAME_BESIDE_ANOTHER:
            parts.append(spread(name, value, view.width))
        else:
            parts.append(b"%s%*s" % (name, 9 - len(name), value))
        yield None
    yield (b" " * (view.width - 18)).join(parts)


def _bore(view: View, bore: int) -> "Rows":
    speed = number(view.reading.velocities_m_s[bore], view.units.per_m, 2)
    yield spread(view.instrument.bores[bore].encode(), b"%s %s/s" % (speed, view.units.length), view.width)
    reynolds = view.reading.reynolds[bore]
    if not reynolds:
        yield b"Re " + (NO_VALUE if reynolds is None else b"0")
        return
    step = 1 if reynolds < 1000 else 10 if reynolds < 10_000 else 100
    regime = view.words[hydraulics.regime(reynolds)]
    figure = b"Re %d" % (round(reynolds / step) * step)
    yield (figure + b" %*s" % (view.width - len(figure) - 1, regime))[: view.width]


def _span(view: View, position: int) -> "Rows":
    span = view.route["spans"][position]
    predicted = yield from view.instrument.predict_span(view.reading, position)
    loss = view.reading.losses_m[span[0]]
    yield None
    doubt = _doubt(view, loss, span)
    yield None
    shown, plus_minus = _head(view, loss, doubt)
    name = view.instrument.spans[span[0]].encode()
    figures = b"%s%7s" % (shown or view.words["unresolved_short"], number(predicted, view.units.per_m, 2))
    if len(name + figures) < view.width - 1:
        yield spread(name, figures, view.width - 1)
        yield b"%*s" % (view.width - 8, plus_minus)
    else:
        yield short(name, view.width)
        yield spread(
            plus_minus if shown and len(plus_minus + figures) < view.width - 1 else b"",
            figures,
            view.width - 1,
        )


def _predicted(view: View, part: "tuple[str, str]") -> "Rows":
    yield spread(view.words[part[0]], number(getattr(view.reading, part[1]), view.units.per_m, 2), view.width)


def _pump(view: View, pump: "list[Any]") -> "Rows":
    head = view.reading.pump_heads_m[pump[0]]
    doubt = _doubt(view, head, pump)
    yield None
    yield _head_row(view, view.instrument.pumps[pump[0]].encode(), head, doubt)


def _pumps_together(view: View, _: None) -> "Rows":
    head, doubt = results.pump_head(view.route, view.reading), 0.0
    for pump in view.route["pumps"]:
        yield None
        doubt += pump[results.SHARE] * _doubt(view, head, pump)  # whole, since their taps may share errors
    yield None
    yield _head_row(view, view.words["tdh"], head, doubt)


def _head_row(view: View, name: bytes, head: "float | None", doubt: float) -> bytes:
    shown, plus_minus = _head(view, head, doubt)
    return spread(name, b"%s %s" % (shown or view.words["unresolved_short"], plus_minus), view.width)
