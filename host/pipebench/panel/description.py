"""What the page needs to know of a bench, which does not change from one reading to the next."""

from typing import Any

from pipebench.bench import Bench
from pipebench.errors import InputError
from pipebench.panel.schematic import draw
from pipebench.theory import route_curves
from pipebench_core import display_units, hydraulics
from pipebench_core.measurement import Instrument

_MOODY_ROUGHNESSES = (0.0, 0.001, 0.004, 0.015, 0.05)
_MOODY_REYNOLDS = [4000 * 250 ** (n / 24) for n in range(25)]


def describe_bench(bench: Bench, instrument: Instrument, *, answers: bool) -> dict[str, Any]:
    sensors = bench.channel_sensors()
    return {
        "name": bench.name,
        "title": bench.title or bench.name,
        "channels": [
            {
                "name": name,
                "description": (bench.taps.get(name) or bench.spans[name]).description,
                "differential": sensor.kind == "differential",
            }
            for name, sensor in sensors.items()
        ],
        "meters": list(bench.meters),
        "pipes": [
            {"name": name, "description": bench.pipes[name].description, "bore_m": bench.pipes[name].bore}
            for name in instrument.bores
        ],
        "routes": {name: _route(bench, name, answers) for name in bench.routes},
        "schematic": draw(bench),
        "moody": _moody() if answers else None,
        "units": {name: _units(display_units.Units(name)) for name in display_units.NAMES},
    }


def _route(bench: Bench, name: str, answers: bool) -> dict[str, Any]:
    layout = bench.layout(name)
    return {
        "description": bench.routes[name].description,
        "valves": layout.valves,
        "throttle": bench.routes[name].throttle,
        "meter": layout.meter,
        "spans": [span for span in layout.spans if bench.span_channels(span)],
        "pumps": [pump for pump in layout.pumps if bench.pump_channels(pump)],
        "curves": _curves(bench, name) if answers else [],
    }


def _curves(bench: Bench, route: str) -> list[list[float | None]]:
    try:
        return [[p.flow_m3_s, p.tdh_m, p.pump_head_m] for p in route_curves(bench, route).points]
    except InputError:
        return []


def _moody() -> list[dict[str, Any]]:
    return [
        {"roughness": each, "points": [[re, hydraulics.colebrook(re, each)] for re in _MOODY_REYNOLDS]}
        for each in _MOODY_ROUGHNESSES
    ]


def _units(units: display_units.Units) -> dict[str, tuple[str, float]]:
    return {
        "flow": (units.flow.decode().replace("m3", "m³"), units.per_m3_s),
        "pressure": (units.pressure.decode(), units.per_pa),
        "head": (units.length.decode(), units.per_m),
        "velocity": (f"{units.length.decode()}/s", units.per_m),
    }
