"""The OLEDs' plot: the route's predicted system curve, under the measured heads of the saved points."""

from pipebench_core import point_log
from pipebench_core.cells import OLED_PIXELS
from pipebench_core.reading import Reading
from pipebench_firmware.display import results
from pipebench_firmware.display.text import spread
from pipebench_firmware.folding import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from pipebench_firmware.display.screens import Rows, View
    from pipebench_firmware.points import Points

_PAGES = const(5)
_TOP = const(_PAGES * 8 - 2)  # the height in pixels of the largest head
_SEGMENTS = const(10)
_SEGMENT_PIXELS = const(12)
_RIGHT = const(_SEGMENTS * _SEGMENT_PIXELS)
_LINES_SEARCHED = const(60)
_CROSS = ((0, 0), (-1, 0), (-2, 0), (1, 0), (2, 0), (0, -1), (0, -2), (0, 1), (0, 2))
_RING = (
    (-1, 2),
    (0, 2),
    (1, 2),
    (-1, -2),
    (0, -2),
    (1, -2),
    (2, -1),
    (2, 0),
    (2, 1),
    (-2, -1),
    (-2, 0),
    (-2, 1),
)


def _round_up(value: float) -> float:
    decade = 0.01
    while True:
        for step in (1, 1.5, 2, 3, 4, 5, 6, 8):
            if step * decade >= value:
                return step * decade
        decade *= 10


def _dot(pixels: bytearray, x: int, y: int) -> None:
    down = _PAGES * 8 - 1 - y
    if 0 <= x < OLED_PIXELS and 0 <= down < _PAGES * 8:
        pixels[(down >> 3) * OLED_PIXELS + x] |= 1 << (down & 7)


class Curve:
    """The slow parts are kept until what they depend on changes."""

    def __init__(self, points: "Points", config_hash: "str | None") -> None:
        self._points = points
        self._config_hash = config_hash
        self._saved: list[tuple[float, float]] = []
        self._saved_for = self._drawn_for = None
        self._pixels = b""
        self._most_flow = self._most_head = 1.0  # in the display's units

    def draw(self, view: "View", _: None) -> "Rows":
        units, reading = view.units, view.reading
        wanted = (reading.route, self._points.last)
        if wanted != self._saved_for:
            yield from self._load(view)
            self._saved_for = wanted
        live = (reading.flow_m3_s or 0.0, results.pump_head(view.route, reading) or 0.0)
        least_flow = view.config["meters"][view.route["meter"]]["range"][1] / 4
        everything = self._saved + [live]
        most_flow = _round_up(max(least_flow, 1.05 * max(everything)[0]) * units.per_m3_s)
        most_head = _round_up(max(1.0, 1.05 * max([head for _, head in everything])) * units.per_m)
        yield None
        drawing = (wanted, units.name, most_flow, most_head)
        if drawing != self._drawn_for:
            self._drawn_for = None
            yield from self._plot(view, most_flow, most_head)
            self._drawn_for = drawing
        pixels = bytearray(self._pixels)
        if reading.flow_m3_s:
            self._mark(view, pixels, live, _RING)
        for page in range(_PAGES):
            yield bytes(pixels[page * OLED_PIXELS : (page + 1) * OLED_PIXELS])
        heads = b"0-%g %s" % (self._most_head, units.length)
        yield spread(heads, b"0-%g %s" % (self._most_flow, units.flow), view.width)

    def _load(self, view: "View") -> "Iterator[None]":
        saved, discarded = [], None
        entries = self._points.newest_first() if self._points.usable else ()
        for _, entry in zip(range(_LINES_SEARCHED), entries):
            yield
            if entry.kind == point_log.DISCARDED:
                discarded = entry.number
            elif entry.kind == point_log.POINT and entry.number != discarded:
                point = point_log.SavedPoint.from_fields(entry.fields)
                mean = point.mean
                if point.config_hash == self._config_hash and mean.route == view.reading.route:
                    yield from view.instrument.derive_in_steps(mean)
                    if mean.flow_m3_s is not None:
                        # Without a measured head, a point is a tick on the axis of flow.
                        saved.append((mean.flow_m3_s, results.pump_head(view.route, mean) or 0.0))
        self._saved = saved

    def _plot(self, view: "View", most_flow: float, most_head: float) -> "Iterator[None]":
        trial = Reading(route=view.reading.route)
        trial.pressures_pa = [None] * len(view.reading.pressures_pa)
        trial.temperature_c = view.reading.temperature_c
        heads = []
        for step in range(_SEGMENTS + 1):
            trial.flows_m3_s = [most_flow / view.units.per_m3_s * step / _SEGMENTS] * len(
                view.config["meters"]
            )
            yield from view.instrument.derive_in_steps(trial)
            if trial.predicted_tdh_m is not None:
                heads.append(trial.predicted_tdh_m * view.units.per_m)
        self._most_flow, self._most_head = most_flow, max(most_head, _round_up(max(heads + [0.0])))
        pixels = bytearray(b"\x80\0\0" * (OLED_PIXELS // 3))  # the axis of flow, dotted
        pixels = bytearray((_PAGES - 1) * OLED_PIXELS) + pixels
        for page in range(_PAGES):
            pixels[page * OLED_PIXELS] = 0xAA
        heights = [round(head / self._most_head * _TOP * _SEGMENT_PIXELS) for head in heads]
        for step in range(len(heights) - 1):
            yield
            low, rise = heights[step], heights[step + 1] - heights[step]
            for x in range(_SEGMENT_PIXELS):
                y = (low + rise * x // _SEGMENT_PIXELS + _SEGMENT_PIXELS // 2) // _SEGMENT_PIXELS
                _dot(pixels, step * _SEGMENT_PIXELS + x, y)
        for point in self._saved:
            yield
            self._mark(view, pixels, point, _CROSS)
        self._pixels = bytes(pixels)

    def _mark(
        self,
        view: "View",
        pixels: bytearray,
        point: "tuple[float, float]",
        shape: "tuple[tuple[int, int], ...]",
    ) -> None:
        x = round(point[0] * view.units.per_m3_s / self._most_flow * _RIGHT)
        y = round(point[1] * view.units.per_m / self._most_head * _TOP)
        for across, up in shape:
            _dot(pixels, x + across, y + up)
