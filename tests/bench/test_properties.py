"""Whatever a bench or board file holds, it gives a result or an InputError."""

import contextlib
import json
import random
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipebench.bench import compile_config, load_bench, load_board, parse_bench, parse_board
from pipebench.bench.consistency import _possible_columns
from pipebench.errors import InputError
from pipebench.link import Setup
from pipebench.practicals import load_practical, parse_practical
from pipebench.recording import Columns
from pipebench.uncertainty import Evaluator, PointColumns
from tests.bench.samples import SMALL, edited
from tests.simulated import full_house

PICO = load_board("pico")
ODD_VALUES = [
    *(0, -1, 1, 2**63 - 1, 1e308, 1e-320, float("nan"), float("inf"), True),
    *(
        "",
        " ",
        "a",
        "main",
        "0 m",
        "-1 mm",
        "1e999 m",
        "1e-300 mm",
        "0 L/min",
        "0 %",
        "1/0 in",
        "4 mA",
        "ñ\0",
    ),
    *([], [[]], [0, 0], ["a", "a"], [["0 L/min", "0 m"]] * 3, {}, {"a": {}}, [{}], {"parallel": []}),
]


def toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(key)} = {toml(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml, value)) + "]"
    return repr(value) if isinstance(value, float) else json.dumps(value)


def inline(data):
    return "".join(f"{json.dumps(key)} = {toml(value)}\n" for key, value in data.items())


def places(value):
    if isinstance(value, dict | list):
        for key in list(value) if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from places(value[key])


def mutations(text, seed, count):
    """The file with one value removed, made odd, or copied from elsewhere."""
    draw, clean = random.Random(seed), json.dumps(tomllib.loads(text))
    for _ in range(count):
        data = json.loads(clean)
        everywhere = list(places(data))
        (parent, key), (other, other_key) = draw.sample(everywhere, 2)
        if draw.random() < 0.2:
            del parent[key]
        else:
            parent[key] = json.loads(json.dumps(draw.choice([*ODD_VALUES, *[other[other_key]] * 10])))
        yield inline(data)


def accepted(text, load):
    try:
        load(text)
    except InputError as error:
        assert error.cause and error.remedy
        return False
    return True


@pytest.mark.parametrize(
    ("text", "load", "count"),
    [
        (SMALL, lambda text: compile_config(parse_bench(text), PICO), 400),
        (load_bench("ucsm").text, lambda text: compile_config(parse_bench(text), PICO), 40),
        (load_bench("utm-flow").text, parse_bench, 60),
        (PICO.text, lambda text: compile_config(parse_bench(SMALL), parse_board(text)), 200),
        (load_practical("pipe-friction").text, parse_practical, 100),
    ],
    ids=["small", "ucsm", "utm-flow", "board", "practical"],
)
def test_any_value_in_any_place_gives_a_result_or_a_message(text, load, count):
    assert {accepted(mutated, load) for mutated in mutations(text, 7, count)} == {True, False}


@given(st.integers(0, len(SMALL)), st.integers(0, 30), st.binary(max_size=12))
def test_any_bytes_give_a_bench_or_a_message(tmp_path_factory, at, removed, inserted):
    path, data = tmp_path_factory.getbasetemp() / "bench.toml", SMALL.encode()
    path.write_bytes(data[:at] + inserted + data[at + removed :])
    with contextlib.suppress(InputError):
        assert load_bench(path).routes


SPELLINGS = {
    '"25 mm"': ['"2.5 cm"', '"0,025 m"', '"25mm"', "' 25 MM '", '"2.5e1 mm"'],
    '"60 L/min"': ['"1 L/s"', '"3,6 m³/h"', '"60 lpm"', '"0.001 m^3/s"'],
    '"50 kPa"': ['"0.5 bar"', '"1/2 bar"', '"50000 Pa"'],
    '"27 pulses/L"': ['"27 pulsos/L"', '"0.45 Hz/(L/min)"'],
    '"differential"': ['"Differential"'],
}


@given(
    st.tuples(*(st.sampled_from([old, *new]) for old, new in SPELLINGS.items())),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.booleans(),
)
def test_equivalent_spellings_compile_alike(tmp_path_factory, spellings, encoding, line_end, as_inline):
    text = edited(SMALL, *(each for pair in zip(SPELLINGS, spellings, strict=True) for each in pair))
    text = inline(tomllib.loads(text)) if as_inline else text
    path = tmp_path_factory.getbasetemp() / "bench.toml"
    path.write_bytes(text.replace("\n", line_end).encode(encoding))
    assert compile_config(load_bench(path), PICO) == compile_config(parse_bench(SMALL), PICO)


@pytest.mark.parametrize(
    ("parse", "page"),
    [(parse_bench, "bench-file.md"), (parse_board, "boards.md"), (parse_practical, "practicals.md")],
)
def test_each_kind_of_file_points_to_its_own_page(parse, page):
    with pytest.raises(InputError, match=f"docs/{page} describes"):
        parse("format = 1")


def test_a_boards_contradictions_point_to_its_page_too():
    with pytest.raises(InputError, match=r"docs/boards\.md"):
        parse_board(edited(PICO.text, "sda = 4", "sda = 16"))


def test_the_check_of_names_knows_every_column_of_a_run():
    for bench, board in [full_house(), *((load_bench(name), PICO) for name in ("ucsm", "espoch", "utm"))]:
        setup = Setup(compile_config(bench, board), None, bench.text, board.text)
        names = Columns(setup.instrument).names + PointColumns(Evaluator.of(setup)).names
        assert set(names) <= {column for _key, column in _possible_columns(bench)}


@pytest.mark.parametrize("name", ["a_sem", "A_Scatter", "A"])
def test_names_whose_columns_collide_are_refused(name):
    with pytest.raises(InputError, match=r"named like that of taps\.a\."):
        parse_bench(edited(SMALL, "straight =", f"{name} ="))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (edited(SMALL, '{ length = "3 m" },', '{ length = "3 m" },' * 200), "The most is 200"),
        (
            edited(SMALL, "[taps]", "[taps]\n" + "".join(f't{n}.height = "0 m"\n' for n in range(128))),
            "is 128",
        ),
        (SMALL + "x = " + "[" * 40_000, "not valid TOML"),
        (SMALL + "x = " + "9" * 40_000, "not valid TOML"),
    ],
    ids=["elements", "taps", "nesting", "digits"],
)
def test_beyond_the_limits_a_file_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        parse_bench(text)
