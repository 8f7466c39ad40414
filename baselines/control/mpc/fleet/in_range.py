"""One drone's horizon problem: the smoothed time in range against energy, by single shooting.

The variables are the velocities v_k over the ground, each held for a step h_k. With c_jk the clearance of
target j at the end of step k, and w_jk what a second of it is worth, the cost in seconds is

    sum_k h_k [ price P(v_k, a_k) / P_hover - sum_j w_jk (1 + tanh(c_jk / width_k)) / 2 + penalties ]

subject to |v_k - wind| <= top speed. The drone is taken to climb to its ceiling. The acceleration, the
stand-off, other drones, zones, the radio's reach and the ground's fall are quadratic penalties: the failsafe
enforces the limits among them.

It is solved by the spectral projected gradient method of Birgin, Martinez and Raydan. Compiled, a solve takes
a fraction of a millisecond, so that hours of a fleet's flight take seconds to simulate.
Places and velocities are complex numbers: east + i north.
"""

import math
from typing import NamedTuple

import numpy as np

from irt_gym.compiling import cached_njit
from irt_gym.ops import equation, tanh
from irt_gym.sensing import TARGET_HEIGHT_M
from irt_gym.site.edges import nearest_zone
from irt_gym.site.grid import Grid, ground_m, heights_along_m
from irt_gym.vehicles.aircraft import GRAVITY_MPS2

# The penalties: seconds for each second, at one unit of excess.
ACCEL_COST = 0.2  # 1 m/s^2
INTRUSION_COST = 0.02  # 1 m, into a zone, the stand-off or another drone's room, or past the radio's reach
DESCENT_COST = 0.2  # 1 m/s
TURNING_POWER = 0.6 / GRAVITY_MPS2**2  # the share of hover's power for each (m/s^2)^2: the load factor's
WEAVING_S = 4.5  # within a longer step, a slow drone is taken to weave at the airspeed of least power
FLAT_WIDTHS = 8.0  # so far from the range's edge, the indicator is 0 or 1
HIDDEN_SHARE = 0.8  # of its distance from a target that the ground hides: where a drone is taken to see it
SIGHT_MARGIN_M = 5.0  # a line of sight is tried from this much lower

MEMORY = 5  # a step must improve on the worst of so many costs before it
SUFFICIENT_DECREASE = 1e-4
BACKTRACK = 0.3  # or else it is cut to this share
STEP_LIMITS = (1e-2, 1e4)  # of the spectral step, in (m/s)^2
SETTLED_MPS = 2e-3  # a smaller move ends the solve


class DroneModel(NamedTuple):
    """What stays the same throughout a mission."""

    top_mps: float
    accel_mps2: float
    climb_mps: float
    descent_mps: float
    ceiling_m: float
    ground_radius_m: float
    radius_per_height: float
    powers: np.ndarray  # shares of hover's, at even steps of airspeed up to the top
    endurance_mps: float  # the airspeed of least power
    dock_m: complex
    radio_m: float
    spacing_m: float  # kept from other drones
    zone_margin_m: float


class InRangeProblem(NamedTuple):
    """Arrays have an entry for the end of each step, and then for each target or each other drone."""

    drone: DroneModel
    grid: Grid
    is_hilly: bool
    zone_edges: np.ndarray
    steps_s: np.ndarray
    widths_m: np.ndarray  # of the indicator's edge
    stand_off_m: float  # 0 where there is no such rule
    energy_price: float
    start_m: complex
    height_m: float
    start_mps: complex
    wind_mps: complex
    targets_m: np.ndarray
    is_present: np.ndarray
    worth: np.ndarray
    others_m: np.ndarray
    homeward_prices: np.ndarray  # for each metre from the dock


class HorizonPlan(NamedTuple):
    cost_s: float
    velocities_mps: np.ndarray
    places_m: np.ndarray
    seen: np.ndarray  # (step, target): the smooth indicator


