import json
import re

import pytest

from pipebench.bench import parse_bench, shipped_benches
from pipebench.errors import InputError
from pipebench.i18n import language
from pipebench.practicals import Rehearsal, load_practical, offered, plan_practical, shipped_practicals
from pipebench.simulator import Plant
from pipebench.theory import operating_flow
from tests.practicals.student import L_MIN, edited, shipped_bench

FLOWS = 'flows = ["100 %", "85 %", "70 %", "55 %", "40 %", "25 %"]'


def available(bench):
    return {offer.name for offer in offered(bench) if offer.available}


def captures(practical, bench):
    return [step for step in plan_practical(practical, bench).steps if step.kind == "capture"]


def test_ucsm_offers_all_that_its_instruments_allow():
    bench = shipped_bench("ucsm")
    reasons = {offer.name: offer.reason for offer in offered(bench) if not offer.available}
    assert list(reasons) == ["meter-check", "tank-draining"]
    assert "[gauging_tanks]" in reasons["meter-check"]
    assert "meter-check" in available(parse_bench(bench.text + '[gauging_tanks.pail]\nvolume = "20 L"\n'))
    assert available(shipped_bench("tunshi")) == set()


def test_each_is_offered_somewhere_and_every_target_can_be_reached_and_measured():
    seen = set()
    for bench in map(shipped_bench, shipped_benches()):
        for offer in (offer for offer in offered(bench) if offer.available):
            seen.add(offer.name)
            plant = Plant(bench, ideal=True)
            rehearsal, full = Rehearsal(plant), {}
            for step in (step for step in captures(offer.practical, bench) if step.route):
                rehearsal.perform(step)
                low, high = bench.meters["main"].range
                full[step.route] = full.get(step.route) or operating_flow(bench, step.route)
                assert max(low, 0.149 * full[step.route]) < plant.flow_m3_s <= min(high, full[step.route])
                assert len(rehearsal.readings(step)) == step.rows
                for span in set(step.subjects) & set(bench.spans):
                    for channel in bench.span_channels(span):
                        bottom, top = bench.channel_sensors()[channel].range
                        assert bottom <= plant.pressures_pa[channel] < top
            rehearsal.enter(None)
            assert plant.bench is bench
    assert seen == set(shipped_practicals())
    assert len(seen) == 9


def test_the_valves_are_those_of_the_thesis():
    """Amaña and Chávez (2023): parallel pumps, path 3."""
    plan = plan_practical(load_practical("system-parallel"), shipped_bench("ucsm"))
    step = next(step for step in plan.steps if (step.kind, step.route) == ("valves", "parallel-3"))
    assert step.valves == ("ball 1", "ball 2", "ball 4", "globe 1", "globe 3", "globe 4", "globe 5")
    assert set(step.closed_valves) == {"globe 2", "globe 6", "ball 3", "ball 5"}


def test_a_plan_is_plain_data_with_the_same_steps_in_both_languages():
    practical, bench = load_practical("pump-curve"), shipped_bench("ucsm")
    english = plan_practical(practical, bench).to_json()
    with language("es"):
        spanish = plan_practical(practical, bench).to_json()
    assert json.loads(json.dumps(english)) == english
    kinds = ["read", "checklist", "valves", "checklist", "zero", "valves", *["capture"] * 8]
    assert [step["kind"] for step in spanish["steps"]] == [*kinds, "shutdown", "questions", "finish"]
    for one, other in zip(english["steps"], spanish["steps"], strict=True):
        assert (one["number"], one["target_flow_m3_s"]) == (other["number"], other["target_flow_m3_s"])
        assert one["title"] != other["title"]
        assert not {one["text"], *one["items"]} & {other["text"], *other["items"]} - {""}
    assert spanish["steps"][7]["readings"] == [
        {"role": "power", "label": "Potencia eléctrica que consume pump_1", "unit": "W", "optional": True}
    ]


@pytest.mark.parametrize("name", shipped_practicals())
def test_shipped_texts_are_in_both_languages_and_pumps_are_primed(name):
    practical = load_practical(name)
    lists = (practical.prepare, practical.bleed, practical.shutdown, practical.questions)
    texts = [practical.title, practical.aim, *(words for each in lists for words in each)]
    assert all(words.en and words.es and words.en != words.es for words in texts)
    assert practical.name == name
    assert any("prime" in words.en.lower() for words in practical.prepare)


def test_typed_flows_are_kept_and_those_out_of_reach_are_named():
    practical = edited(
        "pipe-friction", FLOWS, 'flows = ["150 L/min", "80 L/min", "1 L/s", "2,4 m3/h", "5 L/min"]'
    )
    plan = plan_practical(practical, shipped_bench("ucsm"))
    steps = [step for step in plan.steps if step.kind == "capture"]
    assert [step.target_flow_m3_s / L_MIN for step in steps] == pytest.approx([80, 60, 40])
    assert [steps[0].on_target(flow * L_MIN) for flow in (0, 75, 77, 83, 85)] == [
        False,
        False,
        True,
        True,
        False,
    ]
    assert [notice.code for notice in plan.cautions] == ["flow_left_out", "needs_calibration"]
    assert plan.cautions[0].message.endswith("150 L/min, 5 L/min.")


def test_an_instructor_may_name_routes_and_spans():
    practical = edited(
        "pipe-friction", FLOWS, FLOWS + '\nspans = ["path_4"]\nroutes = ["series-4", "series-1"]'
    )
    assert {(s.route, s.subjects) for s in captures(practical, shipped_bench("ucsm"))} == {
        ("series-4", ("path_4",))
    }


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        (FLOWS + '\nspans = ["pipe_9"]', "no span pipe_9. It has: supply, pipe_1"),
        (FLOWS + '\nroutes = ["line-2"]', "no route line-2"),
        (FLOWS + '\nspans = ["pipe_1", "globe_6"]', "globe_6: It needs a measured span of straight pipe"),
        ('flows = ["200 L/min", "300 L/min"]', "Too few of its flows"),
    ],
)
def test_what_does_not_fit_the_bench_is_named(line, reason):
    with pytest.raises(InputError, match=reason):
        plan_practical(edited("pipe-friction", FLOWS, line), shipped_bench("ucsm"))


def test_a_pressure_alarm_keeps_the_flows_high():
    bench = parse_bench(shipped_bench("ucsm").text + '[alarms]\nmax_pressure = "6 bar"\n')
    # The maker's 30.6 m, half of 6 bar, is at about 50 L/min.
    assert min(step.target_flow_m3_s for step in captures(load_practical("pump-curve"), bench)) > 48 * L_MIN


def test_a_pump_with_no_curve_can_still_be_tested():
    bench = parse_bench(re.sub(r"(?s)curve = \[\n.*?\n\]\n", "", shipped_bench("ucsm").text))
    plan = plan_practical(load_practical("pump-curve"), bench)
    assert "no_pump_curve" in {notice.code for notice in plan.cautions}
    step, rehearsal = plan.steps[6], Rehearsal(Plant(bench))
    rehearsal.perform(step)
    assert float(rehearsal.readings(step)[0]["power"]) > 0
