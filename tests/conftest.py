import json
from dataclasses import dataclass

import pytest
from hypothesis import settings

from pipebench.cli import main

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=100)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def data_folder(monkeypatch, tmp_path_factory):
    """Keeps calibration records out of the user's own data folder."""
    folder = tmp_path_factory.mktemp("data")
    monkeypatch.setenv("PIPEBENCH_DATA", str(folder))
    return folder


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Runs `pipebench ARGUMENTS...` in this process, from an empty folder. A crash fails the test."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PIPEBENCH_DEBUG", "1")

    def run(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return Outcome(stopped.value.code or 0, *capsys.readouterr())

    return run
