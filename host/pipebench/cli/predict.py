"""pipebench predict"""

from typing import TYPE_CHECKING, Annotated

import typer

from pipebench.cli.common import BenchArgument, JsonOption, print_json, warn
from pipebench.cli.tables import litres_a_minute, metres, print_table

if TYPE_CHECKING:
    from pipebench.theory import Prediction


def command(
    bench: BenchArgument,
    route: Annotated[
        str | None, typer.Option("--route", metavar="R", help="The route, if the bench has several.")
    ] = None,
    flow: Annotated[
        str | None,
        typer.Option("--flow", metavar="Q", help='Such as "93 L/min". Left out: the operating point.'),
    ] = None,
    temperature: Annotated[
        str | None,
        typer.Option("--temperature", metavar="T", help='Such as "18 C". Left out: the bench file\'s.'),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Predict a route's losses at a flow, or its operating point."""
    from pipebench.bench import load_bench
    from pipebench.errors import InputError
    from pipebench.theory import predict
    from pipebench.units import parse_quantity

    loaded = load_bench(bench)
    if route is None and len(loaded.routes) > 1:
        raise InputError(
            f"The bench {loaded.name} has several routes.", f"Add --route, from: {', '.join(loaded.routes)}."
        )
    prediction = predict(
        loaded,
        next(iter(loaded.routes)) if route is None else route,
        None if flow is None else parse_quantity(flow, "m3/s"),
        None if temperature is None else parse_quantity(temperature, "degC"),
    )
    if as_json:
        print_json(prediction.to_json())
    else:
        _show(prediction)
    warn(prediction.warnings)


def _show(result: "Prediction") -> None:
    point = ", its operating point" if result.at_operating_point else ""
    print(
        f"Predicted for {result.bench}, {result.route}, at {litres_a_minute(result.flow_m3_s)} L/min{point}"
    )
    print(f"Water at {result.temperature_c:g} °C.", end=" " if result.open_valves else "\n")
    if result.open_valves:
        print(f"Open: {', '.join(result.open_valves)}.")
    print_table(
        ("Stretch", "Item", ">K", ">Loss, m"),
        [
            (
                item.stretch,
                f"{item.length_m:g} m of {item.pipe}"
                if item.fitting is None
                else f"{item.count} x {item.fitting}" + (f" ({item.valve})" if item.valve else ""),
                "" if item.k is None else f"{item.k:.2f}",
                metres(item.loss_m),
            )
            for item in result.items
        ],
    )
    print_table(
        ("Pipe", ">v, m/s", ">Re", "Regime", ">f (Darcy)"),
        [
            (
                pipe.pipe + ("" if pipe.share == 1 else f" (1/{round(1 / pipe.share)} of the flow)"),
                f"{pipe.velocity_m_s:.3f}",
                f"{pipe.reynolds:.0f}",
                pipe.regime if pipe.friction_factor else "still",
                f"{pipe.friction_factor:.4f}" if pipe.friction_factor else "-",
            )
            for pipe in result.pipes
        ],
    )
    print_table(("Span", ">Loss, m"), [(name, metres(loss)) for name, loss in result.span_losses_m.items()])
    totals = {
        "Static lift": result.static_lift_m,
        "Velocity head": result.velocity_head_m,
        "Friction loss": result.friction_loss_m,
        "Fitting loss": result.fitting_loss_m,
        "Total dynamic head": result.tdh_m,
        "Head of the pumps": result.pump_head_m,
    }
    print_table(("Predicted", ">m"), [(name, metres(m)) for name, m in totals.items() if m is not None])
