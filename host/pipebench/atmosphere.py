"""The air's pressure at a site."""

from pipebench.errors import InputError

SEA_LEVEL_PA = 101_325.0
_EARTH_RADIUS_M = 6_356_766.0


def air_pressure_pa(altitude_m: float) -> float:
    """By the 1976 standard atmosphere."""
    if not -500 <= altitude_m <= 6000:
        raise InputError(
            f"An altitude of {altitude_m:g} m is not between -500 and 6000 m.", "Check its unit."
        )
    geopotential_m = altitude_m / (1 + altitude_m / _EARTH_RADIUS_M)
    return SEA_LEVEL_PA * (1 - 0.0065 * geopotential_m / 288.15) ** 5.255877