class Surroundings(NamedTuple):
    """What is worked out once, about the guess."""

    feet_m: np.ndarray  # (step, target): the ground under it
    farthest_m: np.ndarray  # likewise: beyond this, the ground hides it
    zone_normals: np.ndarray  # (step,): the drone keeps normal . place >= offset
    zone_offsets_m: np.ndarray


@cached_njit
def solve(problem: InRangeProblem, guess_mps: np.ndarray, evaluations: int) -> HorizonPlan:
    """The best plan met within so many evaluations of the cost."""
    now_mps = _projected(problem, guess_mps)
    around = surroundings(problem, now_mps)
    best, slope = evaluate(problem, around, now_mps)
    recent_s = np.full(MEMORY, best.cost_s)
    direction = _projected(problem, now_mps - slope / problem.steps_s) - now_mps
    for count in range(evaluations):
        trial, trial_slope = evaluate(problem, around, now_mps + direction)
        if trial.cost_s > recent_s.max() + SUFFICIENT_DECREASE * _inner(slope, direction):
            direction *= BACKTRACK
            continue
        if trial.cost_s < best.cost_s:
            best = trial
        curvature = _inner(direction, trial_slope - slope)
        step = _inner(direction, direction * problem.steps_s) / curvature if curvature > 0 else math.inf
        step = min(max(step, STEP_LIMITS[0]), STEP_LIMITS[1])
        now_mps = trial.velocities_mps
        slope = trial_slope
        recent_s[count % MEMORY] = trial.cost_s
        direction = _projected(problem, now_mps - step * slope / problem.steps_s) - now_mps
        if _inner(direction, direction) < SETTLED_MPS**2:
            break
    return best


@cached_njit
def pursuit_mps(problem: InRangeProblem, path_m: np.ndarray) -> np.ndarray:
    """A guess: straight to the first point of the path that can be reached in time, and on along it."""
    times_s = np.cumsum(problem.steps_s)
    meeting = 0
    while meeting < len(times_s) - 1:
        air_m = path_m[meeting] - problem.start_m - problem.wind_mps * times_s[meeting]
        if _length(air_m) <= problem.drone.top_mps * times_s[meeting]:
            break
        meeting += 1
    velocities_mps = np.full(len(times_s), (path_m[meeting] - problem.start_m) / times_s[meeting])
    for k in range(meeting + 1, len(times_s)):
        velocities_mps[k] = (path_m[k] - path_m[k - 1]) / problem.steps_s[k]
    return velocities_mps


@cached_njit
def evaluate(
    problem: InRangeProblem, around: Surroundings, velocities_mps: np.ndarray
) -> tuple[HorizonPlan, np.ndarray]:
    """The plan that these velocities fly, and its cost's gradient, by the adjoint method."""
    drone = problem.drone
    steps = len(velocities_mps)
    places_m = np.empty(steps, np.complex128)
    seen = np.zeros(problem.worth.shape)
    by_place = np.zeros(steps, np.complex128)
    by_velocity = np.zeros(steps, np.complex128)
    cost_s = 0.0
    place_m = problem.start_m
    height_m = problem.height_m
    for k in range(steps):
        step_s = problem.steps_s[k]
        velocity_mps = velocities_mps[k]
        place_m += step_s * velocity_mps
        places_m[k] = place_m

        below_m, rise = _ground(problem, place_m)
        height_m += step_s * drone.climb_mps
        is_level = height_m >= below_m + drone.ceiling_m
        height_m = min(height_m, below_m + drone.ceiling_m)
        gain, by_offset, by_height = _sight(problem, around, k, place_m, height_m, seen)
        penalty, by_intrusion = _intrusions(problem, around, k, place_m)
        power, by_airspeed = _level_power(drone, velocity_mps - problem.wind_mps, step_s > WEAVING_S)
        diving_mps = max(-_dot(rise, velocity_mps) - drone.descent_mps, 0.0)
        cost_s += step_s * (problem.energy_price * power - gain + penalty + DESCENT_COST * diving_mps**2)
        by_place[k] = step_s * (by_intrusion - by_offset - is_level * by_height * rise)
        by_velocity[k] = step_s * (problem.energy_price * by_airspeed - 2 * DESCENT_COST * diving_mps * rise)

        between_s = (step_s + problem.steps_s[k - 1]) / 2 if k else step_s
        before_mps = velocities_mps[k - 1] if k else problem.start_mps
        turning, by_accel = _turning(problem, (velocity_mps - before_mps) / between_s)
        cost_s += between_s * turning
        by_velocity[k] += by_accel
        if k:
            by_velocity[k - 1] -= by_accel

        if problem.homeward_prices[k]:
            out_m = place_m - drone.dock_m
            cost_s += problem.homeward_prices[k] * _length(out_m)
            by_place[k] += problem.homeward_prices[k] / _length(out_m) * out_m

    adjoint = 0j
    for k in range(steps - 1, -1, -1):
        adjoint += by_place[k]
        by_velocity[k] += problem.steps_s[k] * adjoint
    return HorizonPlan(cost_s, velocities_mps, places_m, seen), by_velocity


