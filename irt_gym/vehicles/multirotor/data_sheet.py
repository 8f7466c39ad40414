"""From a maker's data sheet to a multirotor's parameters, and back to what such a sheet would say."""

import math
from dataclasses import MISSING, dataclass, fields
from typing import Any, NamedTuple, Self

import numpy as np

from irt_gym.errors import InputError, check_number
from irt_gym.vehicles.aircraft import GRAVITY_MPS2
from irt_gym.vehicles.multirotor.power_fit import PowerFit

# No real drone lies outside these, so a sheet that does has a figure in the wrong unit, or a misprint.
HOVER_W_PER_KG = (30.0, 600.0)
MOST_FLIGHT_IN_HOVERS = 1.75
MOST_POWER_IN_HOVERS = 6.0  # drag's, at top speed
DISTANCE_TOLERANCE = 0.1  # makers round their figures, and measure them on different flights


@dataclass(frozen=True, kw_only=True)
class DataSheet:
    """Flight times and the distance are from a full battery to an empty one, as makers state them."""

    mass_kg: float
    battery_wh: float
    hover_min: float
    flight_min: float  # at flight_speed_mps
    flight_speed_mps: float
    top_speed_mps: float
    distance_km: float | None = None  # the longest, in calm air
    field_of_view_deg: float | None = None  # across the picture's shorter side
    diagonal_field_of_view_deg: float | None = None  # in its place, as makers usually state it
    aspect_ratio: float = 4 / 3  # of the picture whose diagonal that is
    charge_min: float  # from charge_from_pct to charge_to_pct
    charge_from_pct: float = 15.0
    charge_to_pct: float = 95.0

    def __post_init__(self) -> None:
        check_number("charge_from_pct", self.charge_from_pct, at_least=0)
        for field in fields(self):
            value = getattr(self, field.name)
            is_left_out = value is None and field.default is None
            if field.name != "charge_from_pct" and not is_left_out:
                check_number(field.name, value, at_least=1e-3, at_most=1e6)
        check_number("charge_to_pct", self.charge_to_pct, above=self.charge_from_pct, at_most=100)
        self._check_camera()
        self._check_flight()
        self._check_distance()

    @classmethod
    def split(cls, figures: dict[str, Any]) -> tuple[Self, dict[str, Any]]:
        """The sheet among some keyword arguments, and the rest."""
        names = [field.name for field in fields(cls)]
        missing = [
            field.name for field in fields(cls) if field.default is MISSING and field.name not in figures
        ]
        if missing:
            raise InputError(f"The data sheet lacks {', '.join(missing)}.")
        sheet = cls(**{name: value for name, value in figures.items() if name in names})
        return sheet, {name: value for name, value in figures.items() if name not in names}

    def parameters(self) -> dict[str, float]:
        hover_w = self._hover_w
        curve = PowerFit(
            flight_power=self.hover_min / self.flight_min,
            flight_speed_mps=self.flight_speed_mps,
            top_speed_mps=self.top_speed_mps,
            range_speed_mps=self.distance_km and 1000 * self.distance_km / (60 * self.hover_min),
            most_inflow_mps=hover_w / (self.mass_kg * GRAVITY_MPS2),  # an ideal rotor takes weight x inflow
        ).best_curve()
        charged_wh = self.battery_wh * (self.charge_to_pct - self.charge_from_pct) / 100
        return {
            "mass_kg": self.mass_kg,
            "capacity_j": 3600 * self.battery_wh,
            "charge_w": 60 * charged_wh / self.charge_min,
            "max_speed_mps": self.top_speed_mps,
            "camera_slope": self._camera_slope,
            "profile_w": hover_w * (1 - curve.induced),
            "induced_w": hover_w * curve.induced,
            "inflow_mps": curve.inflow_mps,
            "body_drag": hover_w * curve.drag,
        }

    @property
    def _hover_w(self) -> float:
        return 60 * self.battery_wh / self.hover_min

    @property
    def _camera_slope(self) -> float:
        """Of the widest cone that fits in the picture, whichever way the drone faces."""
        if self.diagonal_field_of_view_deg:
            shorter_side = min(self.aspect_ratio, 1) / math.hypot(self.aspect_ratio, 1)
            return shorter_side * math.tan(math.radians(self.diagonal_field_of_view_deg / 2))
        assert self.field_of_view_deg
        return math.tan(math.radians(self.field_of_view_deg / 2))

    def _check_camera(self) -> None:
        given = [name for name in ("field_of_view_deg", "diagonal_field_of_view_deg") if getattr(self, name)]
        if len(given) != 1:
            raise InputError(
                "The data sheet needs exactly one of field_of_view_deg (across the picture's shorter side) "
                "and diagonal_field_of_view_deg (as makers usually state it)."
            )
        check_number(given[0], getattr(self, given[0]), at_least=5, at_most=170)
        check_number("aspect_ratio", self.aspect_ratio, at_least=0.25, at_most=4)

    def _check_flight(self) -> None:
        if self.flight_speed_mps > self.top_speed_mps:
            why = "it would fly above its top speed"
            raise self._contradiction("flight_speed_mps", "top_speed_mps", why=why)
        w_per_kg = self._hover_w / self.mass_kg
        least, most = HOVER_W_PER_KG
        if not least <= w_per_kg <= most:
            why = f"it would hover on {w_per_kg:.3g} W/kg, and drones take {least:g} to {most:g}"
            raise self._contradiction("mass_kg", "battery_wh", "hover_min", why=why)
        times = ("hover_min", "flight_min", "flight_speed_mps")
        if self.flight_min > MOST_FLIGHT_IN_HOVERS * self.hover_min:
            raise self._contradiction(*times, why="no rotor saves that much power at that speed")
        least_drag = (self.hover_min / self.flight_min - 1) / self.flight_speed_mps**3
        if least_drag * self.top_speed_mps**3 > MOST_POWER_IN_HOVERS:
            why = "with that much drag it could not reach its top speed"
            raise self._contradiction(*times, "top_speed_mps", why=why)

    def _check_distance(self) -> None:
        if self.distance_km is None:
            return
        stated_km = 60 * self.flight_min * self.flight_speed_mps / 1000
        if self.distance_km < (1 - DISTANCE_TOLERANCE) * stated_km:
            why = f"that flight alone covers {stated_km:.3g} km"
            raise self._contradiction("distance_km", "flight_min", "flight_speed_mps", why=why)
        most_km = 60 * max(self.hover_min, self.flight_min) * self.top_speed_mps / 1000
        if self.distance_km > (1 + DISTANCE_TOLERANCE) * most_km:
            why = f"its longest flight would cover only {most_km:.3g} km at top speed"
            raise self._contradiction("distance_km", "hover_min", "flight_min", "top_speed_mps", why=why)

    def _contradiction(self, *names: str, why: str) -> InputError:
        stated = ", ".join(f"{name} = {getattr(self, name):g}" for name in names)
        return InputError(f"The data sheet contradicts itself: with {stated}, {why}.")


