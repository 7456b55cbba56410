import json
import re
import zlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipebench_core import protocol
from pipebench_core.messages import COMMANDS, PROTOCOL_VERSION, REPORTS
from pipebench_core.reading import Reading
from tests.core import golden_lines
from tests.desktop_micropython import ROOT, run_on_micropython

PAGE = (ROOT / "docs" / "protocol.md").read_text(encoding="utf-8")
READING = next(line for line, _, name, _ in golden_lines.GOLDEN if name == "reading")


def sealed(body):
    return b"$%s*%08X" % (body, zlib.crc32(body))


def test_golden_lines_on_cpython():
    golden_lines.check()
    assert {name for _, _, name, _ in golden_lines.GOLDEN} == {*COMMANDS, *REPORTS}


def test_golden_lines_on_desktop_micropython():
    assert run_on_micropython(golden_lines.__file__) == f"golden lines: {len(golden_lines.GOLDEN)}\n"


@pytest.mark.parametrize(("heading", "messages"), [("Commands", COMMANDS), ("Reports", REPORTS)])
def test_the_reference_page_lists_every_field_in_order(heading, messages):
    section = PAGE.split(f"\n## {heading}\n")[1].split("\n## ")[0]
    documented = {
        part.split("`")[0]: [list(row) for row in re.findall(r"^\| `(\w+)` \| `([^`]+)` \|", part, re.M)]
        for part in section.split("\n### `")[1:]
    }
    assert documented == {name: protocol.fields_of(name) for name in messages}
    assert PAGE.startswith(f"# Protocol, version {PROTOCOL_VERSION}\n")


def test_the_reference_pages_examples_decode():
    examples = re.findall(r"^\$\d.*$", PAGE, re.M)
    assert [protocol.decode(line.encode()).name for line in examples] == ["hello", "route", "stream"]


def test_a_reading_has_just_the_fields_of_its_message():
    assert set(vars(Reading())) == {name for name, _ in protocol.fields_of("reading")}


@pytest.mark.parametrize("before", [b">>> ", b"$12 reading [1,2,", b"\xff\x00boot"])
def test_a_message_is_found_after_other_text(before):
    assert protocol.decode(before + sealed(b"5 ack [1]")).fields == {"request": 1}


def test_fields_added_by_a_later_version_are_ignored():
    assert protocol.decode(sealed(b'5 ack [1,"new",[2]]')).fields == {"request": 1}


@pytest.mark.parametrize(
    "body",
    [
        b"1 launch []",
        b"1 ack []",
        b"1 ack [true]",
        b"1 ack [1.5]",
        b"1 ack [[1]]",
        b'1 ack {"request":1}',
        b"1 stream [1]",
        b'1 route [__import__("os")]',
        b"1 route " + b"[" * 2000,
        b"-1 hello []",
        b'1 route ["\xc3\xb1"]',
        READING[1:-9].replace(b"0.125", b"NaN"),
        READING[1:-9].replace(b"0.125", b"1e999"),
    ],
    ids=lambda body: body[:24],
)
def test_a_sound_checksum_does_not_excuse_a_wrong_message(body):
    with pytest.raises(protocol.ProtocolError):
        protocol.decode(sealed(body))


@given(st.lists(st.integers(0, 60)), st.sampled_from([b"\n", b"\r\n", b"\r"]))
def test_lines_may_be_split_anywhere(sizes, line_end):
    lines = [line for line, *_ in golden_lines.GOLDEN]
    stream = line_end.join(lines) + line_end
    splitter, found = protocol.LineSplitter(), []
    for size in [*sizes, len(stream)]:
        found += splitter.feed(stream[:size])
        stream = stream[size:]
    assert found == lines


def test_an_endless_line_is_not_kept():
    splitter = protocol.LineSplitter(limit=240)
    for _ in range(100):
        assert splitter.feed(b"x" * 1000) == []
    (line,) = splitter.feed(sealed(b"1 hello []") + b"\n")
    assert len(line) == 240
    assert protocol.decode(line).name == "hello"


@given(st.floats(-1e9, 1e9) | st.floats(-2, 2) | st.sampled_from([1e-4, 0.1, 0.09999999999, 999.9999999]))
def test_numbers_keep_six_digits(value):
    assert json.loads(protocol.number_json(value)) == pytest.approx(value, rel=5e-6, abs=1e-300)
