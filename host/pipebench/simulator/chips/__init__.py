"""Register-level models of the chips. They share no code with the firmware's drivers, which they test."""

from typing import Protocol

from pipebench.simulator.chips.ads1115 import Ads1115
from pipebench.simulator.chips.ds18b20 import Ds18b20
from pipebench.simulator.chips.hd44780 import Hd44780
from pipebench.simulator.chips.oled import Sh1106, Ssd1306

__all__ = ["Ads1115", "Ds18b20", "Hd44780", "I2cDevice", "OneWireDevice", "Sh1106", "Ssd1306"]


class I2cDevice(Protocol):
    """One call is one transfer, without the address byte."""

    def write(self, data: bytes, time_s: float) -> None: ...
    def read(self, count: int, time_s: float) -> bytes: ...


class OneWireDevice(Protocol):
    def reset(self, time_s: float) -> bool: ...
    def write_byte(self, value: int, time_s: float) -> None: ...
    def read_byte(self, time_s: float) -> int: ...
