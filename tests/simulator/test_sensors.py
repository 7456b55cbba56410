"""Sensor errors against the UCSM bench's datasheet limits, and the timing of pulses."""

from itertools import pairwise
from random import Random
from statistics import pstdev

import pytest

from pipebench.bench import load_bench
from pipebench.simulator.pulses import PulseTrain
from pipebench.simulator.sensors import FlowMeter, Transmitter

UCSM = load_bench("ucsm")
PERFECT = Transmitter.perfect(UCSM.sensors["sendo"])
RISING = [step * 5e4 for step in range(21)]


def off_the_shelf(seed):
    return Transmitter.drawn(UCSM.sensors["sendo"], Random(seed))


def test_a_perfect_transmitter_follows_its_line_and_reads_suction_under_4_ma():
    currents = [PERFECT.signal(PERFECT.sample_pa(pa, 35.0)) for pa in (0, 5e5, 1e6, -1e4)]
    assert currents == pytest.approx([0.004, 0.012, 0.020, 0.00384])


def test_transmitters_use_their_allowance_and_stay_within_it():
    errors, loops, drifts = [], [], []
    for seed in range(300):
        unit = off_the_shelf(seed)
        up = [unit.settle(pa, 20.0) - pa for pa in RISING]
        down = [unit.settle(pa, 20.0) - pa for pa in reversed(RISING)]
        errors.append(max(map(abs, up + down)))
        loops.append(down[10] - up[10])
        drifts.append(abs(unit.settle(0, 30.0) - down[-1]))
    assert 3500 < max(errors) <= 5000
    assert min(loops) > 0
    assert 900 < max(loops) <= 1000
    assert 2700 < max(drifts) <= 3000


def test_noise_is_within_the_repeatability():
    unit = off_the_shelf(1)
    assert 100 < pstdev(unit.sample_pa(2e5, 20.0) for _ in range(1000)) < 1000 / 3


def test_meters_use_their_allowance_and_stay_within_it():
    perfect = FlowMeter.perfect(UCSM.meters["main"])
    meters = [FlowMeter.drawn(UCSM.meters["main"], Random(seed)) for seed in range(200)]
    errors = [meter.frequency_hz(q / 60000) / (0.2 * q) - 1 for meter in meters for q in range(10, 201, 10)]
    assert 0.025 < max(map(abs, errors)) <= 0.03
    assert perfect.frequency_hz(5 / 60000) == pytest.approx(1)
    assert perfect.frequency_hz(2 / 60000) == 0


def test_edges_follow_the_integral_through_a_step_and_a_stop():
    train = PulseTrain(Random(0))
    for frequency_hz, time_s in ((2, 0.0), (10, 0.625), (0, 0.775), (1, 5.0)):
        train.set_frequency(frequency_hz, time_s)
    edges = train.take(0.7, bounce=False) + train.take(3, bounce=False) + train.take(5.8, bounce=False)
    assert [time_s for time_s, _ in edges] == pytest.approx([0.25, 0.5, 0.65, 0.7, 0.75, 5.25, 5.75])
    assert [level for _, level in edges] == [1, 0, 1, 0, 1, 0, 1]
    assert train.pulses(5.8) == 4


def bouncing(polls):
    train = PulseTrain(Random(0))
    train.set_frequency(40, 0.0)
    return [edge for poll in range(1, polls + 1) for edge in train.take(1.01 * poll / polls, bounce=True)]


def test_bounce_follows_both_edges_for_at_most_a_millisecond_and_a_half():
    edges = bouncing(polls=1)
    assert all(a[0] < b[0] and a[1] != b[1] for a, b in pairwise(edges))
    for number in range(1, 81):
        burst = [edge for edge in edges if -1e-9 < edge[0] - number / 80 < 0.012]
        assert len(burst) >= 3
        assert burst[0] == (pytest.approx(number / 80), number % 2)
        assert burst[-1][0] - burst[0][0] < 0.00152
        assert burst[-1][1] == number % 2


def test_edges_do_not_depend_on_how_often_they_are_taken():
    assert bouncing(polls=3000) == bouncing(polls=1)
