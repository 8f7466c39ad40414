"""In the air: a fixed wing flies the best of a fan of arcs, and any other aircraft its own pursuit."""

from typing import cast

import numpy as np

from baselines.control.estimation import Forecast, forecast_for
from baselines.control.rules.sharing import Group, Sharing
from irt_gym.scenario import Scenario
from irt_gym.simulation.observing import View
from irt_gym.vehicles import FixedWing
from irt_gym.vehicles.aircraft import GRAVITY_MPS2
from irt_gym.vehicles.fixed_wing import BANK_LAG_S, SPEED_LAG_S

TIMES_S = np.arange(1.0, 29.0)  # long enough to cut across a bend
MIDDLES_S = TIMES_S - 0.5
# An arc has one speed, from cruise (0) to the top (1). It holds one bank for a while, and then another.
HURRY, FIRST_BANK, FIRST_BANK_FOR_S, LATER_BANK = (
    each.reshape(-1, 1) for each in np.meshgrid([0, 0.5, 1], np.linspace(-1, 1, 9), [2, 5, 10], [-1, 0, 1])
)
BANKS = np.where(MIDDLES_S < FIRST_BANK_FOR_S, FIRST_BANK, LATER_BANK)  # (arc, time), as shares of the limit
EDGE_SHARPNESS = 5  # a moment at d radii from the target counts for 1 / (1 + d^5)
COST_PER_RADIUS = 0.015  # of a moment: draws a tracker in where no arc gets near
COST_OF_TOP_SPEED = 0.01  # of a moment: saves energy where a slower arc does as well
OUTRUN_SHARE = 0.9  # of the top speed: above it, nothing is left for catching up
# A moment this far ahead is worth 1 / e of the next. An outrun tracker must give up the present for later.
PATIENCE_S = 6.0
OUTRUN_PATIENCE_S = 22.0


def air_rule(scenario: Scenario, preview_times_s: np.ndarray) -> "AirRule":
    return AirRule(scenario)


def fixed_wing_rule(scenario: Scenario, preview_times_s: np.ndarray) -> "FixedWingRule":
    return FixedWingRule(scenario, forecast_for(scenario, preview_times_s))


class AirRule:
    """Each aircraft flies its own `pursue`, at its group."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._sharing = Sharing(scenario)

    def commands(self, view: View) -> list[tuple]:
        groups = self._sharing.groups(view, range(len(view.states)))
        return [_pursuit(self._scenario, view, index, groups[index]) for index in range(len(view.states))]


class FixedWingRule:
    """Each flies the best of a fan of arcs, and climbs as its pursuit would."""

    def __init__(self, scenario: Scenario, forecast: Forecast) -> None:
        self._scenario = scenario
        self._trackers = cast(tuple[FixedWing, ...], scenario.trackers)
        self._forecast = forecast
        self._sharing = Sharing(scenario)

    def commands(self, view: View) -> list[tuple]:
        self._forecast.see(view)
        through_air_m = self._forecast.ahead_m(TIMES_S) - TIMES_S[:, None, None] * view.wind_mps
        groups = self._sharing.groups(view, range(len(view.states)))
        unseen = self._forecast.presence(TIMES_S)
        commands = []
        radii_m = self._scenario.radius_m(view.states)
        for index, (tracker, state) in enumerate(zip(self._trackers, view.states, strict=True)):
            radius_m = radii_m[index]
            group = groups[index]
            command = _pursuit(self._scenario, view, index, group)
            if radius_m > 0:
                airspeed_mps = np.linalg.norm(group.velocity_mps - view.wind_mps)
                outrun = airspeed_mps > OUTRUN_SHARE * tracker.max_speed_mps
                worth = unseen * np.exp(-TIMES_S[:, None] / (OUTRUN_PATIENCE_S if outrun else PATIENCE_S))
                offsets = (through_air_m - tracker.position_of(state)) / radius_m
                speed_mps, bank_rad, seen = _best_arc(tracker, state, offsets, radius_m, worth, group.members)
                command = (speed_mps, command[1], bank_rad)
                unseen = unseen * (1 - seen)  # the next tracker goes for the other moments and targets
            commands.append(command)
        return commands


def _pursuit(scenario: Scenario, view: View, index: int, group: Group) -> tuple:
    tracker = scenario.trackers[index]
    state = view.states[index]
    room_m = group.room_m(scenario.range.radius_at(tracker.height_of(state)))
    return tracker.pursue(state, group.centre_m - tracker.position_of(state), group.velocity_mps, room_m)


def _best_arc(
    wing: FixedWing,
    state: np.ndarray,
    offsets: np.ndarray,
    radius_m: float,
    worth: np.ndarray,
    own: np.ndarray,
) -> tuple[float, float, np.ndarray]:
    """The speed and first bank of the best arc, and how surely it sees each moment and target.

    `offsets` are in radii. Every target that an arc sees counts, but only the wing's `own` draw it in.
    """
    speeds_mps, moved_m = _fan(wing, state)
    radii_away = np.abs(moved_m[..., None] / radius_m - offsets @ [1, 1j])
    seen = 1 / (1 + radii_away**EDGE_SHARPNESS)
    costs = own * (COST_PER_RADIUS * radii_away + COST_OF_TOP_SPEED * HURRY[..., None])
    best = np.argmax((seen - costs).reshape(len(seen), -1) @ worth.ravel())
    return speeds_mps[best], wing.max_bank_rad * BANKS[best, 0], seen[best]


def _fan(wing: FixedWing, state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each arc's commanded speed, and its way through the air at each time, as east + i north."""
    now = dict(zip(wing.state_names, state, strict=True))
    speed_mps = wing.cruise_speed_mps + HURRY * (wing.max_speed_mps - wing.cruise_speed_mps)
    flown_mps = speed_mps + (now["speed"] - speed_mps) * np.exp(-MIDDLES_S / SPEED_LAG_S)
    bank_rad = wing.max_bank_rad * BANKS
    bank_rad[:, 0] += BANK_LAG_S * (now["bank"] - bank_rad[:, 0])
    turned_rad = -GRAVITY_MPS2 * np.tan(bank_rad) / flown_mps
    heading_rad = now["heading"] + np.cumsum(turned_rad, axis=1) - turned_rad / 2
    return speed_mps[:, 0], np.cumsum(flown_mps * np.exp(1j * heading_rad), axis=1)
