"""The parts list."""

from collections import Counter
from collections.abc import Iterator

from pipebench.bench import Bench, Board
from pipebench.building import circuit
from pipebench.building.circuit import Usage, ohms

_RATINGS_W = (0.25, 0.5, 1, 2, 3, 5)
_POWER_MARGIN = 1.4

Part = tuple[int, str, str]  # how many, what, and what for


def parts_list(board: Board, bench: Bench | None = None) -> str:
    """A Markdown page. Without a bench, it counts parts for every input of the board."""
    usage = Usage.of(board, bench)
    counts: Counter[tuple[str, str]] = Counter()
    for count, part, purpose in (
        *_controller(board, usage),
        *_inputs(usage),
        *_meters(usage),
        *_panel(board),
    ):
        counts[part, purpose] += count
    scope = f"the bench `{bench.name}`" if bench else "every input in use"
    lines = [
        f"# Parts for the board `{board.name}`",
        "",
        f"Made from its board file, for {scope}. Transmitters and flow meters belong to the bench.",
        "",
        f"![Wiring diagram]({board.name}-wiring.svg)",
        "",
        "| how many | part | for |",
        "|---|---|---|",
        *(f"| {count} | {part} | {purpose} |" for (part, purpose), count in counts.items() if count),
    ]
    return "\n".join(lines) + "\n"


def _controller(board: Board, usage: Usage) -> Iterator[Part]:
    yield 1, board.pinout.part, "the controller"
    if board.port == "blinka":
        yield 1, "microSD card with Raspberry Pi OS, and the Pi's own power supply", "the controller"
    else:
        yield 1, "USB data cable, and a 5 V USB charger", "the link, and power without a computer"
    yield len(usage.chips()), "ADS1115 module, with I2C pull-ups on it", "pressure"
    yield 1, "perforated board, screw terminals and a splash-proof box", "mounting"


def _rating(ohm: float, amperes: float) -> str:
    watts = _POWER_MARGIN * amperes**2 * ohm
    return f"{next((rating for rating in _RATINGS_W if rating >= watts), _RATINGS_W[-1]):g} W"


def _inputs(usage: Usage) -> Iterator[Part]:
    if any(place.converter.shunt for place in usage.channels):
        yield 1, f"{circuit.LOOP_SUPPLY_V} V DC supply, 1 A, isolated from the mains", "the loops"
        yield 1, "500 mA fuse and holder", "the loop supply"
    for converter, _ in usage.channels:
        if converter.shunt:
            limiter = circuit.LIMITER_OHM
            shorted_a = circuit.LOOP_SUPPLY_V / (limiter + converter.shunt)
            shunt = (
                f"{ohms(converter.shunt)} resistor, 0.1 %, 25 ppm/K, {_rating(converter.shunt, shorted_a)}"
            )
            yield 1, shunt, "each loop's shunt"
            yield 1, f"{ohms(limiter)} resistor, {_rating(limiter, shorted_a)}", "limiting a shorted loop"
        elif converter.divider and converter.divider < 1:
            for value in circuit.divider_ohms(converter.divider):
                yield 1, f"{ohms(value)} resistor, 0.1 %", "a voltage input's divider"
        yield 1, f"{ohms(circuit.SERIES_OHM)} resistor", "input protection"
        yield 1, f"{circuit.CLAMP} low-leakage Schottky pair", "input protection"
        yield 1, "100 nF capacitor", "each input's filter"


def _meters(usage: Usage) -> Iterator[Part]:
    for part in (
        f"{circuit.BUFFER} Schmitt buffer, on a breakout board",
        "10 kΩ resistor",
        "1 kΩ resistor",
        "10 nF capacitor",
        "100 nF capacitor",
    ):
        yield len(usage.meters), part, "each flow meter's buffer"


def _panel(board: Board) -> Iterator[Part]:
    if board.display:
        yield 1, f"{circuit.DISPLAYS[board.display.kind]}, I2C", "the display (optional)"
        if board.display.kind == "hd44780":
            yield 1, "two-way I2C level shifter, 3.3 V to 5 V", "the LCD"
    yield len(board.button_pins), "push button, normally open", "working without a computer (optional)"
    if board.thermometer_pin is not None:
        yield 1, "waterproof DS18B20, and a 4.7 kΩ resistor", "water temperature (optional)"
