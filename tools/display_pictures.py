"""Pictures of the board's screens, from the bytes that the simulated display chips received.

`python -m tools.display_pictures` rewrites docs/images/display-*.png. Given a folder, it puts a contact
sheet of every screen there instead, for each display and language.
"""

import io
import sys
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path

from PIL import Image

from pipebench.standalone import Picture
from tests.simulated import L_MIN
from tests.standalone.desk import KINDS, MENU, NEXT, SAVE, Desk

_IMAGES = Path(__file__).parent.parent / "docs" / "images"
_GAP = 8
_FOR_THE_DOCS = {
    "oled": ("ssd1306", "en", ["page 1", "page 2", "page 4", "page 6", "page 9", "fault"]),
    "oled-es": ("sh1106", "es", ["page 3", "page 5", "route"]),
    "lcd": ("hd44780", "en", ["page 1", "page 2", "page 8"]),
}


def tour(kind: str, language: str) -> Iterator[tuple[str, Picture]]:
    desk = Desk(kind, language, ideal=False, seed=3)
    yield "uncalibrated", desk.picture()
    desk.press(MENU, MENU)
    yield "route", desk.picture()
    desk.press(SAVE, MENU, NEXT, MENU)
    yield "units", desk.picture()
    desk.press(SAVE, MENU, NEXT, NEXT, MENU, NEXT)
    yield "zero", desk.picture()
    desk.press(MENU)
    desk.wait(0.6)
    yield "refused", desk.picture()
    desk.plant.set_pumps(False)
    desk.zero()
    desk.wait(9)
    yield "zeroed", desk.picture()
    desk.plant.set_pumps(True)
    for flow in (20, 40, 60, 80, 95):
        desk.save_at(flow)
    yield "saved", desk.picture()
    desk.plant.set_flow(30 * L_MIN)
    desk.press(SAVE)
    desk.wait(2)
    yield "saving", desk.picture()
    desk.press(MENU, MENU)
    yield "menu", desk.picture()
    desk.press(SAVE)
    desk.wait(4)
    for number in range(1, 16 if kind == "hd44780" else 11):
        desk.wait(1)
        yield f"page {number}", desk.picture()
        desk.press(NEXT)
    desk.plant.break_wire("p3")
    desk.sees("P3:")
    yield "fault", desk.picture()
    desk.plant.force_signal("p4", 0.0215)
    desk.sees("!P4")
    yield "alarm", desk.picture()
    (desk.board.root / "config.json").unlink()
    desk.board.reboot()
    desk.wait(1)
    yield "no configuration", desk.picture()


def sheet(pictures: Sequence[Picture], columns: int, scale: int) -> Image.Image:
    images = [Image.open(io.BytesIO(picture.png(scale))) for picture in pictures]
    width, height = images[0].width + _GAP, images[0].height + _GAP
    whole = Image.new("RGB", (columns * width - _GAP, -(-len(images) // columns) * height - _GAP), "white")
    for index, image in enumerate(images):
        whole.paste(image, (index % columns * width, index // columns * height))
    return whole.quantize(4)


def main(arguments: list[str]) -> None:
    if arguments:
        for kind, language in product(KINDS, ("en", "es")):
            pictures = [picture for _, picture in tour(kind, language)]
            sheet(pictures, 4, 3).save(Path(arguments[0]) / f"{kind}-{language}.png")
        return
    _IMAGES.mkdir(exist_ok=True)
    for name, (kind, language, chosen) in _FOR_THE_DOCS.items():
        seen = dict(tour(kind, language))
        sheet([seen[each] for each in chosen], 3, 2).save(_IMAGES / f"display-{name}.png", optimize=True)


if __name__ == "__main__":
    main(sys.argv[1:])
