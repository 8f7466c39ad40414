"""The step kernel: from actions to inputs, flight, reward and the end of each episode."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from irt_gym.disturbance import GUST_TIME_S
from irt_gym.ops import clip, equation
from irt_gym.simulation.compiling import compile_kernel
from irt_gym.simulation.control import build_control
from irt_gym.simulation.crossings import clearance_m
from irt_gym.simulation.noise import gaussian
from irt_gym.simulation.physics import build_flight
from irt_gym.simulation.records import Status
from irt_gym.simulation.target_table import present_within, target_at, target_of, targets_of
from irt_gym.simulation.tuples import loader, store
from irt_gym.vehicles import BATTERY, Vehicle, Wind

GUST_MEMORY = math.exp(-1 / GUST_TIME_S)


@equation
def wind_now(rules: Any, episode: Any) -> Wind:
    east, north = (
        episode.wind_east_mps + episode.gust_east_mps,
        episode.wind_north_mps + episode.gust_north_mps,
    )
    return Wind(east, north, rules.wind_rms_mps, episode.gust_east_mps, episode.gust_north_mps)


@equation
def _advance_gusts(rules: Any, episode: Any) -> None:
    kick_mps, second = rules.gust_mps * math.sqrt(1 - GUST_MEMORY**2), int(episode.time_s)
    episode.gust_east_mps *= GUST_MEMORY
    episode.gust_north_mps *= GUST_MEMORY
    episode.gust_east_mps += kick_mps * gaussian(episode.noise_key, second, 0)
    episode.gust_north_mps += kick_mps * gaussian(episode.noise_key, second, 1)


@cache
def step_kernel(kind: type[Vehicle]) -> Callable:
    choose_inputs, fly_second = build_control(kind), build_flight(kind)
    end_margins, is_docked, load_state, axes = (
        kind.end_margins,
        kind.is_docked,
        loader(len(kind.state_names)),
        kind.axes,
    )

    @equation
    def status_after(rules: Any, time_s: float, plants: Any, states: Any, flown_s: float, fault: int) -> int:
        if fault != Status.RUNNING.value:
            return fault
        if flown_s < 1:
            return Status.SUCCESS.value if rules.until_reserve else Status.BELOW_RESERVE.value
        if time_s < rules.duration_s:
            return Status.RUNNING.value
        for tracker in range(0 if rules.until_reserve else len(plants)):
            if min(end_margins(plants[tracker], load_state(states[tracker]), 1.0)) < 0:
                return Status.END_CONDITION_UNMET.value
        return Status.SUCCESS.value

    @equation
    def smoothly_seen_s(
        rules: Any, plants: Any, states: Any, targets: tuple, start_s: float, flown_s: float
    ) -> float:
        seen_s = 0.0
        for number in range(rules.targets):
            east_m, north_m, _, _ = target_at(target_of(targets, number), start_s + flown_s)
            unseen = 1.0
            for i in range(len(states)):
                state = load_state(states[i])
                if not is_docked(plants[i], state):
                    inside_m = clearance_m(rules, state, axes, east_m, north_m)
                    unseen *= (1 - math.tanh(2 * inside_m / rules.length_scale_m)) / 2
            seen_s += (1 - unseen) * max(present_within(targets, number, start_s, flown_s)[1], 0.0)
        return seen_s / rules.targets

    @equation
    def energy_used(plants: Any, starts: Any, states: Any) -> tuple:
        """Bring each battery within its span. Return what was used: in percent, and in the units priced."""
        used_pct, priced_units = 0.0, 0.0
        for i in range(len(plants)):
            states[i, BATTERY] = clip(states[i, BATTERY], plants[i].reserve_pct, 100.0)
            if not is_docked(plants[i], load_state(states[i])):  # a dock's charge is no refund
                drop_pct = starts[i, BATTERY] - states[i, BATTERY]
                used_pct += drop_pct
                priced_units += drop_pct * plants[i].priced_units_per_pct
        return used_pct, priced_units

    @equation
    def step_episode(
        rules: Any, episode: Any, plants: Any, states: Any, given: tuple, world: tuple, work: tuple
    ) -> float:
        logged_states, logged_inputs, slopes, curves, in_range_s = work
        reward, episode.failsafe_active = 0.0, False
        for second in range(len(logged_states)):
            starts, inputs, wind = logged_states[second], logged_inputs[second], wind_now(rules, episode)
            for i in range(len(plants)):
                store(load_state(states[i]), starts[i])
            acted, took_over = choose_inputs(rules, episode.time_s, wind, plants, states, given, inputs)
            start_s, out = episode.time_s, (states, slopes, curves, in_range_s)
            flown_s, present_s, seen_s, fault = fly_second(
                rules, episode, plants, starts, inputs, wind, world, out
            )
            used_pct, priced_units = energy_used(plants, starts, states)
            episode.time_s += flown_s
            episode.in_range_s += seen_s
            episode.energy_used_pct += used_pct
            episode.failsafe_s += acted * flown_s
            episode.takeover_s += took_over * flown_s
            episode.failsafe_active |= acted
            episode.status = status_after(rules, episode.time_s, plants, states, flown_s, fault)
            if rules.shaping:
                smooth_s = smoothly_seen_s(rules, plants, states, world[0], start_s, flown_s)
                seen_s += rules.shaping * (smooth_s - seen_s)
            reward -= rules.alpha * seen_s + rules.beta * (present_s - seen_s)
            reward -= rules.energy_weight * priced_units
            if episode.status != Status.RUNNING.value:
                return reward if episode.status == Status.SUCCESS.value else reward - rules.failure_penalty
            if rules.gust_mps:
                _advance_gusts(rules, episode)
        return reward

    def step(
        first: int,
        last: int,
        team: Any,
        slopes: np.ndarray,
        curves: np.ndarray,
        rules: Any,
        episodes: Any,
        plants: Any,
        states: np.ndarray,
        actions: np.ndarray,
        boxes: np.ndarray,
        pieces: np.ndarray,
        piece_at_second: np.ndarray,
        present_s: np.ndarray,
        edges: Any,
        corners: Any,
        in_range_by_target_s: np.ndarray,
        logged_states: np.ndarray,
        logged_inputs: np.ndarray,
        rewards: np.ndarray,
    ) -> bool:
        """Step the running episodes from `first` up to `last`, with scratch arrays that are theirs alone.

        Return False, having changed nothing, if any action in the whole batch is NaN.
        """
        has_nan = False
        for index in range(actions.size):  # no early exit, so that several are tested at once
            has_nan |= math.isnan(actions.flat[index])
        if has_nan:
            return False
        for env in range(np.uint64(first), np.uint64(last)):
            rewards[env] = 0.0
            if episodes[env].status == Status.RUNNING.value:
                given = (actions[env], boxes, team, (edges, corners))
                world = (
                    targets_of((pieces, piece_at_second, present_s), np.int64(env), rules[0].targets),
                    edges,
                )
                work = (logged_states[env], logged_inputs[env], slopes, curves, in_range_by_target_s[env])
                rewards[env] = step_episode(
                    rules[0], episodes[env], plants[env], states[env], given, world, work
                )
        return True

    return compile_kernel(step, kind)
