import math

import pytest

from pipebench.bench import compile_config, load_bench, load_board, parse_bench
from pipebench.theory import operating_flow, predict, route_state
from tests.bench.samples import SMALL, edited

UCSM = load_bench("ucsm")
CONFIG = compile_config(UCSM, load_board("pico"))
G = 9.80665
WEIGHT = 998.21 * G


def levels(state, bench=UCSM):
    return {tap: pa / WEIGHT + bench.taps[tap].height for tap, pa in state.pressures_pa.items()}


def velocity_head(flow, bore):
    return (flow / (math.pi / 4 * bore**2)) ** 2 / (2 * G)


@pytest.mark.parametrize("flow", [2e-4, 1e-3, 3.3e-3])
@pytest.mark.parametrize("route", CONFIG["routes"], ids=lambda route: route["name"])
def test_the_compiled_spans_recover_the_losses_from_the_pressures(route, flow):
    state = route_state(UCSM, route["name"], flow)
    pressures = list(state.pressures_pa.values())

    def loss(_, first, second, fall, bore_in, share_in, bore_out, share_out):
        kinetic = velocity_head(flow * share_in, CONFIG["bores"][bore_in]["bore"])
        kinetic -= velocity_head(flow * share_out, CONFIG["bores"][bore_out]["bore"])
        return (pressures[first] - pressures[second]) / WEIGHT + fall + kinetic

    assert len(route["spans"]) >= 2
    losses = {CONFIG["spans"][span[0]]: loss(*span) for span in route["spans"]}
    assert losses == pytest.approx(state.span_losses_m, rel=1e-4, abs=1e-5)
    heads = {CONFIG["pumps"][pump[0]]: -loss(*pump) for pump in route["pumps"]}
    assert heads == pytest.approx(state.pump_heads_m, rel=1e-4)


@pytest.mark.parametrize("route", UCSM.routes)
def test_suction_at_the_operating_point_is_just_under_4_ma(route):
    state = route_state(UCSM, route, operating_flow(UCSM, route))
    assert 3.8 < 4 + 16 * state.pressures_pa["p1"] / 1e6 < 4
    assert state.throttle_loss_m == pytest.approx(0, abs=1e-6)


def test_idle_taps_read_their_junction():
    level = levels(route_state(UCSM, "series-2", 1e-3))
    assert level["p6"] == pytest.approx(level["p7"], abs=1e-4)
    assert level["p8"] == pytest.approx(level["p9"], abs=1e-4)
    assert level["p10"] < level["p5"] < level["p6"] < level["p8"]


@pytest.mark.parametrize(("route", "pumps"), [("series-3", 2), ("parallel-3", 1)])
def test_shut_off_is_common_to_all_taps_after_the_pumps(route, pumps):
    level = levels(route_state(UCSM, route, 0))
    after = [level[f"p{n}"] for n in range(4, 11)]
    assert after == pytest.approx([after[0]] * 7, abs=1e-4)
    assert after[0] - 0.4 == pytest.approx(36 * pumps, rel=0.05)


def test_still_water_stands_at_one_level_with_no_suction():
    state = route_state(UCSM, "series-1", 0, pumps_on=False)
    assert list(levels(state).values()) == pytest.approx([1.43] * 10, abs=1e-4)
    assert min(state.pressures_pa.values()) >= 0
    assert set(state.pump_heads_m.values()) == {0}


@pytest.mark.parametrize("flow", [5e-4, 4e-3])
def test_the_energy_line_ends_at_the_outlet(flow):
    text = edited(
        SMALL,
        *('valve = "V1" },', 'valve = "V1" }, { tap = "end" },'),
        *("[taps]", '[taps]\nend = { height = "1 m", sensor = "g" }'),
    )
    gauge = '[sensors.g]\nrange = ["0 bar", "1 bar"]\nsignal = ["4 mA", "20 mA"]\naccuracy = "1 %"'
    bench = parse_bench(text + gauge)
    state = route_state(bench, "only", flow)
    assert state.pressures_pa["end"] == pytest.approx(0, abs=1e-6)
    # Water-filled lines cancel the half metre between the taps.
    assert state.pressures_pa["straight"] / WEIGHT == pytest.approx(
        predict(bench, "only", flow).friction_loss_m, rel=1e-4
    )


def test_a_copy_with_changes_is_laid_out_again():
    assert UCSM.model_copy(update={"spans": {}}).layout("series-1").spans == {}
