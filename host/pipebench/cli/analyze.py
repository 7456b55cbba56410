"""pipebench analyze"""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from pipebench.cli.common import JsonOption, LanguageOption, print_json, warn
from pipebench.cli.report import CsvDecimalOption, OverwriteOption, ReportOption, Reports
from pipebench.cli.tables import print_table
from pipebench.errors import InputError
from pipebench.i18n import _, language

if TYPE_CHECKING:
    from pipebench.results import Results

_SHOWN_ROWS = 200
# Left to the JSON and the report, so that a table fits a terminal.
_DETAILS = {"rows", "temperature_c", "velocity_head_m", "root_head_m0.5"}


def _option(name: str, metavar: str, explanation: str) -> Any:
    return typer.Option(name, metavar=metavar, help=explanation, show_default=False)


Text = str | None
Pairs = list[str] | None


def command(
    kind: Annotated[str, typer.Argument(metavar="friction|fitting|pump|meter|bernoulli|drain")],
    source: Annotated[str, typer.Argument(metavar="FILE_OR_RUN")],
    bore: Annotated[Text, _option("--bore", "D", 'The inside diameter, such as "26.2 mm".')] = None,
    length: Annotated[Text, _option("--length", "L", "The straight pipe between the taps.")] = None,
    outlet_bore: Annotated[Text, _option("--outlet-bore", "D", "At the outlet tap, if it differs.")] = None,
    outlet_length: Annotated[Text, _option("--outlet-length", "L", "Straight pipe of that bore.")] = None,
    tap_bore: Annotated[Pairs, _option("--tap-bore", "D", "bernoulli: once for each tap.")] = None,
    rise: Annotated[Text, _option("--rise", "Z", "The outlet gauge's height above the inlet's.")] = None,
    material: Annotated[Text, _option("--material", "NAME", "The pipe's, such as pvc.")] = None,
    roughness: Annotated[Text, _option("--roughness", "E", "The pipe's, in place of a material.")] = None,
    fitting: Annotated[Text, _option("--fitting", "NAME", "To compare with, such as elbow-90.")] = None,
    orifice: Annotated[Text, _option("--orifice", "D", "The diameter of an orifice or a throat.")] = None,
    nameplate: Annotated[Text, _option("--nameplate", "P", 'pump: its rating, such as "0.5 hp".')] = None,
    tank_bore: Annotated[Text, _option("--tank-bore", "D", "drain: a round tank's diameter.")] = None,
    tank_area: Annotated[Text, _option("--tank-area", "A", "drain: the tank's cross-section.")] = None,
    flow: Annotated[Text, _option("--flow", "Q", "The flow, if no column gives it.")] = None,
    temperature: Annotated[Text, _option("--temperature", "T", "The water's, if no column gives it.")] = None,
    pulses_per_litre: Annotated[
        Text, _option("--pulses-per-litre", "N", "The K-factor, for a column of frequencies.")
    ] = None,
    manometer: Annotated[
        Text, _option("--manometer", "LIQUID", "mercury, ethanol, ccl4, water, or a density.")
    ] = None,
    column: Annotated[Pairs, _option("--column", "ROLE=HEADER", "The column that plays a role.")] = None,
    unit: Annotated[Pairs, _option("--unit", "ROLE=UNIT", "The unit of a role's column.")] = None,
    value: Annotated[Pairs, _option("--value", "ROLE=QUANTITY", "One value for every row.")] = None,
    accuracy: Annotated[Pairs, _option("--accuracy", "ROLE=LIMIT", 'Such as flow=3% or "dp=2 kPa".')] = None,
    resolution: Annotated[Pairs, _option("--resolution", "ROLE=STEP", "Left out, it is inferred.")] = None,
    where: Annotated[Pairs, _option("--where", "HEADER=VALUE", "Use only these rows.")] = None,
    group: Annotated[
        Text, _option("--group", "HEADER", "Rows that share it are one point's repeats.")
    ] = None,
    sheet: Annotated[Text, _option("--sheet", "NAME", "Of a workbook with several.")] = None,
    decimal: Annotated[Text, _option("--decimal", "comma|point", "The decimal mark, if in doubt.")] = None,
    separator: Annotated[Text, _option("--separator", "NAME", "comma, semicolon, tab or space.")] = None,
    route: Annotated[Text, _option("--route", "R", "Of a run: only this route's points.")] = None,
    span: Annotated[Text, _option("--span", "S", "Of a run: the span to analyse.")] = None,
    pump: Annotated[Text, _option("--pump", "P", "Of a run: one pump, not all together.")] = None,
    report: ReportOption = None,
    overwrite: OverwriteOption = False,
    csv_decimal: CsvDecimalOption = None,
    lang: LanguageOption = None,
    as_json: JsonOption = False,
) -> None:
    """Work out an experiment's results, with uncertainties, from a table or a run."""
    from pipebench.analysis import analyze
    from pipebench.units import parse_number

    with language(lang):
        reports = Reports(report, overwrite, csv_decimal, [source])
        constants = {role: text for role, text in (("flow", flow), ("temperature", temperature)) if text}
        analysis = analyze(
            kind,
            source,
            bore=bore,
            length=length,
            outlet_bore=outlet_bore,
            outlet_length=outlet_length,
            tap_bores=tap_bore or (),
            rise=rise,
            material=material,
            roughness=roughness,
            fitting=fitting,
            orifice=orifice,
            nameplate=nameplate,
            tank_bore=tank_bore,
            tank_area=tank_area,
            pulses_per_litre=None if pulses_per_litre is None else parse_number(pulses_per_litre),
            manometer=manometer,
            column=_pairs("--column", column),
            unit=_pairs("--unit", unit),
            value=_pairs("--value", value) | constants,
            accuracy=_pairs("--accuracy", accuracy),
            resolution=_pairs("--resolution", resolution),
            where=_pairs("--where", where),
            group=group,
            sheet=sheet,
            decimal=decimal,
            separator=separator,
            route=route,
            span=span,
            pump=pump,
        )
        if as_json:
            print_json(analysis.to_json())
        else:
            _show(analysis)
        warn(analysis.warnings)
        reports.save([analysis])


