"""Laying out any bench from left to right: its stretches in rows, and the pipes that join them."""

from dataclasses import dataclass, field
from itertools import pairwise, product
from typing import Any

from pipebench.bench import Bench

_TANK, _OUTLET = "(tank)", "(outlet)"  # no stretch can have these names
_ROW = 82
_TOP = 56
_GAP = 36  # between stretches: forks turn in its first third, and joins in its last
_LETTER = 7.6
_VALUE = 60
_SYMBOL = {"tap": 16, "valve": 30, "pump": 40, "meter": 36}
_BYPASS, _NEXT_BYPASS = 40, 14

Joint = tuple[str, str]


@dataclass
class _Piece:
    symbols: list[dict[str, Any]] = field(default_factory=list)
    width: float = 0
    left: float = 0
    row: int = -1

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def y(self) -> float:
        return _TOP + self.row * _ROW


def draw(bench: Bench) -> dict[str, Any]:
    """Pipes as corners, and symbols with their places. Each pipe lists the routes that flow through it."""
    pieces = {_TANK: _Piece([{"kind": "tank", "name": "", "x": 26}], 48)}
    drawn = {name: piece for name in bench.stretches if (piece := _piece(bench, name)).symbols}
    joints: dict[Joint, list[str]] = {}
    for route in bench.routes:
        for joint in _joints(bench, route, set(drawn)):
            joints.setdefault(joint, []).append(route)
    drawn[_OUTLET] = _Piece([{"kind": "outlet", "name": "", "x": 16}], 16)
    pieces |= {end: drawn[end] for _, end in joints}
    _place(pieces, list(joints))
    pipes = _join(pieces, joints)
    symbols = []
    for name, piece in pieces.items():
        routes = sorted({route for joint, using in joints.items() if name in joint for route in using})
        start = piece.symbols[0]["x"] if name == _TANK else piece.left
        pipes.append({"corners": [[start, piece.y], [piece.right, piece.y]], "routes": routes})
        symbols += [
            {**symbol, "x": piece.left + symbol["x"], "y": piece.y, "routes": routes}
            for symbol in piece.symbols
        ]
    taps = {symbol["name"]: symbol for symbol in symbols if symbol["kind"] == "tap"}
    ends = ((name, taps.get(s.inlet), taps.get(s.outlet)) for name, s in bench.spans.items() if s.sensor)
    return {
        "width": max(piece.right for piece in pieces.values()) + 34,
        "height": max(y for pipe in pipes for _, y in pipe["corners"]) + 42,
        "pipes": pipes,
        "symbols": symbols,
        "differentials": [
            {"name": name, "from": inlet["x"], "to": outlet["x"], "y": inlet["y"]}
            for name, inlet, outlet in ends
            if inlet and outlet and inlet["stretch"] == outlet["stretch"]
        ],
    }


def _piece(bench: Bench, stretch: str) -> _Piece:
    """Readings are written above the pipe and names below it, so each side is spaced by itself."""
    differentials = {span.inlet: name for name, span in bench.spans.items() if span.sensor}
    piece, line, above, below = _Piece(), 0.0, 0.0, 0.0
    for element in bench.stretches[stretch].elements:
        kind = next((kind for kind in _SYMBOL if getattr(element, kind)), None)
        if kind is None:
            continue
        name = getattr(element, kind)
        gauge = kind == "tap" and bool(bench.taps[name].sensor)
        label = len(name) * _LETTER + 8
        over = max(label, _VALUE) if gauge else _VALUE if kind == "meter" else 0
        under = label if kind in ("valve", "pump") else 0
        x = max(line + _SYMBOL[kind] / 2, over and above + over / 2, under and below + under / 2)
        if kind == "tap" and not gauge:
            x = max(x, above)
        line = x + _SYMBOL[kind] / 2
        above = x + over / 2 if over else above
        below = x + under / 2 if under else below
        if kind == "tap" and name in differentials:
            above = max(above, x) + max(_VALUE, (len(differentials[name]) + 3) * _LETTER)
        piece.symbols.append({"kind": kind, "name": name, "x": x, "gauge": gauge, "stretch": stretch})
    piece.width = max(line, above, below)
    return piece


def _joints(bench: Bench, route: str, drawn: set[str]) -> list[Joint]:
    joints: list[Joint] = []
    ends = [_TANK]
    for legs in bench.routes[route].path:
        next_ends: list[str] = []
        for leg in legs:
            names = [name for name in leg if name in drawn]
            joints += [*product(ends, names[:1]), *pairwise(names)]
            next_ends += names[-1:] or ends
        ends = list(dict.fromkeys(next_ends))
    return joints + [(end, _OUTLET) for end in ends]


def _place(pieces: dict[str, _Piece], joints: list[Joint]) -> None:
    placed: set[str] = set()

    def place(name: str) -> None:
        # Marked first, so that routes which pass two stretches in opposite orders do not loop.
        placed.add(name)
        for start in (start for start, end in joints if end == name):
            if start not in placed:
                place(start)
            pieces[name].left = max(pieces[name].left, pieces[start].right + _GAP)

    place(_OUTLET)
    taken: list[tuple[int, float, float]] = []
    for name, piece in pieces.items():
        before = [pieces[start] for start, end in joints if end == name]
        after = [pieces[end].left for start, end in joints if start == name]
        reach = max(piece.right, min(after, default=0) - _GAP)
        row = next((each.row for each in before if each.row >= 0), 0)
        while any(row == other and piece.left < right and left < reach for other, left, right in taken):
            row += 1
        piece.row = row
        taken.append((row, piece.left, reach))


def _join(pieces: dict[str, _Piece], joints: dict[Joint, list[str]]) -> list[dict[str, Any]]:
    """Each pipe runs along a row where that is free, and otherwise under it."""
    taken = [(piece.y, piece.left, piece.right, ("", "")) for piece in pieces.values()]
    pipes = []
    for joint, routes in joints.items():
        start, end = pieces[joint[0]], pieces[joint[1]]
        fork, join = start.right + _GAP / 3, end.left - _GAP / 3
        low, high = sorted((fork, join))
        lowest, highest = max(start.y, end.y), min(start.y, end.y)
        blocked = {
            y
            for y, left, right, other in taken
            if left < high and low < right and (y not in (lowest, highest) or not set(other) & set(joint))
        }
        bypasses = (lowest + _BYPASS + n * _NEXT_BYPASS for n in range(len(blocked) + 1))
        y = next(y for y in (lowest, highest, *bypasses) if y not in blocked)
        taken.append((y, low, high, joint))
        corners = [(start.right, start.y), (fork, start.y), (fork, y), (join, y), (join, end.y)]
        pipes.append({"corners": [*corners, (end.left, end.y)], "routes": routes, "bypass": y > lowest})
    return pipes
