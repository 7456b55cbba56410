"""Zeroing the transmitters in still water, where every tap has the same piezometric head."""

from pipebench_core import calibrated, protocol
from pipebench_core.measurement import CALIBRATION_FORMAT, Instrument
from pipebench_core.reading import Reading

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

FLOWING = "flowing"
FAULTY = "faulty"
TOO_FAR = "too_far"

_MOST_ACCURACIES = 4  # a larger shift is air in a line, a closed valve or a running pump


class ZeroingError(Exception):
    """Its arguments are the reason, from the codes above, and the meter or channel at fault."""


def offsets(instrument: Instrument, still: Reading) -> "list[float]":
    """The Pa to add to each channel. The water's level is unknown, so the gauges' weighted mean gives it."""
    for meter, frequency in zip(instrument.meters, still.frequencies_hz):
        if frequency != 0:
            raise ZeroingError(FLOWING, meter.name)
    weight = instrument.specific_weight(still.temperature_c)
    heads = []
    total = weights = 0.0
    for channel, pressure in zip(instrument.channels, still.pressures_pa):
        if pressure is None:
            raise ZeroingError(FAULTY, channel.name)
        heads.append(pressure + weight * (channel.height or 0.0))
        if channel.height is not None:
            trust = 1 / max(channel.accuracy_pa, 1.0) ** 2
            total += trust * heads[-1]
            weights += trust
    found = [
        (0.0 if channel.height is None else total / weights) - head
        for channel, head in zip(instrument.channels, heads)
    ]
    if found:
        shifts = [
            abs(offset) / max(each.accuracy_pa, 1.0) for each, offset in zip(instrument.channels, found)
        ]
        if max(shifts) > _MOST_ACCURACIES:
            raise ZeroingError(TOO_FAR, instrument.channels[shifts.index(max(shifts))].name)
    return found


def blank() -> "dict[str, Any]":
    """A calibration that changes nothing."""
    return {"format": CALIBRATION_FORMAT, "id": "", "channels": {}, "meters": {}}


def zeroed(
    config: "dict[str, Any]", instrument: Instrument, calibration: "dict[str, Any] | None", still: Reading
) -> "dict[str, Any]":
    """The instrument's calibration with new zeros. Its id is the old one, `+z` and a checksum of them."""
    result = calibrated.applicable(config, calibration or blank())
    channels = result["channels"]
    for each, pressure, offset in zip(config["channels"], still.pressures_pa, offsets(instrument, still)):
        entry = channels[each["name"]] = dict(channels.get(each["name"], {}))
        entry["for"] = calibrated.marks(each)
        entry["zero"] = round(entry.get("zero", 0.0) + offset, 2)
        entry["zeroed_at"] = round((pressure or 0.0) + offset)
        entry["temperature_c"] = None if still.temperature_c is None else round(still.temperature_c, 2)
    zeros = [[channels[each["name"]][key] for key in ("zero", "zeroed_at")] for each in config["channels"]]
    mark = protocol.checksum(protocol.to_json([zeros, still.temperature_c]))[:6]
    result["id"] = result["id"].split("+")[0] + "+z" + mark
    return result
