import re

import pytest

from pipebench.i18n import catalogue

ENGLISH = re.compile(r"\b(the|of|Loss|Span|Route|Pump|Predicted|Bore|Head|Flow|never|turbulent|fitting)\b")


@pytest.mark.parametrize(
    "command",
    [
        ("check", "ucatolica", "--flow", "900 L/min"),
        ("predict", "espoch", "--route", "parallel-2-3-4", "--curves", "--grade-lines"),
        ("size", "--flow", "175 m3/h", "--lift", "50 m", "--length", "45 m", "--suction-length", "3 m"),
    ],
    ids=lambda command: command[0],
)
def test_tables_are_in_the_chosen_language(cli, command):
    english, spanish = cli(*command), cli(*command, "--lang", "es")
    assert ENGLISH.findall(english.out)
    assert (spanish.code, ENGLISH.findall(spanish.out + spanish.err)) == (0, [])


def test_one_term_for_each_thing():
    shunned = re.compile("predich|sin resolver|caudalímetro", re.IGNORECASE)
    assert [words for words in catalogue("es").values() if shunned.search(words)] == []


def test_check_says_what_the_board_will_leave_empty(cli):
    codes = {warning["code"] for warning in cli("check", "espoch", "--json").json["warnings"]}
    assert {"not_predicted_on_board", "not_measured_on_board"} <= codes
