"""A batch of episodes of one scenario."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from irt_gym.errors import InputError, check_whole
from irt_gym.layers import layers_of
from irt_gym.limits import MAX_ENVIRONMENTS
from irt_gym.options import Settings
from irt_gym.scenario import Scenario
from irt_gym.simulation.checking import COMPILE_ERRORS, check_sizes, compile_fault
from irt_gym.simulation.course_table import CourseTable
from irt_gym.simulation.observing import ObservationLayout, View, observe_kernel
from irt_gym.simulation.physics import workspace
from irt_gym.simulation.pilot import team_tables
from irt_gym.simulation.records import EPISODE, RULES, vehicle_records
from irt_gym.simulation.stepping import step_kernel
from irt_gym.simulation.target_table import TargetTable
from irt_gym.threads import MOST_THREADS, Splitter
from irt_gym.vehicles import BATTERY


class Simulator:
    """Holds the state of every episode. Ended episodes stand still until they are reset.

    states          (episode, tracker, state)
    episodes        one EPISODE record each: time, time in range, status
    in_range_by_target_s  (episode, target)
    missions        each episode's scenario, as drawn
    logged_states   (episode, second, tracker, state) at the start of each second of the last step
    logged_inputs   (episode, second, tracker, input) held over that second
    """

    def __init__(self, scenario: Scenario, settings: Settings, size: int = 1, threads: int = 1) -> None:
        size = check_whole("num_envs", size, at_least=1, at_most=MAX_ENVIRONMENTS)
        vehicle = scenario.vehicle
        trackers = scenario.trackers
        check_sizes(vehicle)
        guided = settings.control == "guided"
        self.scenario = scenario
        self.settings = settings
        self.size = size
        self.period_s = vehicle.decision_period_s if guided else 1
        self.layout = ObservationLayout(scenario, settings.preview)
        self.action_size = len(trackers) * len(vehicle.command_names if guided else vehicle.input_names)
        self.is_stochastic = scenario.is_random or bool(scenario.disturbance)
        self.has_separation = scenario.separation_m > 0
        self.has_several_targets = len(scenario.targets) > 1

        self._start = np.array([tracker.start_state() for tracker in trackers], dtype=float)
        self._boxes = np.array([tracker.input_bounds() for tracker in trackers], dtype=float)
        self._nominal = vehicle_records(trackers)
        self._nominal["seen_radius_m"] = [each.ground_radius_m for each in scenario.ranges]
        self._nominal["seen_radius_per_height"] = [each.radius_per_height for each in scenario.ranges]
        self._rules = _rules(scenario, settings)
        if layers := layers_of(scenario):
            self._nominal["layer_floor_m"] = layers.floors_m
            self._nominal["layer_ceiling_m"] = layers.ceilings_m
            self._rules["settling_s"] = layers.settling_s
        self._plants = np.tile(self._nominal, (size, 1))
        rows = len(scenario.targets) * (size if scenario.is_random else 1)
        self._targets = TargetTable(rows, scenario.duration_s + settings.preview)
        self._forecasts = None
        if scenario.has_course and settings.preview:
            self._forecasts = CourseTable(scenario, size, scenario.duration_s + settings.preview)
        if not scenario.is_random:
            self._store_targets(0, scenario)
        team, self._site = team_tables(scenario)
        threads = check_whole("threads", threads, at_least=1, at_most=MOST_THREADS)
        # A fleet's guidance is nearly half of what its kernel takes to compile.
        members = None if len(team) and not guided else team
        self._stepping = Splitter(size, threads, (members, *workspace(vehicle, len(trackers))))
        self._observing = Splitter(size, threads)
        first = np.zeros(1, EPISODE)
        first[["wind_east_mps", "wind_north_mps"]] = scenario.forecast_wind_mps
        first["closest_m"] = math.inf
        self._first_record = first
        self._none_seen_s = np.zeros(len(scenario.targets))
        self._is_reset = False

        self.missions = [scenario] * size
        self.episodes = np.zeros(size, EPISODE)
        self.in_range_by_target_s = np.zeros((size, len(scenario.targets)))
        self.states = np.tile(self._start, (size, 1, 1))
        self.logged_states = np.zeros((size, self.period_s, *self._start.shape))
        self.logged_inputs = np.zeros((size, self.period_s, len(trackers), len(vehicle.input_names)))

    def reset(self, rngs: Sequence[np.random.Generator], indices: np.ndarray | None = None) -> None:
        """Start new episodes, all by default. Episode i draws from rngs[i], if anything is random."""
        _fill_rows(self.episodes, indices, self._first_record)
        _fill_rows(self.states, indices, self._start)
        _fill_rows(self.in_range_by_target_s, indices, self._none_seen_s)
        if self._forecasts:
            self._forecasts.forget(indices)
        if self.is_stochastic:
            for index in range(self.size) if indices is None else map(int, indices):
                self._draw(index, rngs[index])
        self._is_reset = True

    def step(self, actions: Any) -> np.ndarray:
        """Fly one decision period under actions of shape (episode, action); return the rewards."""
        return self.step_checked(checked_actions(actions, (self.size, self.action_size)))

    def step_checked(self, actions: np.ndarray) -> np.ndarray:
        """`step`, for actions that have been through `checked_actions`."""
        self._require_reset()
        rewards = np.empty(self.size)
        tables = (self._rules, self._boxes, self._targets.arrays, self._site[:])
        batch = (  # in the order of `records.Batch`
            self.episodes,
            self._plants,
            self.states,
            self.in_range_by_target_s,
            self.logged_states,
            self.logged_inputs,
        )
        actions = actions.reshape(self.size, len(self._start), -1)
        if not self._run(step_kernel, self._stepping, *tables, batch, actions, rewards):
            raise InputError(
                "The action holds NaN. Give numbers in [-1, 1]; a policy that emits NaN has diverged."
            )
        return rewards

    def observe(self) -> np.ndarray:
        self._require_reset()
        observations = np.empty((self.size, self.layout.size), np.float32)
        targets = self._targets.arrays
        if self._forecasts:
            targets = self._forecasts.arrays(
                self._targets, self.episodes["time_s"], self.layout.preview_times_s
            )
        self._run(
            *(observe_kernel, self._observing, self._rules, self.episodes, self._plants, self.states),
            *(*targets, self._site.ground, self.layout.preview_times_s, observations),
        )
        return observations

    def decode(self, observation: np.ndarray) -> View:
        """One episode's observation in SI units."""
        return self.layout.decode(observation)

    def direct_actions(self, inputs: np.ndarray) -> np.ndarray:
        """The direct-mode actions for physical inputs of shape (..., tracker, input)."""
        low = self._boxes[:, 0]
        high = self._boxes[:, 1]
        return ((2 * inputs - low - high) / (high - low)).reshape(*inputs.shape[:-2], -1)

    def _run(self, kernel_for: Callable, splitter: Splitter, *shared: Any) -> Any:
        # Looked up on each call and not kept, so that a simulator can be copied and pickled.
        vehicle = self.scenario.vehicle
        try:
            return splitter.run(kernel_for(type(vehicle)), shared)
        except COMPILE_ERRORS as error:
            raise compile_fault(vehicle, error) from None

    def _require_reset(self) -> None:
        if not self._is_reset:
            raise InputError("The episode has not begun: call reset() first.")

    def _store_targets(self, index: int, mission: Scenario) -> None:
        for row, path in enumerate(mission.paths, start=index * len(mission.targets)):
            self._targets.store(row, path)
        if self._forecasts:
            self._forecasts.store(index, mission)

    def _draw(self, index: int, rng: np.random.Generator) -> None:
        # The mission comes first, so that a seed gives the same one with and without disturbance.
        if self.scenario.is_random:
            mission = self.missions[index] = self.scenario.draw(rng)
            self._store_targets(index, mission)
            self.states[index, :, BATTERY] = [tracker.battery_pct for tracker in mission.trackers]
            if not mission.ground.is_flat:  # the air is as thin as at the drawn targets' highest ground
                self._plants["thin_air"][index] = vehicle_records(mission.trackers)["thin_air"]
        disturbance = self.scenario.disturbance
        episode = self.episodes[index]
        if disturbance:
            direction = rng.uniform(0, math.tau)
            episode["wind_east_mps"] += disturbance.wind_mps * math.cos(direction)
            episode["wind_north_mps"] += disturbance.wind_mps * math.sin(direction)
            episode["noise_key"] = rng.integers(2**63)
            for name in ("mass_kg", "energy_factor"):
                signs = rng.choice([-1, 1], len(self._nominal))
                self._plants[name][index] = self._nominal[name] * (1 + disturbance.model_error * signs)


