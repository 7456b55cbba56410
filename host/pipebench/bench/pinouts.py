"""Which pins each kind of controller has, and which of them are safe to use. See docs/boards.md."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

Use = Literal["meter", "button", "bus", "analogue"]

# How late each port may stamp a pulse: one count of the PIO, a soft interrupt, a kernel interrupt.
EDGE_LATENCY_US = {"rp2": 2, "esp32": 10_000, "blinka": 100}
DEFAULT_PINOUTS = {"rp2": "pico", "esp32": "esp32", "blinka": "raspberry-pi"}


@dataclass(frozen=True)
class Pinout:
    port: str
    part: str  # what to buy
    prefix: str  # of a pin's name
    five_volts: str  # the pin that gives 5 V
    pins: Collection[int]
    reserved: Mapping[int, str] = field(default_factory=dict)  # with the reason
    adc_pins: Collection[int] = ()
    adc_full_scale_v: float | None = None  # where the firmware fixes it
    input_only: Collection[int] = ()
    glitchy: Collection[int] = ()
    # By bus, the choices for SDA and for SCL. None where any pin will do.
    i2c_pins: Mapping[int, tuple[Collection[int], Collection[int]]] | None = None
    header: Mapping[int, int] = field(default_factory=dict)  # each pin's place, where all boards agree

    def name(self, pin: int) -> str:
        return f"{self.prefix}{pin}"

    def objection(self, pin: int, use: Use) -> str | None:
        """Why the pin cannot be used so, and what to do instead."""
        name = self.name(pin)
        if pin not in self.pins:
            return f"There is no {name}. Give the {self.prefix} number, not the place on the header."
        if use == "analogue" and not self.adc_pins:
            return "This board has no on-chip ADC. Give the address of an ADS1115."
        if reason := self._unfit(pin, use):
            return f"{name} {reason}. Choose from: {listed(p for p in self.pins if not self._unfit(p, use))}."
        return None

    def _unfit(self, pin: int, use: Use) -> str | None:
        if pin in self.reserved:
            return self.reserved[pin]
        if use == "analogue":
            return (
                None
                if pin in self.adc_pins
                else "is no usable on-chip ADC input (an ADS1115 needs its address)"
            )
        if pin in self.glitchy:
            return "glitches low when the ADC starts"
        if pin in self.input_only and use != "meter":
            return "is an input only, with no pull-up"
        return None


def listed(pins: Iterable[int]) -> str:
    return ", ".join(map(str, pins))


def _places(header: str) -> dict[int, int]:
    return {int(pin): place for place, pin in enumerate(header.split(), 1) if pin != "-"}


def _pico(part: str, reserved: Mapping[int, str]) -> Pinout:
    pins = range(30)
    header = "0 1 - 2 3 4 5 - 6 7 8 9 - 10 11 12 13 - 14 15 16 17 - 18 19 20 21 - 22 - 26 27 - 28 - - - - - -"
    # The I2C functions repeat every four pins: SDA0, SCL0, SDA1, SCL1.
    i2c_pins = {bus: (pins[2 * bus :: 4], pins[2 * bus + 1 :: 4]) for bus in (0, 1)}
    return Pinout(
        "rp2", part, "GP", "VBUS", pins, reserved, pins[26:], i2c_pins=i2c_pins, header=_places(header)
    )


_STRAPPING = "is a strapping pin, whose level at reset decides how the chip starts"
_MEMORY = "is wired to the module's flash or PSRAM"
_LINK = "carries the link to the computer"
_HAT = "is kept for a HAT's memory"
_CONSOLE = "carries the serial console"
_ESP32_LINEAR_V = 2.45  # the top of the linear range at 11 dB

PINOUTS = {
    "pico": _pico("Raspberry Pi Pico", {}),
    "pico-w": _pico("Raspberry Pi Pico W", dict.fromkeys((23, 24, 25, 29), "is wired to the radio")),
    "pico2": _pico("Raspberry Pi Pico 2", {}),
    "esp32": Pinout(
        "esp32",
        "ESP32 DevKit",
        "GPIO",
        "5V or VIN",
        pins=(*range(20), 21, 22, 23, 25, 26, 27, *range(32, 40)),
        reserved=dict.fromkeys((0, 2, 5, 12, 15), _STRAPPING)
        | dict.fromkeys((*range(6, 12), 16, 17), _MEMORY)
        | dict.fromkeys((1, 3), _LINK),
        adc_pins=range(32, 40),
        adc_full_scale_v=_ESP32_LINEAR_V,
        input_only=range(34, 40),
        glitchy=(36, 39),
    ),
    "esp32-s3": Pinout(
        "esp32",
        "ESP32-S3 DevKit",
        "GPIO",
        "5V",
        pins=(*range(22), *range(26, 49)),
        reserved=dict.fromkeys((0, 3, 45, 46), _STRAPPING)
        | dict.fromkeys(range(26, 38), _MEMORY)
        | dict.fromkeys((19, 20, 43, 44), _LINK),
        adc_pins=range(1, 11),
        adc_full_scale_v=_ESP32_LINEAR_V,
    ),
    "raspberry-pi": Pinout(
        "blinka",
        "Raspberry Pi (40 pins)",
        "GPIO",
        "5V",
        pins=range(28),
        reserved={0: _HAT, 1: _HAT, 14: _CONSOLE, 15: _CONSOLE},
        i2c_pins={1: ((2,), (3,))},
        header=_places(
            "- - 2 - 3 - 4 14 - 15 17 18 27 - 22 23 - 24 10"
            " - 9 25 11 8 - 7 0 1 5 - 6 12 13 - 19 16 26 20 - 21"
        ),
    ),
}
