import re
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipebench.bench import load_bench, load_board, parse_bench, shipped_benches
from pipebench.errors import InputError
from pipebench.theory import check_bench
from tests.bench.samples import SMALL, edited

UCSM = load_bench("ucsm").text
PICO = load_board("pico")


def refusal(text):
    with pytest.raises(InputError) as refused:
        parse_bench(text, "rig.toml")
    assert "rig.toml" in refused.value.cause
    return str(refused.value)


@pytest.mark.parametrize("name", shipped_benches())
def test_a_shipped_bench_is_whole_in_its_text(name):
    bench = load_bench(name)
    assert bench.name == name
    assert parse_bench(bench.text, name) == bench


def test_the_two_ucsm_benches_differ_only_in_their_model():
    crane, thesis = tomllib.loads(UCSM), tomllib.loads(load_bench("ucsm-thesis").text)
    assert {key for key in crane if crane[key] != thesis[key]} == {"name", "title", "fluid", "fittings"}


def test_datasheet_figures_are_si():
    bench = load_bench("ucsm")
    assert list(bench.channel_sensors()) == [f"p{n}" for n in range(1, 11)]
    sensor = bench.channel_sensors()["p1"]
    assert (sensor.range, sensor.signal) == ((0, 1e6), (0.004, 0.02))
    assert (sensor.accuracy, sensor.hysteresis, sensor.temperature_drift) == (0.005, 0.001, 0.0003)
    assert bench.meters["main"].pulses_per_m3 == 12000


def test_a_file_saved_by_notepad_with_decimal_commas(tmp_path):
    text = edited(UCSM, "26.2 mm", "26,2 mm", '"colebrook"', '"Colebrook"')
    (tmp_path / "b.toml").write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    bench, clean = load_bench(tmp_path / "b.toml"), load_bench("ucsm")
    assert (bench.text, bench.pipes, bench.fluid) == (text, clean.pipes, clean.fluid)


def test_all_mistakes_come_at_once_and_each_once():
    message = refusal(edited(SMALL, "bore =", "bor =", '"3 m"', "3", '"elbow", count', '"elbo", count'))
    assert "3 problems" in message
    assert "pipes.main.bor: Unknown key. Did you mean 'bore'?" in message
    assert "stretches.line.elements[4].length: '3' has no unit" in message
    assert "elements[6].fitting: 'elbo' is not in [fittings]. Did you mean 'elbow'?" in message


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("format = 1", "format = 2\nfuture = 1", "Upgrade pipebench"),
        ("format = 1", "", "format: This key is missing"),
        ('"25 mm"', "25 mm", "line 5"),
        ('"25 mm"', "“25 mm”", "curly quotes"),
        ("0.023", "0,023", "decimal point"),
        ('"25 mm"', '"25 m"', "pipes.main.bore: '25 m' is not between"),
        ('"0.0015 mm"', '"0.005 m"', "tenth of the bore"),
        (", f_t = 0.023", "", "pipes.main.f_t"),
        ("n = 30", "n = 30, k = 1", "either k, or n"),
        ("n = 30", "n = nan", "fittings.elbow.n"),
        ("straight =", '"=cmd()" =', "cannot be a name"),
        ("straight =", "A =", "named like that of taps.a"),
        ("straight =", "a_scatter =", "named like that of taps.a"),
        ("straight =", "predicted_friction =", "a standard result"),
        ('name = "small"', 'name = "small"\ntitle = "\\u001b[2J"', "control character"),
        ('from = "a", to = "b"', 'from = "b", to = "a"', "does not flow from b to a"),
        ('{ tap = "b" },', "", "taps.b: Is in 0 places"),
        ('{ tap = "b" }', '{ tap = "b", length = "1 m" }', "exactly one of"),
        ('kind = "differential"', "", "is a gauge sensor"),
        ('["4 mA", "20 mA"]', '["4 mA", "5 V"]', "two rising currents or voltages"),
        ('"0.25 %"', '"0.25 %"\nbroken_below = "3.9 mA"', "broken_below under valid"),
        ('"3 %"', '"3 %"\ndebounce = "10 ms"', "swallow real pulses"),
        ('"5 L/min"', '"0 L/min"', "one pulse a minute"),
        (', ["120 L/min", "0 m"]', "", "three different flows"),
        ('throttle = "V1"', 'throttle = "V2"', "Choose from: V1"),
        ('["line"]', '["line", "line"]', "2 times"),
        ('["line"]', "[5]", "name of a stretch"),
        ("[taps]", "#" * 100_000 + "\n[taps]", "larger than 100 kB"),
    ],
    ids=lambda text: text[:20],
)
def test_a_mistake_gets_its_key_and_remedy(old, new, expected):
    assert expected in refusal(edited(SMALL, old, new))


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ('from = "p8", to = "p9"', 'from = "p1", to = "p9"', "Includes the pump"),
        ('outlet = "p2"', 'outlet = "p4"', "no other pump between"),
        ('{ length = "0.46 m" }', '{ fitting = "ball-valve", valve = "x" }', "closed valves cut off p10"),
    ],
)
def test_spans_and_pumps_must_make_hydraulic_sense(old, new, expected):
    assert expected in refusal(edited(UCSM, old, new))


VALUES = list(re.finditer(r'"[^"\n]*"|(?<== )[\w.]+|\{[^{}\n]*\}|(?<== )\[.*\]', SMALL))
WRONG = [
    "0",
    "-1",
    "1e400",
    "true",
    '""',
    '"a"',
    '"0 m"',
    '"0 L/min"',
    '"0 mA"',
    "[]",
    "[[]]",
    "{}",
    "2020-01-01",
]


@given(st.sampled_from(VALUES), st.sampled_from(WRONG))
def test_any_wrong_value_is_refused_or_usable(place, wrong):
    try:
        review = check_bench(parse_bench(SMALL[: place.start()] + wrong + SMALL[place.end() :]), PICO)
    except InputError as error:
        assert error.remedy
    else:
        assert all(span.predicted_loss_m >= 0 for span in review.spans)


def test_unknown_names_get_the_near_match(tmp_path):
    with pytest.raises(InputError, match="Did you mean 'ucsm'"):
        load_bench("UCSM")
    with pytest.raises(InputError, match="Did you mean 'series-1'"):
        load_bench("ucsm").route("Series-1")
    (tmp_path / "b.toml.txt").write_text(SMALL, encoding="utf-8")
    with pytest.raises(InputError, match=r"Did you mean '.*b\.toml\.txt'"):
        load_bench(tmp_path / "b.toml")
