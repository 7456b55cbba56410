"""The same readings, however they are headed, give the same K. What is ambiguous is refused."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from pipebench.analysis import KINDS, analyze
from pipebench.errors import InputError
from tests.analysis.sheets import BORE, FLOWS, RHO, G, codes, fitting_pa, losses, write

PSI, WATER = 6894.757, RHO * G


@pytest.mark.parametrize(
    ("header", "row", "options"),
    [
        ("Caudal [l/s],ΔP (bar)", lambda q, p: (q / 60, p / 1e5), {}),
        ("FLOW_GPM,DP_PSI", lambda q, p: (q / 3.785412, p / PSI), {}),
        ("flow_m3_s,dp_pa,velocity_m_s", lambda q, p: (q / 60_000, p, 1), {}),
        ("Gasto en m³/h,Caída de presión (m.c.a.)", lambda q, p: (q * 0.06, p / 9806.65), {}),
        ("Q (L/min),Diferencia de presión (cmHg)", lambda q, p: (q, p / 1333.224), {}),
        ("Q (L/min),P1 - P2 (inH2O)", lambda q, p: (q, p / 249.089), {}),
        (
            "Q (L/min),Presión entrada (kPa),Presión salida (psi)",
            lambda q, p: (q, 50 + p / 1000, 5e4 / PSI),
            {},
        ),
        ("Q (L/min),p_in,p_out", lambda q, p: (q, p + 100, 100), {"unit": {"p_in": "Pa", "p_out": "Pa"}}),
        ("Q (L/min),p1 (Pa),p2 (Pa)", lambda q, p: (q, p + WATER / 2, 0), {"rise": "0.5 m"}),
        (
            "Q (L/min),h1 (mm),h2 (mm),Δh (mm)",
            lambda q, p: (q, 1000 * p / WATER + 50, 50, 1000 * p / WATER),
            {},
        ),
        ("Q (L/min),Pérdida de carga (cm)", lambda q, p: (q, 100 * p / WATER), {}),
        ("Q (L/min),Δh (cmHg)", lambda q, p: (q, 100 * p / (13546 - RHO) / G), {"manometer": "mercurio"}),
        ("Q (L/min),h Hg (mm)", lambda q, p: (q, 1000 * p / (13546 - RHO) / G), {}),
        ("Q (L/min),Lectura (cm)", lambda q, p: (q, 100 * p / (1590 - RHO) / G), {"manometer": "1,59 g/cm3"}),
        ("Frecuencia (Hz),dp (Pa)", lambda q, p: (q / 5, p), {"pulses_per_litre": 12}),
        ("V (mL),t (s),T (°F),Q (L/min),dp (Pa)", lambda q, p: (5000, 300 / q, 68, q, p), {}),
        ("Volumen (L),t1 (s),t2 (s),t prom (s),dp (Pa)", lambda q, p: (5, 300.3 / q, 299.7 / q, 1, p), {}),
        ("Peso (g),Tiempo (min),dp (Pa)", lambda q, p: (3000, 3000 / RHO / q, p), {}),
        ("t (s),dp (Pa)", lambda q, p: (300 / q, p), {"value": {"volume": "5 L"}}),
        (
            "a,b",
            lambda q, p: (q, p),
            {"column": {"flow": "A", "dp": "b"}, "unit": {"flow": "lpm", "dp": "Pa"}},
        ),
        ("Q (L/min),V (L),t (s),dp (Pa)", lambda q, p: (q, 1, 1, p), {"column": {"flow": "Q"}}),
        ("Q (L/min),dp (Pa),T", lambda q, p: (q, p, 500), {"column": {"temperature": ""}}),
    ],
)
def test_headers_as_people_write_them(tmp_path, header, row, options):
    path = write(tmp_path, header, [row(q, fitting_pa(q)) for q in FLOWS])
    assert analyze("fitting", path, bore="20 mm", **options).result("k").value == approx(2, rel=1e-4)


@pytest.mark.parametrize(
    ("header", "options", "remedy"),
    [
        ("Q,dp (kPa)", (), "--unit flow=L/min"),
        ("Q (m3/s x10^-4),dp (kPa)", (), "--unit flow="),
        ("Q (L/min),dp (kPa),Temp", (), "--unit temperature="),
        ("Q1 (L/min),Q2 (L/min),dp (kPa)", (), '--column "flow=Q1 (L/min)"'),
        ("Q (L/min),dp (kPa),h (m)", (), '--column "head=h (m)"'),
        ("Q (L/min),V (L),t (s),dp (kPa)", (), '--column "flow=Q (L/min)"'),
        ("Q (L/min),manometer (cm)", (), "--manometer"),
        ("Q (L/min),h (mmHg)", (), "--manometer mercury"),
        ("f (Hz),dp (kPa)", (), "--pulses-per-litre"),
        ("Q (L/min),p (kPa)", (), "--column dp=HEADER"),
        ("Q (L/min),dp (kPa)", ("--unit", "dp=kg"), "--unit dp=kPa"),
        ("Q (L/min),dp (kPa)", ("--column", "speed=Q"), "flow, volume"),
        ("Q (L/min),dp (kPa)", ("--where", "Q=99"), "'11', '12', '13'"),
        ("Q (L/min),dp (kPa)", ("--where", "Q"), "NAME=VALUE"),
        ("Q (L/min),dp (kPa)", ("--group", "test"), "'Q (L/min)'"),
        ("Q (L/min),dp (kPa)", ("--length", "-1 m"), "--length"),
        ("Q (L/min),dp (kPa)", ("--temperature", "120 C"), "0 to 80"),
        ("Q (L/min),dp (kPa)", ("--accuracy", "flow=3"), "unit"),
    ],
)
def test_nothing_is_guessed(cli, tmp_path, header, options, remedy):
    rows = [[10 * n + row for n in range(1, header.count(",") + 2)] for row in (1, 2, 3)]
    outcome = cli("analyze", "fitting", write(tmp_path, header, rows), "--bore", "20 mm", *options)
    assert (outcome.code, outcome.out) == (2, "")
    assert remedy in outcome.err


def test_the_result_says_what_was_taken_for_what(cli, tmp_path):
    outcome = cli("analyze", "fitting", losses(tmp_path, fitting_pa), "--bore", "20 mm")
    assert "Flow (flow): column 'Q (L/min)', L/min, steps of 0.01" in outcome.out
    assert "20 °C is assumed" in outcome.out
    assert "--bore" in cli("analyze", "fitting", losses(tmp_path, fitting_pa)).err


def test_cells_merged_down_a_points_repeats(tmp_path):
    rows = [
        (
            "" if late else "a",
            "" if late else str(q),
            "" if late else fitting_pa(q),
            "" if late or q > 12 else 5,
            300 / q,
        )
        for q in FLOWS
        for late in (False, True)
    ]
    path = write(tmp_path, "valve,point,dp (Pa),V (L),t (s)", rows)
    analysis = analyze("fitting", path, bore=BORE, group="point", where={"valve": "A"})
    assert (analysis.result("k").value, codes(analysis)) == (approx(2, rel=1e-4), set())


HEADERS = [
    "Q (L/min),dp (kPa),P (W)",
    "V (L),t (s),h (cm)",
    "f (Hz),m (kg),t (s)",
    "Q (L/s),p1 (bar),p2 (bar)",
]
HEADERS += ["t (s),h (cm),x (m)", "D (mm),h (cm),Q (L/min)", "rotameter (L/min),Q (L/min),opening"]
CELLS = st.sampled_from(["0", "1", "1", "-2", "2.5", "30", "1e-9", "1e9", "", "n/a"])


@settings(max_examples=250)
@given(st.sampled_from(KINDS), st.sampled_from(HEADERS), st.lists(st.tuples(CELLS, CELLS, CELLS), max_size=6))
def test_any_numbers_give_a_result_or_a_message(tmp_path_factory, kind, header, rows):
    path = write(tmp_path_factory.getbasetemp(), header, rows, f"{kind}.csv")
    sizes = {"bore": BORE, "length": 1.0, "orifice": 0.01} | ({"tank_bore": 0.3} if "x" in header else {})
    try:
        analysis = analyze(kind, path, **sizes)
    except InputError as error:
        assert error.remedy
    else:
        assert json.loads(json.dumps(analysis.to_json(), allow_nan=False))["points"]
