"""The board's simple form of uncertainty, at 95 %. docs/uncertainty.md says what it leaves out."""

from math import sqrt

from pipebench_core.measurement import Instrument
from pipebench_core.reading import Reading

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

COVERAGE_FACTOR = 1.96


def head_uncertainty(instrument: Instrument, reading: Reading, pair: "list[Any]") -> float:
    """Metres, for an entry of a route's `spans` or `pumps`."""
    variance = loop = 0.0
    shared = {}
    for index, sign in ((pair[1], 1), (pair[2], -1)):
        if index is None:
            continue
        channel = instrument.channels[index]
        pressure = reading.pressures_pa[index] or 0.0
        variance += channel.own_variance(pressure, reading.temperature_c)
        loop += sign * channel.usual_hysteresis_pa
        for number, effect in enumerate(channel.effects(channel.group_modes, pressure)):
            key = (channel.group, number)
            shared[key] = shared.get(key, 0.0) + sign * effect
    variance += loop * loop + sum(effect * effect for effect in shared.values())
    if pair in instrument.route(reading.route)["pumps"]:
        # A pump's inlet and outlet do not rise and fall together, so their hysteresis does not cancel.
        inlet, outlet = instrument.channels[pair[1]], instrument.channels[pair[2]]
        variance += 2 * inlet.usual_hysteresis_pa * outlet.usual_hysteresis_pa
    return COVERAGE_FACTOR * sqrt(variance) / instrument.specific_weight(reading.temperature_c)


def flow_uncertainty(instrument: Instrument, reading: Reading, meter: int) -> "float | None":
    """m³/s, or None where there is no flow."""
    flow, frequency = reading.flows_m3_s[meter], reading.frequencies_hz[meter]
    if not flow or not frequency:
        return flow
    sensor = instrument.meters[meter]
    fractions = sensor.effects(frequency) + [sensor.unknown(frequency), sensor.timing(frequency, 0.0)]
    fractions.append(sensor.reference)
    return COVERAGE_FACTOR * flow * sqrt(sum(each * each for each in fractions))
