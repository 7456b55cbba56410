"""The wiring diagram: the controller and what each pin goes to, then the circuits at its inputs."""

from collections.abc import Iterator
from dataclasses import dataclass

from pipebench.bench import Bench, Board
from pipebench.bench.board import ADDRESS_PINS, BUTTONS, Bus
from pipebench.building import circuit
from pipebench.building.circuit import Usage, ohms
from pipebench.building.drawing import INK, NOTE, Drawing

_WIDTH = 960
_LEFT, _PINS_X, _PARTS_X, _RIGHT = 24, 250, 400, 936
_LINE = 18
_CIRCUIT_HEIGHT = 232
_BUS_COLOURS = ("#1d4ed8", "#047857")


@dataclass(frozen=True)
class _Part:
    title: str
    notes: list[str]

    @property
    def height(self) -> int:
        return max(46 if len(self.notes) else 28, 28 + _LINE * len(self.notes))


@dataclass(frozen=True)
class _Connection:
    """Pins of the controller, each with the terminal that it goes to on every one of the parts."""

    wires: list[tuple[int, str]]
    parts: list[_Part]


def wiring_diagram(board: Board, bench: Bench | None = None) -> str:
    """An SVG drawing. With a bench, it names the inputs and leaves out those that are not used."""
    usage, drawing = Usage.of(board, bench), Drawing()
    title = f"Wiring of the board {board.name}" + (f" for the bench {bench.name}" if bench else "")
    drawing.text(_LEFT, 34, title, size=20)
    drawing.text(
        _LEFT, 56, "Wires join only at a dot. Every ground is one. Pins take 3.3 V at most.", colour=NOTE
    )
    y = _draw_controller(drawing, board, list(_connections(board, usage)), 76) + 40
    converters = {circuit.conditioning(place.converter): place.converter for place in usage.channels}
    for name, converter in converters.items():
        drawing.text(_LEFT, y, f"Each input marked “{name}”", size=15)
        if converter.shunt:
            _draw_loop(drawing, y + 110, converter.shunt)
        else:
            _draw_voltage(drawing, y + 110, converter.divider or 1)
        _draw_protection(drawing, y + 110)
        y += _CIRCUIT_HEIGHT
    if usage.meters:
        drawing.text(_LEFT, y, "Each flow meter's buffer", size=15)
        _draw_buffer(drawing, y + 110)
        y += _CIRCUIT_HEIGHT
    return drawing.svg(_WIDTH, y - 20, title)


def _connections(board: Board, usage: Usage) -> Iterator[_Connection]:
    for bus in board.i2c:
        if parts := list(_parts_on(bus, board, usage)):
            yield _Connection([(bus.sda, "SDA"), (bus.scl, "SCL")], parts)
    for (converter, pin), name in usage.channels.items():
        if converter.address is None:
            yield _Connection([(pin, "input")], [_Part(f"{name} ({circuit.conditioning(converter)})", [])])
    for pin, name in usage.meters.items():
        yield _Connection([(pin, "Y")], [_Part(f"Buffer of flow meter {name}", [])])
    for name, pin in zip(BUTTONS, board.button_pins, strict=False):
        yield _Connection([(pin, "")], [_Part(f"{name} button, with its other side to GND", [])])
    if board.thermometer_pin is not None:
        notes = ["VDD to 3V3, GND to GND, and 4.7 kΩ from DQ to 3V3"]
        yield _Connection([(board.thermometer_pin, "DQ")], [_Part("DS18B20 thermometer", notes)])


def _parts_on(bus: Bus, board: Board, usage: Usage) -> Iterator[_Part]:
    for address in usage.chips() if bus.bus == board.adc_bus else ():
        inputs: dict[str, list[str]] = {}
        for (converter, number), name in usage.channels.items():
            if converter.address == address:
                inputs.setdefault(circuit.conditioning(converter), []).append(f"A{number}: {name}")
        notes = [f"VDD to 3V3, GND to GND, ADDR to {ADDRESS_PINS[address]}"]
        for kind, names in inputs.items():
            notes += [f"{',  '.join(names[n : n + 2])}  ({kind})" for n in range(0, len(names), 2)]
        yield _Part(f"ADS1115 at 0x{address:02X}", notes)
    display = board.display
    if display and display.bus == bus.bus:
        title = f"{circuit.DISPLAYS[display.kind]} at 0x{display.address:02X}"
        if display.kind == "hd44780":
            notes = ["LV to 3V3, HV to 5 V, GND to GND. These wires go to its LV side."]
            yield _Part("Level shifter", [*notes, f"On its HV side: {title}", "The LCD's VCC goes to 5 V."])
        else:
            yield _Part(title, ["VCC to 3V3, GND to GND"])


