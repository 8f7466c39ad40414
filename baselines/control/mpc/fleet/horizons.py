"""The horizon problems of the drones on station. Each in turn is paid for what the others' plans miss."""

import numpy as np

from baselines.control.estimation import Forecast
from baselines.control.fleet.drones import drones_of
from baselines.control.fleet.guidance import STAND_OFF_MARGIN_M
from baselines.control.groups import enclosing
from baselines.control.mpc.fleet.in_range import DroneModel, HorizonPlan, InRangeProblem, pursuit_mps, solve
from baselines.control.mpc.fleet.orders import Order
from irt_gym.scenario import Scenario
from irt_gym.sensing import Range
from irt_gym.simulation.observing import View
from irt_gym.site.detours import CORNER_CLEARANCE_M
from irt_gym.vehicles import HEIGHT, Multirotor
from irt_gym.vehicles.multirotor import VELOCITY
from irt_gym.vehicles.multirotor.steering import ACCEL_SHARE, HEIGHT_BUFFER_M

STEPS_S = np.array([1, 1, 2, 2, 2, 3, 3, 4, 4, 6, 8, 10, 14.0])
EVALUATIONS = 40  # of the cost, in one solve. The next second's carries on from it
ENERGY_PRICE = 0.3  # seconds in range for a second's hovering: about what a short battery's last joules earn
DISCOUNT_S = 100.0  # a second this far ahead is worth 1 / e
# The indicator's edge is no narrower than a share of the radius, with the forecast's doubt on top, nor than
# a share of one step's flight: between samples, a sharper one would give the solver no slope to follow.
LEAST_WIDTH_RADII = 0.02
WIDTH_STEPS = 0.15
MOST_WIDTH_RADII = 0.4
LEEWAY_S = 6.0  # a target counts this long before and after its presence, which the long steps would miss
DOUBLED_WORTH = 0.05  # of a target that another drone has: enough to keep a relief in range of it
RESTART_GAIN_S = 0.3  # a fresh start must gain this on the last plan; taking less makes a drone dither
SPACING_SEPARATIONS = 2.0  # kept from other drones, so that the failsafe seldom has to part them
# So long before it leaves, a drone is drawn to the side of its range that is nearest to its dock.
LEAVING_S = 20.0
HOMEWARD_STEP = 6  # its distance from the dock is priced at the end of this step:
HOMEWARD_PRICE = 0.5  # a second of that flight, at this share of what it sees in one. More would lose targets


