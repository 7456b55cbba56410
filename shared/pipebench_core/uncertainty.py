"""The board's simple form of uncertainty, at 95 %."""

from math import sqrt

from pipebench_core.measurement import Instrument
from pipebench_core.reading import Reading

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_LIMIT_TO_95 = 2 / sqrt(3)  # a datasheet's limit is taken as rectangular


def head_uncertainty(instrument: Instrument, reading: Reading, pair: "list[Any]") -> float:
    """Metres, for an entry of a route's `spans` or `pumps`."""
    squares = sum(instrument.channels[index].accuracy_pa ** 2 for index in pair[1:3] if index is not None)
    return _LIMIT_TO_95 * sqrt(squares) / instrument.specific_weight(reading.temperature_c)


def flow_uncertainty(instrument: Instrument, reading: Reading, meter: int) -> "float | None":
    """m³/s, or None where there is no flow."""
    flow = reading.flows_m3_s[meter]
    return None if flow is None else _LIMIT_TO_95 * instrument.meters[meter].accuracy * flow
