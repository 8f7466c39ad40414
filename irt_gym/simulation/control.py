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
    low = box[0, index]
    high = box[1, index]
    return (high + low) / 2 + (high - low) / 2 * _clipped(index, action)


def build_control(kind: type[Vehicle]) -> Callable:
    """Return `choose_inputs` for this kind of vehicle."""
    command = kind.command
    protect = kind.protect
    autopilot = kind.autopilot
    admit = kind.admit
    guide_team: Any = kind.guide_team
    is_guided_together = guide_team is not None
    command_size = len(kind.command_names)
    steady = (0.0,) * command_size
    load_state = loader(len(kind.state_names))
    load_command = loader(command_size)
    clipped = unrolled(_clipped, range(command_size))
    in_box = unrolled(_in_box, range(len(kind.input_names)))

    @equation
    def guide(
        rules: Any, time_s: float, plants: Any, site: SiteTables, actions: Any, team: Any, second: Second
    ) -> tuple:
        acted = took_over = False
        if team is None:  # direct control: Numba then compiles none of the rest
            return acted, took_over
        time_left_s = math.inf if rules.until_reserve else rules.duration_s - time_s
        if is_guided_together:
            for i in range(len(plants)):
                store(command(plants[i], clipped(actions[i])), team[i].wanted)
            guide_team(plants, second.starts, team, site, time_left_s, second.wind, rules.failsafe)
        for i in range(len(plants)):
            plant = plants[i]
            state = load_state(second.starts[i])
            if is_guided_together:
                wanted = load_command(team[i].wanted)
                allowed = load_command(team[i].allowed)
            else:
                wanted = allowed = command(plant, clipped(actions[i]))
            if rules.failsafe:
                if time_s < rules.settling_s:
                    allowed = command(plant, steady)
                allowed = protect(plant, state, allowed, time_left_s, second.wind)
                for index in range(command_size):
                    changed = abs(allowed[index] - wanted[index]) > 1e-6
                    acted |= changed
                    took_over |= changed and abs(allowed[index]) > HOLDING_SHARE * rules.speed_scale_mps
            store(admit(plant, autopilot(plant, state, allowed, second.wind)), second.inputs[i])
        return acted, took_over

    @equation
    def choose_inputs(
        rules: Any, time_s: float, plants: Any, site: SiteTables, controls: Controls, second: Second
    ) -> tuple:
        """Write every tracker's inputs. Return whether the failsafe acted, and whether it took over."""
        if rules.guided:
            return guide(rules, time_s, plants, site, controls.actions, controls.team, second)
        for i in range(len(plants)):
            store(admit(plants[i], in_box(controls.actions[i], controls.input_boxes[i])), second.inputs[i])
        return False, False

    return choose_inputs