# Each term below gives its rate for each second, and then that rate's derivatives.


@equation
def _sight(
    problem: InRangeProblem,
    around: Surroundings,
    k: int,
    place_m: complex,
    height_m: float,
    seen: np.ndarray,
) -> tuple[float, complex, float]:
    """The worth of the targets in range, less the price of being too near. It fills in `seen[k]`."""
    drone = problem.drone
    width_m = problem.widths_m[k]
    gain = 0.0
    by_place = 0j
    by_height = 0.0
    for target in range(seen.shape[1]):
        if not problem.is_present[k, target]:
            continue
        offset_m = place_m - problem.targets_m[k, target]
        apart_m = _length(offset_m)
        near_m = problem.stand_off_m - apart_m
        if near_m > 0:
            gain -= INTRUSION_COST * near_m**2
            by_place += 2 * INTRUSION_COST * near_m / apart_m * offset_m
        radius_m = drone.ground_radius_m + drone.radius_per_height * (height_m - around.feet_m[k, target])
        widths = (min(radius_m, around.farthest_m[k, target]) - apart_m) / width_m
        if widths > -FLAT_WIDTHS:
            edge = tanh(widths) if widths < FLAT_WIDTHS else 1.0
            seen[k, target] = (1 + edge) / 2
            gain += problem.worth[k, target] * seen[k, target]
            by_clearance = problem.worth[k, target] * (1 - edge**2) / (2 * width_m)
            by_place -= by_clearance / apart_m * offset_m
            by_height += by_clearance * drone.radius_per_height * (radius_m < around.farthest_m[k, target])
    return gain, by_place, by_height


@equation
def _intrusions(
    problem: InRangeProblem, around: Surroundings, k: int, place_m: complex
) -> tuple[float, complex]:
    drone = problem.drone
    in_zone_m = max(around.zone_offsets_m[k] - _dot(around.zone_normals[k], place_m), 0.0)
    out_m = place_m - drone.dock_m
    past_radio_m = max(_length(out_m) - drone.radio_m, 0.0)
    squared_m2 = in_zone_m**2 + past_radio_m**2
    deeper_m = past_radio_m / _length(out_m) * out_m - in_zone_m * around.zone_normals[k]
    for other in range(problem.others_m.shape[1]):
        offset_m = place_m - problem.others_m[k, other]
        near_m = drone.spacing_m - _length(offset_m)
        if near_m > 0 and problem.steps_s[k] < WEAVING_S:  # later on, neither plan is so exact
            squared_m2 += near_m**2
            deeper_m -= near_m / _length(offset_m) * offset_m
    return INTRUSION_COST * squared_m2, 2 * INTRUSION_COST * deeper_m


