import math
from dataclasses import replace

import GTC
import numpy as np
import pytest
from scipy import signal

from pipebench.calibration import Options, Session, SimulatedOperator, Store
from pipebench.recording import Point, RunWriter, open_run
from pipebench.uncertainty import (
    Evaluator,
    budget,
    expanded,
    format_loss,
    format_result,
    normal,
    rectangular,
    run_points,
    standard_error,
)
from pipebench_core.calibrated import instrument_for
from pipebench_core.uncertainty import flow_uncertainty, head_uncertainty
from tests.calibration.trials import BENCH, CONFIG, L_MIN, Trial
from tests.simulated import Lab


@pytest.fixture
def matched():
    trial = Trial(1)
    trial.calibrate("match")
    trial.run_pumps("series-1", 80 * L_MIN)
    return trial


def test_f_and_k_agree_with_gtc(matched):
    point = matched.result(Evaluator(BENCH, CONFIG), matched.sample(), matched.calibration)
    flow = GTC.ureal(point.flow_m3_s.n, point.flow_m3_s.n * 0.03 / math.sqrt(3))
    bore, length = (
        GTC.ureal(x, GTC.type_b.uniform(limit)) for x, limit in ((0.0262, 0.000262), (1.6, 0.005))
    )
    pipe, valve = (
        GTC.ureal(point.losses_m[span].n, point.losses_m[span].s) for span in ("pipe_1", "globe_6")
    )
    velocity_head = (flow / (math.pi / 4 * bore**2)) ** 2 / (2 * 9.80665)
    for found, expected in (
        (point.loss_coefficients["globe_6"], valve / velocity_head),
        (point.friction_factors["pipe_1"], pipe * bore / length / velocity_head),
    ):
        assert (found.n, found.s) == pytest.approx((expected.x, expected.u), rel=1e-6)
        lines = {line.source: line.standard for line in budget(found)}
        assert lines["bore"] == pytest.approx(GTC.component(expected, bore))
    assert budget(point.loss_coefficients["globe_6"])[0].source == "meter"


def test_shared_errors_cancel_between_taps_and_persist_between_points(matched):
    evaluator = Evaluator(BENCH, CONFIG)
    first, second = (matched.result(evaluator, matched.sample(), matched.calibration) for _ in range(2))
    difference = first.pressures_pa["p8"] - first.pressures_pa["p4"]
    assert difference.s < 0.7 * math.hypot(first.pressures_pa["p8"].s, first.pressures_pa["p4"].s)
    assert "height" not in [line.source for line in budget(first.losses_m["supply"]) if line.share > 1e-4]
    assert (first.flow_m3_s / second.flow_m3_s).s < 1e-6
    assert ((first.flow_m3_s + second.flow_m3_s) / 2).s == pytest.approx(first.flow_m3_s.s)


def test_warming_since_the_match_widens_a_loss(matched):
    raw, evaluator = matched.sample(), Evaluator(BENCH, CONFIG)
    warm = matched.result(evaluator, replace(raw, temperature_c=raw.temperature_c + 5), matched.calibration)
    largest = budget(warm.losses_m["pipe_1"])[0]
    assert largest.source == "drift"
    assert largest.standard == pytest.approx(math.sqrt(2 / 3) * 300 * 5 / 9780, rel=0.01)


@pytest.mark.parametrize("share", [0.0, 0.5, 0.9, 1.0])
def test_the_interval_agrees_with_monte_carlo(share):
    random, limit, spread = np.random.default_rng(0), math.sqrt(3 * share), math.sqrt(1 - share)
    draws = random.uniform(-limit, limit, 400_000) + random.normal(0, spread, 400_000)
    parts = [rectangular(0, limit, "bore")] * bool(limit) + [normal(0, spread, "scatter")] * bool(spread)
    assert expanded(sum(parts)) == pytest.approx(np.quantile(np.abs(draws), 0.95), abs=0.01)


@pytest.mark.parametrize(("count", "memory"), [(30, 0.0), (100, 0.7), (600, 0.9), (100, -0.6)])
def test_scatter_allows_for_autocorrelation(count, memory):
    noise = np.random.default_rng(0).normal(size=(1000, count + 200))
    series = signal.lfilter([1], [1, -memory], noise)[:, 200:]
    assert 0.92 <= np.mean([abs(each.mean()) <= 1.96 * standard_error(each) for each in series]) <= 0.98


