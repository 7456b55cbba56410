"""A table as people save it gives the clean table's numbers, or a message that names the cause."""

import zipfile

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipebench.errors import InputError
from pipebench.tables import read_table
from pipebench.tables.headers import split_header

CLEAN = "Caudal (L/min),Presión (Pa)\n10.5,980\n20.25,1234.5\n30,2500\n"
EUROPEAN = "Caudal (L/min);Presión (Pa)\n10,5;980\n20,25;1.234,5\n30;2.500\n"


def saved(folder, text, encoding="utf-8"):
    path = folder / "table.csv"
    path.write_bytes(text.encode(encoding))
    return path


def assert_clean(table):
    assert table.headers[-2:] == ("Caudal (L/min)", "Presión (Pa)")
    assert table.numbers("caudal") == [10.5, 20.25, 30]
    assert table.numbers("PRESION") == [980, 1234.5, 2500]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, end):
    assert_clean(read_table(saved(tmp_path, EUROPEAN.replace("\n", end), encoding)))


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace(",", "\t"),
        CLEAN.replace("980", "９８０").replace("(Pa)", "（Pa）"),
        CLEAN.replace(",", ";"),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", "    "),
        CLEAN.replace(",", " "),
        "sep=|\n" + CLEAN.replace(",", "|"),
        EUROPEAN.replace(";", "\t"),
        CLEAN.replace("1234.5", '"1,234.5"').replace("2500", '"2,500"'),
        CLEAN.replace("1234.5", "1\u00a0234.5").replace("2500", "2.5×10³"),
        CLEAN.replace("10.5", '"10,5"').replace("980", "980 Pa"),
        "Práctica 3, grupo B\nFecha:,2024-05-02\nDiámetro,26.2\n\n" + CLEAN,
        "# exported\n" + CLEAN + "\nTotal,4714.5\nPromedio,1571.5\nTemperatura:,20\nEl agua estaba turbia\n",
        CLEAN + "\nOtra,tabla\n1,2\n",
        "Caudal,Presión\nL/min,[Pa]\n" + CLEAN.partition("\n")[2],
        "".join(f",{line},,\n,,,\n" for line in CLEAN.splitlines()),
        CLEAN.replace("\n30", "\nCaudal (L/min),Presión (Pa)\n30"),
    ],
)
def test_layouts(tmp_path, text):
    assert_clean(read_table(saved(tmp_path, text)))


def test_rows_keep_their_numbers_and_notes_stay_text(tmp_path):
    table = read_table(saved(tmp_path, "Title\n\nn,t (s),p\n1,4.50,3\n\n2,> 15,4\n3,1:02.5,5\nMean,33,4\n"))
    assert table.row_numbers == (4, 6, 7)
    assert table.numbers("t") == [4.5, None, 62.5]
    assert table.texts("t")[1] == "> 15"
    assert table.steps("t")[0] == 0.01
    assert [(each.row, each.text) for each in table.skipped] == [(8, "Mean, 33, 4")]


def test_a_first_row_of_notes_is_not_the_header(tmp_path):
    table = read_table(saved(tmp_path, "Q (L/min),dp (Pa)\nsin flujo,no se leyó\n1,2\n3,4\n"))
    assert (table.headers, table.numbers("dp")) == (("Q (L/min)", "dp (Pa)"), [2, 4])


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("a\tb\n1,234\t5\n2,500\t6\n", "--decimal"),
        ("a;b\n1.234;5,5\n2.500;6,5\n", "--decimal"),
        ("a,b\n1,5,2,5\n3,5,4,5\n", "semicolons"),
        ("1,2\n3,4\n5,6\n", "names each column"),
        ("a,b\n", "one row for each reading"),
        ("", "one row for each reading"),
        ('a,b\n1,"2\n3,4\n5,6\n7,8\n', "close it"),
        ("a (psi),b\n1,2\n3 bar,4\n", "one unit"),
        ("PK\x03\x04broken", "save it as XLSX"),
    ],
)
def test_what_cannot_be_told_is_refused(tmp_path, text, remedy):
    with pytest.raises(InputError) as caught:
        read_table(saved(tmp_path, text)).numbers("a")
    assert remedy in caught.value.remedy


