from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from GTC import type_a

from pipebench.calibration import fit_polynomial

X = [0.0, 1.1, 2.0, 3.2, 4.0, 5.1, 6.0, 7.3]
Y = [0.13, 2.31, 4.02, 6.63, 8.21, 10.55, 12.31, 15.12]


def table(rows, header="reading,reference"):
    Path("t.csv").write_text("\n".join([header, *(f"{x!r},{y!r}" for x, y in rows)]), encoding="utf-8")
    return "t.csv"


def test_a_line_agrees_with_gtc(cli):
    found, expected = (
        cli("calibrate", "fit", table(zip(X, Y, strict=True)), "--json").json,
        type_a.line_fit(X, Y),
    )
    assert found["coefficients"] == pytest.approx([each.x for each in expected.a_b], rel=1e-10)
    assert found["standard_errors"] == pytest.approx([each.u for each in expected.a_b], rel=1e-10)
    assert found["residual_sd"] == pytest.approx((expected.ssr / 6) ** 0.5, rel=1e-10)


def test_a_weighted_line_agrees_with_gtc():
    errors = np.linspace(0.02, 0.2, 8)
    found, expected = fit_polynomial(X, Y, 1, errors), type_a.line_fit_wls(X, Y, errors.tolist())
    assert found.coefficients == pytest.approx([each.x for each in expected.a_b])
    assert found.standard_errors == pytest.approx([each.u for each in expected.a_b])


@pytest.mark.parametrize("degree", [2, 3])
def test_a_polynomial_agrees_with_numpy(degree):
    coefficients, covariance = np.polyfit(X, Y, degree, cov=True)
    found = fit_polynomial(X, Y, degree)
    assert found.coefficients == pytest.approx(coefficients[::-1])
    assert found.covariance == pytest.approx(covariance[::-1, ::-1])


def exact_parabola(rows):
    """The normal equations, solved in rational numbers."""
    rows = [(Fraction(x), Fraction(y)) for x, y in rows]
    system = [
        [*(sum(x ** (i + j) for x, _ in rows) for j in range(3)), sum(y * x**i for x, y in rows)]
        for i in range(3)
    ]
    for i in range(3):
        pivot = [each / system[i][i] for each in system[i]]
        system = [[a - row[i] * b for a, b in zip(row, pivot, strict=True)] for row in system]
        system[i] = pivot
    return [float(row[3]) for row in system]


@pytest.mark.parametrize(("start", "step"), [(1e-6, 1e-6), (1e6, 1e6), (9_999_000, 100)])
def test_readings_of_any_size_keep_their_digits(cli, start, step):
    rows = [(start + step * x, y + 0.05 * x * x) for x, y in zip(X, Y, strict=True)]
    found = cli("calibrate", "fit", table(rows), "--degree", 2, "--json").json
    assert found["coefficients"] == pytest.approx(exact_parabola(rows), rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("rows", "degree", "words"),
    [
        ([(1, 1), (2, 2)], 1, "at least 3"),
        ([(1, 1), (1, 2), (1, 3), (1, 4)], 1, "points repeat"),
        ([(1, 5), (2, 5), (3, 5)], 1, "points repeat"),
        ([(x, -((x - 3) ** 2)) for x in range(7)], 2, "not monotonic"),
        ([(1, 1), (2, 5), (3, 9), (4, 4), (5, 3)], 1, "not monotonic"),
        ([(1, 1), (2, 2), (3, 3)], 0, "degree of 0"),
        ([(1e200, 1), (2e200, 2), (3e200, 3)], 1, "too large"),
    ],
)
def test_what_cannot_be_right_is_refused(cli, rows, degree, words):
    outcome = cli("calibrate", "fit", table(rows), "--degree", degree)
    assert (outcome.code, words in outcome.err) == (2, True), outcome.err


def test_a_spanish_spreadsheet_gives_the_same_fit_and_a_plot(cli):
    lines = ["Patrón (kPa);Lectura (mA)", *(f"{y};{x}".replace(".", ",") for x, y in zip(X, Y, strict=True))]
    Path("es.csv").write_bytes("\r\n".join([*lines, ";8,0"]).encode("cp1252"))
    outcome = cli("calibrate", "fit", "es.csv", "--json", "--plot", "fit.svg", "--lang", "es")
    assert outcome.json["coefficients"] == pytest.approx(np.polyfit(X, Y, 1)[::-1])
    assert "filas" in outcome.err
    assert "10" in outcome.err
    assert Path("fit.svg").stat().st_size > 1000


def test_a_mistyped_row_is_named(cli):
    rows = [(x, y + (0.9 if index == 3 else 0)) for index, (x, y) in enumerate(zip(X, Y, strict=True))]
    outcome = cli("calibrate", "fit", table(rows))
    assert ("Row 5" in outcome.err, "Doubtful" in outcome.out) == (True, True)