@equation
def _level_power(drone: DroneModel, air_mps: complex, may_weave: bool) -> tuple[float, complex]:
    speed_mps = _length(air_mps)
    is_weaving = may_weave and speed_mps < drone.endurance_mps
    rows_per_mps = (len(drone.powers) - 1) / drone.top_mps
    at = (drone.endurance_mps if is_weaving else speed_mps) * rows_per_mps
    row = min(int(at), len(drone.powers) - 2)
    change = drone.powers[row + 1] - drone.powers[row]
    slope = 0.0 if is_weaving else change * rows_per_mps
    return drone.powers[row] + (at - row) * change, slope / speed_mps * air_mps


@equation
def _turning(problem: InRangeProblem, accel_mps2: complex) -> tuple[float, complex]:
    size_mps2 = _length(accel_mps2)
    excess_mps2 = max(size_mps2 - problem.drone.accel_mps2, 0.0)
    price = problem.energy_price * TURNING_POWER
    cost = price * size_mps2**2 + ACCEL_COST * excess_mps2**2
    return cost, 2 * (price + ACCEL_COST * excess_mps2 / size_mps2) * accel_mps2


@equation
def _ground(problem: InRangeProblem, place_m: complex) -> tuple[float, complex]:
    """Its height, and its rise over the next metre east and north."""
    if not problem.is_hilly:
        return 0.0, 0j
    here_m = ground_m(problem.grid, (place_m.real, place_m.imag))
    east_m = ground_m(problem.grid, (place_m.real + 1, place_m.imag))
    north_m = ground_m(problem.grid, (place_m.real, place_m.imag + 1))
    return here_m, complex(east_m - here_m, north_m - here_m)


@cached_njit
def surroundings(problem: InRangeProblem, guess_mps: np.ndarray) -> Surroundings:
    steps, targets = problem.worth.shape
    around = Surroundings(
        np.zeros((steps, targets)),
        np.full((steps, targets), np.inf),
        np.zeros(steps, np.complex128),
        np.zeros(steps),
    )
    place_m = problem.start_m
    for k in range(steps):
        place_m += problem.steps_s[k] * guess_mps[k]
        if len(problem.zone_edges):
            outside_m, east, north = nearest_zone(problem.zone_edges, (place_m.real, place_m.imag, 0.0))
            around.zone_normals[k] = complex(east, north)
            edge_m = _dot(around.zone_normals[k], place_m) - outside_m
            around.zone_offsets_m[k] = edge_m + problem.drone.zone_margin_m
        if not problem.is_hilly:
            continue
        eye_m = _ground(problem, place_m)[0] + problem.drone.ceiling_m - SIGHT_MARGIN_M
        for target in range(targets):
            target_m = problem.targets_m[k, target]
            around.feet_m[k, target] = ground_m(problem.grid, (target_m.real, target_m.imag))
            head_m = (target_m.real, target_m.imag, around.feet_m[k, target] + TARGET_HEIGHT_M)
            if heights_along_m(problem.grid, head_m, (place_m.real, place_m.imag, eye_m))[0] < 0:
                around.farthest_m[k, target] = HIDDEN_SHARE * _length(place_m - target_m)
    return around


@cached_njit
def _projected(problem: InRangeProblem, velocities_mps: np.ndarray) -> np.ndarray:
    """Each, at the nearest airspeed within the limit."""
    within_mps = np.empty_like(velocities_mps)
    for k in range(len(velocities_mps)):
        air_mps = velocities_mps[k] - problem.wind_mps
        within_mps[k] = problem.wind_mps + min(problem.drone.top_mps / _length(air_mps), 1.0) * air_mps
    return within_mps


@cached_njit
def _inner(first: np.ndarray, second: np.ndarray) -> float:
    total = 0.0
    for k in range(len(first)):
        total += _dot(first[k], second[k])
    return total


@equation
def _dot(first: complex, second: complex) -> float:
    return first.real * second.real + first.imag * second.imag


@equation
def _length(vector: complex) -> float:
    """Never quite 0, so that it can divide."""
    return math.sqrt(_dot(vector, vector) + 1e-12)
