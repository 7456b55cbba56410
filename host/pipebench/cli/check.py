"""pipebench check"""

import textwrap
from typing import TYPE_CHECKING, Annotated

import typer

from pipebench.cli.common import BenchArgument, JsonOption, LanguageOption, print_json, warn
from pipebench.cli.tables import litres_a_minute, metres, print_paragraph, print_table, right
from pipebench.i18n import _, language

if TYPE_CHECKING:
    from pipebench.theory import Review


def command(
    bench: BenchArgument,
    board: Annotated[
        str, typer.Option("--board", metavar="BOARD", help="A board file, or the name of a shipped board.")
    ] = "pico",
    flow: Annotated[
        str | None,
        typer.Option("--flow", metavar="Q", help='Such as "30 L/min". Left out: each operating point.'),
    ] = None,
    lang: LanguageOption = None,
    as_json: JsonOption = False,
) -> None:
    """Validate a bench file, and say what each span can resolve."""
    from pipebench.bench import load_bench, load_board
    from pipebench.theory import check_bench
    from pipebench.units import parse_quantity

    with language(lang):
        flow_m3_s = None if flow is None else parse_quantity(flow, "m3/s")
        review = check_bench(load_bench(bench), load_board(board), flow_m3_s)
        if as_json:
            print_json(review.to_json())
        else:
            _show(review)
        warn(review.warnings)


def _show(review: "Review") -> None:
    valid = _("The bench {bench} is valid, and needs no board, having no sensors or meters.")
    if review.board:
        valid = _("The bench {bench} is valid, and fits the board {board}.")
    print(valid.format(bench=review.bench, board=review.board))
    meters = [(_("meter") + f" {name}", f"GP{pin}") for name, pin in review.meter_pins.items()]
    print_table((_("Instrument"), _("Wire it to")), [*review.wiring.items(), *meters])
    print_table(
        (_("Route"), _("Valves to open")),
        [(route, ", ".join(valves) or "-") for route, valves in review.open_valves.items()],
    )
    print_table(
        (
            _("Span"),
            _("Route"),
            *right("Q, L/min", _("Predicted loss") + ", m", _("Sensor error") + ", m", _("Error/loss")),
        ),
        [
            (
                each.span,
                each.route,
                litres_a_minute(each.flow_m3_s),
                metres(each.predicted_loss_m),
                metres(each.sensor_error_m),
                f"{100 * each.sensor_error_m / each.predicted_loss_m:.0f} %"
                if each.sensor_error_m and each.predicted_loss_m
                else "-",
            )
            for each in review.spans
        ],
    )
    if any(each.sensor_error_m for each in review.spans):
        print_paragraph(_("Sensor error adds up the datasheet accuracy of the span's transmitters."))
    _show_resolution(review)
    if review.assumed:
        print("\n" + _("Assumed, and still to be measured:"))
    for table, names in review.assumed.items():
        print(
            textwrap.fill(
                f"  {table}: {', '.join(names)}", 79, subsequent_indent="    ", break_on_hyphens=False
            )
        )


def _show_resolution(review: "Review") -> None:
    found = [(each, each.resolution) for each in review.spans if each.resolution]
    if not found:
        return
    print("\n" + _("The flow, in L/min, from which each loss is resolved to 10 % (95 % confidence):"))
    print_table(
        (
            _("Span"),
            _("Route"),
            *right(_("Uncalibrated"), _("Zeroed"), _("Matched"), _("Better sensor"), _("with it")),
        ),
        [
            (
                each.span,
                each.route,
                *(
                    _from(flow)
                    for flow in (r.uncalibrated_from_m3_s, r.zeroed_from_m3_s, r.matched_from_m3_s)
                ),
                f"0-{r.better_range_pa / 1000:g} kPa" if r.better_range_pa else "-",
                _from(r.better_from_m3_s) if r.better_range_pa else "-",
            )
            for each, r in found
        ],
    )
    print_paragraph(
        _(
            "Never means not within the route's flows. The better sensor is a differential transmitter "
            "across the span, of the same accuracy class, zeroed."
        )
    )


def _from(flow_m3_s: float | None) -> str:
    return _("never") if flow_m3_s is None else litres_a_minute(flow_m3_s)
