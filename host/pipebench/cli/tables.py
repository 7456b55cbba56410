"""Plain tables that survive a narrow window, a pipe and any code page with every digit intact."""

import textwrap
from collections.abc import Sequence


def print_table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Print nothing if there are no rows. A heading that starts with > aligns its column to the right."""
    if not rows:
        return
    titles = [heading.removeprefix(">") for heading in headings]
    widths = [max(map(len, column)) for column in zip(titles, *rows, strict=True)]
    print()
    for row in (titles, ["-" * width for width in widths], *rows):
        cells = (
            cell.rjust(width) if heading.startswith(">") else cell.ljust(width)
            for cell, width, heading in zip(row, widths, headings, strict=True)
        )
        print("  ".join(cells).rstrip())


def right(*headings: str) -> list[str]:
    """The headings of columns of figures."""
    return [f">{heading}" for heading in headings]


def print_paragraph(text: str) -> None:
    print(textwrap.fill(text, 79))


def metres(head_m: float | None) -> str:
    if head_m is None:
        return "-"
    return f"{head_m:.2g}" if 0 < abs(head_m) < 0.001 else f"{head_m:.3f}"


def litres_a_minute(flow_m3_s: float | None) -> str:
    if flow_m3_s is None:
        return "-"
    flow = flow_m3_s * 60_000
    return f"{flow:.3g}" if flow < 10 else f"{flow:.1f}"