class TeamHorizons:
    def __init__(self, scenario: Scenario, forecast: Forecast) -> None:
        self._scenario = scenario
        self._forecast = forecast
        # A velocity command moves the point that the drone would coast to, which is half a second ahead.
        self._ahead_s = STEPS_S.cumsum() + 0.5
        self._around_s = np.maximum(self._ahead_s + np.array([[-LEEWAY_S], [0], [LEEWAY_S]]), 0)
        self._discounts = np.exp(-self._ahead_s / DISCOUNT_S)[:, None] / len(scenario.targets)
        self._shift = _shift_matrix(STEPS_S)
        self._models = []
        self._widths_m = []
        for drone, camera in zip(drones_of(scenario), scenario.ranges, strict=True):
            radius_m = camera.radius_at(drone.ceiling_m)
            doubt_m = radius_m * (LEAST_WIDTH_RADII + forecast.doubt_per_s * self._ahead_s)
            widths_m = np.maximum(doubt_m, WIDTH_STEPS * STEPS_S * drone.max_speed_mps)
            self._widths_m.append(np.minimum(widths_m, MOST_WIDTH_RADII * radius_m))
            self._models.append(_model_of(drone, camera, scenario.separation_m))
        self._plans: dict[int, HorizonPlan] = {}
        self.solves = 0

    def velocities_mps(
        self, view: View, orders: dict[int, Order], restarts: dict[int, np.ndarray], wanted: np.ndarray | bool
    ) -> dict[int, np.ndarray]:
        """Call it every second. A drone in `restarts` is also solved from a pursuit of that group."""
        self._plans = {index: plan for index, plan in self._plans.items() if index in orders}
        if not orders:
            return {}
        targets_m = self._forecast.ahead_m(self._ahead_s)
        is_present = self._forecast.presence(self._around_s.ravel()).reshape(3, len(STEPS_S), -1).max(axis=0)
        velocities_mps = {}
        for index, order in orders.items():
            problem = self._problem(index, view, targets_m @ [1, 1j], is_present, wanted, order)
            plans = []
            if last := self._plans.get(index):
                plans.append(solve(problem, self._shift @ last.velocities_mps, EVALUATIONS))
            if index in restarts:
                path_m = _beside_m(problem, enclosing(targets_m, restarts[index])[0] @ [1, 1j])
                fresh = solve(problem, pursuit_mps(problem, path_m), EVALUATIONS)
                plans.append(fresh._replace(cost_s=fresh.cost_s + RESTART_GAIN_S))
            self.solves += len(plans)
            best = min(plans, key=lambda plan: plan.cost_s)
            best.seen[self._ahead_s > order.leave_s - view.time_s] = 0
            self._plans[index] = best
            velocities_mps[index] = best.velocities_mps[:1].view(float)
        return velocities_mps

    def is_seeing(self, index: int) -> bool:
        return index in self._plans and self._plans[index].seen[0].max() > 0.5

    def _problem(
        self,
        index: int,
        view: View,
        targets_m: np.ndarray,
        is_present: np.ndarray,
        wanted: np.ndarray | bool,
        order: Order,
    ) -> InRangeProblem:
        scenario = self._scenario
        state = view.states[index]
        velocity_mps = complex(state[VELOCITY], state[VELOCITY + 1])
        others = [plan for other, plan in self._plans.items() if other != index]
        others_m = np.empty((len(STEPS_S), len(others)), complex)
        worth = self._discounts * (is_present & wanted)
        for column, plan in enumerate(others):
            others_m[:, column] = plan.places_m
            worth *= 1 - (1 - DOUBLED_WORTH) * plan.seen

        homeward_prices = np.zeros(len(STEPS_S))
        if min(order.leave_s, order.spent_s) - view.time_s < LEAVING_S and index in self._plans:
            rate = max(self._plans[index].seen[0].mean(), 1 / len(scenario.targets))
            homeward_prices[HOMEWARD_STEP] = HOMEWARD_PRICE * rate / self._models[index].top_mps

        stand_off_m = scenario.stand_off_m and scenario.stand_off_m + STAND_OFF_MARGIN_M
        return InRangeProblem(
            drone=self._models[index],
            grid=scenario.ground.grid,
            is_hilly=not scenario.ground.is_flat,
            zone_edges=scenario.airspace.edges,
            steps_s=STEPS_S,
            widths_m=self._widths_m[index],
            stand_off_m=stand_off_m,
            energy_price=ENERGY_PRICE,
            start_m=complex(state[0], state[1]) + velocity_mps / 2,
            height_m=float(state[HEIGHT]),
            start_mps=velocity_mps,
            wind_mps=complex(*view.wind_mps),
            targets_m=targets_m,
            is_present=is_present,
            worth=worth,
            others_m=others_m,
            homeward_prices=homeward_prices,
        )


def _model_of(drone: Multirotor, camera: Range, separation_m: float) -> DroneModel:
    speeds_mps, powers_w = drone.level_power_w()
    return DroneModel(
        top_mps=float(drone.max_speed_mps),
        accel_mps2=ACCEL_SHARE * drone.max_accel_mps2,
        climb_mps=float(drone.max_climb_mps),
        descent_mps=float(drone.max_descent_mps),
        ceiling_m=drone.ceiling_m - HEIGHT_BUFFER_M,
        ground_radius_m=float(camera.ground_radius_m),
        radius_per_height=camera.radius_per_height,
        powers=powers_w / powers_w[0],
        endurance_mps=float(speeds_mps[powers_w.argmin()]),
        dock_m=complex(drone.dock_x_m, drone.dock_y_m),
        radio_m=float(drone.dock.radio_m - CORNER_CLEARANCE_M),
        spacing_m=SPACING_SEPARATIONS * separation_m,
        zone_margin_m=CORNER_CLEARANCE_M,
    )


def _beside_m(problem: InRangeProblem, path_m: np.ndarray) -> np.ndarray:
    """The path, moved by the stand-off to the side that the drone is on."""
    return path_m + problem.stand_off_m * np.exp(1j * np.angle(problem.start_m - path_m[0]))


def _shift_matrix(steps_s: np.ndarray) -> np.ndarray:
    """From a plan's velocities to the mean of each step a second later. The last is held."""
    passed = np.append(1 / steps_s[:-1], 0)
    return (np.diag(1 - passed) + np.diag(passed[:-1], 1)).astype(complex)
