"""Joins a plant to the chips and pins that a compiled configuration names."""

from collections.abc import Callable
from typing import Any

from pipebench.simulator.chips import Ads1115, Ds18b20, Hd44780, I2cDevice, OneWireDevice, Sh1106, Ssd1306
from pipebench.simulator.plant import Plant
from pipebench.simulator.pulses import Edge

_THERMOMETER_ACCURACY_C = 0.5
_DISPLAYS = {"ssd1306": Ssd1306, "sh1106": Sh1106, "hd44780": Hd44780}


class Wiring:
    """Everything outside the controller. Delete an entry of `i2c[bus]` or `one_wire` to unplug that chip."""

    def __init__(self, plant: Plant, config: dict[str, Any]) -> None:
        self.plant = plant
        hardware = config["hardware"]
        self._channels = {(channel["address"], channel["input"]): channel for channel in config["channels"]}
        self._meters: dict[int, str] = {meter["pin"]: meter["name"] for meter in config["meters"]}
        self.pulse_pins = tuple(self._meters)
        self.pressed: set[int] = set()  # the pins of the buttons that are held down
        self._levels: dict[int, int] = {}
        self.i2c: dict[int, dict[int, I2cDevice]] = {bus["bus"]: {} for bus in hardware["i2c"]}
        for address in sorted({address for address, _ in self._channels if address is not None}):
            self.i2c[hardware["adc_bus"]][address] = self._converter(address)
        self.display: Ssd1306 | Sh1106 | Hd44780 | None = None
        if fitted := hardware["display"]:
            chip = _DISPLAYS[fitted["kind"]]()
            self.display = self.i2c[fitted["bus"]][fitted["address"]] = chip
        self.button_pins: list[int] = hardware["button_pins"]
        self.one_wire: dict[int, OneWireDevice] = {}
        if hardware["thermometer_pin"] is not None:
            self.one_wire[hardware["thermometer_pin"]] = self._thermometer()

    def adc_volts(self, pin: int, time_s: float) -> float:
        """The voltage on a pin of the on-chip ADC."""
        return self._volts(None, pin, time_s)

    def adc_full_scale_v(self, pin: int) -> float:
        """The on-chip ADC's reference."""
        return self._channels[None, pin]["full_scale_v"]

    def edges(self, pin: int, until_s: float) -> list[Edge]:
        """The changes of a pin up to a time, each handed out once. Pins start low."""
        edges = self.plant.edges(self._meters[pin], until_s) if pin in self._meters else []
        if edges:
            self._levels[pin] = edges[-1][1]
        return edges

    def level(self, pin: int) -> int:
        """A pin's level after the last edge handed out."""
        return self._levels.get(pin, 0)

    def _volts(self, address: int | None, pin: int, time_s: float) -> float:
        channel = self._channels.get((address, pin))
        if channel is None:
            return 0.0
        return self.plant.signal(channel["name"], time_s) / channel["signal_per_volt"]

    def _inputs_of(self, address: int) -> Callable[[int, float], float]:
        return lambda pin, time_s: self._volts(address, pin, time_s)

    def _converter(self, address: int) -> Ads1115:
        if self.plant.ideal:
            return Ads1115(self._inputs_of(address))
        return Ads1115.drawn(self._inputs_of(address), self.plant.random_for(f"converter {address}"))

    def _thermometer(self) -> Ds18b20:
        limit_c = 0.0 if self.plant.ideal else _THERMOMETER_ACCURACY_C
        error_c = self.plant.random_for("thermometer").uniform(-limit_c, limit_c)
        return Ds18b20(self._water_temperature_c, error_c=error_c)

    def _water_temperature_c(self, time_s: float) -> float:
        self.plant.advance_to(time_s)
        return self.plant.temperature_c
