"""Each warning fires on a table that has its fault, names the rows, and keeps quiet on sound tables."""

import math

import pytest

from pipebench.analysis import analyze
from tests.analysis.sheets import (
    BORE,
    FLOWS,
    PIPE,
    G,
    codes,
    fitting_pa,
    losses,
    noise,
    pipe_pa,
    rows_of,
    speed,
    write,
)

ALL = list(range(2, 10))


@pytest.mark.parametrize(
    ("kind", "pascals", "code", "rows"),
    [
        ("friction", lambda q: 0.8 * pipe_pa(q), "below_smooth", ALL),
        ("friction", lambda q: 100 * pipe_pa(q), "unit_slip", ALL),
        ("friction", lambda q: pipe_pa(q) / 1000, "unit_slip", ALL),
        ("friction", lambda q: pipe_pa(q) + 500, "zero_offset", ALL),
        ("friction", lambda q: pipe_pa(q, 1e-4) - 500, "zero_offset", ALL),
        ("friction", lambda q: pipe_pa(q) * (1.4 if q == 29 else 1), "outlying_point", [5]),
        ("friction", lambda q: 300 * q, "exponent", ALL),
        ("fitting", lambda q: fitting_pa(q) * (10 if q == 23 else 1), "unit_slip", [4]),
        ("fitting", lambda q: fitting_pa(q) * (0.3 if q == 48 else 1), "loss_falls", [8]),
        ("fitting", lambda q: fitting_pa(q) * (1.5 if q == 12 else 1), "k_not_constant", [2]),
        ("fitting", lambda q: fitting_pa(q) + 400, "zero_offset", ALL),
        ("fitting", lambda q: fitting_pa(min(q, 34)), "stuck_channel", [6, 7, 8, 9]),
        ("fitting", lambda q: -fitting_pa(q), "negative_loss", ALL),
        ("fitting", lambda q: round(fitting_pa(q) / 500) * 500, "few_steps", [2, 3, 4, 5, 6, 7]),
        ("fitting", lambda q: 0 if q == 12 else fitting_pa(q), "unresolved", [2]),
        ("fitting", lambda q: 1e4 * fitting_pa(q), "unit_slip", ALL),
    ],
)
def test_a_faulty_loss(tmp_path, kind, pascals, code, rows):
    analysis = analyze(kind, losses(tmp_path, pascals), **(PIPE if kind == "friction" else {"bore": BORE}))
    assert rows_of(analysis, code) == rows
    assert len(analysis.table("points").rows) == len(FLOWS)
    assert all(warning.message.startswith("Row") for warning in analysis.warnings)


TIMED = "point,V (L),t (s)"
TAPS = "tap,D (mm),h (cm),Q (L/min)"
PUMP = "Q (L/min),H (m),P (W)"
FITTING = {"bore": BORE}


@pytest.mark.parametrize(
    ("kind", "header", "rows", "options", "code", "named"),
    [
        (
            "meter",
            TIMED,
            [(1, 5, t) for t in (12.1, 12.2, 15.2, 12.0)],
            {"group": "point"},
            "outlying_repeat",
            [4],
        ),
        ("meter", TIMED, [(1, 5, t) for t in (12.1, "spilt", 12.0)], {"group": "point"}, "not_a_number", [3]),
        ("meter", TIMED, [(1, 5, t) for t in (12.1, "", 12.0)], {"group": "point"}, "not_a_number", [3]),
        ("meter", TIMED, [(1, 5, t) for t in (12.1, "", 12.0)], {}, "left_out", [3]),
        ("meter", TIMED, [(1, 5, 12.1), ("pump restarted",), (2, 5, 11.3)], {}, "left_out", [3]),
        ("meter", TIMED, [(1, 5, 7), (2, 5, 23)], {}, "few_steps", [2]),
        ("meter", TIMED, [(1, 5, 12.1)], {"length": "1 m"}, "unused_option", []),
        ("meter", "Q (L/s)", [(20.5,), (1.5,)], FITTING, "implausible_velocity", [2]),
        ("meter", "Q (L/h)", [(2.5,), (1.5,)], FITTING, "implausible_velocity", [2, 3]),
        ("meter", "Q (L/min),T (C)", [(20.5, 68)], {}, "unit_slip", [2]),
        ("meter", "Q (L/min)", [(-20.5,), (30.5,)], {}, "negative_flow", [2]),
        ("meter", "rotameter (L/s),V (L),t (s)", [(25.0, 5, 12.1)], {}, "unit_slip", [2]),
        (
            "meter",
            "Q (L/min),dp (kPa)",
            [(30.5, 10.1)],
            FITTING | {"orifice": "10 mm"},
            "discharge_over_one",
            [2],
        ),
        ("drain", "Q (L/min),h (cm)", [(20.5, 15.1)], {"bore": "12.7 mm"}, "discharge_over_one", [2]),
        ("drain", "Q (L/min),h (m)", [(12.5, 15.1)], {"bore": "12.7 mm"}, "unit_slip", [2]),
        (
            "drain",
            "t (s),h (cm)",
            [(0, 50.1), (20, 44.2), (40, 48.3), (60, 33.1)],
            {"bore": "8 mm", "tank_area": "300 cm2"},
            "level_rises",
            [4],
        ),
        ("bernoulli", TAPS, [("a", 25, 30.1, 9.5), ("b", 12, 29.3, 9.5)], {}, "energy_rises", [3]),
        ("pump", PUMP, [(20.5, 30.1, 300), (40.5, 25.2, 400), (60.5, 29.9, 500)], {}, "head_rises", [4]),
        ("pump", PUMP, [(20.5, 30.1, 30), (40.5, 25.2, 400)], {}, "efficiency_over_one", [2]),
        ("pump", PUMP, [(20.5, -30.1, 300)], {}, "negative_head", [2]),
        ("pump", PUMP, [(q, 30.1 - q / 10, 750) for q in FLOWS], {}, "nameplate_power", []),
        ("pump", PUMP, [(q, 30.1, 300 + q) for q in FLOWS], {}, "stuck_channel", ALL),
        ("fitting", "Q (L/min),dp (Pa)", [(0, 310), (20.5, 1490)], FITTING, "zero_offset", [2]),
        (
            "fitting",
            "Q (L/min),dp (Pa)",
            [(20.5, p) for p in (501, 1203, 2407)],
            FITTING,
            "stuck_channel",
            [2, 3, 4],
        ),
        (
            "fitting",
            "Q (L/min),dp (Pa)",
            [(20.5, 9001)],
            FITTING | {"fitting": "elbow-90"},
            "far_from_handbook",
            [2],
        ),
        (
            "fitting",
            "Q (L/min),p1 (kPa),p2 (kPa)",
            [(q, 90.1, 80.3 + q / 9) for q in FLOWS],
            FITTING,
            "stuck_channel",
            ALL,
        ),
    ],
)
def test_a_faulty_table(tmp_path, kind, header, rows, options, code, named):
    analysis = analyze(kind, write(tmp_path, header, rows), **options)
    assert code in codes(analysis)
    assert rows_of(analysis, code) == named