def _pairs(option: str, typed: list[str] | None) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in typed or ():
        name, equals, content = (part.strip() for part in text.partition("="))
        if not equals or not name or name in pairs:
            raise InputError(
                _("{option} {text!r} is not NAME=VALUE, or repeats a name.").format(option=option, text=text),
                _("Give each name once, and quote what holds spaces."),
            )
        pairs[name] = content
    return pairs


def _show(results: "Results") -> None:
    from pipebench.figures import figure_text, stated_results

    print(results.title)
    for fact in results.facts:
        print(f"  {fact.label}: {fact.text}")
    for table in (table for table in results.tables if not table.key.endswith("readings")):
        columns = [column for column in table.columns if column.key not in _DETAILS]
        print_table(
            [column.heading if column.origin == "label" else f">{column.heading}" for column in columns],
            [
                [figure_text(column, row[column.key], 4) for column in columns]
                for row in table.rows[:_SHOWN_ROWS]
            ],
        )
        if len(table.rows) > _SHOWN_ROWS:
            print(_("... and {count} more, which --json gives.").format(count=len(table.rows) - _SHOWN_ROWS))
    print_table(
        (_("Result"), ">" + _("Value ± 95 %"), ""),
        [
            (each.column.heading, figure_text(each.column, each.value, 4), each.note)
            for each in stated_results(results)
        ],
    )
    for budget in results.budgets[:1]:
        shares = ", ".join(
            f"{line.source} {100 * line.share:.0f} %" for line in budget.lines if line.share >= 0.01
        )
        print(
            "\n"
            + _("Uncertainty of {name}: {shares}.").format(name=budget.result.column.label, shares=shares)
        )
