"""What the display predicts for each span, against the host's theory."""

import pytest

from pipebench.bench import compile_config, load_bench, load_board, parse_bench, shipped_benches
from pipebench.simulator.plant import default_flow
from pipebench.theory import predict
from pipebench_core.measurement import Instrument
from pipebench_core.reading import Reading
from tests.standalone.desk import Desk


def result_of(steps):
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value


@pytest.mark.parametrize("name", [name for name in shipped_benches() if load_bench(name).meters])
def test_each_spans_prediction_is_the_theorys(name):
    bench = load_bench(name)
    instrument, compared = Instrument(compile_config(bench, load_board("pico"))), 0
    for route in bench.routes:
        reading = Reading(route=route)
        reading.flow_m3_s = default_flow(bench, route)
        theory, layout = predict(bench, route, reading.flow_m3_s).span_losses_m, bench.layout(route)
        for position, (index, *_) in enumerate(instrument.route(route)["spans"]):
            span = instrument.spans[index]
            uneven = any(layout.steps[step].uneven for step in layout.spans[span])
            expected = None if uneven or theory[span] is None else pytest.approx(theory[span], rel=1e-6)
            assert result_of(instrument.predict_span(reading, position)) == expected, (route, span)
            compared += 1
    assert compared or not instrument.spans


def test_a_span_across_the_throttle_is_measured_and_not_predicted():
    bench = parse_bench(
        """
        format = 1
        name = "throttled"
        pipes.main = { bore = "26 mm", roughness = "0.0015 mm" }
        pumps.pump.curve = [["0 L/min", "20 m"], ["100 L/min", "15 m"], ["200 L/min", "0 m"]]
        sensors.loop = { range = ["0 bar", "4 bar"], signal = ["4 mA", "20 mA"], accuracy = "0.5 %" }
        meters.main = { k_factor = "12 pulses/L", accuracy = "3 %", range = ["10 L/min", "200 L/min"] }
        fittings.gate.k = 0.2
        taps.a = { height = "0 m", sensor = "loop" }
        taps.b = { height = "0 m", sensor = "loop" }
        spans.valve = { from = "a", to = "b" }
        routes.only = { path = ["line"], lift = "1 m", throttle = "gate" }
        [stretches.line]
        pipe = "main"
        elements = [{ pump = "pump" }, { meter = "main" }, { tap = "a" },
                    { fitting = "gate", valve = "gate" }, { tap = "b" }, { length = "2 m" }]
        """,
        "throttled.toml",
    )
    desk = Desk(bench=bench)
    _, measured, predicted = desk.go_to("Meas. Pred.").splitlines()[1].split()
    assert (float(measured), predicted) == (pytest.approx(desk.plant.span_losses_m["valve"], abs=0.02), "--")