def _draw_controller(drawing: Drawing, board: Board, connections: list[_Connection], top: int) -> int:
    """Returns where it ends."""
    pinout, y = board.pinout, top + 96
    height = y - top + sum(part.height + 8 for each in connections for part in each.parts)
    drawing.box(_LEFT, top, _PINS_X - _LEFT, height, "#eef2f7")
    drawing.text(_LEFT + 10, top + 22, pinout.part, size=13)
    for row, (pin, use) in enumerate(
        (
            ("3V3", "to everything marked 3V3"),
            (pinout.five_volts, "to everything marked 5 V"),
            ("GND", "to every GND, and to the minus of the loop supply"),
        )
    ):
        level = top + 38 + 20 * row
        drawing.text(_PINS_X - 8, level + 4, pin, "end")
        drawing.wire((_PINS_X, level), (_PARTS_X - 8, level))
        drawing.text(_PARTS_X, level + 4, use)
    for connection in connections:
        for index, (pin, terminal) in enumerate(connection.wires):
            place = f"(pin {pinout.header[pin]}) " if pin in pinout.header else ""
            colour = _BUS_COLOURS[index] if len(connection.wires) > 1 else INK
            level, trunk = y + 14 + 20 * index, _PINS_X + 80 - 30 * index
            drawing.text(_PINS_X - 8, level + 4, place + pinout.name(pin), "end")
            drawing.wire((_PINS_X, level), (_PARTS_X, level), colour=colour)
            for part in connection.parts:
                drawing.text(_PARTS_X - 6, level - 4, terminal, "end", colour)
                if part is not connection.parts[-1]:
                    above, level = level, level + part.height + 8
                    drawing.joint(trunk, above, colour)
                    drawing.wire((trunk, above), (trunk, level), (_PARTS_X, level), colour=colour)
        for part in connection.parts:
            drawing.box(_PARTS_X, y, _RIGHT - _PARTS_X, part.height)
            drawing.text(_PARTS_X + 10, y + 19, part.title, size=13)
            for row, note in enumerate(part.notes, 1):
                drawing.text(_PARTS_X + 10, y + 19 + _LINE * row, note, colour=NOTE)
            y += part.height + 8
    return top + height


def _draw_source(drawing: Drawing, x: int, y: int, name: str) -> None:
    drawing.box(x, y - 20, 130, 40, "#eef2f7")
    drawing.text(x + 65, y + 4, name, "middle")


def _draw_loop(drawing: Drawing, y: int, shunt_ohm: float) -> None:
    drawing.wire((56, y - 64), (56, y), (800, y))
    drawing.rail(56, y - 64, "+24 V")
    drawing.text(64, y - 42, "after the fuse", colour=NOTE)
    drawing.resistor(120, y, ohms(circuit.LIMITER_OHM))
    _draw_source(drawing, 190, y, "+  transmitter  −")
    drawing.branch(370, y, "resistor", f"{ohms(shunt_ohm)} shunt")


def _draw_voltage(drawing: Drawing, y: int, ratio: float) -> None:
    drawing.wire((154, y), (800, y))
    _draw_source(drawing, _LEFT, y, "transmitter")
    if ratio < 1:
        upper, lower = circuit.divider_ohms(ratio)
        drawing.resistor(260, y, ohms(upper))
        drawing.branch(370, y, "resistor", ohms(lower))


def _draw_protection(drawing: Drawing, y: int) -> None:
    drawing.resistor(490, y, ohms(circuit.SERIES_OHM))
    drawing.branch(590, y, "diode", circuit.CLAMP, "3V3")
    drawing.branch(590, y, "diode", "")
    drawing.branch(700, y, "capacitor", "100 nF")
    drawing.text(808, y + 4, "converter's input")


def _draw_buffer(drawing: Drawing, y: int) -> None:
    drawing.wire((154, y), (800, y))
    for x, name in ((89, "5 V"), (590, "3V3")):
        drawing.wire((x, y - 64), (x, y + 64))
        drawing.rail(x, y - 64, name)
        drawing.ground(x, y + 64)
    _draw_source(drawing, _LEFT, y, "flow meter")
    drawing.text(162, y - 6, "pulses", colour=NOTE)
    drawing.branch(240, y, "resistor", "10 kΩ", "5 V")
    drawing.resistor(350, y, "1 kΩ")
    drawing.branch(430, y, "capacitor", "10 nF")
    _draw_source(drawing, 525, y, f"A   {circuit.BUFFER}   Y")
    drawing.text(600, y - 38, "VCC, with 100 nF to GND", colour=NOTE)
    drawing.text(808, y + 4, "controller's pin")
