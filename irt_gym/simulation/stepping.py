"""The step kernel: from actions to inputs, flight, reward and the end of each episode."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from irt_gym.disturbance import GUST_TIME_S
from irt_gym.ops import clip, equation
from irt_gym.simulation.compiling import compile_kernel
from irt_gym.simulation.crossings import clearance_m
from irt_gym.simulation.noise import gaussian
from irt_gym.simulation.physics import build_flight
from irt_gym.simulation.records import Status
from irt_gym.simulation.target_table import target_at, target_of
from irt_gym.simulation.tuples import loader, store, unrolled
from irt_gym.vehicles import BATTERY, Vehicle, Wind

GUST_MEMORY = math.exp(-1 / GUST_TIME_S)
# A failsafe that commands less than this share of the vehicle's speed scale only holds it in place.
HOLDING_SHARE = 0.01


@equation
def wind_now(rules: Any, episode: Any) -> Wind:
    east, north = (
        episode.wind_east_mps + episode.gust_east_mps,
        episode.wind_north_mps + episode.gust_north_mps,
    )
    return Wind(east, north, rules.wind_rms_mps)


@equation
def _advance_gusts(rules: Any, episode: Any) -> None:
    kick_mps, second = rules.gust_mps * math.sqrt(1 - GUST_MEMORY**2), int(episode.time_s)
    episode.gust_east_mps *= GUST_MEMORY
    episode.gust_north_mps *= GUST_MEMORY
    episode.gust_east_mps += kick_mps * gaussian(episode.noise_key, second, 0)
    episode.gust_north_mps += kick_mps * gaussian(episode.noise_key, second, 1)


@equation
def _clipped(index: int, action: np.ndarray) -> float:
    return clip(action[index], -1.0, 1.0)


@equation
def _in_box(index: int, action: np.ndarray, box: np.ndarray) -> float:
    low, high = box[0, index], box[1, index]
    return (high + low) / 2 + (high - low) / 2 * _clipped(index, action)


def _build_control(kind: type[Vehicle]) -> Callable:
    command, protect, autopilot, admit = kind.command, kind.protect, kind.autopilot, kind.admit
    load_state, command_size = loader(len(kind.state_names)), len(kind.command_names)
    clipped, in_box = unrolled(_clipped, range(command_size)), unrolled(_in_box, range(len(kind.input_names)))

    @equation
    def choose_inputs(
        rules: Any, episode: Any, plant: Any, now: Any, action: Any, box: Any, out: Any
    ) -> tuple:
        """Write one tracker's next inputs. Return whether the failsafe acted, and whether it took over."""
        acted, took_over = False, False
        if rules.guided:
            state, wind = load_state(now), wind_now(rules, episode)
            wanted = allowed = command(plant, clipped(action))
            if rules.failsafe:
                time_left_s = math.inf if rules.until_reserve else rules.duration_s - episode.time_s
                allowed = protect(plant, state, wanted, time_left_s, wind)
                for index in range(command_size):
                    changed = abs(allowed[index] - wanted[index]) > 1e-6
                    acted |= changed
                    took_over |= changed and abs(allowed[index]) > HOLDING_SHARE * rules.speed_scale_mps
            inputs = autopilot(plant, state, allowed, wind)
        else:
            inputs = in_box(action, box)
        store(admit(plant, inputs), out)
        return acted, took_over

    return choose_inputs


