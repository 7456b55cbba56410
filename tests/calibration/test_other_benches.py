"""Sessions on benches of mixed sensors and unequal branches, and what a technician gets wrong."""

from datetime import date, timedelta
from pathlib import Path

import pytest

from pipebench.bench import compile_config, load_bench, load_board, parse_bench
from pipebench.calibration import Options, RawPoint, Session, SimulatedOperator, Store
from pipebench.i18n import language
from pipebench.link import Setup
from pipebench.simulator import Plant
from pipebench.theory.losses import RouteLosses
from pipebench.uncertainty import Averages, Evaluator, calibration_status, expanded
from pipebench_core.calibrated import instrument_for
from tests.calibration.trials import CONFIG, Trial

PORT = ("--port", "sim://ucsm?speed=max")


def opened(kind, bench, **options):
    setup = Setup(compile_config(bench, load_board("pico")), None, bench.text, "")
    return Session(kind, setup, Store(bench.name, simulated=True), Options(**options))


def swept(bench, steps=None, **options):
    """A `pressure` session on the plant's own transmitters."""
    session, plant = opened("pressure", bench, **options), Plant(bench, flow_m3_s=0.0, seed=1)
    operator = SimulatedOperator(plant, session)
    for index, step in enumerate(session.steps[:steps]):
        operator.prepare(step)
        codes = {}
        for name in step.channels:
            sensor = plant.transmitters[name]
            indicated = sensor.settle(plant.pressures_pa[name], plant.temperature_c)
            codes[name] = sensor.signal(indicated) / session.basis.channels[name].signal(1.0)
        point = RawPoint(plant.temperature_c, codes)
        session.keep(index, point, operator.reference(step, point))
    return session


def message(proposal, code):
    return " ".join(warning.message for warning in proposal.warnings if warning.code == code)


@pytest.mark.parametrize("name", ["ucsm", "espoch", "ucatolica", "utm", "utm-flow"])
def test_the_default_pressure_session_suits_each_bench(name):
    bench = load_bench(name)
    session = swept(bench)
    proposal, config, plant = session.propose(), session.basis.config, Plant(bench)
    assert proposal.verdict == "good"
    evaluator = Evaluator(bench, config)
    evaluator.add_calibration(proposal.calibration)
    pressures = [plant.pressures_pa[channel.name] for channel in instrument_for(config).channels]
    read = (plant.temperature_c, 10, pressures, [0.0] * len(pressures), [plant.flow_m3_s], [0.0], [None])
    before, after = (
        evaluator.evaluate(Averages(plant.route, used, *read)) for used in (None, proposal.calibration["id"])
    )
    for channel, pressure in after.pressures_pa.items():
        ratio = expanded(pressure) / expanded(before.pressures_pa[channel])
        assert ratio < (1.6 if channel in message(proposal, "less_certain") else 1.15), channel


@pytest.mark.parametrize(
    ("options", "reason"),
    [({"against": "column"}, "beyond the points"), ({"accuracy": 0.02}, "reference is no better")],
)
def test_a_calibration_worse_than_the_datasheet_says_why(options, reason):
    proposal = swept(load_bench("ucsm"), channels=["p8"], **options).propose()
    assert proposal.verdict == "doubtful"
    assert reason in message(proposal, "less_certain")


def test_finishing_after_one_range_leaves_the_others_as_they_were():
    proposal = swept(load_bench("utm"), steps=9).propose()
    assert list(proposal.calibration["channels"]) == ["pump_in"]
    assert "pump_out" in message(proposal, "no_points")


def test_the_simulated_operator_sets_the_flow_in_an_unequal_leg():
    text = load_bench("espoch").text.replace(', { meter = "main" }', "")
    text = text.replace('{ tap = "check_in" }', '{ tap = "check_in" }, { meter = "main" }')
    bench, route = parse_bench(text, "bench.toml"), "parallel-2-3-4"
    plant, session = Plant(bench, route=route, flow_m3_s=0.0), opened("flow", bench, targets=[1e-4])
    SimulatedOperator(plant, session).prepare(session.steps[0])
    losses = RouteLosses(bench, route, plant.flow_m3_s, plant.temperature_c)
    (share,) = (x for x, step in zip(losses.shares, losses.layout.steps, strict=True) if step.element.meter)
    assert share != pytest.approx(1 / 3, rel=0.05)
    assert share * plant.flow_m3_s == pytest.approx(1e-4, rel=1e-4)


def test_a_bare_zero_falls_due_but_does_not_hurry_a_match():
    trial = Trial(0)
    days = [date.today() + timedelta(days=count) for count in (30, 31)]
    zeroed = trial.calibrate("zero").calibration
    assert [calibration_status(CONFIG, zeroed, day).code for day in days] == ["partial", "overdue"]
    trial.calibrate("match")
    assert calibration_status(CONFIG, trial.calibrate("zero").calibration, days[1]).code == "partial"


@pytest.mark.parametrize(
    "arguments", [("match", "--channel", "p1"), ("pressure", "--at", "50 bar"), ("flow", "--at", "900 L/min")]
)
def test_a_session_that_cannot_succeed_is_refused_before_its_first_step(cli, arguments):
    outcome = cli("calibrate", *arguments, *PORT, "--yes")
    assert outcome.code == 2 and "Step 1" not in outcome.err


def test_a_session_with_its_input_closed_changes_nothing(cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", None)
    assert cli("calibrate", "zero", *PORT, "--seconds", 1, "--json").json["accepted"] is False


def test_a_sheet_with_the_short_headers_of_an_analysis(cli):
    Path("k.csv").write_text("V (L),t (s),f (Hz)\n15,60,3.1\n30,60,6.2\n45,60,9.3\n", encoding="utf-8")
    found = cli("calibrate", "flow", "--from", "k.csv", *PORT, "--yes", "--json").json
    assert found["results"][0]["k_factors_per_m3"] == pytest.approx([12_400] * 3)
    with language("es"):
        assert Store("ucsm", simulated=True).find(None).credits()[1] == "volúmenes cronometrados"


def test_a_plot_replaces_a_file_only_when_told_to(cli):
    Path("fit.csv").write_text("reading,reference\n1,2.1\n2,3.9\n3,6.1\n", encoding="utf-8")
    Path("mine.png").write_bytes(b"a photograph")
    for command in (("fit", "fit.csv"), ("zero", *PORT, "--yes")):
        assert cli("calibrate", *command, "--plot", "mine.png").code == 2
    assert Path("mine.png").read_bytes() == b"a photograph"
    assert cli("calibrate", "fit", "fit.csv", "--plot", "mine.png", "--overwrite").code == 0
    assert Path("mine.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("reading (kPa),reference (kPa)\n1,0\n301,300\n602,600\n", "--channel"),
        ("p8 (kPa),reference (kPa)\n,0\n,300\n,600\n", "empty column"),
    ],
)
def test_readings_in_a_file_are_never_passed_over(cli, table, cause):
    Path("p.csv").write_text(table, encoding="utf-8")
    outcome = cli("calibrate", "pressure", "--from", "p.csv", *PORT, "--yes")
    assert outcome.code == 2 and cause in outcome.err
