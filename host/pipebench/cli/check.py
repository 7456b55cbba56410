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
    if review.assumed:
        print("\nAssumed, and still to be measured:")
    for table, names in review.assumed.items():
        print(
            textwrap.fill(
                f"  {table}: {', '.join(names)}", 79, subsequent_indent="    ", break_on_hyphens=False
            )
        )
