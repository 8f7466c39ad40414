"""Thin air."""

LAPSE_PER_M = 2.25577e-5
DENSITY_EXPONENT = 4.25588


def thin_air_factor(altitude_m: float) -> float:
    """What a rotor's power is multiplied by: the root of the standard atmosphere's density ratio."""
    return float((1 - LAPSE_PER_M * altitude_m) ** (-DENSITY_EXPONENT / 2))
