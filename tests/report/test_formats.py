import io
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from pipebench.analysis import analyze
from pipebench.errors import InputError
from pipebench.i18n import language
from pipebench.report import handout, render_csv, render_html, render_plot, render_xlsx
from pipebench.report.text import cell_text
from pipebench.results import Axis, Column, Fact, Finding, Plot, Result, Results, ResultTable, Series, Value
from pipebench.tables import read_table
from tests.analysis.sheets import REFERENCE
from tests.report.reading import Page, cells, csv_rows, workbook

NOTE = Column("note", "Note", origin="label")
FLOW = Column("flow_m3_s", "Flow", "m3/s", "L/min", 60_000)
LOSS = Column("head_loss_m", "Loss", "m", "m")
THEORY = Column("predicted_head_loss_m", "Theory", "m", "m", origin="predicted")
TEXTS = ["<script>x</script> & <b>", "=1+1", "@SUM(A1)", "-2+3", r"$\frac{$ 5$", "_año 水", "a\x07b", "#N/A"]


def table(*rows):
    columns = (NOTE, FLOW, LOSS, THEORY)
    cells = tuple(dict(zip((column.key for column in columns), row, strict=True)) for row in rows)
    return ResultTable("points", "Points", columns, cells)


SAMPLE = table(
    ("válvula", Value(20.126 / 60_000, 0.314 / 60_000), Value(-1.23456, 0.0456), Value(1.19876)),
    ("low", Value(5 / 60_000, 0.3 / 60_000), Value(0.0123, 0.07), None),
)


def plot(label="Measured", y=None, log=False):
    series = Series(label, (Value(1e-4), Value(2e-4)), y or (Value(1.0, 0.2), Value(2.0, 0.2)))
    return Plot("loss", label, Axis(replace(FLOW, label=label), log), Axis(LOSS, log), (series,))


@pytest.fixture(scope="module")
def catolica():
    source = REFERENCE / "ucatolica_2020/raw_runs.csv"
    return analyze("fitting", source, bore="30.2 mm", where={"hole_in": "0.25"}, group="point")


@pytest.mark.parametrize(
    ("column", "value", "shown"),
    [
        (LOSS, Value(1.23456, 0.0456), "1.235 ± 0.046"),
        (LOSS, Value(1234.5, 456.0), "1230 ± 460"),
        (LOSS, Value(-1.5, 0.0999), "−1.50 ± 0.10"),
        (LOSS, Value(1.234e-5, 2.1e-7), "(1.234 ± 0.021)×10⁻⁵"),
        (LOSS, Value(0.0123, 0.07), "unresolved (< 0.082)"),
        (Column("k", "K"), Value(-30.0, 123.0), "unresolved (< 120)"),
        (Column("error", "Error"), Value(0.1, 0.5), "0.10 ± 0.50"),
        (THEORY, Value(1.19876), "1.20"),
        (THEORY, Value(68351.0), "68400"),
    ],
)
def test_digits_follow_the_uncertainty(column, value, shown):
    assert cell_text(column, value) == shown


def test_a_page_is_whole_and_needs_nothing_else(catolica):
    html = render_html([catolica], questions=["Is K constant?"])
    page = Page(html)
    assert page.row("Loss coefficient K")[1].startswith("153 ± ")  # 153.5, from the thesis's readings
    for words in ("Set-up", "step by step", "Rounded to its", "Uncertainty budget", "Is K constant?"):
        assert words in page.text
    assert catolica.warnings and all(warning.message in page.text for warning in catolica.warnings)
    assert len(page.pictures) == 2
    assert all(link.startswith(("data:", "#")) for link in page.links)
    assert "url(" not in html and "@import" not in html and "script" not in page.tags
    assert "SIMULATED" not in html


def test_measured_predicted_and_unresolved_are_told_apart_in_every_format():
    doubtful = (Result(Column("k", "K"), Value(0.4, 0.9)), Result(Column("k_mean", "Mean"), Value(0.4321)))
    section = Results(title="T", tables=(SAMPLE,), results=doubtful)
    page = Page(render_html([section]))
    assert ["", "measured", "predicted"] in page.rows
    assert page.row("low") == ["low", "5.00 ± 0.30", "unresolved (< 0.082)", "–"]
    assert page.row("K")[1] == "unresolved (< 1.3)" and "0.432" not in page.text
    header, sure, unsure = csv_rows(render_csv(SAMPLE))
    assert header[3:] == ["Loss (m)", "Loss ± 95 % (m)", "Theory (m) [predicted]", "Unresolved"]
    assert sure == ["válvula", "20.13", "0.31", "-1.235", "0.046", "1.19876", ""]
    assert unsure[-1] == "Loss"
    sheet = workbook(render_xlsx([section]))["Points"]
    assert (sheet["D2"].value, sheet["D2"].number_format, sheet["G3"].value) == (-1.23456, "0.000", "Loss")
    assert "unresolved" in render_plot(plot(y=(Value(0.1, 0.2), Value(2.0, 0.2))), "svg").decode()
    assert "unresolved" not in render_plot(plot(), "svg").decode()


