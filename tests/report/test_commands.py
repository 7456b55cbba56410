from pathlib import Path

import pytest

from tests.analysis.sheets import fitting_pa, losses
from tests.report.reading import csv_rows, page, workbook

PREDICT = ("predict", "ucsm", "--route", "series-1", "--flow", "60 L/min")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_report_adds_a_page_to_the_run_and_changes_nothing(cli, run):
    (run / "report.html").write_text("mine", encoding="utf-8")
    before = contents(run)
    result = cli("report", run / "points.csv", "--lang", "es", "--json").json
    assert result["files"] == [str(run / "report-2.html")] and result["simulated"]
    assert contents(run).items() > before.items()
    shown = page(run / "report-2.html")
    for words in (
        "Registro año 1",
        "SIMULADO",
        "SIN CALIBRAR",
        "paso a paso",
        "Presupuesto de incertidumbre",
    ):
        assert words in shown.text
    assert all("SIMULADO · SIN CALIBRAR" in picture for picture in shown.pictures)


def test_tables_carry_their_marks_and_a_student_gets_no_answers(cli, run):
    files = cli("report", run, "--out", "out/t.csv", "--out", "t.xlsx", "--student", "--json").json["files"]
    assert files[0] == str(Path("out", "t.csv"))
    assert {csv_rows(Path(file).read_bytes())[1][-1] for file in files[:-1]} == {"SIMULATED · UNCALIBRATED"}
    header, first, *_ = csv_rows(Path("out", "t-2-points.csv").read_bytes())
    assert first[header.index("Friction factor (Darcy)")] == ""
    assert workbook(Path("t.xlsx").read_bytes())["Summary"]["B1"].value == "SIMULATED"


@pytest.mark.parametrize("name", ["points.csv", "readings.csv", "manual.csv", "../año 1/Points.CSV"])
def test_a_runs_own_files_are_never_replaced(cli, run, name):
    before = contents(run)
    refused = cli("report", run, "--out", run / name, "--overwrite")
    assert refused.code == 2 and "holds your data" in refused.err
    assert contents(run) == before


def test_analyze_saves_each_format_but_never_over_its_table(cli, tmp_path):
    source = losses(tmp_path, fitting_pa)
    command, before = ("analyze", "fitting", source, "--bore", "20 mm"), source.read_bytes()
    assert cli(*command, "--report", source.name, "--overwrite").code == 2
    assert source.read_bytes() == before
    targets = [part for ending in ("html", "png", "svg", "csv") for part in ("--report", f"k.{ending}")]
    assert cli(*command, *targets, "--csv-decimal", "comma", "--json").json["fit"]["k"] == pytest.approx(
        2, 1e-3
    )
    assert page(Path("k.html")).row("Loss coefficient K")[1].startswith("2.00")
    assert Path("k.png").read_bytes().startswith(b"\x89PNG") and Path("k-k.svg").exists()
    assert csv_rows(Path("k.csv").read_bytes(), ";")[1][1].startswith("12,0")


def test_predict_reports_the_theses_operating_point_as_predicted(cli):
    total = cli("predict", "ucsm-thesis", "--route", "series-2", "--report", "p.html", "--json").json["tdh_m"]
    shown = page(Path("p.html"))
    assert shown.row("Total dynamic head")[1:4] == [f"{total:.2f}", "m", "predicted"]
    assert "measured" not in {cell for row in shown.rows for cell in row}
    assert len(shown.pictures) == 2


def test_size_reports_tunshis_line_and_works_it_through(cli):
    duty = (
        "--flow",
        "175 m3/h",
        "--velocity",
        "1.5 m/s",
        "--lift",
        "50 m",
        "--length",
        "48 m",
        "--k",
        "4.95",
    )
    site = ("--suction-lift", "0.5 m", "--altitude", "2700 m", "--efficiency", "70 %")
    assert cli("size", *duty, *site, "--lang", "es", "--report", "s.html").code == 0
    shown = page(Path("s.html"))
    # The thesis prints 203.13 mm.
    assert float(shown.row("Diámetro necesario")[-1].split()[1]) == pytest.approx(0.20313, rel=1e-4)
    assert float(shown.row("NPSH disponible")[1]) == pytest.approx(6.7, abs=0.05)
    assert cli("size", "--list", "pipes", "--report", "l.html").code == 2


def test_an_existing_file_is_kept_unless_asked(cli):
    Path("p-spans.csv").write_text("mine", encoding="utf-8")
    refused = cli(*PREDICT, "--report", "p.csv")
    assert refused.code == 2 and "p-spans.csv already exists" in refused.err and "--overwrite" in refused.err
    assert contents(Path()) == {"p-spans.csv": b"mine"}
    assert cli(*PREDICT, "--report", "p.csv", "--overwrite").code == 0
    assert csv_rows(Path("p-spans.csv").read_bytes())[1][0] == "supply"


@pytest.mark.parametrize("lock", ["~$p.xlsx", ".~lock.p.xlsx#", None])
def test_a_file_that_a_spreadsheet_has_open_loses_nothing(cli, monkeypatch, lock):
    def as_on_windows(*_paths):
        raise PermissionError(13, "Access is denied")

    for name in filter(None, ["p.xlsx", lock]):
        Path(name).write_text("mine", encoding="utf-8")
    if lock is None:
        monkeypatch.setattr(Path, "replace", as_on_windows)
    before = contents(Path())
    refused = cli(*PREDICT, "--report", "p.xlsx", "--overwrite")
    assert refused.code == 1 and "Close it" in refused.err and "p-2.xlsx" in refused.err
    assert contents(Path()) == before


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("report", "nowhere"), "is not a run"),
        ((*PREDICT, "--report", "p.pdf"), ".html, .xlsx"),
        ((*PREDICT, "--report", "."), ".html, .xlsx"),
        ((*PREDICT, "--report", "p.csv", "--csv-decimal", "dash"), "comma or point"),
    ],
)
def test_bad_input_is_refused_before_any_work(cli, arguments, words):
    refused = cli(*arguments)
    assert (refused.code, refused.out) == (2, "") and words in refused.err
    assert not contents(Path())
