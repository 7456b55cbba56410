"""A run's files after a power cut, or after a spreadsheet has saved them."""

import csv
import io
import json
import random
import re
import shutil

import pytest

from pipebench.errors import InputError
from pipebench.recording import open_run
from tests.faults.cable import Recording

NOTE = 'Válvula 3; a 1,5 vueltas, "ñ"'
TABLES = ("readings.csv", "points.csv")


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    recording = Recording(tmp_path_factory.mktemp("clean"), automatic_points=False)
    for flow_l_min in (60, 90):
        recording.board.plant.set_flow(flow_l_min / 60_000)
        recording.record(5)
        recording.writer.add_point(recording.recorder.finder.current(NOTE))
    return recording.finish()


@pytest.fixture
def folder(clean, tmp_path):
    return shutil.copytree(clean.folder, tmp_path / "run")


def cut_short(folder):
    info = json.loads((folder / "run.json").read_bytes())
    (folder / "run.json").write_text(json.dumps(info | {"ended": None}), encoding="utf-8")


def save_again(path, *, separator=",", encoding="utf-8-sig", number=str, edit=lambda rows: rows):
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = [[number(c) if re.fullmatch(r"[-\d.e]+", c) else c for c in row] for row in csv.reader(file)]
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(edit(rows))
    path.write_bytes(text.getvalue().encode(encoding))


def commas(cell):
    return cell.replace(".", ",").upper()


def test_excel_shows_a_notes_accents_and_scripts_find_the_first_column(clean):
    assert (clean.folder / "points.csv").read_bytes().startswith(b"\xef\xbb\xbfpoint,")
    assert [point["note"] for point in clean.points()] == [NOTE] * 2
    with (clean.folder / "readings.csv").open(encoding="ascii", newline="") as file:
        assert next(csv.DictReader(file))["time_s"] == "0"


@pytest.mark.parametrize(
    "way",
    [
        {"separator": ";", "number": commas, "encoding": "cp1252"},
        {"separator": ";", "number": commas},
        {"separator": "\t", "number": commas, "encoding": "utf-16"},
        {"number": commas, "encoding": "mac_roman"},
        {"separator": ";", "edit": lambda rows: [["sep=;"], ["Grupo 3"], *rows, [""] * 9]},
        {"edit": lambda rows: [[*row, "", ""] for row in rows]},
    ],
)
def test_tables_saved_by_a_spreadsheet_give_the_same_rows(clean, folder, way):
    for name in TABLES:
        save_again(folder / name, **way)
    run = open_run(folder)
    assert (run.points(), list(run.readings())) == (clean.points(), list(clean.readings()))


def test_lines_that_excel_kept_in_one_cell_give_the_same_rows(clean, folder):
    path = folder / "points.csv"
    lines = path.read_text(encoding="utf-8-sig").splitlines()
    path.write_bytes("\r\n".join('"' + line.replace('"', '""') + '";' for line in lines).encode("cp1252"))
    assert open_run(folder).points() == clean.points()


def test_a_users_own_column_is_carried_along(clean, folder):
    save_again(folder / "points.csv", edit=lambda rows: [[*row, "quién"] for row in rows])
    assert open_run(folder).points() == [point | {"quién": "quién"} for point in clean.points()]


def test_a_small_flow_that_excel_rounded_gets_its_digits_back(folder):
    def slow(rows):
        changes = {"main_hz": "0.987654", "main_rate_m3_s": "8.23E-05", "flow_m3_s": "8.23E-05"}
        return [rows[0], [changes.get(name, cell) for name, cell in zip(*rows[:2], strict=True)]]

    info = json.loads((folder / "run.json").read_bytes())
    info["config"]["meters"][0]["range"][0] = 1e-5
    (folder / "run.json").write_text(json.dumps(info), encoding="utf-16")
    save_again(folder / "points.csv", edit=slow)
    assert open_run(folder).points()[0]["flow_m3_s"] == pytest.approx(0.987654 / 12_000, rel=1e-9)


def thousands(cell):
    """What Excel set to decimal commas makes of 123456.789."""
    mistaken = re.fullmatch(r"[1-9]\d*\.\d{3,}", cell)
    return f"{int(cell.replace('.', '')):,}".replace(",", ".") if mistaken else cell


@pytest.mark.parametrize(
    ("way", "words"),
    [
        ({"separator": ";", "number": thousands}, "line 2.*decimal points for thousands"),
        (
            {"number": lambda cell: cell if cell[0] == "0" else cell.replace(".", "")},
            "_pa cannot be.*for thousands",
        ),
        ({"edit": lambda rows: [*rows[:2], list(map(commas, rows[2]))]}, "line 3.*other decimal mark"),
        ({"edit": lambda rows: [row[:4] + row[5:] for row in rows]}, "one column named flow_m3_s"),
        ({"edit": lambda rows: [*rows, ["Promedio", *rows[1][1:]]]}, "line 4.*point cannot be 'Promedio'"),
        ({"edit": lambda rows: [*rows, rows[1]]}, "point 1 twice"),
        ({"edit": lambda rows: [*rows[:2], rows[2][:30]]}, "line 3.*30 cells"),
        ({"edit": lambda rows: rows[1:]}, "no row of headers"),
    ],
)
def test_a_spoilt_table_is_refused_with_its_cause(cli, folder, way, words):
    save_again(folder / "points.csv", **way)
    for command in (("analyze", "fitting"), ("report",)):
        outcome = cli(*command, folder)
        assert outcome.code == 2 and re.search(f"points.csv.*{words}", outcome.err), outcome.err


@pytest.mark.parametrize("seed", range(8))
def test_a_power_cut_at_any_byte_leaves_every_whole_row(clean, folder, seed):
    draw, whole = random.Random(seed), []
    cut_short(folder)
    for name in TABLES:
        data = (folder / name).read_bytes()
        # Seed 0 cuts an accented letter in two.
        data = data[: draw.randrange(data.index(b"\n") + 1, len(data)) if seed else data.rfind(b"\xb1")]
        (folder / name).write_bytes(data + bytes(draw.choice((0, 1, 4096, 200_000))))
        whole.append(data.count(b"\n") - 1)
    run = open_run(folder)
    assert list(run.readings()) == list(clean.readings())[: whole[0]]
    assert run.points() == clean.points()[: whole[1]]


def test_zeros_among_the_readings_are_a_marked_gap(clean, folder, cli):
    cut_short(folder)
    data = (folder / "readings.csv").read_bytes()
    (folder / "readings.csv").write_bytes(data[:8192] + bytes(4096) + data[12288:] + bytes(4096))
    rows, before = list(open_run(folder).readings()), data[:8192].count(b"\n") - 1
    originals = list(clean.readings())
    after = originals[data[:12288].count(b"\n") :]
    assert rows == [*originals[:before], after[0] | {"flags": "link:gap"}, *after[1:]]
    codes = {warning["code"] for warning in cli("report", folder, "--json").json["warnings"]}
    assert {"cut_short", "damaged_readings"} <= codes


@pytest.mark.parametrize("key", ["started", "events", "config", "calibrations", "bench", "identity"])
@pytest.mark.parametrize("value", [None, "x", [{}]])
def test_a_damaged_run_json_is_refused(folder, key, value):
    info = json.loads((folder / "run.json").read_bytes())
    (folder / "run.json").write_text(json.dumps(info | {key: value}), encoding="utf-8")
    with pytest.raises(InputError, match=r"run\.json is damaged"):
        open_run(folder)
