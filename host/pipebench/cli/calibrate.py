"""pipebench calibrate"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pipebench.cli.common import JsonOption, LanguageOption, PortOption, print_json, say, warn
from pipebench.errors import InputError, LinkError, Notice
from pipebench.i18n import _, language

if TYPE_CHECKING:
    from pipebench.calibration import History

command = typer.Typer(no_args_is_help=True, help="Calibrate the transmitters and the flow meter.")

From = Annotated[
    Path | None, typer.Option("--from", metavar="FILE", help="A table of points, or a record. No prompts.")
]
Yes = Annotated[bool, typer.Option("--yes", "-y", help="Ask nothing, and accept the result.")]
Resume = Annotated[bool, typer.Option("--resume", help="Go on with the unfinished session.")]
Plot = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Where to put the residual plot (PNG or SVG).")
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Let the plot replace an existing file.")]
Operator = Annotated[str, typer.Option(metavar="NAME", help="For the record. Left out, the login name.")]
Reference = Annotated[str, typer.Option(metavar="TEXT", help="The reference instrument, for the record.")]
Accuracy = Annotated[str | None, typer.Option(metavar="A", help='The reference\'s, such as "0.25 %".')]
Seconds = Annotated[float | None, typer.Option(metavar="N", help="To average or to collect at each point.")]
ValidDays = Annotated[int | None, typer.Option(metavar="N", help="After this many days it is overdue.")]
Channels = Annotated[
    list[str] | None, typer.Option("--channel", metavar="TAP", help="May be repeated. Left out, all.")
]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="The workbook's sheet.")]
Decimal = Annotated[str | None, typer.Option(metavar="comma|point", help="The table's decimal mark.")]


@command.command()
def zero(
    port: PortOption = None,
    file: From = None,
    yes: Yes = False,
    resume: Resume = False,
    seconds: Seconds = None,
    valid_days: ValidDays = None,
    operator: Operator = "",
    plot: Plot = None,
    overwrite: Overwrite = False,
    sheet: Sheet = None,
    decimal: Decimal = None,
    lang: LanguageOption = None,
    as_json: JsonOption = False,
) -> None:
    """Zero every transmitter in still water."""
    from pipebench.calibration import Options
    from pipebench.cli.guide import Request, run_session

    options = Options(seconds=seconds, valid_days=valid_days, operator=operator)
    run_session(
        Request("zero", port, file, yes, resume, plot, overwrite, sheet, decimal, lang, as_json), options
    )


@command.command()
def match(
    port: PortOption = None,
    channels: Channels = None,
    file: From = None,
    yes: Yes = False,
    resume: Resume = False,
    seconds: Seconds = None,
    valid_days: ValidDays = None,
    operator: Operator = "",
    plot: Plot = None,
    overwrite: Overwrite = False,
    sheet: Sheet = None,
    decimal: Decimal = None,
    lang: LanguageOption = None,
    as_json: JsonOption = False,
) -> None:
    """Match the gauges to one another, with no reference instrument."""
    from pipebench.calibration import Options
    from pipebench.cli.guide import Request, run_session

    options = Options(channels=_names(channels), seconds=seconds, valid_days=valid_days, operator=operator)
    run_session(
        Request("match", port, file, yes, resume, plot, overwrite, sheet, decimal, lang, as_json), options
    )


@command.command()
def pressure(
    port: PortOption = None,
    channels: Channels = None,
    against: Annotated[str | None, typer.Option(metavar="gauge|column|loop", help="Left out, gauge.")] = None,
    degree: Annotated[int, typer.Option(metavar="N", help="1 for a line, 2 for a parabola.")] = 1,
    at: Annotated[
        list[str] | None, typer.Option(metavar="P", help='A pressure to go to, such as "2 bar". Repeat it.')
    ] = None,
    accuracy: Accuracy = None,
    reference: Reference = "",
    reference_height: Annotated[
        str | None,
        typer.Option(metavar="Z", help="Measured like the taps'. Left out, each transmitter's own."),
    ] = None,
    file: From = None,
    yes: Yes = False,
    resume: Resume = False,
    seconds: Seconds = None,
    valid_days: ValidDays = None,
    operator: Operator = "",
    plot: Plot = None,
    overwrite: Overwrite = False,
    sheet: Sheet = None,
    decimal: Decimal = None,
    lang: LanguageOption = None,
    as_json: JsonOption = False,
) -> None:
    """Calibrate transmitters against a gauge, a water column or a loop calibrator."""
    from pipebench.calibration import Options
    from pipebench.cli.guide import Request, run_session

    options = Options(
        channels=_names(channels),
        against=against,
        targets=[_quantity(each, "Pa") or 0.0 for each in at or ()],
        degree=degree,
        accuracy=_quantity(accuracy, "1"),
        reference_height_m=_quantity(reference_height, "m"),
        seconds=seconds,
        valid_days=valid_days,
        operator=operator,
        reference=reference,
    )
    run_session(
        Request("pressure", port, file, yes, resume, plot, overwrite, sheet, decimal, lang, as_json), options
    )


@command.command()
def flow(
    port: PortOption = None,
    meter: Annotated[str | None, typer.Option(metavar="NAME", help="Left out, the first.")] = None,
    against: Annotated[
        str | None, typer.Option(metavar="volume|mass", help="Left out, volume; with --tare, mass.")
    ] = None,
    tare: Annotated[str | None, typer.Option(metavar="M", help='The empty vessel, such as "1.2 kg".')] = None,
    temperature: Annotated[
        str | None, typer.Option(metavar="T", help="The water's. Left out, the thermometer's.")
    ] = None,
    at: Annotated[
        list[str] | None, typer.Option(metavar="Q", help='A flow to go to, such as "30 L/min". Repeat it.')
    ] = None,
    accuracy: Accuracy = None,
    reference: Reference = "",
    file: From = None,
    yes: Yes = False,
    resume: Resume = False,
    seconds: Seconds = None,
    valid_days: ValidDays = None,
    operator: Operator = "",
    plot: Plot = None,
    overwrite: Overwrite = False,
    sheet: Sheet = None,
    decimal: Decimal = None,
    lang: LanguageOption = None,
    as_json: JsonOption = False,
) -> None:
    """Find a meter's K-factor curve from timed volumes or masses."""
    from pipebench.calibration import Options
    from pipebench.cli.guide import Request, run_session

    options = Options(
        meter=meter,
        against=against or ("mass" if tare else None),
        targets=[_quantity(each, "m3/s") or 0.0 for each in at or ()],
        accuracy=_quantity(accuracy, "1"),
        tare_kg=_quantity(tare, "kg") or 0.0,
        temperature_c=_quantity(temperature, "degC"),
        seconds=seconds,
        valid_days=valid_days,
        operator=operator,
        reference=reference,
    )
    run_session(
        Request("flow", port, file, yes, resume, plot, overwrite, sheet, decimal, lang, as_json), options
    )


