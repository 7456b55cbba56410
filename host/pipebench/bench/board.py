"""A controller's pins and parts. docs/boards.md describes each key."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, StrictBool, StrictInt, model_validator

from pipebench.bench.document import Document, Problem
from pipebench.bench.fields import Table, quantity
from pipebench.bench.pinouts import DEFAULT_PINOUTS, EDGE_LATENCY_US, PINOUTS, Pinout, Use, listed

# Where an ADS1115's ADDR pin goes for each address.
ADDRESS_PINS = {0x48: "GND", 0x49: "VDD", 0x4A: "SDA", 0x4B: "SCL"}
BUTTONS = ("NEXT", "MENU", "SAVE")  # in the order of button_pins
_LCD_HZ = 100e3
_ADS1115_RANGES_V = (6.144, 4.096, 2.048, 1.024, 0.512, 0.256)

Volts = Annotated[float, quantity("V", "0.1 V", "10 V")]


class Bus(Table):
    bus: Annotated[StrictInt, Field(ge=0, le=1)]
    sda: StrictInt
    scl: StrictInt
    hz: Annotated[float, quantity("Hz", "10 kHz", "1000 kHz")] = Field(400e3, alias="frequency")


class Converter(Table):
    """Inputs wired alike: those of the ADS1115 at `address` or, without one, pins of the on-chip ADC."""

    address: StrictInt | None = None
    inputs: Annotated[tuple[StrictInt, ...], Field(min_length=1)]
    full_scale_v: Volts = Field(alias="full_scale")
    shunt: Annotated[float, quantity("ohm", "1 ohm", "10 kohm")] | None = None
    divider: Annotated[float, Field(strict=True, ge=0.001, le=1)] | None = None

    @property
    def signal_unit(self) -> str:
        return "A" if self.shunt else "V"

    @property
    def signal_per_volt(self) -> float:
        return 1 / (self.shunt or self.divider or 1)

    @model_validator(mode="after")
    def _check_chip(self) -> Self:
        if (self.shunt is None) == (self.divider is None):
            raise ValueError("Give either shunt, for current loops, or divider, for voltages (1 if direct).")
        if self.address is None:
            return self
        if self.address not in ADDRESS_PINS:
            raise ValueError("An ADS1115's address is 0x48, 0x49, 0x4A or 0x4B.")
        elif not set(self.inputs) <= {0, 1, 2, 3}:
            raise ValueError("An ADS1115 has inputs 0 to 3.")
        elif self.full_scale_v not in _ADS1115_RANGES_V:
            raise ValueError(f"An ADS1115's full_scale is one of {', '.join(map(str, _ADS1115_RANGES_V))} V.")
        return self


class Display(Table):
    kind: Literal["ssd1306", "sh1106", "hd44780"]
    bus: StrictInt
    address: Annotated[StrictInt, Field(ge=0x08, le=0x77)]
    upside_down: StrictBool = False


class Input(NamedTuple):
    converter: Converter
    number: int

    def __str__(self) -> str:
        address = self.converter.address
        return f"GP{self.number}" if address is None else f"0x{address:02X} A{self.number}"


class Board(Document):
    """A checked board file. Get one from `load_board` or `parse_board`."""

    port: Literal["rp2", "esp32", "blinka"]
    pinout_name: Literal["pico", "pico-w", "pico2", "esp32", "esp32-s3", "raspberry-pi"] | None = Field(
        None, alias="pinout"
    )
    supply_v: Volts = Field(3.3, alias="supply")
    sample_rate: Literal[64, 128, 250, 475, 860] = 128
    adc_bus: StrictInt | None = None
    meter_pins: tuple[StrictInt, ...] = ()
    thermometer_pin: StrictInt | None = None
    button_pins: tuple[StrictInt, ...] = ()
    language: Literal["en", "es"] = "en"
    display: Display | None = None
    i2c: tuple[Bus, ...] = ()
    converters: tuple[Converter, ...] = ()

    @property
    def pinout(self) -> Pinout:
        return PINOUTS[self.pinout_name or DEFAULT_PINOUTS[self.port]]

    @property
    def inputs(self) -> list[Input]:
        """Every analogue input, in the order that channels take them."""
        return [Input(converter, number) for converter in self.converters for number in converter.inputs]

    def hardware_config(self) -> dict[str, Any]:
        """The `hardware` part of config.json."""
        return {
            "port": self.port,
            "i2c": [{"bus": b.bus, "sda": b.sda, "scl": b.scl, "hz": round(b.hz)} for b in self.i2c],
            "adc_bus": self.adc_bus,
            "sample_rate": self.sample_rate,
            "thermometer_pin": self.thermometer_pin,
            "edge_latency_us": EDGE_LATENCY_US[self.port],
            "button_pins": list(self.button_pins),
            "language": self.language,
            "display": self.display and self.display.model_dump(),
        }


def problems(board: Board) -> Iterator[Problem]:
    if board.pinout.port != board.port:
        choices = [name for name, pinout in PINOUTS.items() if pinout.port == board.port]
        yield Problem("pinout", f"Is not one of the port {board.port}. Choose from: {', '.join(choices)}.")
        return
    yield from _buses(board)
    yield from _pins(board)
    yield from _panel(board)
    fixed_v = board.pinout.adc_full_scale_v
    for number, converter in enumerate(board.converters, 1):
        key = f"converters[{number}].full_scale"
        if converter.address is not None:
            continue
        if fixed_v and not math.isclose(converter.full_scale_v, fixed_v):
            yield Problem(key, f'This ADC is linear only up to {fixed_v} V. Write "{fixed_v} V".')
        elif converter.full_scale_v > board.supply_v:
            yield Problem(key, "Is above the supply. Give the ADC's reference voltage.")


def _pins(board: Board) -> Iterator[Problem]:
    pins: list[tuple[str, int, Use]] = [("meter_pins", pin, "meter") for pin in board.meter_pins]
    pins.extend(("button_pins", pin, "button") for pin in board.button_pins)
    if board.thermometer_pin is not None:
        pins.append(("thermometer_pin", board.thermometer_pin, "bus"))
    for number, bus in enumerate(board.i2c, 1):
        pins.extend([(f"i2c[{number}].sda", bus.sda, "bus"), (f"i2c[{number}].scl", bus.scl, "bus")])
    chip_inputs = []
    for number, converter in enumerate(board.converters, 1):
        key = f"converters[{number}].inputs"
        if converter.address is None:
            pins.extend((key, pin, "analogue") for pin in converter.inputs)
        else:
            chip_inputs += [(key, str(Input(converter, n))) for n in converter.inputs]
    for key, pin, use in pins:
        if objection := board.pinout.objection(pin, use):
            yield Problem(key, objection)
    owners: dict[str, str] = {}
    for key, terminal in [(key, board.pinout.name(pin)) for key, pin, _ in pins] + chip_inputs:
        if terminal in owners:
            yield Problem(key, f"{terminal} is already used by {owners[terminal]}. Choose another.")
        owners.setdefault(terminal, key)


def _buses(board: Board) -> Iterator[Problem]:
    numbers = [bus.bus for bus in board.i2c]
    if len(set(numbers)) < len(numbers):
        yield Problem("i2c", "A bus is listed twice. Remove one.")
    needed = board.adc_bus is not None or any(converter.address for converter in board.converters)
    if needed and board.adc_bus not in numbers:
        yield Problem("adc_bus", "Must be the number of the [[i2c]] bus that has the ADS1115s.")
    fixed = board.pinout.i2c_pins
    if fixed is None:
        return
    for number, bus in enumerate(board.i2c, 1):
        if bus.bus not in fixed:
            yield Problem(f"i2c[{number}].bus", f"There is no bus {bus.bus}. Choose from: {listed(fixed)}.")
            continue
        for line, pin, choices in zip(("sda", "scl"), (bus.sda, bus.scl), fixed[bus.bus], strict=True):
            if pin not in choices:
                yield Problem(
                    f"i2c[{number}].{line}",
                    f"{board.pinout.name(pin)} cannot be {line.upper()} of bus {bus.bus}. "
                    f"Choose from: {listed(choices)}.",
                )


def _panel(board: Board) -> Iterator[Problem]:
    if len(board.button_pins) not in (0, len(BUTTONS)):
        yield Problem("button_pins", "Give three pins, for NEXT, MENU and SAVE, or leave the key out.")
    display = board.display
    if display is None:
        return
    if all(bus.bus != display.bus for bus in board.i2c):
        yield Problem("display.bus", "Must be the number of the [[i2c]] bus that has the display.")
    for number, bus in enumerate(board.i2c, 1):
        if display.kind == "hd44780" and bus.bus == display.bus and bus.hz > _LCD_HZ:
            yield Problem(
                f"i2c[{number}].frequency", 'The LCD\'s PCF8574 is rated for no more than "100 kHz".'
            )
    if display.bus == board.adc_bus and any(each.address == display.address for each in board.converters):
        yield Problem("display.address", "An ADS1115 on the same bus has this address. Give the display's.")
