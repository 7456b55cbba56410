import pint
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipebench.errors import InputError
from pipebench.units import UNITS, parse_head, parse_quantity

# Spellings that pint lacks or reads otherwise, with pint's name for each.
PINT_NAMES = {
    "m": "metros",
    "foot": "pie pies",
    "inch": '" pulg plg pulgada pulgadas',
    "L": "lt litro litros",
    "L/s": "lt/s lps",
    "L/min": "lt/min lpm",
    "L/h": "lt/h lph",
    "gal/min": "gpm",
    "bar": "barg",
    "psi": "psig psid",
    "kgf/cm**2": "kg/cm2",
    "m_H2O": "mH2O mca",
    "cm_H2O": "cmca",
    "mm_H2O": "mmH2O mmca",
    "inch*m_H2O/m": "inH2O",
    "s": "seg",
    "ohm": "ohmios",
    "1/m**3": "pulses/m3",
    "1/L": "/L pulses/L pulsos/L",
    "Hz/(L/min)": "Hz/lpm",
    "percent/K": "%/°C %/degC %/C",
    "ppm/K": "ppm/°C",
    "degC": "C",
    "degF": "F",
    "inch**2": "in2",
    "m**3/day": "m3/día m3/dia",
    "metric_horsepower": "CV",
    "degree": "° grados",
}


def test_every_listed_unit_agrees_with_pint():
    registry = pint.UnitRegistry()
    names = {spelling: name for name, spellings in PINT_NAMES.items() for spelling in spellings.split()}

    def for_pint(unit):
        return names.get(unit, unit.replace("m2", "m**2").replace("m3", "m**3").replace("s2", "s**2"))

    for spelling, (si, _) in UNITS.items():
        expected = registry.Quantity(7.5, for_pint(spelling)).to("" if si == "1" else for_pint(si)).magnitude
        assert parse_quantity(f"7.5 {spelling}", si) == pytest.approx(expected, rel=1e-6), spelling


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("8,15 mm", "m", 0.00815),
        ("8,5 cm", "mm", 85),
        ("0,125m", "m", 0.125),
        ("1.234 m", "m", 1.234),
        ("1.234,5 m", "m", 1234.5),
        ("1,234.5 m", "m", 1234.5),
        ("1,003e-6 m²/s", "m2/s", 1.003e-6),
        ("3/4 in", "m", 0.01905),
        ('1 1/2"', "m", 0.0381),
        ("1½ pulg.", "m", 0.0381),
        ("−0.5\u00a0bar", "Pa", -5e4),
        ("60 l / MIN", "m^3/s", 1e-3),
        ("3,6 m³/h", "m3/s", 1e-3),
        ("2 m.c.a.", "Pa", 19613.3),
        ("2 m H₂O", "Pa", 19613.3),
        ("20 ºC", "degC", 20),
        ("68 °F", "degC", 20),
        ("20 °C", "K", 293.15),
        ("120 \u2126", "ohm", 120),
        ("0.5 %", "1", 0.005),
        ("12/L", "1/m3", 12000),
        ("1 mPa", "Pa", 1e-3),
        ("2 yard", "m", 1.8288),
        ("1 ft^3/s", "m3/s", 0.3048**3),
    ],
)
def test_what_labs_type(text, unit, value):
    assert parse_quantity(text, unit) == pytest.approx(value, rel=1e-12)


def test_a_head_is_a_length_or_a_column_of_water():
    assert [parse_head(text) for text in ("36 m", "36 m.c.a.", "3600 cmH2O")] == pytest.approx([36] * 3)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("26.2", "no unit"),
        ("1,234 m", "ambiguous"),
        ("5 bar", "not a unit"),
        ("5 furlongz", "not a unit"),
        ("2*3 m", "not a unit"),
        ("9**9**9 m", "not a unit"),
        ("1 000 m", "not a unit"),
        ("1/0 m", "not a unit"),
        ("5 m m", "not a unit"),
        ("10² m", "exponent"),
        ("1.2.3 m", "not a number"),
        ("nan m", "not a number"),
        ("", "not a number"),
        ("1e999 m", "too large"),
        ("1" * 100, "too long"),
    ],
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_quantity(text, "m")


@given(st.text("0123456789.,e-+/*^ minLs°C²½%()", max_size=10), st.sampled_from(["m", "degC", "m3/s", "1"]))
def test_any_text_gives_a_number_or_an_input_error(text, unit):
    try:
        assert abs(parse_quantity("1" + text, unit)) < float("inf")
    except InputError as error:
        assert error.remedy
