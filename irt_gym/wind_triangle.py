"""The wind triangle: the velocity over the ground is the velocity through the air plus the wind.

Vectors begin with east and north. Their entries may be floats, arrays or CasADi symbols, so give an array
of shape (place, 2) transposed. The equations also compile under Numba.
"""

from typing import Any

from irt_gym import ops


@ops.equation
def ground_speed_mps(direction: Any, airspeed_mps: Any, wind_mps: Any) -> Any:
    """The speed made good along a unit vector. A crosswind above the airspeed leaves only the tailwind."""
    tailwind_mps = direction[0] * wind_mps[0] + direction[1] * wind_mps[1]
    wind_squared = wind_mps[0] * wind_mps[0] + wind_mps[1] * wind_mps[1]
    return tailwind_mps + ops.sqrt(ops.positive_part(airspeed_mps**2 - wind_squared + tailwind_mps**2))


@ops.equation
def travel_time_s(leg_m: Any, airspeed_mps: Any, wind_mps: Any) -> Any:
    """The time to fly a straight leg, in a wind that is slower than the airspeed."""
    carried = leg_m[0] * wind_mps[0] + leg_m[1] * wind_mps[1]
    headroom = airspeed_mps**2 - wind_mps[0] ** 2 - wind_mps[1] ** 2
    return (ops.sqrt(headroom * (leg_m[0] ** 2 + leg_m[1] ** 2) + carried**2) - carried) / headroom
