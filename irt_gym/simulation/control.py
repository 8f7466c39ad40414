"""From a team's actions to its inputs for the next second. Compiled by Numba."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from irt_gym.ops import clip, equation
from irt_gym.simulation.records import Controls, Second
from irt_gym.simulation.tuples import loader, store, unrolled
from irt_gym.site.tables import SiteTables
from irt_gym.vehicles import Vehicle

# A failsafe that commands less than this share of the vehicle's speed scale only holds it in place.
HOLDING_SHARE = 0.01


@equation
def _clipped(index: int, action: np.ndarray) -> float:
    return clip(action[index], -1.0, 1.0)


@equation
def _in_box(index: int, action: np.ndarray, box: np.ndarray) -> float:
    low, high = box[0, index], box[1, index]
    return (high + low) / 2 + (high - low) / 2 * _clipped(index, action)


def build_control(kind: type[Vehicle]) -> Callable:
    command, protect, autopilot, admit = kind.command, kind.protect, kind.autopilot, kind.admit
    guide_team, is_guided_together = kind.guide_team, kind.guide_team is not None
    load_state, command_size = loader(len(kind.state_names)), len(kind.command_names)
    clipped, in_box = unrolled(_clipped, range(command_size)), unrolled(_in_box, range(len(kind.input_names)))
    load_command, steady = loader(command_size), (0.0,) * command_size

    @equation
    def choose_inputs(
        rules: Any, time_s: float, plants: Any, site: SiteTables, controls: Controls, second: Second
    ) -> tuple:
        """Write every tracker's inputs. Return whether the failsafe acted, and whether it took over."""
        actions, boxes, team = controls
        states = second.starts
        inputs = second.inputs
        wind = second.wind
        acted, took_over = False, False
        if not rules.guided:
            for i in range(len(plants)):
                store(admit(plants[i], in_box(actions[i], boxes[i])), inputs[i])
            return acted, took_over
        time_left_s = math.inf if rules.until_reserve else rules.duration_s - time_s
        if is_guided_together:
            for i in range(len(plants)):
                store(command(plants[i], clipped(actions[i])), team[i].wanted)
            guide_team(plants, states, team, site, time_left_s, wind, rules.failsafe)  # type: ignore[misc]
        for i in range(len(plants)):
            plant, state = plants[i], load_state(states[i])
            if is_guided_together:
                wanted, allowed = load_command(team[i].wanted), load_command(team[i].allowed)
            else:
                wanted = allowed = command(plant, clipped(actions[i]))
            if rules.failsafe:
                if time_s < rules.settling_s:
                    allowed = command(plant, steady)
                allowed = protect(plant, state, allowed, time_left_s, wind)
                for index in range(command_size):
                    changed = abs(allowed[index] - wanted[index]) > 1e-6
                    acted |= changed
                    took_over |= changed and abs(allowed[index]) > HOLDING_SHARE * rules.speed_scale_mps
            store(admit(plant, autopilot(plant, state, allowed, wind)), inputs[i])
        return acted, took_over

    return choose_inputs
