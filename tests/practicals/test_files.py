import re
from pathlib import Path

import pytest

from pipebench.errors import InputError
from pipebench.i18n import language
from pipebench.practicals import keep_practical, kept_practical, load_practical, offered, parse_practical
from tests.practicals.student import edited, shipped_bench

MANUAL = (Path(__file__).parents[2] / "docs" / "practicals.md").read_text(encoding="utf-8")
EXAMPLE = re.search(r"```toml\n(.*?)```", MANUAL, re.DOTALL)[1]


def test_the_manuals_example_falls_back_on_the_language_that_it_has():
    practical = parse_practical(EXAMPLE)
    with language("es"):
        assert (str(practical.title), str(practical.questions[0])) == (
            "Fricción en tuberías",
            "Is the pipe smooth?",
        )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_as_windows_saves_it(encoding, tmp_path):
    (tmp_path / "lab.toml").write_bytes(EXAMPLE.replace("\n", "\r\n").encode(encoding))
    assert load_practical(tmp_path / "lab.toml").title.es == "Fricción en tuberías"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("questions =", "question =", "question: Unknown key. Did you mean 'questions'?"),
        ('es = "Fri', 'sp = "Fri', "title.sp: Unknown key."),
        ('"friction"', '"fricion"', "experiment: Must be 'system', 'friction'"),
        ('"60 L/min"', "60", 'capture.flows[2]: Must be a flow like "40 L/min"'),
        ('"60 L/min"', '"60 kPa"', "capture.flows[2]:"),
        ('"60 L/min"', '"0 L/min"', "closed valve"),
        ('"100 %"', '"120 %"', "capture.flows[1]: '120 %' is not between"),
        ('["Stop the pumps."]', "[]", "shutdown: Is empty."),
        ('"Fill the tank."', '" "', "prepare[1]: Is empty."),
        ('"Fill the tank."', "3", "prepare[1]: Must be text in quotes"),
        (
            "[capture]",
            "[capture]\nrepeats = 2",
            "capture.repeats: The experiment 'friction' does not use it.",
        ),
        ('"friction"', '"drain"', "capture.levels: Give at least three levels"),
        ("format = 1", "format = 2", "Upgrade pipebench"),
        ('"lab-2"', "“lab-2”", "curly quotes"),
        (EXAMPLE, "\ufeff\n", "practicals copy"),
    ],
)
def test_a_mistake_is_named_with_its_file_key_and_remedy(old, new, message):
    with pytest.raises(InputError) as raised:
        parse_practical(EXAMPLE.replace(old, new), "lab.toml")
    assert str(raised.value).startswith("lab.toml ")
    assert message in str(raised.value)
    assert "bench" not in str(raised.value).replace("pipebench", "")


def test_a_folder_adds_replaces_and_reports(tmp_path):
    files = {
        "a.toml": EXAMPLE,
        "b.TOML.txt": EXAMPLE.replace("lab-2", "bernoulli"),
        "c.toml": EXAMPLE,
        "d.toml": "format = ",
        "._a.toml": "\0",
        "notes.docx": "",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    offers = {offer.name: offer for offer in offered(shipped_bench("ucsm"), tmp_path)}
    assert list(offers)[9:] == ["lab-2", "c.toml", "d.toml"]
    assert (offers["lab-2"].available, offers["bernoulli"].title) == (True, "Pipe friction")
    assert [offer.name for offer in offers.values() if offer.broken] == ["c.toml", "d.toml"]
    assert "same name" in offers["c.toml"].reason
    assert "not valid TOML" in offers["d.toml"].reason


def test_a_run_keeps_one_practical(tmp_path):
    assert kept_practical(tmp_path) is None
    for _again in range(2):
        keep_practical(tmp_path, load_practical("bernoulli"))
    with pytest.raises(InputError, match="another practical"):
        keep_practical(tmp_path, edited("bernoulli", "5 %", "6 %"))
    assert kept_practical(tmp_path).capture.tolerance == pytest.approx(0.05)


def test_copy_check_and_list(cli):
    assert cli("practicals", "copy", "pipe-friction", "curso/Práctica 2.toml").code == 0
    assert "already exists" in cli("practicals", "copy", "bernoulli", "curso/Práctica 2.toml").err
    assert cli("practicals", "check", "curso/Práctica 2.toml", "--json").json["practical"] == "Practica-2"
    checked = cli("practicals", "check", "curso/Práctica 2.toml", "--bench", "ucsm", "--lang", "es")
    assert "Cebe cada bomba" in checked.out
    assert "pipe_1" in checked.err
    listed = cli("practicals", "list", "ucsm", "--folder", "curso", "--json").json["practicals"]
    assert (listed[-1]["name"], listed[-1]["available"]) == ("Practica-2", True)
    assert re.search(r"Not offered by ucsm:\n  meter-check +It needs", cli("practicals", "list", "ucsm").out)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["check", "bernouli"], "Did you mean 'bernoulli'?"),
        (["check", "tank-draining", "--bench", "ucsm"], "[drains]"),
        (["list", "ucsm", "--folder", "nowhere"], "nowhere cannot be read"),
    ],
)
def test_bad_arguments(cli, arguments, message):
    outcome = cli("practicals", *arguments)
    assert (outcome.code, message in outcome.err) == (2, True)
