"""A multirotor's level-flight power curve, fitted to a data sheet so that it never beats the sheet.

Powers are in units of hover's. With s the induced share of momentum theory, the curve is

    power(v) = 1 - induced (1 - s(v, inflow)) + drag v^3

The sheet sets the least power at each speed. For a given drag and inflow, the largest `induced` that stays
above it has a closed form. Two nested line searches then choose the drag and the inflow that come nearest to
the sheet's flight time and distance. Where those leave the drag open, it stays near a typical drone's.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from irt_gym.vehicles.multirotor.physics import induced_share

LEAST_INFLOW_MPS = 1.5  # the most lightly loaded rotors
INDUCED_SPAN = (1e-4, 0.9)  # of hover's power; the blades' profile takes the rest
TYPICAL_TOP_DRAG = 1.3  # drag's power at top speed, over the power of the longest flight
DRAG_SPREAD = 30.0  # the drag is sought within this factor of the typical one
# Halving the typical drag costs as much as missing the flight time by 1 %.
TYPICAL_DRAG_WEIGHT = 0.02
# A flight time stated for more than this share of top speed also says something of top speed.
NEAR_TOP_SHARE = 0.8
SPEED_SAMPLES = 200


class PowerCurve(NamedTuple):
    induced: float
    inflow_mps: float
    drag: float  # for each (m/s)^3

    def power(self, speeds_mps: np.ndarray | float) -> np.ndarray:
        saved = self.induced * (1 - induced_share(speeds_mps**2, self.inflow_mps))
        return 1 - saved + self.drag * speeds_mps**3


@dataclass(frozen=True, kw_only=True)
class PowerFit:
    flight_power: float  # at flight_speed_mps
    flight_speed_mps: float
    top_speed_mps: float
    range_speed_mps: float | None  # the longest distance over the hover time, if the sheet gives it
    most_inflow_mps: float

    def best_curve(self) -> PowerCurve:
        from scipy.optimize import minimize_scalar

        typical = math.log(TYPICAL_TOP_DRAG * min(self.flight_power, 1) / self.top_speed_mps**3)
        needed = ((self._least_powers - 1) / self._speeds_mps**3).max()
        lowest = math.log(max(math.exp(typical) / DRAG_SPREAD, needed))

        def cost(log_drag: float) -> float:
            curve = self._best_with(math.exp(log_drag))
            return self._shortfall(curve) + TYPICAL_DRAG_WEIGHT * (log_drag - typical) ** 2

        bounds = (lowest, max(lowest, typical) + math.log(DRAG_SPREAD))
        found = minimize_scalar(cost, bounds=bounds, method="bounded", options={"xatol": 1e-7})
        return self._best_with(math.exp(found.x))

    def _best_with(self, drag: float) -> PowerCurve:
        from scipy.optimize import minimize_scalar

        found = minimize_scalar(
            lambda inflow_mps: self._shortfall(self._lowest_curve(inflow_mps, drag)),
            bounds=(LEAST_INFLOW_MPS, self.most_inflow_mps),
            method="bounded",
        )
        return self._lowest_curve(float(found.x), drag)

    def _lowest_curve(self, inflow_mps: float, drag: float) -> PowerCurve:
        spare = 1 + drag * self._speeds_mps**3 - self._least_powers
        induced = (spare / (1 - induced_share(self._speeds_mps**2, inflow_mps))).min()
        return PowerCurve(float(np.clip(induced, *INDUCED_SPAN)), inflow_mps, drag)

    def _shortfall(self, curve: PowerCurve) -> float:
        """The sum of the shares by which the curve misses the flight time and the distance."""
        shortfall = math.log(curve.power(self.flight_speed_mps) / self.flight_power)
        if self.range_speed_mps:
            best_mps = (self._speeds_mps / curve.power(self._speeds_mps)).max()
            shortfall += math.log(self.range_speed_mps / best_mps)
        return shortfall

    @cached_property
    def _speeds_mps(self) -> np.ndarray:
        evenly_mps = np.linspace(0, self.top_speed_mps, SPEED_SAMPLES + 1)[1:]
        return np.union1d(evenly_mps, self.flight_speed_mps)

    @cached_property
    def _least_powers(self) -> np.ndarray:
        """At each speed, the power below which the drone would beat its sheet."""
        speeds_mps = self._speeds_mps
        least = np.full(len(speeds_mps), min(self.flight_power, 1.0))
        least[-1] = self._least_top_power()
        least[speeds_mps == self.flight_speed_mps] = self.flight_power
        return np.maximum(least, speeds_mps / self.range_speed_mps) if self.range_speed_mps else least

    def _least_top_power(self) -> float:
        """Hover's, unless the flight time or the distance can only be had on less."""
        speed_share = self.flight_speed_mps / self.top_speed_mps
        power = float(np.interp(speed_share, [NEAR_TOP_SHARE, 1], [1, self.flight_power]))
        if self.range_speed_mps:
            power = min(power, self.top_speed_mps / self.range_speed_mps)
        return max(power, min(self.flight_power, 1))
