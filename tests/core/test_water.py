import pytest
from iapws import IAPWS95, IAPWS97

from pipebench_core import water


@pytest.mark.parametrize("celsius", [0.01, 4, *range(10, 81, 10)])
def test_properties_agree_with_iapws(celsius):
    liquid = IAPWS95(T=celsius + 273.15, P=0.101325)
    assert water.density(celsius) == pytest.approx(liquid.rho, rel=2e-4)
    assert water.dynamic_viscosity(celsius) == pytest.approx(liquid.mu, rel=5e-3)
    assert water.kinematic_viscosity(celsius) == pytest.approx(liquid.nu, rel=5e-3)
    assert water.vapour_pressure(celsius) == pytest.approx(IAPWS97(T=celsius + 273.15, x=0).P * 1e6, rel=5e-3)


@pytest.mark.parametrize("formula", [water.density, water.kinematic_viscosity, water.vapour_pressure])
@pytest.mark.parametrize("celsius", [-0.1, 80.1, float("nan")])
def test_no_formula_is_extrapolated(formula, celsius):
    with pytest.raises(ValueError, match="0 to 80"):
        formula(celsius)
