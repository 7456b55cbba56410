"""pipebench demo"""

import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pipebench.cli.common import JsonOption, print_json, say
from pipebench.cli.tables import litres_a_minute, print_table

if TYPE_CHECKING:
    from pipebench.demo import Comparison, Demo


def command(
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A new folder for the run. Left out, one under ./runs.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Each seed gives the sensors other errors.")] = 0,
    as_json: JsonOption = False,
) -> None:
    """Measure the simulated UCSM bench, and compare its losses with theory."""
    from pipebench.demo import run_demo

    demo = run_demo(out, seed=seed, progress=say)
    if as_json:
        print_json(demo.to_json())
    else:
        _show(demo)
    say(f"Saved the simulated run in {demo.folder}: see points.csv and readings.csv")


def _show(demo: "Demo") -> None:
    print(f"\nHead losses on the SIMULATED bench {demo.bench.name} (seed {demo.seed})")
    sweeps: dict[tuple[str, str], list[Comparison]] = {}
    for loss in demo.losses:
        sweeps.setdefault((loss.route, loss.span), []).append(loss)
    print_table(
        ("Route", "Span", ">Flow, L/min", ">Measured, m", ">Predicted, m", ">Difference, m"),
        [
            (*(("", "") if index else labels), *_figures(loss))
            for labels, sweep in sweeps.items()
            for index, loss in enumerate(sweep)
        ],
    )
    (sensor,), (meter,) = demo.bench.sensors.values(), demo.bench.meters.values()
    limit_m = max(loss.transmitter_error_limit_m for loss in demo.losses)
    note = (
        f"Nothing is calibrated. Each transmitter may be off by ±{sensor.accuracy * 100:g} % of "
        f"{sensor.span / 1e5:g} bar, so a loss measured between two may be off by {limit_m:.2f} m: "
        "those marked * cannot be told from zero. Predictions are for the measured flow, "
        f"and the meter's ±{meter.accuracy * 100:g} % moves them by up to {meter.accuracy * 200:g} %."
    )
    print(f"\n{textwrap.fill(note, 78)}\n")


def _figures(loss: "Comparison") -> tuple[str, ...]:
    mark = "*" if abs(loss.measured_loss_m) < loss.transmitter_error_limit_m else " "
    return (
        litres_a_minute(loss.flow_m3_s),
        f"{loss.measured_loss_m:z.2f}{mark}",
        f"{loss.predicted_loss_m:.2f}",
        f"{loss.measured_loss_m - loss.predicted_loss_m:+z.2f}",
    )
