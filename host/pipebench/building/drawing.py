"""Schematic symbols, as SVG."""

from xml.sax.saxutils import escape

INK, NOTE = "#1f2933", "#52606d"
RAIL_COLOURS = {"3V3": "#b45309", "5 V": "#b91c1c", "+24 V": "#7e22ce"}

Point = tuple[int, int]


class Drawing:
    def __init__(self) -> None:
        self._elements: list[str] = []

    def svg(self, width: int, height: int, title: str) -> str:
        head = (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
            f'viewBox="0 0 {width} {height}" font-family="Arial, Helvetica, DejaVu Sans, sans-serif" '
            'font-size="13">'
        )
        paper = f'<rect width="{width}" height="{height}" fill="white"/>'
        return "\n".join([head, f"<title>{_text(title)}</title>", paper, *self._elements, "</svg>\n"])

    def text(
        self, x: int, y: int, text: str, anchor: str = "start", colour: str = INK, size: int = 0
    ) -> None:
        """Giving a `size` makes it a heading."""
        style = f' font-size="{size}" font-weight="bold"' if size else ""
        self._elements.append(
            f'<text x="{x}" y="{y}" text-anchor="{anchor}" fill="{colour}"{style}>{_text(text)}</text>'
        )

    def wire(self, *points: Point, colour: str = INK, fill: str = "none") -> None:
        path = " ".join(f"{x},{y}" for x, y in points)
        self._elements.append(
            f'<polyline points="{path}" fill="{fill}" stroke="{colour}" stroke-width="1.6"/>'
        )

    def box(self, x: int, y: int, width: int, height: int, fill: str = "white") -> None:
        self._elements.append(
            f'<rect x="{x}" y="{y}" width="{width}" height="{height}" fill="{fill}" stroke="{INK}" '
            'stroke-width="1.4"/>'
        )

    def joint(self, x: int, y: int, colour: str = INK) -> None:
        self._elements.append(f'<circle cx="{x}" cy="{y}" r="3.5" fill="{colour}"/>')

    def rail(self, x: int, y: int, name: str) -> None:
        """A supply, at the top end of a wire."""
        self.wire((x - 9, y), (x + 9, y), colour=RAIL_COLOURS[name])
        self.text(x, y - 6, name, "middle", RAIL_COLOURS[name])

    def ground(self, x: int, y: int) -> None:
        for step in range(3):
            self.wire((x - 10 + 4 * step, y + 4 * step), (x + 10 - 4 * step, y + 4 * step))

    def resistor(self, x: int, y: int, value: str) -> None:
        """Centred on a level wire that is already drawn."""
        self.box(x - 22, y - 7, 44, 14)
        self.text(x, y - 13, value, "middle")

    def branch(self, x: int, y: int, part: str, label: str, rail: str | None = None) -> None:
        """A resistor, capacitor or diode from a level wire up to a rail or, without one, down to ground."""
        end = y - 64 if rail else y + 64
        middle = (y + end) // 2
        self.joint(x, y)
        if part == "capacitor":
            for tip, plate in zip(sorted((y, end)), (middle - 3, middle + 3), strict=True):
                self.wire((x, tip), (x, plate))
                self.wire((x - 10, plate), (x + 10, plate))
        else:
            self.wire((x, y), (x, end))
        if part == "resistor":
            self.box(x - 7, middle - 18, 14, 36)
        elif part == "diode":  # its cathode is at the top
            self.wire((x, middle - 7), (x - 8, middle + 7), (x + 8, middle + 7), (x, middle - 7), fill=INK)
            self.wire((x - 9, middle - 7), (x + 9, middle - 7))
        if label:
            self.text(x + 14, middle + 4, label)
        if rail:
            self.rail(x, end, rail)
        else:
            self.ground(x, end)


def _text(text: str) -> str:
    return escape("".join(character if character.isprintable() else " " for character in text))