@pytest.mark.parametrize(
    ("value", "u95", "text"),
    [
        (1.23456, 0.0456, "1.235 ± 0.046"),
        (1.23456, 0.0996, "1.23 ± 0.10"),
        (123456, 2345, "123500 ± 2300"),
        (-0.0001, 0.5, "0.00 ± 0.50"),
        (1.2342e-6, 2.1e-8, "(1.234 ± 0.021)e-6"),
    ],
)
def test_digits_follow_the_uncertainty(value, u95, text):
    assert format_result(value, u95) == text


def test_a_loss_smaller_than_its_uncertainty_is_never_a_confident_number():
    assert format_loss(0.09, 0.59) == "unresolved (< 0.68)"


def test_the_boards_simple_form_is_close_to_the_hosts():
    lab = Lab(ideal=False, flow_l_min=60)
    for kind in (None, "zero", "match"):
        if kind:
            session = Session(kind, lab.link.setup(), Store.of(lab.link), Options(seconds=1))
            SimulatedOperator(lab.plant, session).run(lab.link)
            session.accept(lab.link)
        lab.after(2)
        instrument = lab.board.controller.acquisition.instrument
        point = Point.average(instrument, [(each.time_ms / 1000, each) for each in lab.readings(20)])
        host, route = Evaluator.of(lab.link.setup()).live(point), instrument.route("series-1")
        board = [head_uncertainty(instrument, point.mean, pair) for pair in route["spans"] + route["pumps"]]
        expected = [expanded(x) for x in (*host.losses_m.values(), *host.pump_heads_m.values())]
        assert board == pytest.approx(expected, rel=0.15)


def test_late_time_stamps_widen_the_flow():
    lab = Lab()
    reading = lab.after(1)
    late = {**CONFIG, "hardware": {**CONFIG["hardware"], "edge_latency_us": 10_000}}
    prompt, delayed = (flow_uncertainty(instrument_for(config), reading, 0) for config in (CONFIG, late))
    # Two stamps, each anywhere in 10 ms, across a window of a hundred times that.
    assert math.sqrt(delayed**2 - prompt**2) == pytest.approx(1.96 * 0.001 * 10 / 6**0.5 / 1000, rel=0.01)


def test_points_with_no_series_need_only_their_own_files(tmp_path):
    lab = Lab(ideal=False)
    lab.plant.break_wire("p9")
    mean = lab.after(1)
    with RunWriter(tmp_path, lab.link.setup(), lab.link.hello, simulated=True) as writer:
        writer.add_point(Point(mean, 0.0, 3.0, 30))
        mean.calibration = "lost"
        writer.add_point(Point(mean, 0.0, 3.0, 30))
    (tmp_path / "readings.csv").unlink()
    run = open_run(tmp_path)
    first, second = run_points(run)
    assert list(first.losses_m) == ["supply"]
    assert run.points()[0]["supply_loss_u95_m"] == pytest.approx(expanded(first.losses_m["supply"]), rel=1e-6)
    assert (first.status.code, second.status.code) == ("uncalibrated", "unknown")


def test_check_says_from_what_flow_a_span_is_resolved(cli, matched):
    spans = {(s["span"], s["route"]): s["resolution"] for s in cli("check", "ucsm", "--json").json["spans"]}
    pipe, valve = spans["pipe_1", "series-1"], spans["globe_6", "series-1"]
    assert (pipe["matched_from_m3_s"], pipe["better_range_pa"]) == (None, 6000)
    assert valve["better_from_m3_s"] < valve["matched_from_m3_s"] < valve["zeroed_from_m3_s"]
    # A bench that is really matched, one degree warmer, does about as well as was promised.
    matched.run_pumps("series-1", valve["matched_from_m3_s"], 1150)
    loss = matched.result(Evaluator(BENCH, CONFIG), matched.sample(), matched.calibration).losses_m["globe_6"]
    assert expanded(loss) / loss.n == pytest.approx(0.1, rel=0.15)
