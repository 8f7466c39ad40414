"""From an agent's action to each drone's next second, through the simulator's own failsafe."""

from collections.abc import Sequence

import numpy as np

from irt_gym.live import preflight
from irt_gym.live.drone import Drone, Phase
from irt_gym.live.margins import drones_of, with_tighter_drones, with_wider_airspace
from irt_gym.scenario import Scenario
from irt_gym.simulation.pilot import TeamPilot
from irt_gym.vehicles import BATTERY, HEIGHT, Wind
from irt_gym.vehicles.multirotor.physics import DOCKED_S, PAD_SPEED_MPS, VELOCITY

RETURN_AND_LAND = (0.0, 0.0, -1.0)  # a guided action
HOLD = (0.0, 0.0, 0.0)
SLOW_LANDING_S = 15.0  # an autopilot's touch-down and disarming, beyond the simulator's landing
APPROACH_M = 5.0  # a direct agent that descends to this near the floor, over its dock, means to land


class Guard:
    """The failsafe steers set-points, which obey its equations exactly. Each autopilot follows its own."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = with_tighter_drones(with_wider_airspace(scenario))
        self._models = drones_of(self._scenario)
        self._pilot = TeamPilot(self._scenario)
        self._is_landing = [False] * len(self._models)
        self._refusals: list[str | None] = [None] * len(self._models)
        self.wind = Wind(*scenario.forecast_wind_mps, float(np.hypot(*scenario.forecast_wind_mps)))
        # Compiled now, and not with a drone in the air.
        starts = np.array([model.start_state() for model in self._models])
        self._pilot.inputs(starts, self.all_to(HOLD), scenario.duration_s, self.wind)

    def all_to(self, action: tuple) -> np.ndarray:
        return self.guided(np.tile(action, (len(self._models), 1)))

    def guided(self, actions: np.ndarray) -> np.ndarray:
        """The commands (drone, 3) for guided actions."""
        return np.array([model.command(action) for model, action in zip(self._models, actions, strict=True)])

    def direct(self, actions: np.ndarray, drones: Sequence[Drone]) -> np.ndarray:
        """The commands that give these accelerations for a second."""
        return np.array([self._direct(index, actions[index], drone) for index, drone in enumerate(drones)])

    def _direct(self, index: int, action: np.ndarray, drone: Drone) -> tuple:
        model = self._models[index]
        accel_mps2 = action * model.input_bounds()[1]
        if drone.set_point is None:
            self._is_landing[index] = False
            return (0.0, 0.0, model.max_climb_mps * (accel_mps2[2] > 0))
        velocity_mps = drone.set_point.velocity_mps + accel_mps2
        coasted_m = drone.set_point.place_m + drone.set_point.velocity_mps / 2
        path_m = np.array([coasted_m, coasted_m + velocity_mps])
        height_m, next_height_m = model.dock.height_m(path_m, self._scenario.ground)
        # The agent aims for a floor and a pad that the margins have moved, so its landing is flown for it.
        is_arriving = height_m < model.floor_m + APPROACH_M and drone.off_dock_m < model.column_m
        self._is_landing[index] |= is_arriving and velocity_mps[2] < -PAD_SPEED_MPS
        if self._is_landing[index]:
            return model.command(RETURN_AND_LAND)
        return (*velocity_mps[:2], max(next_height_m - height_m, -model.max_descent_mps))

    def steer(
        self, drones: Sequence[Drone], commands: np.ndarray, second: int, now_s: float, may_launch: bool
    ) -> bool:
        """Launch drones and accelerate set-points. Return whether a flying drone was sent home unasked."""
        returning = self.all_to(RETURN_AND_LAND)
        is_asked_home = commands[:, 2] < [-model.max_descent_mps for model in self._models]
        commands = commands.copy()
        for index, drone in enumerate(drones):
            if drone.phase == Phase.DOCKED:
                is_obeyed = may_launch
            else:  # the others give way to one that is taken to be returning
                is_obeyed = drone.set_point is not None and drone.autopilot.reports_battery(now_s)
            if not is_obeyed:
                commands[index] = returning[index]
        time_left_s = self._scenario.duration_s - second - SLOW_LANDING_S
        states = np.array([_steered_state(drone) for drone in drones])
        inputs = self._pilot.inputs(states, commands, time_left_s, self.wind)
        is_flying = [drone.set_point is not None for drone in drones]
        for index, drone in enumerate(drones):
            if drone.set_point:
                drone.accelerate(inputs[index])
            elif drone.phase == Phase.DOCKED and inputs[index, 2] > 0:
                self._launch(index, drone, now_s)
        return bool((self._pilot.is_homing & ~is_asked_home & is_flying).any())

    def _launch(self, index: int, drone: Drone, now_s: float) -> None:
        refusal = preflight.refusal(drone) or preflight.delay(drone, now_s)
        if refusal is None:
            drone.launch(now_s)
        elif self._refusals[index] is None:
            drone.tell(f"is not launched: it {refusal}.")
        self._refusals[index] = refusal


def _steered_state(drone: Drone) -> np.ndarray:
    state = drone.state.copy()
    if drone.set_point:
        state[:VELOCITY] = drone.set_point.place_m
        state[VELOCITY:DOCKED_S] = drone.set_point.velocity_mps
    elif state[DOCKED_S]:  # on the ground, wherever that is
        state[: HEIGHT + 1] = drone.model.dock.place_m
    state[BATTERY] = drone.battery.cautious_pct
    return state