def sound_tables(folder, seed):
    """Three timings at each flow, with 1 % of noise in them and 2 % in the pressures."""
    clock, gauge = noise(seed, 0.01), noise(-seed - 1, 0.02)

    def timed(header, reading):
        rows = [(n, 10, f"{600 / q * clock():.2f}", r) for n, q in enumerate(FLOWS) for r in [reading(q)] * 3]
        return write(folder, f"point,V (L),t (s),{header}", rows)

    def pascals(law):
        return lambda q: f"{law(q) * gauge():.0f}"

    group = {"group": "point"}
    yield "friction", timed("dp (Pa)", pascals(pipe_pa)), PIPE | group
    yield "friction", timed("dp (Pa)", pascals(lambda q: pipe_pa(q, 1.5e-4))), PIPE | group
    yield "friction", losses(folder, lambda q: pipe_pa(q * clock()) * gauge()), PIPE
    yield "fitting", timed("dp (Pa)", pascals(fitting_pa)), FITTING | group
    yield "fitting", losses(folder, lambda q: fitting_pa(q * clock()) * gauge()), FITTING
    yield (
        "meter",
        timed("dp (Pa)", pascals(lambda q: fitting_pa(q, 7))),
        FITTING | group | {"orifice": "12 mm"},
    )
    yield "meter", timed("rotameter (L/min)", lambda q: f"{q * gauge():.1f}"), group
    yield "pump", timed("H (m)", lambda q: f"{(30 - 0.004 * q * q) * gauge():.1f}"), group
    yield (
        "drain",
        timed("h (mm)", lambda q: f"{1000 * (speed(q) / 0.8) ** 2 / (2 * G) * gauge():.0f}"),
        FITTING | group,
    )
    levels = [(t, f"{(math.sqrt(500) - 0.1 * t) ** 2 * clock():.0f}") for t in range(0, 160, 20)]
    yield "drain", write(folder, "t (s),level (mm)", levels), {"bore": "10 mm", "tank_bore": "20 cm"}


@pytest.mark.parametrize("seed", range(12))
def test_sound_tables_raise_nothing(tmp_path, seed):
    for kind, path, options in sound_tables(tmp_path, seed):
        assert analyze(kind, path, **options).warnings == ()


def test_a_gauge_at_a_tank_may_stand_still(tmp_path):
    rows = [(f"{q}.0", 20 + fitting_pa(q) / 1000, 20) for q in FLOWS]
    path = write(tmp_path, "Q (L/min),p1 (kPa),p2 (kPa)", rows)
    assert codes(analyze("fitting", path, bore=BORE, resolution={"p_out": "10 Pa"})) == set()


def test_a_second_table_is_named_but_a_row_of_notes_ends_nothing(tmp_path):
    rows = [
        (1, 5, 12.1),
        ("no", "tank", "full"),
        (2, 5, 11.3),
        ("",),
        ("n", "V (mL)", "t (s)"),
        (1, 900, 2.3),
    ]
    analysis = analyze("meter", write(tmp_path, TIMED, rows))
    assert rows_of(analysis, "left_out") == [3, 7]
    assert [row["point"] for row in analysis.table("points").rows] == ["2", "4"]


def test_values_worked_out_at_round_flows_are_not_taken_for_coarse_steps(tmp_path):
    assert codes(analyze("fitting", losses(tmp_path, fitting_pa, range(10, 70, 10)), bore=BORE)) == set()


def test_a_row_whose_label_is_mistyped_is_named(tmp_path):
    labels = ("globe valve", "globe valv", "Globe Valve", "gate valve", "globe valve 2")
    path = write(tmp_path, "fitting,V (L),t (s)", [(label, 5, 12.1) for label in labels])
    assert rows_of(analyze("meter", path, where={"fitting": "globe valve"}), "left_out") == [3]
