"""Checking a session's options, filling in their defaults, and laying out its steps."""

import contextlib
import getpass
import math
from collections.abc import Sequence
from dataclasses import replace

from pipebench.bench import Bench
from pipebench.bench.fields import suggest
from pipebench.calibration.model import Basis, Options, RawPoint, Step
from pipebench.calibration.pressure import reference_for
from pipebench.errors import InputError
from pipebench.i18n import _
from pipebench.theory import operating_flow, route_state
from pipebench_core import water

KINDS = ("zero", "match", "pressure", "flow")
_REFERENCES = {"pressure": ("gauge", "column", "loop"), "flow": ("volume", "mass")}
_SECONDS = {"zero": 10.0, "match": 10.0, "pressure": 5.0, "flow": 60.0}
_UP_AND_DOWN = (0, 0.25, 0.5, 0.75, 1, 0.75, 0.5, 0.25, 0)
# Closer where a rotor's K changes most, and twice at each end, where a curve is least certain.
_FLOW_FRACTIONS = (0, 0, 0.06, 0.17, 0.33, 0.5, 0.7, 0.88, 1, 1)
_RANGE_MARGIN = 0.05
_HIGHEST_COLUMN_PA = 20_000.0
# A hand pump draws this vacuum even in the mountains.
_LOWEST_PA = {"gauge": -60_000.0, "column": 0.0, "loop": -math.inf}


def completed(kind: str, bench: Bench, options: Options) -> Options:
    """The options with their defaults. Raises InputError for one that the bench or the session lacks."""
    _choose(kind, KINDS)
    for value, low, high, name in (
        (options.seconds, 1, 3600, "--seconds"),
        (options.accuracy, 1e-7, 0.2, "--accuracy"),
        *((target * 6e4, 1e-3, 6e6, "--at") for target in options.targets if kind == "flow"),
        (options.degree, 1, 2, "--degree"),
        (options.valid_days, 1, 3650, "--valid-days"),
        (options.tare_kg, 0, 1e5, "--tare"),
        (options.temperature_c, water.MIN_TEMPERATURE_C, water.MAX_TEMPERATURE_C, "--temperature"),
    ):
        if value is not None and not low <= value <= high:
            raise InputError(
                _("{name} cannot be {value}.").format(name=name, value=f"{value:g}"),
                _("Give it from {low} to {high}.").format(low=f"{low:g}", high=f"{high:g}"),
            )
    options = replace(
        options, seconds=options.seconds or _SECONDS[kind], operator=options.operator or _user()
    )
    if kind in _REFERENCES:
        against = (options.against or _REFERENCES[kind][0]).lower()
        options = replace(options, against=_choose(against, _REFERENCES[kind]))
    sensors = bench.channel_sensors()
    choices = list(bench.meters if kind == "flow" else sensors)
    if kind == "match":
        choices = [name for name in choices if sensors[name].kind == "gauge"]
    if len(choices) < (2 if kind == "match" else 1):
        raise InputError(
            _("The bench {bench} has too few instruments for `{kind}`.").format(bench=bench.name, kind=kind),
            _("Check its bench file, or choose another kind of calibration."),
        )
    if kind == "flow":
        meter = _choose(options.meter or choices[0], choices)
        _require_within(meter, options.targets, bench.meters[meter].range, "L/min", 6e4)
        return replace(options, meter=meter)
    channels = [_choose(name, choices) for name in dict.fromkeys(options.channels or choices)]
    if kind == "match" and len(channels) < 2:
        raise InputError(_("One gauge cannot be matched."), _("Name at least two, or leave out --channel."))
    for name in channels:
        _require_within(name, options.targets, sensors[name].range, "kPa", 1e-3)
    return replace(options, channels=channels)


def _require_within(
    name: str, targets: Sequence[float], limits: tuple[float, float], unit: str, scale: float
) -> None:
    """Refused before anyone presses a transmitter beyond its range."""
    low, high = limits
    for target in targets:
        if not low - _RANGE_MARGIN * (high - low) <= target <= high + _RANGE_MARGIN * (high - low):
            raise InputError(
                _("{value} is outside the range of {name}.").format(
                    value=f"{target * scale:.4g} {unit}", name=name
                ),
                _("Give it from {low} to {high}.").format(
                    low=f"{low * scale:.4g}", high=f"{high * scale:.4g} {unit}"
                ),
            )


