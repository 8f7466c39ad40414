"""How long a battery can last, under any inputs. docs/bound.md gives the arguments."""

import math

import numpy as np

from baselines.control.feasibility.premises import FAR_M, checked_rail, has_equations_of
from irt_gym.vehicles import FixedWing, LiftingRotor, Line, Vehicle
from irt_gym.vehicles.aircraft import GRAVITY_MPS2, HEIGHT_SLACK_M, SPEED_SLACK_MPS
from irt_gym.vehicles.fixed_wing import AIR_DENSITY
from irt_gym.vehicles.line import SLACK

THRUST_STEPS = 400


def longest_flight_s(tracker: Vehicle, model_error: float = 0.0) -> float:
    """No flight that keeps its limits lasts longer, in any wind. Infinite where that is not known.

    With `model_error`, the mass and the energy use may each be off by that fraction.
    """
    spare_pct = (tracker.battery_pct - tracker.reserve_pct) / (1 - model_error)
    if rail := checked_rail(tracker):
        reach_m = (
            np.add(rail.limits_m, [-SLACK, SLACK]) if has_equations_of(tracker, Line) else [-FAR_M, FAR_M]
        )
        least_drain = np.min(rail.idle_drain(np.array(reach_m)))
        return float(spare_pct / least_drain) if least_drain > 0 else math.inf
    masses_kg = tracker.mass_kg * (1 - model_error), tracker.mass_kg * (1 + model_error)
    spare_j = spare_pct * (tracker.joules_per_pct() or 0) / tracker.energy_factor
    if has_equations_of(tracker, FixedWing):
        return max(_wing_longest_s(tracker, mass_kg, spare_j) for mass_kg in masses_kg)
    if has_equations_of(tracker, LiftingRotor):
        return max(_rotor_longest_s(tracker, mass_kg, spare_j) for mass_kg in masses_kg)
    return math.inf


def _wing_longest_s(wing: FixedWing, mass_kg: float, spare_j: float) -> float:
    """Drag's work is paid for by the battery, by height or by speed; the avionics by the battery alone."""
    weight_n = mass_kg * GRAVITY_MPS2
    pressure_per_mps2 = 0.5 * AIR_DENSITY * wing.wing_area_m2
    parasite = wing.parasite_drag * pressure_per_mps2
    induced = wing.induced_drag * weight_n**2 / pressure_per_mps2
    speed_mps = np.clip((induced / (3 * parasite)) ** 0.25, wing.min_speed_mps, wing.max_speed_mps)
    least_drag_w = parasite * speed_mps**3 + induced / speed_mps
    height_j = weight_n * (wing.start_height_m - wing.floor_m + HEIGHT_SLACK_M)
    speed_j = mass_kg * (wing.cruise_speed_mps**2 - wing.min_speed_mps**2) / 2
    powered_s = (wing.efficiency * spare_j + height_j + speed_j) / (
        wing.efficiency * wing.avionics_w + least_drag_w
    )
    return min(powered_s, spare_j / wing.avionics_w)


def _rotor_longest_s(rotor: LiftingRotor, mass_kg: float, spare_j: float) -> float:
    """Thrust and body lift must carry the weight on average. Each price of a newton gives a valid limit."""
    descent_mps = rotor.max_climb_mps + SPEED_SLACK_MPS  # the rotors take least in the fastest descent
    thrust_n = np.linspace(0, rotor.max_thrust_n, THRUST_STEPS + 1)
    inflow_mps = np.sqrt(descent_mps**2 / 4 + thrust_n / rotor.disc_constant**2) - descent_mps / 2
    rotors_w = thrust_n * (rotor.induced_power * inflow_mps + rotor.profile_power * np.sqrt(thrust_n))
    prices_w_per_n = np.diff(rotors_w) / np.diff(thrust_n)
    # Power rises with thrust, so each step's first power less the price of its last thrust is a floor.
    net_rotors_w = (rotors_w[:-1] - np.outer(prices_w_per_n, thrust_n[1:])).min(axis=1)
    net_body_w = -4 * (prices_w_per_n * rotor.body_lift) ** 3 / (27 * rotor.body_drag**2)  # at the best speed
    least_w = net_rotors_w + net_body_w + prices_w_per_n * mass_kg * GRAVITY_MPS2
    available_j = spare_j + prices_w_per_n * mass_kg * descent_mps  # it may end in a fall
    return np.min(available_j[least_w > 0] / least_w[least_w > 0], initial=math.inf)
