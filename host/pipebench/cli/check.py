"""pipebench check"""

import textwrap
from typing import TYPE_CHECKING, Annotated

import typer

from pipebench.cli.common import BenchArgument, JsonOption, print_json, warn
from pipebench.cli.tables import litres_a_minute, metres, print_table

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
    as_json: JsonOption = False,
) -> None:
    """Validate a bench file, and say what each span can resolve."""
    from pipebench.bench import load_bench, load_board
    from pipebench.theory import check_bench
    from pipebench.units import parse_quantity

    flow_m3_s = None if flow is None else parse_quantity(flow, "m3/s")
    review = check_bench(load_bench(bench), load_board(board), flow_m3_s)
    if as_json:
        print_json(review.to_json())
    else:
        _show(review)
    warn(review.warnings)


def _show(review: "Review") -> None:
    fit = f"fits the board {review.board}" if review.board else "needs no board, having no sensors or meters"
    print(f"The bench {review.bench} is valid, and {fit}.")
    meters = [(f"meter {name}", f"GP{pin}") for name, pin in review.meter_pins.items()]
    print_table(("Instrument", "Wire it to"), [*review.wiring.items(), *meters])
    print_table(
        ("Route", "Valves to open"),
        [(route, ", ".join(valves) or "-") for route, valves in review.open_valves.items()],
    )
    print_table(
        ("Span", "Route", ">Q, L/min", ">Predicted loss, m", ">Sensor error, m", ">Error/loss"),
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
        print("Sensor error adds up the datasheet accuracy of the span's transmitters.")
    _show_resolution(review)
    if review.assumed:
        print("\nAssumed, and still to be measured:")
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
    print("\nThe flow, in L/min, from which each loss is resolved to 10 % (95 % confidence):")
    print_table(
        ("Span", "Route", ">Uncalibrated", ">Zeroed", ">Matched", ">Better sensor", ">with it"),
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
    note = (
        "Never means not within the route's flows. The better sensor is a differential transmitter across "
        "the span, of the same accuracy class, zeroed."
    )
    print(textwrap.fill(note, 79))


def _from(flow_m3_s: float | None) -> str:
    return "never" if flow_m3_s is None else litres_a_minute(flow_m3_s)
