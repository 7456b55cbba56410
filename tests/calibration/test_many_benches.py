"""What calibration achieves, and whether the intervals are honest, over seeded simulated benches."""

import pytest

from pipebench.uncertainty import Evaluator, expanded
from tests.calibration import trials
from tests.calibration.trials import BENCH, CONFIG, L_MIN, Trial


@pytest.mark.parametrize("case", ["true meter", "calibrated meter", "one bore"])
def test_zero_and_match_bring_losses_to_the_floor(case):
    """The first two are the whole loss of every span, with true bores. The last has every error."""
    rms, _ = trials.practicals()
    assert rms[case, "calibrated"] <= 1.25 * rms[case, "floor"]


def test_a_zero_alone_leaves_losses_far_above_the_floor():
    rms, _ = trials.practicals()
    assert rms["true meter", "uncalibrated"] > rms["true meter", "zeroed"] > 5 * rms["true meter", "floor"]


@pytest.mark.parametrize("quantity", ["flow", "head loss", "K", "pump head"])
def test_the_intervals_hold_the_truth_as_often_as_they_claim(quantity):
    assert 0.92 <= trials.practicals()[1]["calibrated", quantity] <= 0.99


def test_no_interval_claims_too_much_at_any_stage():
    assert min(trials.practicals()[1].values()) >= 0.92


def test_a_meter_far_off_and_curved_reads_within_one_percent():
    before, after = trials.meter_errors().T
    assert before.min() > 0.12
    assert after.max() < 0.01


@pytest.mark.parametrize(
    "sessions", [("match", "zero"), ("pressure",), ("pressure", "match"), ("pressure", "zero")], ids="+".join
)
def test_other_orders_of_session_are_honest_too(sessions):
    losses, pressures = [], []
    for seed in range(40):
        trial = Trial(seed)
        for kind in sessions:
            trial.calibrate(kind)
        trial.run_pumps("series-1", trial.random.uniform(15, 85) * L_MIN, 600)
        point = trial.result(Evaluator(BENCH, CONFIG), trial.sample(), trial.calibration)
        for hits, results, truths in (
            (losses, point.losses_m, trial.plant.span_losses_m),
            (pressures, point.pressures_pa, trial.plant.pressures_pa),
        ):
            hits += [abs(x.nominal_value - truths[name]) <= expanded(x) for name, x in results.items()]
    assert sum(losses) / len(losses) >= 0.9
    assert sum(pressures) / len(pressures) >= 0.9
