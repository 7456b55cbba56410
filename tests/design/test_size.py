import pytest
from pytest import approx

from pipebench.sizing import Line, Piping, Water, size


def codes(result):
    return {warning.code for warning in result.warnings}


def test_a_flow_alone_gives_a_bore_and_nothing_made_up():
    result = size(1e-3, piping=Piping(standard="pvc-sdr21"))
    assert (result.discharge.size, result.discharge.required_bore_m) == ("1 in", approx(0.029135, rel=1e-4))
    assert (result.head_m, result.shaft_power_w, result.npsh_available_m, result.warnings) == (
        None,
        None,
        None,
        [],
    )


def test_a_next_size_that_is_too_slow_points_to_the_one_below():
    (warning,) = size(175 / 3600).warnings
    assert "8 in would give 1.51 m/s" in warning.message


def test_hazen_williams_and_a_filter():
    line = Line(bore_m=0.2, length_m=1000, fittings={"exit": 1}, other_loss_m=3)
    result = size(0.05, line, piping=Piping(friction="hazen-williams", c=100), lift_m=10)
    friction = 10.67 * 1000 * 0.05**1.852 / (100**1.852 * 0.2**4.87)
    assert result.head_m == approx(10 + friction + 1.59155**2 / 19.6133 + 3, rel=1e-5)
    assert result.warnings == []


def test_hot_water_at_altitude_cavitates():
    def lifted(**site):
        return size(0.01, suction=Line(length_m=5), suction_lift_m=3, npsh_required_m=3, **site)

    assert codes(lifted()) & {"cavitation", "sea_level_assumed"} == {"sea_level_assumed"}
    hot = lifted(altitude_m=2700, water=Water(temperature_c=60))
    assert hot.npsh_available_m == approx(
        (72_835 - 19_946) / (983.2 * 9.80665) - 3 - hot.suction.loss_m, abs=0.002
    )
    assert "cavitation" in codes(hot)
    assert "no_suction_loss" in codes(size(0.01, suction_lift_m=3))
    assert "no_pump_needed" in codes(size(0.01, lift_m=-5))


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (("--flow", "17 m3/s"), "more than any size"),
        (("--flow", "0 L/s"), "The flow"),
        (("--lift", "50"), "--lift: '50' has no unit"),
        (("--lift", "5 m", "--efficiency", "0.7 %"), "not between 1 and 100"),
        (("--efficiency", "70 %"), "Add --lift"),
        (("--npsh-required", "3 m"), "Add --suction-lift"),
        (("--bore", "20 mm", "--size", "1 in"), "only one"),
        (("--bore", "203 m"), "The bore"),
        (("--fitting", "elbow-90=two"), "elbow-90=3"),
        (("--fitting", "elbow90s"), "Did you mean 'elbow-90'"),
        (("--k", "nan"), "--k"),
        (("--c", "130"), "--friction hazen-williams"),
        (("--temperature", "95 C"), "The temperature"),
        (("--suction-lift", "1 m", "--altitude", "2,700 m"), "ambiguous"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_input_is_named(cli, options, expected):
    outcome = cli("size", "--flow", "2 L/s", *options)
    assert (outcome.code, outcome.out) == (2, "")
    assert expected in outcome.err


def test_the_printed_sheet(cli):
    outcome = cli(
        *("size", "--flow", "8000 m3/día", "--lift", "50 mca", "--loss", "0,3 bar", "--efficiency", "70%"),
        *("--fitting", "elbow-90=2", "--fitting", "Elbow 45", "--lang", "es"),
    )
    for words in ("Tamaño siguiente: 12 in", "2 x elbow-90", "3.059", "Potencia en el eje"):
        assert words in outcome.out
    assert "No hay una salida" in outcome.err


def test_an_efficiency_may_be_a_bare_fraction(cli):
    duty = ("size", "--flow", "1 L/s", "--lift", "10 m", "--json", "--efficiency")
    assert cli(*duty, "0,7").json["shaft_power_w"] == approx(998.2 * 9.80665 * 0.01 / 0.7, rel=1e-4)
    assert cli(*duty, "70").code == 2