class Performance(NamedTuple):
    """Level flight in calm air, from a full battery to an empty one: to set beside a data sheet."""

    hover_min: float
    longest_min: float
    longest_at_mps: float
    top_speed_min: float
    top_speed_mps: float
    distance_km: float
    distance_at_mps: float

    @classmethod
    def of(cls, drone: Any) -> "Performance":
        speeds_mps, powers_w = drone.level_power_w()
        times_s = drone.capacity_j / powers_w
        distances_m = speeds_mps * times_s
        return cls(
            hover_min=float(times_s[0] / 60),
            longest_min=float(times_s.max() / 60),
            longest_at_mps=float(speeds_mps[np.argmax(times_s)]),
            top_speed_min=float(times_s[-1] / 60),
            top_speed_mps=float(speeds_mps[-1]),
            distance_km=float(distances_m.max() / 1000),
            distance_at_mps=float(speeds_mps[np.argmax(distances_m)]),
        )

    def __str__(self) -> str:
        return (
            f"endurance {self.hover_min:.0f} min in hover, {self.longest_min:.0f} at best "
            f"({self.longest_at_mps:.1f} m/s), {self.top_speed_min:.0f} at {self.top_speed_mps:g} m/s; "
            f"range {self.distance_km:.1f} km at {self.distance_at_mps:.1f} m/s"
        )