def test_spanish_csv_is_as_a_spanish_excel_expects_and_reads_back(tmp_path):
    with language("es"):
        content, pointed = render_csv(SAMPLE), render_csv(SAMPLE, decimal="point")
    assert content.startswith(b"\xef\xbb\xbf")
    assert csv_rows(content, ";")[1][:4] == ["válvula", "20,13", "0,31", "-1,235"]
    assert csv_rows(pointed)[1][1] == "20.13"
    assert csv_rows(render_csv(SAMPLE, decimal="comma"), ";")[1][1] == "20,13"
    (tmp_path / "t.csv").write_bytes(content)
    assert read_table(tmp_path / "t.csv").numbers("Flow (L/min)") == [20.13, 5.0]
    with pytest.raises(InputError, match="comma or point"):
        render_csv(SAMPLE, decimal="dash")


@pytest.mark.filterwarnings("error")
def test_users_text_stays_text():
    notes = table(*((text, None, None, None) for text in [*TEXTS, "x;=1+1", "x,=1+1"]))
    section = Results(
        title=TEXTS[0],
        facts=tuple(Fact(text, text) for text in TEXTS),
        tables=(replace(notes, title="'a/b:[c]*?" * 5),) * 2,
        plots=(plot(" ".join(TEXTS[3:7])), plot(TEXTS[5])),
        warnings=tuple(Finding("x", text) for text in TEXTS),
    )
    page = Page(render_html([section], questions=TEXTS))
    assert not {"script", "b"} & page.tags and TEXTS[0] in page.text
    for picture in page.pictures:
        ElementTree.fromstring(picture)
    assert page.pictures[1].count(f"<!-- {TEXTS[5]} -->") == 1  # in the legend
    written = cells(workbook(render_xlsx([section])))
    assert {cell.data_type for cell in written} == {"s"}
    assert {*TEXTS} - {cell.value for cell in written} == {"a\x07b"}
    for decimal in ("point", "comma"):
        for separator in ",;":
            rows = csv_rows(render_csv(notes, decimal=decimal), separator)
            assert not [cell for row in rows for cell in row if cell.startswith(("=", "@", "+", "-"))]


def test_error_bars_are_drawn_to_scale():
    def inked_rows(u95):
        fixed = replace(plot(y=(Value(2.0, u95),) * 2), y=Axis(LOSS, limits=(0, 4)))
        red, _green, blue = np.asarray(Image.open(io.BytesIO(render_plot(fixed))), dtype=int).T[:3]
        return int((blue - red > 60)[: len(red) // 3].any(axis=0).sum())

    assert inked_rows(1.5) / inked_rows(0.5) == pytest.approx(3, rel=0.05)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("y", [(Value(-1.0, 0.1), Value(0.0)), (Value(1.0, 5.0), Value(1.0))])
def test_a_log_plot_takes_values_that_reach_zero(y):
    assert ElementTree.fromstring(render_plot(plot(y=y, log=True), "svg")).tag.endswith("svg")


def test_a_long_table_is_cut_on_the_page_and_whole_in_spreadsheets():
    long = table(*((f"n{n}", Value(n, 1.0), None, None) for n in range(500)))
    section = Results(title="T", tables=(long,), warnings=tuple(Finding("x", f"w{n}.") for n in range(50)))
    page = Page(render_html([section]))
    assert page.row("n0") and page.row("n499") and len(page.rows) < 50
    assert "460 rows are not shown" in page.text and "38 more" in page.text
    book = workbook(render_xlsx([section]))
    assert len(csv_rows(render_csv(long))) == book["Points"].max_row == 501
    assert "w49." in {cell.value for cell in cells(book)}


def test_a_wide_table_is_split_and_loses_no_column():
    columns = (Column("point", "Point", origin="label"), *(Column(f"p{n}", f"p{n}") for n in range(20)))
    row = {"point": "seven"} | {f"p{n}": Value(100.0 + n, 1.5) for n in range(20)}
    page = Page(render_html([Results(title="T", tables=(ResultTable("t", "T", columns, (row,)),))]))
    parts = [cells[1:] for cells in page.rows if cells[0] == "seven"]
    assert len(parts) > 1
    assert [cell for part in parts for cell in part] == [f"{100 + n}.0 ± 1.5" for n in range(20)]


def test_a_handout_has_the_readings_and_no_answer(catolica):
    (sheet,) = handout([catolica])
    assert not (sheet.results or sheet.plots or sheet.worked or sheet.budgets or sheet.warnings)
    page = Page(render_html([sheet]))
    assert page.row("2") == ["2", "1", "18.0", "14.9", "5.8", "3", "4.55"]  # the thesis's first run
    assert page.row("Loss coefficient K") == ["Loss coefficient K", "", ""]
    points = catolica.table("points")
    worked_out = [(c, row[c.key]) for c in points.columns if c.origin != "raw" for row in points.rows]
    worked_out += [(result.column, result.value) for result in catolica.results]
    answers = {round(column.shown(x).value, 6) for column, x in worked_out if isinstance(x, Value)}
    numbers = {
        round(cell.value, 6) for cell in cells(workbook(render_xlsx([sheet]))) if cell.data_type == "n"
    }
    assert len(answers) > 40 and 14.9 in numbers and not answers & numbers


def test_threads_keep_their_own_language_and_picture():
    def make(code):
        with language(code):
            return render_plot(plot(code)), render_html([Results(title="T", tables=(SAMPLE,))])

    alone = {code: make(code) for code in ("en", "es")}
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(make, ["en", "es"] * 2)) == [alone["en"], alone["es"]] * 2
    assert "previsto" in alone["es"][1] and 'lang="es"' in alone["es"][1]