def test_an_option_settles_the_decimal_mark(tmp_path):
    path = saved(tmp_path, "a\tb\n1,234\t5\n2,500\t6\n")
    with pytest.raises(InputError, match="row 2, column 'a': in 1,234"):
        read_table(path).numbers("a")
    assert read_table(path, decimal="comma").numbers("a") == [1.234, 2.5]
    assert read_table(path, decimal="point").numbers("a") == [1234, 2500]


def test_a_workbook_with_merged_cells(tmp_path):
    book = openpyxl.Workbook()
    sheet = book.active
    for row in (
        ["Práctica 3"],
        [],
        [None, "Punto", "Presión (psi)", None, "t (s)"],
        [None, None, "entrada", "salida", None],
        [None, 1, 14.9, "5,8", 4.55],
        [None, None, None, 5.7, "n/d"],
    ):
        sheet.append(row)
    for cells in ("A1:E1", "B3:B4", "C3:D3", "E3:E4", "B5:B6", "C5:C6"):
        sheet.merge_cells(cells)
    book.create_sheet("Notas").append(["nada"])
    book.save(tmp_path / "book.xlsx")
    table = read_table(tmp_path / "book.xlsx")
    assert table.headers == ("Punto", "Presión (psi) entrada", "Presión (psi) salida", "t (s)")
    assert [table.numbers(header) for header in table.headers] == [
        [1, 1],
        [14.9, 14.9],
        [5.8, 5.7],
        [4.55, None],
    ]
    assert (table.row_numbers, table.unit("presion salida")) == ((5, 6), "psi")
    book.copy_worksheet(sheet).title = "Grupo B"
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(InputError, match="--sheet one of: Sheet, Grupo B"):
        read_table(tmp_path / "book.xlsx")
    assert read_table(tmp_path / "book.xlsx", "grupo b").headers == table.headers


def test_an_opendocument_sheet(tmp_path):
    def cell(text):
        if text[0].isdigit():
            return f'<table:table-cell office:value-type="float" office:value="{text}"/>'
        return f'<table:table-cell office:value-type="string"><text:p>{text}</text:p></table:table-cell>'

    lines = ("".join(map(cell, line.split(","))) for line in CLEAN.splitlines())
    rows = "".join(f"<table:table-row>{line}</table:table-row>" for line in lines)
    sheet = f'<table:table table:name="Hoja1">{rows}</table:table>'
    with zipfile.ZipFile(tmp_path / "book.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        book.writestr("content.xml", f"<office:spreadsheet>{sheet}</office:spreadsheet>")
    assert_clean(read_table(tmp_path / "book.ods"))


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(200_000_001)
    with pytest.raises(InputError, match="200 MB"):
        read_table(tmp_path / "huge.csv")


@pytest.mark.parametrize(
    ("header", "parts"),
    [
        ("p_in_psi", ("p_in", "psi")),
        ("p_in", ("p_in", None)),
        ("hole_in", ("hole", "in")),
        ("flow_m3_s", ("flow", "m3/s")),
        ("Caudal [l/s]", ("Caudal", "L/s")),
        ("Q / L/min", ("Q", "L/min")),
        ("Altura en m.c.a.", ("Altura", "mca")),
        ("T (ºC)", ("T", "°C")),
    ],
)
def test_units_in_headers(header, parts):
    assert split_header(header) == parts


@given(st.text('ab ,;\t\n"0123456789.-e:()/', max_size=80))
def test_any_text_gives_a_table_or_a_message(tmp_path_factory, text):
    try:
        table = read_table(saved(tmp_path_factory.getbasetemp(), text))
        assert all(len(table.numbers(header)) == len(table) for header in table.headers)
    except InputError as error:
        assert error.remedy
