import re
from pathlib import Path

import pytest
from babel.messages.extract import extract_from_dir

import pipebench
from pipebench.errors import InputError
from pipebench.flag_words import describe_flag
from pipebench.i18n import catalogue, language

METHODS = [("**.py", "python"), ("**.html", "jinja2.ext:babel_extract")]


def test_every_marked_text_has_its_spanish_and_no_spanish_is_left_over():
    marked = {found[2] for found in extract_from_dir(Path(pipebench.__file__).parent, METHODS)}
    assert marked ^ set(catalogue("es")) == set()


def test_translations_keep_their_placeholders():
    for english, spanish in catalogue("es").items():
        assert set(re.findall(r"\{.*?\}", english)) == set(re.findall(r"\{.*?\}", spanish)), english


def test_a_language_lasts_for_its_block():
    with language("es"):
        assert describe_flag("main:no_pulses") == "main: sin pulsos"
    assert describe_flag("main:no_pulses") == "main: no pulses"
    with pytest.raises(InputError, match="en or es"), language("fr"):
        pass
