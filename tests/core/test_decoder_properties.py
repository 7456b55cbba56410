"""The decoder on seeded rubbish: the same verdict on both interpreters, and no error but its own."""

import json
from collections import Counter
from random import Random

from hypothesis import given
from hypothesis import strategies as st

from pipebench_core import protocol, strict_json
from tests.core import verdicts
from tests.core.golden_lines import GOLDEN
from tests.core.test_protocol import sealed
from tests.desktop_micropython import run_on_micropython

LINES = [line for line, *_ in GOLDEN]
TOKENS = (
    rb'[ ] [ ] , , , { } : " " \ \" \\ \n \q \u00e9 \u12 \ud800 "a" "" 0 1 -1 01 - + . 1. .5 1.5 1e5 1E-2 1e'
    rb" 1e999 0x10 1_0 true false null nul NaN Infinity -Infinity 99999999999999999999999 $ * _"
).split()
TOKENS += [b" ", b"\x00", b"\xff", b"\t"]


def mutated(draw, data):
    start = draw.randrange(len(data) + 1)
    return (
        data[:start] + b"".join(draw.choices(TOKENS, k=draw.randrange(3))) + data[start + draw.randrange(3) :]
    )


def soup(draw):
    return b"[%s]" % draw.choice((b"", b",", b",")).join(draw.choices(TOKENS, k=draw.randrange(5)))


def rubbish(draw):
    line = draw.choice(LINES)
    return draw.choice(
        (
            draw.randbytes(draw.randrange(60)),
            mutated(draw, line),
            sealed(mutated(draw, line[1:-9])),
            sealed(mutated(draw, line[1:-9])),
            sealed(line[1:-10] + b"," + soup(draw)[1:]),
            sealed(b"%d %s %s" % (draw.randrange(99), draw.choice((b"hello", b"route", b"ack")), soup(draw))),
        )
    )


def test_both_interpreters_give_the_same_verdict():
    draw = Random(7)
    lines = [*LINES, sealed(b"1 hello " + b"[" * 64 + b"]" * 64), *(rubbish(draw) for _ in range(12_000))]
    here = [verdicts.verdict(line) for line in lines]
    output = run_on_micropython(verdicts.__file__, stdin="".join(line.hex() + "\n" for line in lines))
    there = map(json.loads, output.splitlines())
    assert [line for line, ours, theirs in zip(lines, here, there, strict=True) if ours != theirs] == []
    assert min(Counter(verdict[0] for verdict in here).values()) > 500
    assert len({verdict[0] for verdict in here}) == 3


def test_the_check_of_json_agrees_with_cpythons_parser():
    def refuse(_):
        raise ValueError

    draw = Random(8)
    for text in (mutated(draw, soup(draw)) if n % 2 else soup(draw) for n in range(20_000)):
        if text and min(text) >= 32 and max(text) < 127:
            try:
                is_array = isinstance(json.loads(text, parse_constant=refuse, object_hook=refuse), list)
            except ValueError:
                is_array = False
            assert strict_json.is_array(text) == is_array, text


@given(st.sampled_from(LINES), st.data())
def test_a_line_with_one_wrong_byte_is_never_a_message(line, data):
    position = data.draw(st.integers(0, len(line) - 1))
    byte = data.draw(st.binary(min_size=1, max_size=1))
    damaged = line[:position] + byte + line[position + 1 :]
    assert damaged.upper() == line.upper() or verdicts.verdict(damaged) == ["damaged"]


@given(st.text(max_size=30), st.integers(0, 65535))
def test_any_text_arrives_as_it_was_sent(text, sequence):
    message = protocol.decode(protocol.encode(sequence, "route", {"name": text})[:-1])
    assert (message.sequence, message.fields) == (sequence, {"name": text})
