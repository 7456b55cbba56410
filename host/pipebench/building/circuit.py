"""What the diagram and the parts list share: the protection's values, and which inputs are in use."""

from dataclasses import dataclass

from pipebench.bench import Bench, Board, assign_inputs, compile_config
from pipebench.bench.board import Converter, Input

LOOP_SUPPLY_V = 24
LIMITER_OHM = 330
SERIES_OHM = 4700
DIVIDER_TOTAL_OHM = 25_000
CLAMP = "BAS70-04"
BUFFER = "74LVC1G17"
DISPLAYS = {
    "ssd1306": "SSD1306 128×64 OLED",
    "sh1106": "SH1106 128×64 OLED",
    "hd44780": "HD44780 20×4 LCD with PCF8574",
}


@dataclass(frozen=True)
class Usage:
    """What is connected: without a bench, every input and meter pin of the board, by number."""

    channels: dict[Input, str]
    meters: dict[int, str]  # by pin

    @classmethod
    def of(cls, board: Board, bench: Bench | None) -> "Usage":
        if bench is None:
            return cls(
                {place: f"channel {n}" for n, place in enumerate(board.inputs, 1)},
                {pin: str(n) for n, pin in enumerate(board.meter_pins, 1)},
            )
        compile_config(bench, board)  # a pair that cannot work must not be built
        return cls(
            {place: name for name, place in assign_inputs(bench, board).items()},
            dict(zip(board.meter_pins, bench.meters, strict=False)),
        )

    def chips(self) -> list[int]:
        return sorted({place.converter.address for place in self.channels if place.converter.address})


def ohms(value: float) -> str:
    return f"{value / 1000:.4g} kΩ" if value >= 1000 else f"{value:.4g} Ω"


def divider_ohms(ratio: float) -> tuple[float, float]:
    """The upper and the lower resistor."""
    return (1 - ratio) * DIVIDER_TOTAL_OHM, ratio * DIVIDER_TOTAL_OHM


def conditioning(converter: Converter) -> str:
    if converter.shunt:
        return f"loop, {ohms(converter.shunt)}"
    if converter.divider is None or converter.divider == 1:
        return "voltage, direct"
    return "voltage, {} over {}".format(*map(ohms, divider_ohms(converter.divider)))
