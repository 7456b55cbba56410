"""pipebench demo"""

import math
import textwrap
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pipebench.cli.common import JsonOption, print_json, say
from pipebench.cli.tables import print_table

if TYPE_CHECKING:
    from pipebench.demo import Comparison, Demo


def command(
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A new folder for the run. Left out, one under ./runs.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Each seed gives the sensors other errors.")] = 0,
    as_json: JsonOption = False,
) -> None:
    """Calibrate and measure the simulated UCSM bench, compare it with theory, and make a report."""
    from pipebench.demo import run_demo

    demo = run_demo(out, seed=seed, progress=say)
    if as_json:
        print_json(demo.to_json())
    else:
        _show(demo)
    say(f"Saved the simulated run in {demo.folder}: see points.csv and readings.csv")
    say(f"Open its report in a browser: {demo.report.resolve()}")


def _show(demo: "Demo") -> None:
    print(f"\nCalibration of the SIMULATED bench {demo.bench.name} (seed {demo.seed})")
    rows = []
    for proposal in demo.calibrations:
        scale, unit = (100, "%") if proposal.kind == "flow" else (1e-3, "kPa")
        before = max(abs(result.worst_before) for result in proposal.results)
        after = max(abs(result.worst_after) for result in proposal.results)
        rows.append(
            (proposal.kind, f"{before * scale:.2f} {unit}", f"{after * scale:.2f} {unit}", proposal.verdict)
        )
    print_table(("Session", ">Largest error before", ">After", "Verdict"), rows)
    print("\nHead losses in metres, with their 95 % uncertainty")
    sweeps: dict[str, list[Comparison]] = {}
    for loss in demo.losses:
        sweeps.setdefault(f"{loss.route} {loss.span}", []).append(loss)
    print_table(
        ("Route and span", ">L/min", ">Uncalibrated", ">Measured", ">Predicted"),
        [
            ("" if index else label, *_figures(loss))
            for label, sweep in sweeps.items()
            for index, loss in enumerate(sweep)
        ],
    )
    before, after = (
        math.hypot(*(getattr(loss, key) - loss.true_loss_m for loss in demo.losses))
        / math.sqrt(len(demo.losses))
        for key in ("uncalibrated_loss_m", "measured_loss_m")
    )
    ((source, _),) = Counter(loss.largest_source for loss in demo.losses).most_common(1)
    flow = max(loss.flow_u95_m3_s / loss.flow_m3_s for loss in demo.losses)
    note = (
        f"Against the simulator's truth, calibration took the RMS error of these losses from"
        f" {before * 1000:.0f} mm to {after * 1000:.0f} mm. Most of the uncertainty that is left is {source}."
        f" Predictions are for the measured flow, which is known to ±{flow * 100:.1f} %."
    )
    print(f"\n{textwrap.fill(note, 78)}\n")


def _figures(loss: "Comparison") -> tuple[str, ...]:
    from pipebench.uncertainty import format_loss

    return (
        f"{loss.flow_m3_s * 60_000:.1f}",
        format_loss(loss.uncalibrated_loss_m, loss.uncalibrated_loss_u95_m),
        format_loss(loss.measured_loss_m, loss.measured_loss_u95_m),
        f"{loss.predicted_loss_m:.3f}",
    )
