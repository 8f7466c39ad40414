"""From a maker's data sheet to a multirotor's parameters."""

import math
from dataclasses import MISSING, dataclass, fields
from typing import Any, Self

from irt_gym.errors import InputError, check_number
from irt_gym.vehicles.multirotor.physics import induced_share

# No real drone lies outside these, so a sheet that does has a figure in the wrong unit, or a misprint.
HOVER_W_PER_KG = (30.0, 600.0)
LEAST_INFLOW_MPS = 1.5
MOST_POWER_IN_HOVERS = 6.0  # at top speed
# However long the stated flight time, drag is kept at this share of a typical drone's.
LEAST_DRAG_SHARE = 0.3


@dataclass(frozen=True, kw_only=True)
class DataSheet:
    """Flight times are from a full battery to an empty one, as makers state them."""

    mass_kg: float
    battery_wh: float
    hover_min: float
    flight_min: float  # at flight_speed_mps
    flight_speed_mps: float
    top_speed_mps: float
    field_of_view_deg: float  # across the picture
    charge_min: float  # from charge_from_pct to charge_to_pct
    charge_from_pct: float = 15.0
    charge_to_pct: float = 95.0

    def __post_init__(self) -> None:
        check_number("charge_from_pct", self.charge_from_pct, at_least=0)
        for field in fields(self):
            if field.name != "charge_from_pct":
                check_number(field.name, getattr(self, field.name), at_least=1e-3, at_most=1e6)
        check_number("charge_to_pct", self.charge_to_pct, above=self.charge_from_pct, at_most=100)
        check_number("field_of_view_deg", self.field_of_view_deg, at_least=5, at_most=170)
        if self.flight_speed_mps > self.top_speed_mps:
            raise self._contradiction(
                "flight_speed_mps", "top_speed_mps", why="it would fly above its top speed"
            )
        w_per_kg = self._hover_w / self.mass_kg
        if not HOVER_W_PER_KG[0] <= w_per_kg <= HOVER_W_PER_KG[1]:
            why = "it would hover on {:.3g} W/kg, and drones take {:g} to {:g}".format(
                w_per_kg, *HOVER_W_PER_KG
            )
            raise self._contradiction("mass_kg", "battery_wh", "hover_min", why=why)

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

    def parameters(self, like: Any) -> dict[str, float]:
        """Fit the power curve through the two flight times, sharing hover's power out as `like` does."""
        scale = self._hover_w / (like.profile_w + like.induced_w)
        profile_w, induced_w = scale * like.profile_w, scale * like.induced_w
        inflow_mps = like.inflow_mps * scale * like.mass_kg / self.mass_kg  # induced power is weight x inflow
        speed_mps, spare_w = self.flight_speed_mps, 60 * self.battery_wh / self.flight_min - profile_w
        drag = (spare_w - induced_w * induced_share(speed_mps**2, inflow_mps)) / speed_mps**3
        least_drag = LEAST_DRAG_SHARE * scale * like.body_drag
        times = ("hover_min", "flight_min", "flight_speed_mps")
        if drag < least_drag:  # so long a flight needs rotors that gain more from speed
            drag, share = least_drag, (spare_w - least_drag * speed_mps**3) / induced_w
            inflow_mps = speed_mps * share / math.sqrt(1 - share**4) if 0 < share < 1 else 0.0
            if inflow_mps < LEAST_INFLOW_MPS:
                raise self._contradiction(*times, why="no rotor saves that much power at that speed")
        if drag * self.top_speed_mps**3 > MOST_POWER_IN_HOVERS * self._hover_w:
            raise self._contradiction(
                *times, "top_speed_mps", why="with that much drag it could not reach its top speed"
            )
        charged_wh = self.battery_wh * (self.charge_to_pct - self.charge_from_pct) / 100
        return {
            "mass_kg": self.mass_kg,
            "capacity_j": 3600 * self.battery_wh,
            "charge_w": 60 * charged_wh / self.charge_min,
            "max_speed_mps": self.top_speed_mps,
            "camera_slope": math.tan(math.radians(self.field_of_view_deg / 2)),
            "profile_w": profile_w,
            "induced_w": induced_w,
            "inflow_mps": inflow_mps,
            "body_drag": drag,
        }

    @property
    def _hover_w(self) -> float:
        return 60 * self.battery_wh / self.hover_min

    def _contradiction(self, *names: str, why: str) -> InputError:
        stated = ", ".join(f"{name} = {getattr(self, name):g}" for name in names)
        return InputError(f"The data sheet contradicts itself: with {stated}, {why}.")
