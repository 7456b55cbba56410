"""Liquid water at atmospheric pressure, from 0 to 80 °C. docs/hydraulics.md compares it with IAPWS."""

from math import exp

MIN_TEMPERATURE_C = 0.0
MAX_TEMPERATURE_C = 80.0


def _check(temperature_c: float) -> None:
    if not MIN_TEMPERATURE_C <= temperature_c <= MAX_TEMPERATURE_C:
        raise ValueError("water temperature must be from 0 to 80 C")


def density(temperature_c: float) -> float:
    """kg/m³, by Kell's (1975) rational function."""
    _check(temperature_c)
    t = temperature_c
    numerator = 999.83952 + t * (
        16.945176 + t * (-7.9870401e-3 + t * (-46.170461e-6 + t * (105.56302e-9 - 280.54253e-12 * t)))
    )
    return numerator / (1 + 16.879850e-3 * t)


def dynamic_viscosity(temperature_c: float) -> float:
    """Pa·s, by Kestin, Sokolov and Wakeham's (1978) ratio to the value at 20 °C."""
    _check(temperature_c)
    below_20 = 20 - temperature_c
    series = 1.2378 + below_20 * (-1.303e-3 + below_20 * (3.06e-6 + 2.55e-8 * below_20))
    return 1.0016e-3 * 10 ** (below_20 / (temperature_c + 96) * series)


def kinematic_viscosity(temperature_c: float) -> float:
    """m²/s."""
    return dynamic_viscosity(temperature_c) / density(temperature_c)


def vapour_pressure(temperature_c: float) -> float:
    """Pa, by Buck's (1996) equation."""
    _check(temperature_c)
    t = temperature_c
    return 611.21 * exp((18.678 - t / 234.5) * t / (257.14 + t))
