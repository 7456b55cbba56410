"""What `pipebench check` reports: the wiring, the assumptions, and what each span can resolve."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from pipebench.bench import Bench, Board, assign_inputs, compile_config
from pipebench.bench.config import config_notices
from pipebench.errors import InputError, Notice
from pipebench.i18n import _
from pipebench.theory.prediction import JSON_FORMAT, operating_flow
from pipebench.theory.state import RouteState, route_state

if TYPE_CHECKING:
    from pipebench.uncertainty.resolution import Resolution


@dataclass(frozen=True)
class SpanReview:
    """A span on one route. `sensor_error_m` adds up the datasheet accuracy of its transmitters."""

    span: str
    route: str
    flow_m3_s: float | None
    predicted_loss_m: float | None
    sensor_error_m: float | None
    resolution: "Resolution | None"  # None for a span without sensors


@dataclass(frozen=True)
class Review:
    bench: str
    board: str | None  # None for a bench that is read by eye
    wiring: dict[str, str]  # each channel's input
    meter_pins: dict[str, int]
    open_valves: dict[str, list[str]]  # by route
    assumed: dict[str, list[str]]  # by table
    spans: list[SpanReview]
    warnings: list[Notice]

    def to_json(self) -> dict[str, Any]:
        return {"format": JSON_FORMAT, **asdict(self)}


def check_bench(bench: Bench, board: Board, flow_m3_s: float | None = None) -> Review:
    """Review each route at a flow or, without one, at its operating point.

    Raises InputError if the bench has instruments that the board cannot read.
    """
    # Uncertainty builds on this package.
    from pipebench.uncertainty.resolution import Resolver

    electronic = bool(bench.meters or bench.channel_sensors())
    resolver = Resolver(bench, compile_config(bench, board)) if electronic else None
    spans: list[SpanReview] = []
    warnings: list[Notice] = []
    for route in bench.routes:
        flow, losses = flow_m3_s, {}
        try:
            flow = operating_flow(bench, route) if flow is None else flow
        except InputError as error:
            warnings.append(Notice("no_operating_point", f"{error.cause} {error.remedy}"))
        if flow is not None:
            state = route_state(bench, route, flow)
            losses = state.span_losses_m
            warnings += _range_warnings(bench, route, flow, state)
        resolutions = resolver.route(route, flow) if resolver else {}
        for span in bench.layout(route).spans:
            error = _sensor_error_m(bench, span)
            spans.append(SpanReview(span, route, flow, losses.get(span), error, resolutions.get(span)))
    spans.sort(key=lambda review: list(bench.spans).index(review.span))
    return Review(
        bench=bench.name,
        board=board.name if electronic else None,
        wiring={name: str(place) for name, place in assign_inputs(bench, board).items()},
        meter_pins=dict(zip(bench.meters, board.meter_pins, strict=False)),
        open_valves={route: bench.layout(route).valves for route in bench.routes},
        assumed=bench.assumptions(),
        spans=spans,
        warnings=[*warnings, *_span_warnings(spans), *(config_notices(bench) if electronic else [])],
    )


def _sensor_error_m(bench: Bench, span: str) -> float | None:
    by_channel, fluid = bench.channel_sensors(), bench.fluid
    sensors = [by_channel[channel] for channel in bench.span_channels(span)]
    weight = fluid.density_at(fluid.temperature_c) * fluid.gravity
    return sum(sensor.accuracy * sensor.span for sensor in sensors) / weight if sensors else None


def _span_warnings(spans: list[SpanReview]) -> Iterator[Notice]:
    swamped: dict[str, list[str]] = {}
    for review in spans:
        loss, error = review.predicted_loss_m, review.sensor_error_m
        if loss is not None and error is not None and loss < error:
            swamped.setdefault(review.span, []).append(review.route)
    for span, routes in swamped.items():
        yield Notice(
            "loss_below_sensor_error",
            _(
                "On {routes}, the loss in {span} is smaller than its sensors' datasheet error. "
                "It needs calibrated sensors, or sensors with a narrower range."
            ).format(routes=", ".join(routes), span=span),
        )


def _range_warnings(bench: Bench, route: str, flow: float, state: RouteState) -> Iterator[Notice]:
    layout = bench.layout(route)
    if layout.meter:
        low, high = bench.meters[layout.meter].range
        if not low <= flow <= high:
            yield Notice(
                "flow_out_of_range",
                _("On {route}, {flow:.4g} L/min is outside the range of the meter {name}.").format(
                    route=route, flow=flow * 60_000, name=layout.meter
                ),
            )
    elif bench.meters:
        words = _("No meter carries the whole flow of {route}, so a run will not have it.")
        yield Notice("no_meter", words.format(route=route))
    shut_off = route_state(bench, route, 0)
    for name, sensor in bench.channel_sensors().items():
        low, high = sensor.signal
        for when, pressures in (
            (_("at {flow:.4g} L/min").format(flow=flow * 60_000), state),
            (_("with the throttle closed"), shut_off),
        ):
            pressure = pressures.pressures_pa[name]
            signal = low + (high - low) * (pressure - sensor.range[0]) / sensor.span
            if not sensor.valid[0] <= signal <= sensor.valid[1]:
                yield Notice(
                    "pressure_out_of_range",
                    _("On {route} {when}, {name} would see {kpa:.4g} kPa, outside its range.").format(
                        route=route, when=when, name=name, kpa=pressure / 1000
                    ),
                )
                break
