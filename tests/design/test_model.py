import json
import math

import fluids
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import fsolve

from pipebench.bench import load_bench, parse_bench
from pipebench.errors import InputError
from pipebench.i18n import language
from pipebench.theory import grade_lines, operating_flow, predict, route_curves, route_state
from tests.bench.samples import SMALL, edited
from tests.design.samples import HAZEN_WILLIAMS, MIXED, PUMP, forked

G, WEIGHT, NU = 9.80665, 998.21 * 9.80665, 1.0034e-6
L_MIN = 1 / 60_000


def velocity_head(flow, bore):
    return (flow / (math.pi / 4 * bore**2)) ** 2 / (2 * G)


def codes(result):
    return {warning.code for warning in result.warnings}


def losses(text, flow):
    return {item.fitting or item.pipe: item.loss_m for item in predict(parse_bench(text), "only", flow).items}


def test_each_kind_of_fitting():
    flow, narrow = 40 * L_MIN, 0.01576
    f = fluids.friction_factor(4 * flow / (math.pi * narrow * NU), 0.046e-3 / narrow)
    found = losses(MIXED, flow)
    assert found["filter"] == approx(2 * 1.5)
    assert found["cone"] == approx(
        fluids.contraction_sharp(0.025, narrow, method="Crane") * velocity_head(flow, narrow)
    )
    assert found["globe-valve"] == approx(340 * 0.023 * velocity_head(flow, 0.025))
    assert found["bend"] == approx(20 * f * velocity_head(flow, narrow), rel=1e-4)


def test_a_filter_follows_a_power_law_and_says_when_it_is_past_its_points():
    assert losses(MIXED, math.sqrt(20 * 40) * L_MIN)["filter"] == approx(2 * math.sqrt(0.5 * 1.5))
    assert losses(MIXED, 80 * L_MIN)["filter"] == approx(2 * 50_000 / 9806.65)
    assert losses(MIXED, 10 * L_MIN)["filter"] == approx(2 * 0.5 / 3)
    assert "loss_curve_extrapolated" in codes(predict(parse_bench(MIXED), "only", 10 * L_MIN))
    one_point = edited(SMALL, "k = 0.2", 'curve = [["0 L/min", "0 m"], ["30 L/min", "2 m"]]')
    assert losses(one_point, 60 * L_MIN)["gate"] == approx(8)


def test_hazen_williams():
    # The original form, in feet: v = 1.318 C R^0.63 S^0.54.
    slope = (1e-3 / (math.pi / 4 * 0.025**2) / 0.3048 / (1.318 * 140 * (0.025 / 4 / 0.3048) ** 0.63)) ** (
        1 / 0.54
    )
    assert losses(HAZEN_WILLIAMS, 1e-3)["main"] == approx(3 * slope, rel=0.005)
    chosen = predict(parse_bench(MIXED).with_options(friction="hazen williams"), "only", 1e-3)
    assert chosen == predict(parse_bench(HAZEN_WILLIAMS), "only", 1e-3)
    assert "formula_out_of_range" in codes(chosen)
    with pytest.raises(InputError, match="needs the C of these pipes: main"):
        parse_bench(SMALL).with_options(friction="hazen-williams")


@settings(max_examples=25)
@given(st.lists(st.floats(0.1, 1e4), min_size=2, max_size=5), st.floats(1e-7, 1e-2))
def test_fixed_resistances_share_by_the_square_root(ks, flow):
    tables = "".join(f"fittings.f{n}.k = {k}\n" for n, k in enumerate(ks))
    result = predict(forked([f'{{ fitting = "f{n}" }}' for n in range(len(ks))], tables), "only", flow)
    conductance = sum(k**-0.5 for k in ks)
    assert [leg.share for leg in result.branches] == approx([k**-0.5 / conductance for k in ks], rel=1e-4)
    assert result.fitting_loss_m == approx(velocity_head(flow, 0.02) / conductance**2, rel=1e-4)


def test_pipes_share_as_an_independent_solver_says():
    def loss(flow, length):
        f = fluids.friction_factor(4 * flow / (math.pi * 0.02 * NU), 1.5e-6 / 0.02)
        return f * length / 0.02 * velocity_head(flow, 0.02)

    (first,) = fsolve(lambda q: loss(q[0], 2) - loss(1e-3 - q[0], 9), [6e-4])
    bench = forked(['{ length = "2 m" }', '{ length = "9 m" }'])
    result = predict(bench, "only", 1e-3)
    assert [leg.flow_m3_s for leg in result.branches] == approx([first, 1e-3 - first], rel=1e-4)
    assert result.warnings == []
    assert [leg.share for leg in predict(bench, "only", 1e-6).branches] == approx([9 / 11, 2 / 11])
    assert predict(bench, "only", 0).tdh_m == 0


