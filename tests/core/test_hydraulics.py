import fluids
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipebench_core import hydraulics

turbulent = st.floats(3.61, 8).map(lambda power: 10**power)
roughness = st.floats(0, 0.05)


@given(turbulent, roughness)
def test_friction_formulas_agree_with_fluids(reynolds, relative):
    assert hydraulics.friction_factor(reynolds, relative) == pytest.approx(
        fluids.friction.Clamond(reynolds, relative), rel=1e-8
    )
    # fluids writes 5.74 as 6.97^0.9.
    assert hydraulics.friction_factor(reynolds, relative, "swamee-jain") == pytest.approx(
        fluids.friction.Swamee_Jain_1976(reynolds, relative), rel=1e-5
    )
    assert hydraulics.friction_factor(reynolds, relative, "blasius") == pytest.approx(
        fluids.friction.Blasius(reynolds)
    )


@pytest.mark.parametrize("method", hydraulics.FRICTION_METHODS)
@pytest.mark.parametrize("edge", [2000, 4000])
def test_the_transition_joins_both_regimes(method, edge):
    below, above = (hydraulics.friction_factor(edge + step, 1e-3, method) for step in (-1e-3, 1e-3))
    assert below == pytest.approx(above, rel=1e-5)


def test_regimes():
    names = [hydraulics.regime(reynolds) for reynolds in (1999, 2000, 3999, 4000)]
    assert names == ["laminar", "transition", "transition", "turbulent"]
    assert hydraulics.friction_factor(1600, 0.01) == 0.04
    assert hydraulics.friction_factor(1600, 0, "blasius", turbulent_only=True) == pytest.approx(
        0.3164 / 40**0.5
    )
    with pytest.raises(ValueError, match="positive"):
        hydraulics.friction_factor(0, 0)


def test_losses_agree_with_fluids():
    assert hydraulics.reynolds(-2, 0.03, 1e-6) == pytest.approx(fluids.Reynolds(V=2, D=0.03, nu=1e-6))
    assert hydraulics.friction_loss(0.02, 5, 0.03, 2) == pytest.approx(
        fluids.head_from_K(fluids.K_from_f(0.02, 5, 0.03), 2)
    )
    assert hydraulics.fitting_loss(hydraulics.fitting_k(30, 0.023), 2) == pytest.approx(
        fluids.head_from_K(fluids.K_from_L_equiv(30, 0.023), 2)
    )


def test_the_energy_equation_counts_pressure_height_and_velocity():
    # With ρg = 10 kPa/m: 2 m of pressure and 0.5 m of fall, of which 0.4 m went into speed.
    assert hydraulics.measured_head_loss(20e3, 0.5, 1, 3, 1000, 10) == pytest.approx(2.1)
    assert hydraulics.measured_pump_head(20e3, 0.5, 1, 3, 1000, 10) == pytest.approx(2.9)
    assert hydraulics.total_dynamic_head(0.55, 2, 3, 10) == pytest.approx(3.75)
