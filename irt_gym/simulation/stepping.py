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
from irt_gym.simulation.noise import gaussian
from irt_gym.simulation.physics import build_flight
from irt_gym.simulation.records import Batch, Controls, Second, Status
from irt_gym.simulation.sight import build_sight
from irt_gym.simulation.target_table import targets_of
from irt_gym.simulation.tuples import loader, store
from irt_gym.site.tables import SiteTables
from irt_gym.vehicles import BATTERY, Vehicle, Wind

GUST_MEMORY = math.exp(-1 / GUST_TIME_S)


@equation
def wind_now(rules: Any, episode: Any) -> Wind:
    east_mps = episode.wind_east_mps + episode.gust_east_mps
    north_mps = episode.wind_north_mps + episode.gust_north_mps
    return Wind(east_mps, north_mps, rules.wind_rms_mps, episode.gust_east_mps, episode.gust_north_mps)


@equation
def _advance_gusts(rules: Any, episode: Any) -> None:
    kick_mps = rules.gust_mps * math.sqrt(1 - GUST_MEMORY**2)
    second = int(episode.time_s)
    episode.gust_east_mps *= GUST_MEMORY
    episode.gust_north_mps *= GUST_MEMORY
    episode.gust_east_mps += kick_mps * gaussian(episode.noise_key, second, 0)
    episode.gust_north_mps += kick_mps * gaussian(episode.noise_key, second, 1)


@equation
def _has_nan(values: np.ndarray) -> bool:
    found = False
    for index in range(values.size):  # no early exit, so that several are tested at once
        found |= math.isnan(values.flat[index])
    return found


def _build_accounts(kind: type[Vehicle]) -> tuple[Callable, Callable]:
    """Return `energy_used` and `status_after`, which close a second."""
    end_margins = kind.end_margins
    is_docked = kind.is_docked
    load_state = loader(len(kind.state_names))

    @equation
    def energy_used(plants: Any, starts: Any, states: Any) -> tuple:
        """Bring each battery within its span. Return what was used: in percent, and in the units priced."""
        used_pct = priced_units = 0.0
        for i in range(len(plants)):
            states[i, BATTERY] = clip(states[i, BATTERY], plants[i].reserve_pct, 100.0)
            if not is_docked(plants[i], load_state(states[i])):  # a dock's charge is no refund
                drop_pct = starts[i, BATTERY] - states[i, BATTERY]
                used_pct += drop_pct
                priced_units += drop_pct * plants[i].priced_units_per_pct
        return used_pct, priced_units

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

    return energy_used, status_after


def _build_second(kind: type[Vehicle]) -> Callable:
    """Return `step_second`, which takes one episode through a second and returns its reward."""
    choose_inputs = build_control(kind)
    fly_second = build_flight(kind)
    smoothly_seen_s = build_sight(kind)[-1]
    energy_used, status_after = _build_accounts(kind)
    load_state = loader(len(kind.state_names))

    @equation
    def step_second(
        rules: Any,
        episode: Any,
        plants: Any,
        site: SiteTables,
        targets: tuple,
        controls: Controls,
        second: Second,
        in_range_s: Any,
    ) -> float:
        start_s = episode.time_s
        states = second.ends
        for i in range(len(plants)):
            store(load_state(states[i]), second.starts[i])
        acted, took_over = choose_inputs(rules, start_s, plants, site, controls, second)
        flown_s, present_s, seen_s, fault = fly_second(
            rules, episode, plants, site, targets, second, in_range_s
        )
        used_pct, priced_units = energy_used(plants, second.starts, states)

        episode.time_s += flown_s
        episode.in_range_s += seen_s
        episode.energy_used_pct += used_pct
        episode.failsafe_s += acted * flown_s
        episode.takeover_s += took_over * flown_s
        episode.failsafe_active |= acted
        episode.status = status_after(rules, episode.time_s, plants, states, flown_s, fault)

        if rules.shaping:
            smooth_s = smoothly_seen_s(rules, plants, site.ground, states, targets, start_s, flown_s)
            seen_s += rules.shaping * (smooth_s - seen_s)
        cost = rules.alpha * seen_s + rules.beta * (present_s - seen_s) + rules.energy_weight * priced_units
        if episode.status == Status.RUNNING.value:
            if rules.gust_mps:
                _advance_gusts(rules, episode)
        elif episode.status != Status.SUCCESS.value:
            cost += rules.failure_penalty
        return -cost

    return step_second


@cache
def step_kernel(kind: type[Vehicle]) -> Callable:
    step_second = _build_second(kind)

    def step(
        first: int,
        last: int,
        team: Any,
        slopes: np.ndarray,
        curves: np.ndarray,
        all_rules: Any,
        input_boxes: np.ndarray,
        target_arrays: tuple,
        site_tables: tuple,
        batch_arrays: tuple,
        actions: np.ndarray,
        rewards: np.ndarray,
    ) -> bool:
        """Step the running episodes from `first` up to `last`, with scratch arrays that are theirs alone.

        Return False, having changed nothing, if any action in the whole batch is NaN.
        """
        if _has_nan(actions):
            return False
        rules = all_rules[0]
        # Named tuples are slow to cross into compiled code, so they come as plain ones.
        site = SiteTables(*site_tables)
        batch = Batch(*batch_arrays)
        for env in range(np.uint64(first), np.uint64(last)):
            episode = batch.episodes[env]
            rewards[env] = 0.0
            if episode.status != Status.RUNNING.value:
                continue
            episode.failsafe_active = False
            targets = targets_of(target_arrays, np.int64(env), rules.targets)
            controls = Controls(actions[env], input_boxes, team)
            in_range_s = batch.in_range_by_target_s[env]
            for index in range(batch.logged_states.shape[1]):
                starts = batch.logged_states[env, index]
                inputs = batch.logged_inputs[env, index]
                second = Second(starts, inputs, wind_now(rules, episode), batch.states[env], slopes, curves)
                rewards[env] += step_second(
                    rules, episode, batch.plants[env], site, targets, controls, second, in_range_s
                )
                if episode.status != Status.RUNNING.value:
                    break
        return True

    return compile_kernel(step, kind)