@cache
def step_kernel(kind: type[Vehicle]) -> Callable:
    choose_inputs, fly_second = _build_control(kind), build_flight(kind)
    end_margins, load_state, axes = kind.end_margins, loader(len(kind.state_names)), kind.axes

    @equation
    def status_after(rules: Any, time_s: float, plants: Any, states: Any, flown_s: float, kept: bool) -> int:
        if not kept:
            return Status.LIMIT_PASSED.value
        if flown_s < 1:
            return Status.SUCCESS.value if rules.until_reserve else Status.BELOW_RESERVE.value
        if time_s < rules.duration_s:
            return Status.RUNNING.value
        for tracker in range(0 if rules.until_reserve else len(plants)):
            if min(end_margins(plants[tracker], load_state(states[tracker]), 1.0)) < 0:
                return Status.END_CONDITION_UNMET.value
        return Status.SUCCESS.value

    @equation
    def smoothly_seen(rules: Any, states: Any, target: tuple, time_s: float) -> float:
        east_m, north_m, _, _ = target_at(target, time_s)
        unseen = 1.0
        for tracker in range(len(states)):
            inside_m = clearance_m(rules, load_state(states[tracker]), axes, east_m, north_m)
            unseen *= (1 - math.tanh(2 * inside_m / rules.length_scale_m)) / 2
        return 1 - unseen

    @equation
    def step_episode(
        rules: Any,
        episode: Any,
        plants: Any,
        states: Any,
        actions: Any,
        boxes: Any,
        target: tuple,
        work: tuple,
    ) -> float:
        logged_states, logged_inputs, slopes, curves = work
        reward, episode.failsafe_active = 0.0, False
        for second in range(len(logged_states)):
            starts, inputs, acted, took_over = logged_states[second], logged_inputs[second], False, False
            for i in range(len(plants)):
                store(load_state(states[i]), starts[i])
                did = choose_inputs(rules, episode, plants[i], states[i], actions[i], boxes[i], inputs[i])
                acted, took_over = acted | did[0], took_over | did[1]
            flown_s, seen_s, limits_kept = fly_second(
                rules,
                plants,
                starts,
                inputs,
                wind_now(rules, episode),
                target,
                episode.time_s,
                (states, slopes, curves),
            )
            used_pct, priced_units = 0.0, 0.0
            for i in range(len(plants)):
                states[i, BATTERY] = clip(states[i, BATTERY], plants[i].reserve_pct, 100.0)
                drop_pct = starts[i, BATTERY] - states[i, BATTERY]
                used_pct += drop_pct
                priced_units += drop_pct * plants[i].priced_units_per_pct
            episode.time_s += flown_s
            episode.in_range_s += seen_s
            episode.energy_used_pct += used_pct
            episode.failsafe_s += acted * flown_s
            episode.takeover_s += took_over * flown_s
            episode.failsafe_active |= acted
            episode.status = status_after(rules, episode.time_s, plants, states, flown_s, limits_kept)
            if rules.shaping:
                seen_s += rules.shaping * (
                    flown_s * smoothly_seen(rules, states, target, episode.time_s) - seen_s
                )
            reward -= rules.alpha * seen_s + rules.beta * (flown_s - seen_s)
            reward -= rules.energy_weight * priced_units
            if episode.status != Status.RUNNING.value:
                return reward if episode.status == Status.SUCCESS.value else reward - rules.failure_penalty
            if rules.gust_mps:
                _advance_gusts(rules, episode)
        return reward

    def step(
        rules: Any,
        episodes: Any,
        plants: Any,
        states: np.ndarray,
        actions: np.ndarray,
        boxes: np.ndarray,
        pieces: np.ndarray,
        piece_at_second: np.ndarray,
        logged_states: np.ndarray,
        logged_inputs: np.ndarray,
        slopes: np.ndarray,
        curves: np.ndarray,
        rewards: np.ndarray,
    ) -> bool:
        """Step every running episode; return False, having changed nothing, if an action is NaN."""
        has_nan = False
        for index in range(actions.size):  # no early exit, so that several are tested at once
            has_nan |= math.isnan(actions.flat[index])
        if has_nan:
            return False
        for env in range(len(episodes)):
            rewards[env] = 0.0
            if episodes[env].status == Status.RUNNING.value:
                target = target_of(pieces, piece_at_second, env)
                work = (logged_states[env], logged_inputs[env], slopes, curves)
                rewards[env] = step_episode(
                    rules[0], episodes[env], plants[env], states[env], actions[env], boxes, target, work
                )
        return True

    return compile_kernel(step, kind)
