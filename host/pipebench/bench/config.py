"""Compiling a bench and a board into the firmware's config.json, which docs/configuration.md describes."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from pipebench.bench.board import Board, Input
from pipebench.bench.document import Problem, refuse
from pipebench.bench.instruments import Sensor
from pipebench.bench.layout import Layout, Step
from pipebench.bench.model import Bench
from pipebench.bench.sections import sections
from pipebench.errors import Notice
from pipebench.i18n import _
from pipebench_core.measurement import CONFIG_FORMAT

MAX_CHANNELS = 16
MAX_METERS = 4
# These keep the configuration within the board's heap, and a reading within its time.
MAX_CONFIG_BYTES = 12_000
_MAX_ENTRIES = {"routes": 32, "pipes": 16, "spans": 16, "pumps": 4}
# A transmitter reports its own failure at 21 mA or more, which must not harm the converter.
_FAULT_MARGIN = 1 / 16


def compile_config(bench: Bench, board: Board) -> dict[str, Any]:
    """Raises InputError, with every reason, if the board cannot measure the bench."""
    pair = f"{bench.source} on the board {board.source}"
    wiring = assign_inputs(bench, board)
    spans = [name for name in bench.spans if bench.span_channels(name)]
    pumps = [name for name in bench.pumps if bench.pump_channels(name)]
    counts = {
        "routes": len(bench.routes),
        "pipes": len(bench.pipes),
        "spans": len(spans),
        "pumps": len(pumps),
    }
    refuse(pair, [*_capacity(bench, board, counts), *_signals(bench, board, wiring)])
    fluid = bench.fluid
    config = {
        "format": CONFIG_FORMAT,
        "bench": bench.name,
        "board": board.name,
        "hardware": board.hardware_config(),
        "alarms": {
            "max_pressure": bench.alarms.max_pressure,
            "min_inlet_pressure": bench.alarms.min_inlet_pressure,
        },
        "fluid": {
            "gravity": fluid.gravity,
            "temperature_c": fluid.temperature_c,
            "density": fluid.density,
            "viscosity": fluid.viscosity,
            "friction": fluid.friction,
            "turbulent_only": fluid.turbulent_only,
        },
        "channels": [
            _channel(bench, name, sensor, wiring[name]) for name, sensor in bench.channel_sensors().items()
        ],
        "meters": [
            {
                "name": name,
                "pin": pin,
                "pulses_per_m3": meter.pulses_per_m3,
                "range": list(meter.range),
                "accuracy": meter.accuracy,
                "debounce_us": round(meter.debounce_s * 1e6),
            }
            for (name, meter), pin in zip(bench.meters.items(), board.meter_pins, strict=False)
        ],
        "bores": [
            {"name": name, "bore": p.bore, "roughness": p.roughness}
            | ({"c": p.c} if fluid.hazen_williams else {})
            for name, p in bench.pipes.items()
        ],
        "spans": spans,
        "pumps": pumps,
        "routes": [_route(bench, name, spans, pumps) for name in bench.routes],
    }
    if (size := len(encode_config(config))) > MAX_CONFIG_BYTES:
        message = (
            f"They compile to {size} bytes and the board holds {MAX_CONFIG_BYTES}. Remove routes or spans."
        )
        refuse(pair, [Problem("routes", message)])
    return config


def config_notices(bench: Bench) -> list[Notice]:
    """What the board will leave empty, and why."""
    notices = []
    for route in bench.routes:
        layout = bench.layout(route)
        if not layout.uneven:
            continue
        message = _(
            "On {route} the flow splits among unequal legs, which the board does not solve. "
            "It leaves the predicted losses empty; `pipebench predict` gives them."
        )
        notices.append(Notice("not_predicted_on_board", message.format(route=route)))
        places = {span: bench.span_channels(span) and _ends(bench, span) for span in layout.spans}
        places |= {pump: bench.pump_channels(pump) for pump in layout.pumps}
        if lost := [name for name, taps in places.items() if _on_uneven_leg(layout, taps)]:
            message = _(
                "On {route} the flow in each leg is not measured, so the board records pressures "
                "but no loss or head for {names}."
            )
            notices.append(
                Notice("not_measured_on_board", message.format(route=route, names=", ".join(lost)))
            )
    return notices


def encode_config(config: dict[str, Any]) -> bytes:
    """Compact ASCII JSON: the same bytes, and so the same hash, on every computer."""
    return json.dumps(config, separators=(",", ":"), sort_keys=True, allow_nan=False).encode("ascii")


def assign_inputs(bench: Bench, board: Board) -> dict[str, Input]:
    """Each channel takes the next input wired for its kind of signal. One that finds none is left out."""
    free = {unit: iter([i for i in board.inputs if i.converter.signal_unit == unit]) for unit in "AV"}
    taken = {name: next(free[sensor.signal_unit], None) for name, sensor in bench.channel_sensors().items()}
    return {name: place for name, place in taken.items() if place is not None}


def _capacity(bench: Bench, board: Board, counts: dict[str, int]) -> Iterator[Problem]:
    channels, meters = len(bench.channel_sensors()), len(bench.meters)
    if not channels and not meters:
        yield Problem("sensors", "There is nothing to measure. Give a tap a sensor, or add a meter.")
    if channels > MAX_CHANNELS:
        yield Problem("taps", f"{channels} sensors are in use and a board reads {MAX_CHANNELS}. Remove some.")
    if meters > MAX_METERS:
        yield Problem("meters", f"There are {meters} and a board times {MAX_METERS}. Remove some.")
    elif meters > len(board.meter_pins):
        yield Problem("meter_pins", f"The bench needs {meters}. Add pins to the board file.")
    for table, count in counts.items():
        if count > _MAX_ENTRIES[table]:
            yield Problem(table, f"There are {count} and a board holds {_MAX_ENTRIES[table]}. Remove some.")


def _signals(bench: Bench, board: Board, wiring: dict[str, Input]) -> Iterator[Problem]:
    sensors = bench.channel_sensors()
    for unit, part in (("A", "shunt"), ("V", "divider")):
        if left := [name for name, s in sensors.items() if s.signal_unit == unit and name not in wiring]:
            yield Problem(
                "converters",
                f"No input with a {part} is left for {', '.join(left)}. Add [[converters]] to a board file.",
            )
    for name, (converter, _number) in wiring.items():
        low, high = sensors[name].signal
        highest = max(sensors[name].valid[1], high + _FAULT_MARGIN * (high - low))
        volts_per_signal = 1 / converter.signal_per_volt
        most = min(board.supply_v / highest, converter.full_scale_v / high) if high > 0 else 0
        key = f"converters[{board.converters.index(converter) + 1}]"
        if low < 0:
            yield Problem(key, f"The signal of {name} goes below zero. Use a sensor with a positive output.")
        elif volts_per_signal >= most:
            remedy = f"a shunt under {most:.0f} ohm" if converter.shunt else f"a divider under {most:.3g}"
            yield Problem(
                key,
                f"The signal can reach {highest * volts_per_signal:.3g} V, which overdrives a converter with "
                f"a {board.supply_v:g} V supply and a {converter.full_scale_v:g} V full scale. Fit {remedy}.",
            )


def _channel(bench: Bench, name: str, sensor: Sensor, place: Input) -> dict[str, Any]:
    return {
        "name": name,
        "address": place.converter.address,
        "input": place.number,
        "full_scale_v": place.converter.full_scale_v,
        "signal_per_volt": place.converter.signal_per_volt,
        "signal": list(sensor.signal),
        "pressure": list(sensor.range),
        "broken_below": sensor.broken_below,
        "valid": list(sensor.valid),
        "height": bench.taps[name].height if sensor.kind == "gauge" else None,
        "errors": [
            round(fraction * sensor.span, 6)
            for fraction in (
                sensor.accuracy,
                sensor.hysteresis,
                sensor.repeatability,
                sensor.temperature_drift,
            )
        ],
    }


def _ends(bench: Bench, span: str) -> tuple[str, str]:
    return bench.spans[span].inlet, bench.spans[span].outlet


def _on_uneven_leg(layout: Layout, taps: tuple[str, ...]) -> bool:
    return any(layout.steps[layout.stations[tap].step].uneven for tap in taps)


def _model(bench: Bench, route: str, steps: Iterable[Step]) -> dict[str, Any]:
    """What the board predicts the losses in these steps from. A key that would say nothing is left out."""
    bores, parts = list(bench.pipes), sections(bench, steps)
    factors = bench.friction_factors.get(route, {})
    chart = [[round(part.le_d, 9), factors.get(part.pipe)] for part in parts]
    optional = {
        "chart": chart if any(map(any, chart)) else None,
        "curves": [[p.share, count, list(map(list, points))] for p in parts for count, points in p.curves],
    }
    return {
        "sections": [[bores.index(p.pipe), p.share, round(p.length, 9), round(p.k, 9)] for p in parts],
        **{key: value for key, value in optional.items() if value},
    }


def _span_model(bench: Bench, route: str, span: str) -> dict[str, Any] | None:
    layout = bench.layout(route)
    steps = [layout.steps[index] for index in layout.spans[span]]
    if span in layout.throttled_spans or any(step.uneven for step in steps):
        return None
    return _model(bench, route, steps)


def _route(bench: Bench, name: str, spans: list[str], pumps: list[str]) -> dict[str, Any]:
    layout = bench.layout(name)
    bores, channels = list(bench.pipes), list(bench.channel_sensors())
    measured = [s for s in spans if s in layout.spans and not _on_uneven_leg(layout, _ends(bench, s))]

    def pair(index: int, sensed: tuple[str, ...], taps: tuple[str, ...]) -> list[Any]:
        if len(sensed) == 1:
            entry = [index, channels.index(sensed[0]), None, 0.0]
        else:
            fall = bench.taps[taps[0]].height - bench.taps[taps[1]].height
            entry = [index, *map(channels.index, sensed), round(fall, 9)]
        for step in (layout.steps[layout.stations[tap].step] for tap in taps):
            entry += [bores.index(step.pipe), step.share]
        return entry

    return {
        "name": name,
        "meter": list(bench.meters).index(layout.meter) if layout.meter else None,
        "lift": bench.routes[name].lift,
        "outlet": bores.index(layout.steps[-1].pipe),
        **_model(bench, name, (step for step in layout.one_way if not step.uneven)),
        **({"uneven": True} if layout.uneven else {}),
        "spans": [
            pair(spans.index(span), bench.span_channels(span), _ends(bench, span)) for span in measured
        ],
        "span_models": [_span_model(bench, name, span) for span in measured],
        "pumps": [
            pair(index, bench.pump_channels(pump), bench.pump_channels(pump))
            for index, pump in enumerate(pumps)
            if pump in layout.pumps and not _on_uneven_leg(layout, bench.pump_channels(pump))
        ],
    }
