"""pipebench report, and the --report option that other commands share"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pipebench.cli.common import JsonOption, LanguageOption, print_json, say, warn
from pipebench.i18n import _, language

if TYPE_CHECKING:
    from pipebench.results import Results

_FORMATS = "An .html, .xlsx, .csv, .png or .svg file. Repeat it for several."

ReportOption = Annotated[
    list[Path] | None, typer.Option("--report", metavar="FILE", help=f"Save a report. {_FORMATS}")
]
OverwriteOption = Annotated[bool, typer.Option("--overwrite", help="Let a report replace an existing file.")]
CsvDecimalOption = Annotated[
    str | None,
    typer.Option(
        "--csv-decimal",
        metavar="comma|point",
        help="Of a CSV report; a comma brings semicolons. Left out: comma in Spanish.",
    ),
]


@dataclass(frozen=True)
class Reports:
    """The files that a command was asked for. Their names are checked before it does any work."""

    targets: Sequence[Path] | None
    overwrite: bool
    decimal: str | None
    sources: Sequence[Path | str] = ()

    def __post_init__(self) -> None:
        if not self.targets:
            return
        from pipebench.report import check_target
        from pipebench.report.sheets import has_decimal_comma

        has_decimal_comma(self.decimal)
        for target in self.targets:
            check_target(target, overwrite=self.overwrite, sources=self.sources)

    def save(self, sections: "Sequence[Results]", title: str | None = None) -> list[Path]:
        if not self.targets:
            return []
        from pipebench.report import write_report

        saved = []
        for target in dict.fromkeys(self.targets):
            paths = write_report(
                sections,
                target,
                title=title,
                decimal=self.decimal,
                overwrite=self.overwrite,
                sources=self.sources,
            )
            for path in paths:
                say(_("Saved {file}").format(file=path))
            saved += paths
        return saved


def command(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A run's folder.")],
    out: Annotated[
        list[Path] | None,
        typer.Option("--out", "--report", metavar="FILE", help=f"{_FORMATS} Left out: RUN/report.html."),
    ] = None,
    title: Annotated[str | None, typer.Option(metavar="TEXT", help="Left out: the run's name.")] = None,
    student: Annotated[
        bool, typer.Option("--student", help="The readings and blank tables, with no answers.")
    ] = False,
    overwrite: OverwriteOption = False,
    csv_decimal: CsvDecimalOption = None,
    lang: LanguageOption = None,
    as_json: JsonOption = False,
) -> None:
    """Make a run's report: a page to print, spreadsheets or plots."""
    from pipebench.analysis.from_run import run_folder
    from pipebench.practicals import report_sections
    from pipebench.report import default_target

    folder, name = run_folder(run), "handout.html" if student else "report.html"
    with language(lang):
        targets = out or [folder / name if overwrite else default_target(folder, name)]
        reports = Reports(targets, overwrite, csv_decimal)
        sections = report_sections(folder, student)
        warnings = dict.fromkeys(warning for section in sections for warning in section.warnings)
        warn(sections[0].warnings)
        saved = reports.save(sections, title)
    if as_json:
        print_json(
            {
                "format": 1,
                "files": [str(path) for path in saved],
                "sections": [section.title for section in sections],
                "simulated": sections[0].simulated,
                "warnings": [{"code": each.code, "message": each.message} for each in warnings],
            }
        )
