"""Joining a calibration to a configuration. docs/calibration.md gives the board's form of a calibration."""

from pipebench_core.measurement import Instrument

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_SAME_WITHIN = 1e-4  # marks are compared in single precision


def marks(config: "dict[str, Any]") -> "list[float]":
    """What a channel's or a meter's calibration depends on: the sensor, where it is, and its wiring."""
    if "pin" in config:
        return [config["pin"], config["pulses_per_m3"]]
    wiring = [config["address"] or 0, config["input"], config["full_scale_v"] * config["signal_per_volt"]]
    return wiring + config["signal"] + config["pressure"] + [config["errors"][0], config["height"] or 0]


def misfits(config: "dict[str, Any]", calibration: "dict[str, Any] | None") -> "list[str]":
    """The channels and meters that have changed since they were calibrated."""
    if not calibration:
        return []
    return [
        each["name"]
        for kind in ("channels", "meters")
        for each in config[kind]
        if not _fits(each, calibration[kind].get(each["name"]))
    ]


def applicable(config: "dict[str, Any]", calibration: "dict[str, Any]") -> "dict[str, Any]":
    """A copy with only the entries that fit this configuration."""
    result = dict(calibration)
    for kind in ("channels", "meters"):
        entries = calibration[kind]
        result[kind] = {
            each["name"]: entries[each["name"]]
            for each in config[kind]
            if each["name"] in entries and _fits(each, entries[each["name"]])
        }
    return result


def instrument_for(config: "dict[str, Any]", calibration: "dict[str, Any] | None" = None) -> Instrument:
    """An instrument that knows its uncertainty, with as much of the calibration as fits."""
    instrument = Instrument(config, applicable(config, calibration) if calibration else None)
    groups = calibration.get("groups", {}) if calibration else {}
    for channel in instrument.channels:
        channel.group_modes = groups.get(channel.group, [])
        if not channel.adjusted:
            channel.reference_c = config["fluid"]["temperature_c"]
    for meter in instrument.meters:
        meter.latency_s = config["hardware"]["edge_latency_us"] / 1e6
    return instrument


def _fits(config: "dict[str, Any]", entry: "dict[str, Any] | None") -> bool:
    if not entry or "for" not in entry:
        return True
    return all(abs(now - then) <= _SAME_WITHIN * abs(now) for now, then in zip(marks(config), entry["for"]))