def plan(kind: str, basis: Basis) -> list[Step]:
    if kind == "zero":
        words = _(
            "Stop the pumps. Leave the pipes full, open the valves between the taps, and bleed the air from"
            " every line."
        )
        return [Step(words, 0.0)]
    return {"match": _match_steps, "pressure": _pressure_steps, "flow": _flow_steps}[kind](basis)


def _match_steps(basis: Basis) -> list[Step]:
    bench, sensors = basis.bench, basis.bench.channel_sensors()
    still = route_state(bench, next(iter(bench.routes)), 0.0, pumps_on=False).pressures_pa
    top = 0.9 * min(sensors[name].range[1] - still[name] for name in basis.options.channels)
    shut_off = max(max(route_state(bench, route, 0.0).pressures_pa.values()) for route in bench.routes)
    # Pumps that give next to nothing leave it to a hand pump or the mains.
    top = min(top, shut_off) if shut_off > 0.2 * top else top
    targets = basis.options.targets or [top * fraction for fraction in _UP_AND_DOWN]
    steps = []
    for before, target in zip([0.0, *targets], targets, strict=False):
        if not target:
            words = _("Stop the pumps and release the pressure. Keep the pipes full and the taps joined.")
        elif target >= before:
            words = _("Close the outlet, pump briefly up to about {kpa} kPa, and trap that pressure.")
        else:
            words = _("Bleed the trapped pressure down to about {kpa} kPa, without going under.")
        steps.append(Step(words.format(kpa=f"{float(f'{target / 1000:.2g}'):g}"), target))
    return steps


def _pressure_steps(basis: Basis) -> list[Step]:
    """Each range gets a sweep of its own, unless the pressures were chosen."""
    sensors, alike = basis.bench.channel_sensors(), {}
    for name in basis.options.channels:
        kind = None if basis.options.targets else (sensors[name].range, sensors[name].signal)
        alike.setdefault(kind, []).append(name)
    return [step for names in alike.values() for step in _sweep(basis, tuple(names))]


def _sweep(basis: Basis, names: tuple[str, ...]) -> list[Step]:
    options, sensors = basis.options, basis.bench.channel_sensors()
    channel = basis.channels[names[0]]
    low = max(_LOWEST_PA[options.against or "gauge"], *(sensors[name].range[0] for name in names))
    high = min(sensors[name].range[1] for name in names)
    if options.against == "column":
        high = min(high, low + _HIGHEST_COLUMN_PA)
    signal = sensors[channel.name].signal_unit
    asks, unit, scale = {
        "gauge": ("Pa", "kPa", 1e-3),
        "column": ("m", "m", 1.0),
        "loop": (signal, "mA", 1e3) if signal == "A" else (signal, "V", 1.0),
    }[options.against or "gauge"]
    targets = options.targets or [low + (high - low) * fraction for fraction in _UP_AND_DOWN]
    steps = []
    for before, target in zip([-math.inf, *targets], targets, strict=False):
        if target >= before:
            words = _("Bring the reference on {names} up to about {value}, without going over.")
        else:
            words = _("Bring the reference on {names} down to about {value}, without going under.")
        value = f"{reference_for(basis, channel, target, RawPoint()) * scale:z.4g} {unit}"
        steps.append(Step(words.format(names=", ".join(names), value=value), target, asks, names))
    return steps


def _flow_steps(basis: Basis) -> list[Step]:
    bench, options = basis.bench, basis.options
    low, high = bench.meters[options.meter or ""].range
    reach = []
    for route in bench.routes:
        with contextlib.suppress(InputError):
            reach.append(operating_flow(bench, route))
    if reach and max(reach) > 2 * low:
        high = min(high, max(reach))
    words = _(
        "Set the flow through {name} to about {flow} L/min. Collect for {seconds} s, or about {litres} L."
    )
    seconds = options.seconds or 0.0
    return [
        Step(
            words.format(
                name=options.meter,
                flow=f"{flow * 6e4:.3g}",
                seconds=f"{seconds:g}",
                litres=f"{float(f'{flow * seconds * 1000:.2g}'):g}",
            ),
            flow,
            "kg" if options.against == "mass" else "m3",
        )
        for flow in options.targets or [low + (high - low) * fraction for fraction in _FLOW_FRACTIONS]
    ]


def _choose(name: str, choices: list[str] | tuple[str, ...]) -> str:
    if name not in choices:
        raise InputError(
            _("{name!r} is not one of the choices here.").format(name=name), suggest(name, choices)
        )
    return name


def _user() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return ""