@pytest.mark.parametrize("order", [1, -1])
def test_unequal_pumps_add_their_flows_and_the_weak_one_can_stall(order):
    # H = 20 - (Q/15)² and H = 12 - (Q/20)², with Q in L/min.
    pumps = f"pumps.big.{PUMP.format(20, 16, 4)}\npumps.small.{PUMP.format(12, 9.75, 3)}"
    legs = ['{ pump = "big" }', '{ pump = "small" }'][::order]
    result = predict(forked(legs, pumps), "only", (45 + 20) * L_MIN)
    assert {pump.pump: pump.flow_m3_s / L_MIN for pump in result.pumps} == approx({"big": 45, "small": 20})
    assert (result.pump_head_m, result.warnings) == (approx(11), [])
    stalled = predict(forked(legs, pumps), "only", 30 * L_MIN)
    assert (stalled.pump_head_m, codes(stalled)) == (approx(16), {"leg_without_flow"})
    lift = 11 - velocity_head(65 * L_MIN, 0.02)
    assert operating_flow(forked(legs, pumps, f"{lift} m"), "only") == approx(65 * L_MIN)


def test_a_pump_with_a_hump_has_no_steady_split_at_its_shut_off_head():
    pumps = f"pumps.big.{PUMP.format(20, 16, 4)}\npumps.humped.{PUMP.format(12, 13, 3)}"
    bench = forked(['{ pump = "big" }', '{ pump = "humped" }'], pumps)
    assert "unsteady_split" in codes(predict(bench, "only", 55 * L_MIN))


def test_unequal_legs_need_their_pump_curves():
    with pytest.raises(InputError, match=r"pumps\.p\.curve: Parallel legs"):
        forked(['{ pump = "p" }', '{ length = "1 m" }'], "pumps.p = {}")


def test_a_span_across_the_throttle_has_no_fixed_loss_but_the_plant_burns_head_there():
    bench, flow = load_bench("espoch"), 10 * L_MIN
    result = predict(bench, "butterfly-opening", flow)
    assert result.span_losses_m == {"butterfly_valve": None}
    wide_open = predict(bench, "line-7", flow).span_losses_m["butterfly_valve"]
    state = route_state(bench, "butterfly-opening", flow)
    expected = wide_open + result.pump_head_m - result.tdh_m
    assert state.span_losses_m["butterfly_valve"] == approx(expected)
    assert state.pressures_pa["butterfly_valve"] == approx(9800 * expected)
    assert predict(bench, "butterfly-opening").span_losses_m == predict(bench, "line-7").span_losses_m


def test_a_line_shut_off_at_both_ends_does_not_feel_the_pump():
    state = route_state(load_bench("ucatolica"), "quarter-inch", 0)
    assert state.pressures_pa["half_in"] == approx(0)


def test_power_and_npsh():
    pump = """power = "300 W"
        efficiency = [["0 L/min", "0 %"], ["80 L/min", "60 %"]]
        motor_efficiency = "80 %"
        npsh_required = "5 m"
        height = "3 m"
        curve"""
    bench = parse_bench(edited(SMALL, "curve", pump))
    result = predict(bench, "only", 1e-3)
    duty = result.pumps[0]
    assert (duty.shaft_power_w, duty.motor_power_w) == approx(
        [WEIGHT * 0.015 / e for e in (0.45, 0.36)], rel=1e-4
    )
    assert duty.npsh_available_m == approx((101_325 - 2339) / WEIGHT - 3, abs=0.001)
    assert codes(result) == {"motor_overloaded", "sea_level_assumed"}
    assert predict(bench, "only", 90 * L_MIN).pumps[0].shaft_power_w is None
    assert "npsh_margin_low" in codes(predict(bench.with_options(altitude_m=1600), "only", 1e-3))
    with language("es"):
        assert (
            "va a cavitar" in predict(bench.with_options(altitude_m=3000), "only", 1e-3).warnings[-1].message
        )
    assert "npsh_not_checked" in codes(
        predict(parse_bench(edited(bench.text, 'height = "3 m"', "")), "only", 1e-3)
    )


