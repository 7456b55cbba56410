"""The board predicts what the host does, or else nothing."""

import json
from itertools import islice

import pytest
from pytest import approx

from pipebench.bench import (
    compile_config,
    config_notices,
    encode_config,
    load_bench,
    load_board,
    parse_bench,
    shipped_benches,
)
from pipebench.link import connect
from pipebench.theory import predict
from pipebench_core.measurement import Instrument
from pipebench_core.reading import Reading
from tests.design.samples import HAZEN_WILLIAMS, MIXED
from tests.emulator.rig import running_rig
from tests.simulated import L_MIN, Lab

PICO = load_board("pico")
BENCHES = {name: load_bench(name) for name in shipped_benches() if name != "tunshi"}
BENCHES |= {"mixed": parse_bench(MIXED), "hazen-williams": parse_bench(HAZEN_WILLIAMS)}


def predicted(reading):
    return reading.predicted_friction_loss_m, reading.predicted_fitting_loss_m, reading.predicted_tdh_m


@pytest.mark.parametrize("name", BENCHES)
def test_the_compiled_model_agrees_with_the_host(name):
    bench = BENCHES[name]
    instrument = Instrument(json.loads(encode_config(compile_config(bench, PICO))))
    for route in bench.routes:
        for flow in (0, 1 * L_MIN, 3 * L_MIN, 30 * L_MIN, 100 * L_MIN):
            reading = Reading()
            reading.route, reading.flows_m3_s, reading.temperature_c = route, [flow], 23.0
            reading.pressures_pa = [0.0] * len(instrument.channels)
            instrument.derive(reading)
            host = predict(bench, route, flow, 23.0)
            if route == "parallel-2-3-4":
                assert predicted(reading) == (None, None, None)
            else:
                assert predicted(reading) == approx((host.friction_loss_m, host.fitting_loss_m, host.tdh_m))


@pytest.mark.emulated
def test_single_precision_is_enough_for_hazen_williams_and_filters():
    bench = BENCHES["hazen-williams"]
    with running_rig(bench, flow_m3_s=30 * L_MIN, ideal=True) as rig, connect(rig.pico.port) as link:
        reading = list(islice(link.readings(), 5))[-1]
    host = predict(bench, "only", reading.flow_m3_s, reading.temperature_c)
    assert predicted(reading) == approx((host.friction_loss_m, host.fitting_loss_m, host.tdh_m), rel=2e-4)


def test_what_the_board_leaves_empty_comes_with_its_reason():
    unpredicted, unmeasured = config_notices(BENCHES["espoch"])
    assert (unpredicted.code, unmeasured.code) == ("not_predicted_on_board", "not_measured_on_board")
    assert "parallel-2-3-4" in unpredicted.message and "plastic_pipe" in unmeasured.message
    config = compile_config(BENCHES["espoch"], PICO)
    assert [config["spans"][span[0]] for span in config["routes"][-1]["spans"]] == ["branches"]
    assert config_notices(BENCHES["ucsm"]) == []


@pytest.mark.parametrize(
    ("name", "route", "span", "flow_l_min"),
    [
        ("espoch", "line-3", "check_valve", 20),
        ("espoch", "parallel-2-3-4", "branches", 25),
        ("espoch", "butterfly-opening", "butterfly_valve", 10),
        ("ucatolica", "quarter-inch", "quarter_valve", 35),
        ("utm", "route-7", "elbows", 42),
        ("utm-flow", "line", "reducer_2", 72),
    ],
)
def test_the_lab_benches_run_in_the_simulator(name, route, span, flow_l_min):
    lab = Lab(name, route=route, flow_l_min=flow_l_min)
    lab.link.select_route(route)
    reading = lab.after(0.8)
    assert reading.flags == []
    assert reading.flow_m3_s == approx(flow_l_min * L_MIN, rel=0.002)
    spans = compile_config(BENCHES[name], PICO)["spans"]
    assert reading.losses_m[spans.index(span)] == approx(lab.plant.span_losses_m[span], rel=0.01)
