"""The sets of units that a board's display can show. Everything stored or sent stays in SI."""

_L_MIN = (b"L/min", 60_000.0)
_KPA = (b"kPa", 1e-3)
_BAR = (b"bar", 1e-5)
_METRES = (b"m", 1.0)

# The name, then the symbol and the number in one SI unit for flow, for pressure and for length.
_SETS = (
    ("lpm-kpa", _L_MIN, _KPA, _METRES),
    ("lpm-bar", _L_MIN, _BAR, _METRES),
    ("lps-kpa", (b"L/s", 1000.0), _KPA, _METRES),
    ("m3h-bar", (b"m3/h", 3600.0), _BAR, _METRES),
    ("gpm-psi", (b"gpm", 60 / 3.785411784e-3), (b"psi", 1 / 6894.757), (b"ft", 1 / 0.3048)),
)
NAMES = tuple(each[0] for each in _SETS)


class Units:
    def __init__(self, name: str) -> None:
        self.name, flow, pressure, length = _SETS[NAMES.index(name)]
        self.flow, self.per_m3_s = flow
        self.pressure, self.per_pa = pressure
        self.length, self.per_m = length
