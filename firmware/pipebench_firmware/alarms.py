"""Warnings of over-pressure and of low pressure at a pump's inlet. Nothing is ever switched."""

from pipebench_core import flags
from pipebench_core.reading import Reading
from pipebench_firmware.acquisition import Acquisition
from pipebench_firmware.folding import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_HOLD_MS = const(3000)  # so that a brief surge can still be read


class Alarms:
    def __init__(self, config: "dict[str, Any]", acquisition: Acquisition) -> None:
        self._acquisition = acquisition
        self._dead_below: list[float] = [each["signal"][0] / 4 for each in config["channels"]]
        self._lowest_pa: float = config["alarms"]["min_inlet_pressure"]
        limit = config["alarms"]["max_pressure"]
        # No transmitter should go beyond its own range, whatever the pipes can stand.
        self._highest_pa: list[float] = [
            each["pressure"][1]
            if limit is None or each["height"] is None
            else min(limit, each["pressure"][1])
            for each in config["channels"]
        ]
        self._safe_pa = min(self._highest_pa or [0.0])
        self._inlets = sorted({pump[1] for route in config["routes"] for pump in route["pumps"]})
        self._low: list[int] = []
        self._until_ms: dict[str, int] = {}

    def active(self) -> "list[str]":
        return sorted(self._until_ms)

    def check(self, reading: Reading) -> None:
        pressures: list[Any] = reading.pressures_pa
        if pressures and (None in pressures or max(pressures) > self._safe_pa):
            for index, highest in enumerate(self._highest_pa):
                if self._pressure(reading, index) > highest:
                    self._raise(reading, index, flags.HIGH_PRESSURE)
        was_low, self._low = self._low, []
        for index in self._inlets:
            if (pressures[index] or self._pressure(reading, index)) < self._lowest_pa:
                self._low.append(index)
                # The reading in which a wire breaks has a mean that looks like suction.
                if pressures[index] is not None or index in was_low:
                    self._raise(reading, index, flags.LOW_INLET)
        if self._until_ms:
            self._until_ms = {name: end for name, end in self._until_ms.items() if end > reading.time_ms}

    def _pressure(self, reading: Reading, index: int) -> float:
        """A signal out of range is no measurement, but it still tells which way the pressure went."""
        pressure = reading.pressures_pa[index]
        if pressure is not None:
            return pressure
        channel, code = self._acquisition.instrument.channels[index], reading.mean_code(index)
        if code is None or channel.signal(code) < self._dead_below[index]:
            return 0.0  # a dead loop says nothing
        return channel.nominal_pressure(code)

    def _raise(self, reading: Reading, index: int, code: str) -> None:
        name = self._acquisition.instrument.channels[index].name
        self._until_ms[flags.flag(name, code)] = reading.time_ms + _HOLD_MS
