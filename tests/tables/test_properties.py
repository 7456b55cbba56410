"""Whatever a file holds, it gives a table or an InputError, and its spelling changes no number."""

import contextlib
import csv
import io
import random
import zipfile
from decimal import Decimal

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipebench.errors import InputError
from pipebench.tables import grid, read_table
from pipebench.tables.numbers import _parse_text, parse_cell

HEADERS = ("Caudal (L/min)", "Presión [kPa]", "T (°C)")
CELLS = [
    "",
    "1",
    "2,5",
    "1.234",
    "1,234",
    "-3e999",
    "1/2",
    "1:02.5",
    "3 psi",
    "4 kg",
    "Total",
    "Q (L/s)",
    "(m)",
]
CELLS += ["p", "#", '"', "nota:", "sep=;", "\x1c", "\u2028", "９", "½", "nan", "(", "-", "9" * 400]
CELLS += ["1.234e308", "\ufeff"]


def read_whole(folder, data, **options):
    path = folder / "table"
    path.write_bytes(data)
    table = read_table(path, **options)
    for header in table.headers:
        assert (
            len(table.numbers(header)) == len(table.texts(header)) == len(table.steps(header)) == len(table)
        )
        table.unit(header)
    return table


def workbook(cells):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for place, value in ({"A1": "Q", "B1": "h", "A2": 1.5, "B2": 2, "A3": 3, "B3": 4} | cells).items():
        book.active[place] = value
    book.active.merge_cells("C2:C3")
    book.save(saved)
    return saved.getvalue()


@given(
    st.binary(max_size=60), st.sampled_from([b"", b"Q,h\n1,2\n", b"\xff\xfe", b"PK\3\4", b"\xd0\xcf\x11\xe0"])
)
def test_any_bytes_give_a_table_or_a_message(tmp_path_factory, data, start):
    with contextlib.suppress(InputError):
        read_whole(tmp_path_factory.getbasetemp(), start + data)


def test_any_grid_of_awkward_cells_gives_a_table_or_a_message(tmp_path):
    draw, read = random.Random(3), 0
    for _ in range(600):
        rows = [draw.choices(CELLS, k=draw.randrange(5)) for _ in range(draw.randrange(6))]
        rows.insert(draw.randrange(2), list(HEADERS[: draw.randrange(4)]))
        text = "\n".join(map(draw.choice(",;\t| ").join, rows))
        with contextlib.suppress(InputError):
            read += bool(read_whole(tmp_path, text.encode(), decimal=draw.choice([None, "comma"])))
    assert 50 < read < 550


def test_a_damaged_workbook_gives_a_table_or_a_message(tmp_path):
    draw, whole, read = random.Random(5), workbook({}), 0

    def damage(data):
        at = draw.randrange(len(data))
        return data[:at] + draw.choice([b"", b"9", b"Z", b"<", b"\xff"]) + data[at + 1 :]

    for _ in range(100):
        packed, spoilt = io.BytesIO(), draw.choice(["xl/worksheets/sheet1.xml", "xl/workbook.xml"])
        with zipfile.ZipFile(io.BytesIO(whole)) as source, zipfile.ZipFile(packed, "w") as target:
            for name in source.namelist():
                target.writestr(name, damage(source.read(name)) if name == spoilt else source.read(name))
        for data in (damage(whole), packed.getvalue()):
            with contextlib.suppress(InputError):
                read += bool(read_whole(tmp_path, data))
    assert 0 < read < 200


@given(
    st.lists(st.tuples(*[st.integers(-(10**8), 10**8)] * 3), min_size=2, max_size=6),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), ("|", "."), (",", ",")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["{:.2f}", "{:,.2f}", "{:.9E}", " {:+.2f} "]),
    st.sampled_from([[], [["Práctica 3"], []]]),
)
def test_equivalent_spellings_give_equal_numbers(
    tmp_path_factory, rows, marks, encoding, line_end, form, above
):
    separator, decimal = marks
    swap = str.maketrans(".,", ",." if decimal == "," else ".,")
    cells = [[form.format(Decimal(n) / 100).translate(swap) for n in row] for row in rows]
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=line_end).writerows([*above, HEADERS, *cells])
    table = read_whole(tmp_path_factory.getbasetemp(), text.getvalue().encode(encoding))
    assert table.headers == HEADERS
    assert list(zip(*map(table.numbers, HEADERS), strict=True)) == [
        tuple(n / 100 for n in row) for row in rows
    ]


@given(st.from_regex(r"-?[0-9]{1,5}([.,][0-9]{1,4})?", fullmatch=True))
def test_the_quick_way_to_a_number_agrees_with_the_thorough_one(text):
    assert parse_cell(text) == _parse_text(text)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: b"a,b,c,d,e,f,g,h\n" + b"1,2,3,4,5,6,7,8\n" * 500_000, "4 million cells"),
        (lambda: b"a,b\n" + b"1," * 16_384 + b"\n", "16,384 columns"),
        (lambda: b"a,b\n1,2\n" + b"x" * 140_000, "cell too long"),
        (lambda: workbook({"ZZ100000": 1}), "4 million cells"),
    ],
    ids=["cells", "columns", "cell", "stray value"],
)
def test_beyond_the_limits_a_table_is_refused(tmp_path, monkeypatch, make, words):
    split = grid._split

    def split_only_a_little(text, *arguments):
        assert len(text) < 1_000_000
        return split(text, *arguments)

    monkeypatch.setattr(grid, "_split", split_only_a_little)
    monkeypatch.setattr(grid, "_sheet_rows", None)
    with pytest.raises(InputError, match=words):
        read_whole(tmp_path, make())
