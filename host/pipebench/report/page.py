"""The report as one HTML file, which needs nothing else and runs no script."""

import base64
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from pipebench import __version__
from pipebench.figures import is_unresolved, stated_results
from pipebench.i18n import _, current_language
from pipebench.report import text
from pipebench.report.layout import fit_budget, fit_table
from pipebench.report.plots import draw
from pipebench.results import Finding, Plot, Results
from pipebench.uncertainty.results import significant

if TYPE_CHECKING:
    from jinja2 import Template

_MOST_WARNINGS_OF_A_KIND = 12
_MOST_SERIES_WHEN_NARROW = 6


@dataclass(frozen=True)
class _Figure:
    title: str
    source: str
    wide: bool


def render_html(
    sections: Sequence[Results], *, title: str | None = None, questions: Sequence[str] = ()
) -> str:
    """The whole page, in the current language. `questions` close it, each with room for an answer."""
    page = _template().render(
        sections=sections,
        title=title or _title(sections),
        questions=questions,
        language=current_language(),
        version=__version__,
        today=date.today().isoformat(),
        origins=_origins(sections),
    )
    return text.printable(page)


def _title(sections: Sequence[Results]) -> str:
    if len(sections) > 1:
        return _("Report: {name}").format(name=sections[0].title)
    return sections[0].title if sections else _("Report")


@cache
def _template() -> "Template":
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    helpers = {
        "_": _,
        "text": text,
        "is_unresolved": is_unresolved,
        "stated_results": stated_results,
        "significant": significant,
        "fit_table": fit_table,
        "fit_budget": fit_budget,
        "figures": _figures,
        "first_warnings": _warnings,
    }
    return environment.get_template("page.html", globals=helpers)


def _origins(sections: Sequence[Results]) -> set[str]:
    """Which kinds of number the page holds, so that its key explains no others."""
    found = {result.column.origin for section in sections for result in section.results}
    for table in (table for section in sections for table in section.tables):
        found |= {c.origin for c in table.columns if any(row.get(c.key) is not None for row in table.rows)}
    return set(found)


def _needs_width(plot: Plot) -> bool:
    return len(plot.series) > _MOST_SERIES_WHEN_NARROW or plot.key.startswith(("trend", "grade_lines"))


def _figures(section: Results) -> list[_Figure]:
    """Two narrow plots share a line. One that has no neighbour takes the whole of it."""
    wide = [_needs_width(plot) for plot in section.plots]
    index = 0
    while index < len(wide):
        paired = wide[index : index + 2] == [False, False]
        wide[index] = not paired
        index += 2 if paired else 1
    figures = []
    for plot, is_wide in zip(section.plots, wide, strict=True):
        picture = base64.b64encode(draw(plot, "svg", text.marks(section), wide=is_wide, titled=False))
        figures.append(_Figure(plot.title, "data:image/svg+xml;base64," + picture.decode("ascii"), is_wide))
    return figures


def _warnings(section: Results) -> list[Finding]:
    seen: Counter[str] = Counter()
    shown = []
    for warning in section.warnings:
        seen[warning.code] += 1
        if seen[warning.code] <= _MOST_WARNINGS_OF_A_KIND:
            shown.append(warning)
    return shown