def test_the_curves_cross_at_the_operating_point():
    curves = route_curves(parse_bench(SMALL), "only")
    crossing = curves.operating_point
    assert crossing.tdh_m == approx(crossing.pump_head_m)
    assert (curves.points[0].tdh_m, curves.points[0].pump_head_m) == approx((1, 20))
    assert all(((p.pump_head_m or 0) > p.tdh_m) == (p.flow_m3_s < crossing.flow_m3_s) for p in curves.points)
    assert [p.extrapolated for p in curves.points] == [p.flow_m3_s > 2e-3 for p in curves.points]
    no_curve = route_curves(parse_bench(edited(SMALL, "curve =", "#")), "only")
    assert (no_curve.operating_point, {p.pump_head_m for p in no_curve.points}) == (None, {None})


def test_grade_lines_fall_from_the_pump_to_the_outlet():
    lines = grade_lines(parse_bench(SMALL), "only", 1e-3)
    a, b = lines.taps
    assert (a.distance_m, b.distance_m, a.energy_m) == approx((0, 3, 15))
    assert a.pressure_pa == approx(WEIGHT * (15 - velocity_head(1e-3, 0.025) - 1), rel=1e-5)
    assert a.energy_m - b.energy_m == approx(losses(SMALL, 1e-3)["main"])
    assert (lines.points[-1].name, lines.points[-1].piezometric_m) == ("V1", approx(1))
    json.dumps(lines.to_json(), allow_nan=False)
    parallel = {tap.tap: tap for tap in grade_lines(load_bench("espoch"), "parallel-2-3-4").taps}
    assert (parallel["check_in"].on_line, parallel["check_in"].distance_m) == (False, approx(1.745 + 0.43))


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ('bore = "25 mm"', 'size = "1 in"', "both size and standard"),
        ('bore = "25 mm"', 'size = "1 in", standard = "pvc-sch4"', "Did you mean 'pvc-sch40'"),
        ('roughness = "0.0015 mm"', 'material = "coper"', "Did you mean 'copper'"),
        ("[pipes]", '[fluid]\nfriction = "hazen-williams"\n[pipes]', "pipes.main.c: Hazen-Williams needs it"),
        ("k = 0.2", 'catalogue = "gate-valv"', "Did you mean 'gate-valve'"),
        ('fitting = "gate"', 'fitting = "globe-valv"', "Did you mean 'globe-valve'"),
        ("k = 0.2", 'from = "main"', "both from and to"),
        ("k = 0.2", 'curve = [["1 L/s", "2 m"], ["2 L/s", "1 m"]]', "must rise"),
        ("k = 0.2", 'curve = [["0 L/s", "2 m"]]', "must rise"),
        ("curve =", "efficiency = 0.7\ncurve =", "has no unit"),
        ("[taps]", '[site]\naltitude = "2.700 m"\n[taps]', "may mark thousands"),
        ("[taps]", "[friction_factors]\nonly = { mian = 0.02 }\n[taps]", "Did you mean 'main'"),
        ("[taps]", '[drains.d]\narea = "2 cm2"\norifices = ["1 in"]\n[taps]', "as wide as the tank"),
        ("[taps]", '[gauging_tanks.g]\nvolume = "2 L"\nmass = "3 kg"\n[taps]', "either volume or mass"),
        ("[taps]", '[hand_meters.v]\nkind = "Venturi"\n[taps]', "needs its pipe and its throat"),
        ("[taps]", '[hand_meters.v]\nkind = "orifice"\npipe = "main"\nthroat = "3 cm"\n[taps]', "narrower"),
        ("[taps]", '[hand_gauges.u]\nkind = "manometer"\n[taps]', "needs its liquid_density"),
    ],
    ids=lambda text: text[:20],
)
def test_a_mistake_gets_its_remedy(old, new, expected):
    with pytest.raises(InputError) as refused:
        parse_bench(edited(SMALL, old, new))
    assert expected in str(refused.value)


def test_the_command_prints_branches_curves_and_grade_lines(cli):
    arguments = ("predict", "espoch", "--route", "parallel-2-3-4", "--curves", "--grade-lines")
    assert all(words in cli(*arguments).out for words in ("Parallel branch", "System curve", "Energy line"))
    result = cli(*arguments, "--json").json
    assert result["curves"]["operating_point"]["flow_m3_s"] == result["flow_m3_s"]
    assert sum(leg["flow_m3_s"] for leg in result["branches"]) == approx(result["grade_lines"]["flow_m3_s"])
    assert "set by the throttle" in cli("predict", "utm", "--route", "globe-opening", "--flow", "20 lpm").out
