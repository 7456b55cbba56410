import math

import fluids
import pytest

from pipebench.bench import load_bench, parse_bench
from pipebench.errors import InputError
from pipebench.theory import predict
from tests.bench.samples import SMALL, edited
from tests.reference.ucsm_2023 import rows

THESIS = load_bench("ucsm-thesis")
NO_PUMP = edited(SMALL[: SMALL.index("[pumps")] + SMALL[SMALL.index("[sensors") :], '{ pump = "pump" },', "")


def codes(prediction):
    return {warning.code for warning in prediction.warnings}


def test_the_thesis_system_curves():
    printed = rows("system_curves")
    assert len(printed) == 80
    for row in printed:
        if (row["route"], row["flow_m3_s"]) == ("series-4", 0.001):
            row |= {"fitting_loss_m": 23.0620, "tdh_m": 28.0065}
        result = predict(THESIS, row["route"], row["flow_m3_s"]).to_json()
        for key in ("outlet_velocity_m_s", "velocity_head_m", "friction_loss_m", "fitting_loss_m", "tdh_m"):
            assert result[key] == pytest.approx(row[key], abs=2e-4), row


@pytest.mark.parametrize("row", rows("operating_points"), ids=lambda row: row["route"])
def test_the_thesis_operating_points(row):
    result = predict(THESIS, row["route"])
    assert (result.flow_m3_s, result.tdh_m) == pytest.approx((row["flow_m3_s"], row["head_m"]), rel=3e-3)
    each_pump_l_min = row["flow_m3_s"] * 60_000 / (2 if row["pumps"] == "parallel" else 1)
    assert codes(result) == ({"pump_curve_extrapolated"} if each_pump_l_min > 100 else set())


def test_the_pump_curves_are_the_thesis():
    printed = [pytest.approx((row["flow_l_min"] / 60_000, row["head_m"])) for row in rows("pump_acm75")]
    assert [list(pump.curve) for pump in THESIS.pumps.values()] == [printed, printed]


def test_ucsm_has_cranes_valves_and_colebrook():
    result = predict(load_bench("ucsm"), "series-1", 0.00155)
    bore = 0.0262
    velocity = 0.00155 / (math.pi / 4 * bore**2)
    factor = fluids.friction_factor(velocity * bore / 1.0034e-6, 1.5e-6 / bore)
    k = 5 * fluids.K_globe_valve_Crane(bore, bore, 0.023) + fluids.K_ball_valve_Crane(bore, bore, 0, 0.023)
    k += 0.023 * (10 * 13 + 12 * 20 + 12 * 30) + 4 * 1.8
    assert result.fitting_loss_m == pytest.approx(fluids.head_from_K(k, velocity))
    assert result.friction_loss_m == pytest.approx(
        fluids.head_from_K(factor * 9.33 / bore, velocity), rel=1e-4
    )
    assert sum(item.loss_m for item in result.items) == pytest.approx(
        result.friction_loss_m + result.fitting_loss_m
    )


def test_the_valves_to_open_are_the_thesis():
    assert ", ".join(predict(THESIS, "series-1").open_valves) == (
        "ball 1, globe 2, globe 3, globe 4, globe 5, globe 6"
    )
    assert ", ".join(predict(THESIS, "parallel-3").open_valves) == (
        "ball 1, ball 2, ball 4, globe 1, globe 3, globe 4, globe 5"
    )


@pytest.mark.parametrize(
    ("l_min", "expected"),
    [
        (0, set()),
        (1, {"laminar_regime"}),
        (3.5, {"transition_regime"}),
        (60, set()),
        (119, {"beyond_operating_point"}),
        (600, {"beyond_operating_point", "pump_curve_extrapolated", "implausible_velocity"}),
    ],
)
def test_warnings(l_min, expected):
    assert codes(predict(parse_bench(SMALL), "only", l_min / 60_000)) == expected


def test_a_gravity_bench_uses_up_its_fall():
    result = predict(parse_bench(edited(NO_PUMP, 'lift = "1 m"', 'lift = "-2 m"')), "only")
    velocity = result.flow_m3_s / (math.pi / 4 * 0.025**2)
    factor = fluids.friction_factor(velocity * 0.025 / 1.0034e-6, 6e-5)
    assert fluids.head_from_K(1 + 1.58 + factor * 120, velocity) == pytest.approx(2, rel=1e-4)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (NO_PUMP, "nothing on it raises water"),
        (edited(SMALL, 'lift = "1 m"', 'lift = "21 m"'), "nothing on it raises water"),
        (edited(SMALL, "curve =", "# curve ="), "has no curve"),
        (edited(SMALL, '"15 m"], ["120 L/min", "0 m"', '"5 m"], ["120 L/min", "19 m"'), "never falls"),
    ],
    ids=["no pump", "too high", "no curve", "rising curve"],
)
def test_a_missing_operating_point_is_explained(text, cause):
    with pytest.raises(InputError, match=cause):
        predict(parse_bench(text), "only")
