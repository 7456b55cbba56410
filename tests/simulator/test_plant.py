import math
from statistics import mean, pstdev

import fluids
import pytest
from iapws import IAPWS95

from pipebench.bench import compile_config, load_bench, load_board
from pipebench.errors import InputError
from pipebench.simulator import Plant, Wiring
from tests.design.samples import forked

UCSM = load_bench("ucsm")
CONFIG = compile_config(UCSM, load_board("pico"))
L_MIN = 1 / 60_000


def pascals(amperes):
    return (amperes - 0.004) / 0.016 * 1e6


def samples(plant, channel, count=200):
    return [pascals(plant.signal(channel, plant.time_s + 0.0311)) for _ in range(count)]


@pytest.mark.parametrize("flow", [20 * L_MIN, 80 * L_MIN])
def test_the_pipe_and_the_valve_of_path_1_lose_what_fluids_says(flow):
    plant = Plant(UCSM, route="series-1", flow_m3_s=flow, ideal=True)
    water, bore = IAPWS95(T=293.15, P=0.101325), 0.0262
    velocity = flow / (math.pi / 4 * bore**2)
    friction = fluids.friction_factor(fluids.Reynolds(V=velocity, D=bore, nu=water.nu), 1.5e-6 / bore)
    for span, inlet, outlet, k in (
        ("pipe_1", "p8", "p9", fluids.K_from_f(friction, 1.6, bore)),
        ("globe_6", "p9", "p10", 340 * 0.023),
    ):
        assert plant.span_losses_m[span] == pytest.approx(fluids.head_from_K(k, velocity), rel=1e-3)
        drop_pa = pascals(plant.signal(inlet, 1)) - pascals(plant.signal(outlet, 1))
        assert drop_pa == pytest.approx(fluids.dP_from_K(k, water.rho, velocity), rel=1e-3)


def test_an_ideal_plant_has_no_error_noise_ripple_or_warming():
    plant = Plant(UCSM, flow_m3_s=50 * L_MIN, ideal=True, seed=3)
    plant.advance_to(3600)
    assert samples(plant, "p4") == pytest.approx([plant.pressures_pa["p4"]] * 200)
    assert plant.temperature_c == 20
    assert plant.pump_heads_m["pump_1"] == pytest.approx(31, abs=1)


def test_mean_signals_are_wrong_but_within_half_a_percent_of_span():
    errors = []
    for seed in range(10):
        plant = Plant(UCSM, flow_m3_s=50 * L_MIN, seed=seed)
        errors += [mean(samples(plant, tap, 50)) - plant.pressures_pa[tap] for tap in plant.transmitters]
    assert 2500 < max(map(abs, errors)) < 5000
    assert abs(mean(errors)) < 500


def test_the_seed_decides_everything():
    def trace(seed):
        plant = Plant(UCSM, seed=seed, bounce=True)
        return samples(plant, "p2", 20), plant.edges("main", 1.0)

    assert trace(1) == trace(1)
    assert all(one != other for one, other in zip(trace(1), trace(2), strict=True))


def test_pumps_ripple_and_warm_the_water_only_while_they_run():
    plant = Plant(UCSM, flow_m3_s=50 * L_MIN)
    assert pstdev(samples(plant, "p4")) > 1000
    plant.advance_to(600)
    heated_c = 750 * 600 / (196 * 4182)
    assert plant.temperature_c == pytest.approx(20 + heated_c, abs=0.03)
    plant.set_pumps(False)
    plant.advance_to(6000)
    assert plant.temperature_c == pytest.approx(20 + heated_c, abs=0.03)
    assert pstdev(samples(plant, "p4")) < 200
    assert plant.pressures_pa["p1"] - plant.pressures_pa["p8"] == pytest.approx(1.43 * 998.1 * 9.80665, abs=2)


def test_pulses_and_volume_follow_the_flow_through_changes():
    plant = Plant(UCSM, flow_m3_s=60 * L_MIN, ideal=True)
    plant.advance_to(10)
    plant.set_pumps(False)
    plant.advance_to(20)
    plant.set_flow(30 * L_MIN)
    assert plant.flow_m3_s == 0
    plant.set_pumps(True)
    plant.advance_to(30)
    plant.advance_to(25)
    assert plant.volume_m3 == pytest.approx(0.015)
    assert plant.pulses == {"main": 180}
    assert sum(level for _, level in plant.edges("main", 30)) == 180
    assert plant.edges("main", 30) == []


def test_a_meter_can_be_set_12_percent_high_and_stalls_on_a_trickle():
    plant = Plant(UCSM, flow_m3_s=100 * L_MIN)
    plant.set_meter_error("main", 0.12)
    plant.advance_to(60)
    plant.set_flow(1 * L_MIN)
    plant.advance_to(120)
    assert plant.pulses == {"main": 1344}
    assert plant.volume_m3 == pytest.approx(0.101)


def test_wires_break_and_mend():
    plant = Plant(UCSM, ideal=True)
    plant.break_wire("p2")
    plant.force_signal("p3", 0.022)
    assert (plant.signal("p2", 1), plant.signal("p3", 1)) == (0, 0.022)
    plant.mend_wire("p2")
    assert pascals(plant.signal("p2", 2)) == pytest.approx(plant.pressures_pa["p2"])


@pytest.mark.parametrize(
    ("change", "value"),
    [
        (Plant.set_flow, -1e-3),
        (Plant.set_flow, math.nan),
        (Plant.set_flow, 60.0),
        (Plant.set_route, "series-9"),
        (Plant.break_wire, "p11"),
    ],
)
def test_a_refused_change_changes_nothing(change, value):
    plant = Plant(UCSM, flow_m3_s=1e-3)
    before = (plant.route, plant.flow_m3_s, plant.pressures_pa)
    with pytest.raises(InputError):
        change(plant, value)
    assert (plant.route, plant.flow_m3_s, plant.pressures_pa) == before


def test_the_reference_wiring_puts_taps_in_order_through_120_ohm():
    plant = Plant(UCSM, flow_m3_s=60 * L_MIN, ideal=True)
    wiring = Wiring(plant, CONFIG)
    assert list(wiring.i2c[0]) == [0x48, 0x49, 0x4A]
    for index in range(10):
        chip = wiring.i2c[0][0x48 + index // 4]
        chip.write(bytes((1, 0xC3 | index % 4 << 4, 0x83)), index)
        chip.write(b"\0", index + 0.01)
        amperes = int.from_bytes(chip.read(2, index + 0.01), "big") * 125e-6 / 120
        assert pascals(amperes) == pytest.approx(plant.pressures_pa[f"p{index + 1}"], abs=33)
    assert wiring.pulse_pins == (16,)
    assert wiring.edges(16, 10)[:2] == [(pytest.approx(1 / 24), 1), (pytest.approx(2 / 24), 0)]
    assert wiring.edges(17, 10) == []


def test_meters_on_unequal_legs_turn_with_their_own_flows():
    meter = '{ k_factor = "100 pulses/L", accuracy = "3 %", range = ["1 L/min", "60 L/min"] }'
    tables = f"fittings.low.k = 1\nfittings.high.k = 4\nmeters.a = {meter}\nmeters.b = {meter}\n"
    legs = ['{ meter = "a" }, { fitting = "low" }', '{ meter = "b" }, { fitting = "high" }']
    plant = Plant(forked(legs, tables), flow_m3_s=30 * L_MIN, ideal=True)
    plant.advance_to(60)
    assert plant.pulses == pytest.approx({"a": 2000, "b": 1000}, abs=1)  # equal losses: Q goes as 1/√K