@command.command()
def fit(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A table with the columns reading and reference.")
    ],
    degree: Annotated[int, typer.Option(metavar="N", help="1 for a line, 2 for a parabola, up to 5.")] = 1,
    plot: Plot = None,
    overwrite: Overwrite = False,
    sheet: Sheet = None,
    decimal: Decimal = None,
    lang: LanguageOption = None,
    as_json: JsonOption = False,
) -> None:
    """Fit a typed table. It needs no board, and changes nothing."""
    from pipebench.calibration import fit_table
    from pipebench.cli.calibration_views import show_table_fit

    with language(lang):
        result = fit_table(file, degree, sheet=sheet, decimal=decimal)
        if plot:
            from pipebench.calibration.plot import save_plots, table_fit_plots

            save_plots(table_fit_plots(result), plot, overwrite=overwrite)
            say(_("Residual plot: {file}").format(file=plot))
        if as_json:
            print_json(result.to_json())
        else:
            show_table_fit(result)
        warn(result.doubts + result.notes)


@command.command()
def show(port: PortOption = None, lang: LanguageOption = None, as_json: JsonOption = False) -> None:
    """List the calibrations that this computer holds, with their drift, and the one on the board."""
    from pipebench.cli.calibration_views import show_history

    with language(lang):
        histories, notices = _histories(port)
        if as_json:
            print_json({"format": 1, "benches": [each.to_json() for each in histories]})
        for each in histories:
            if not as_json:
                show_history(each)
            notices += each.warnings
        warn(notices)


@command.command()
def use(
    name: Annotated[str, typer.Argument(metavar="ID", help="An id from `show`, or a record's file.")],
    port: PortOption = None,
    lang: LanguageOption = None,
    as_json: JsonOption = False,
) -> None:
    """Put an earlier calibration back on the board."""
    from pipebench.calibration import restore
    from pipebench.link import connect

    with language(lang), connect(port) as link:
        record = restore(link, name)
        if as_json:
            print_json({"format": 1, "id": record.id, "simulated": record.simulated})
        say(_("The board now uses {id}, which was read back from it.").format(id=record.id))


@command.command()
def reprocess(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A run folder, which is left as it is.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new folder for the result.")],
    calibration: Annotated[
        str | None, typer.Option(metavar="ID", help="An id or a record's file. Left out, the latest.")
    ] = None,
    lang: LanguageOption = None,
    as_json: JsonOption = False,
) -> None:
    """Work a run out again under another calibration."""
    from pipebench import calibration as api
    from pipebench.uncertainty import run_points

    with language(lang):
        result = api.reprocess(run, out, calibration)
        name = result.setup.instrument.calibration_id
        if as_json:
            results = [point.to_json() for point in run_points(result)]
            print_json({"format": 1, "run": str(out), "calibration": name, "results": results})
        say(_("Saved the run under the calibration {id} in {folder}").format(id=name, folder=out))


def _histories(port: str | None) -> tuple[list["History"], list[Notice]]:
    from pipebench.calibration import Store, history
    from pipebench.link import connect

    try:
        with connect(port) as link:
            return [history(Store.of(link), link.setup())], []
    except (LinkError, InputError) as error:
        if port:
            raise
        found = [history(store) for store in Store.all()]
        words = _("These are this computer's records.") if found else _("This computer holds no calibration.")
        return found, [Notice("no_board", f"{error.cause} {words}")]


def _names(typed: list[str] | None) -> list[str]:
    return [name.strip() for each in typed or () for name in each.split(",") if name.strip()]


def _quantity(text: str | None, unit: str) -> float | None:
    from pipebench.units import parse_quantity

    return None if text is None else parse_quantity(text, unit)
