"""The public command line. A release may add to it, and may take nothing away."""

import re

import pytest

_ANALYZE = "--bore --length --pulses-per-litre --column --unit --where --group --json"
PUBLIC = {
    "demo": "",
    "init": "FILE --from",
    "check": "BENCH --json",
    "predict": "BENCH --route --flow --json",
    "size": "--json",
    "flash": "--board --bench --port",
    "doctor": "--port",
    "log": "--out --port --route --seconds --json",
    "pull": "--out --port --json",
    **{f"calibrate {kind}": "--port" for kind in ("zero", "match", "pressure", "flow", "show", "use")},
    "calibrate fit": "FILE --degree --json",
    **{
        f"analyze {kind}": f"FILE_OR_RUN {_ANALYZE}"
        for kind in ("friction", "fitting", "pump", "meter", "bernoulli", "drain")
    },
    "report": "RUN",
    "panel": "--port --http-port --no-browser --share",
}


@pytest.mark.parametrize("command", PUBLIC)
def test_a_command_keeps_its_arguments_and_flags(cli, command):
    outcome = cli(*command.split(), "--help")
    usage, lines = outcome.out.partition("\n\n")[0], outcome.out.splitlines()
    flags = [re.findall(r"--[\w-]+", line.strip().split("  ")[0]) for line in lines if line.startswith("  -")]
    assert outcome.code == 0 and f"pipebench {command.split()[0]}" in usage
    assert set(PUBLIC[command].split()) <= {*re.findall(r"\w+", usage), *(f for each in flags for f in each)}
    assert command.split()[-1] in outcome.out


@pytest.mark.parametrize("name", ["ucsm", "ucsm-thesis", "espoch", "ucatolica", "utm", "tunshi"])
def test_a_shipped_bench_keeps_its_name(cli, name):
    assert cli("init", "mine.toml", "--from", name).code == 0


@pytest.mark.parametrize(
    ("variable", "options", "prefix"),
    [
        ("", [], "Warning"),
        ("es_PE", [], "Advertencia"),
        ("", ["--lang", "es"], "Advertencia"),
        ("es", ["--lang=EN"], "Warning"),
    ],
)
def test_the_prefix_of_a_warning_follows_the_language(cli, monkeypatch, variable, options, prefix):
    monkeypatch.setenv("PIPEBENCH_LANG", variable)
    outcome = cli("predict", "ucsm", "--route", "series-1", "--flow", "3.5 L/min", *options)
    assert (outcome.code, outcome.err.split(":")[0]) == (0, prefix)


def test_the_prefix_of_an_error_follows_the_language(cli, monkeypatch):
    # It is the same word in Spanish, so the catalogue is given another.
    monkeypatch.setattr("pipebench.i18n.catalogue", lambda _code: {"Error: {message}": "Falla: {message}"})
    outcome = cli("predict", "nowhere", "--lang", "es")
    assert (outcome.code, outcome.err.split(":")[0]) == (2, "Falla")