def _fill_rows(array: np.ndarray, indices: np.ndarray | None, row: np.ndarray) -> None:
    """`array[indices] = row`, or every row for None."""
    if indices is None:
        array[:] = row
    else:  # several times quicker for copying each row as one block of bytes
        np.ndarray(len(array), (np.void, row.nbytes), array).put(indices, np.void(row.tobytes()))


def checked_actions(actions: Any, shape: tuple[int, ...]) -> np.ndarray:
    try:
        array = np.array(actions, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"The action must be an array of numbers of shape {shape}: {error}") from error
    if array.shape != shape:
        raise InputError(f"The action has shape {array.shape}; give shape {shape}, as in action_space.")
    return array


def _rules(scenario: Scenario, settings: Settings) -> np.ndarray:
    disturbance = scenario.disturbance
    values = {
        "duration_s": scenario.duration_s,
        "until_reserve": scenario.until_reserve,
        "widest_radius_per_height": max(each.radius_per_height for each in scenario.ranges),
        "stand_off_m": scenario.stand_off_m,
        "length_scale_m": scenario.range.radius_m,
        "speed_scale_mps": scenario.vehicle.speed_scale_mps,
        "separation_m": scenario.separation_m,
        "settling_s": 0.0,
        "targets": len(scenario.targets),
        "guided": settings.control == "guided",
        "gust_mps": disturbance.gust_mps,
        "wind_rms_mps": math.hypot(disturbance.wind_mps, disturbance.gust_mps),
        "sensor_noise": disturbance.sensor_noise,
    } | vars(settings)
    return np.array([tuple(values[name] for name in RULES.names or ())], RULES)
