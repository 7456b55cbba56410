"""A student at the simulated bench, with only the buttons and the display."""

import re

from pipebench.bench import load_board, parse_board
from pipebench.simulator.glass import glass
from tests.simulated import L_MIN, Lab

NEXT, MENU, SAVE = range(3)
KINDS = ("ssd1306", "sh1106", "hd44780")


def pico_with(kind="ssd1306", language="en", display_keys="", sample_rate=128):
    text = load_board("pico").text.replace('kind = "ssd1306"', f'kind = "{kind}"\n{display_keys}')
    text = re.sub(r"(?m)^language = .*$", "", text).replace(
        "sample_rate = 128", f"sample_rate = {sample_rate}"
    )
    if kind == "hd44780":
        text = re.sub(
            r'(scl = 3\nfrequency = )"400', r'\1"100', text.replace("address = 0x3C", "address = 0x27")
        )
    return parse_board(f'language = "{language}"\n{text}', "board.toml")


class Desk(Lab):
    def __init__(self, kind="ssd1306", language="en", bench="ucsm", **options):
        super().__init__(bench, options.pop("board", None) or pico_with(kind, language), **options)
        self.wait(1)

    def wait(self, seconds):
        self.board.run_for(seconds)

    def press(self, *buttons):
        for button in buttons:
            self.board.press(button)

    def picture(self):
        return glass(self.wiring.display)

    def text(self):
        return "\n".join(" ".join(line.split()) for line in self.picture().text())

    def go_to(self, wanted):
        for _ in range(30):
            if wanted in self.text():
                return self.text()
            self.press(NEXT)
        raise AssertionError(f"No screen shows {wanted!r}")

    def sees(self, wanted, within_s=8):
        for _ in range(int(within_s * 2)):
            if wanted in self.text():
                return True
            self.wait(0.5)
        return False

    def save_at(self, flow_l_min):
        self.plant.set_flow(flow_l_min * L_MIN)
        self.press(SAVE)
        self.wait(4.5)

    def zero(self):
        self.press(MENU, NEXT, NEXT, MENU, NEXT, MENU)
