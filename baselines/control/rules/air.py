"""In the air: a fixed wing flies the best of a fan of arcs, and any other aircraft its own pursuit."""

import numpy as np

from baselines.control.rules.forecasts import Forecast
from irt_gym.scenario import Scenario
from irt_gym.simulation.observing import View
from irt_gym.vehicles import FixedWing
from irt_gym.vehicles.aircraft import GRAVITY_MPS2
from irt_gym.vehicles.fixed_wing import BANK_LAG_S, SPEED_LAG_S

TIMES_S = np.arange(1.0, 29.0)  # long enough to cut across a bend
# An arc holds one bank for a while and then another, both as shares of the limit.
FIRST_BANKS, FIRST_BANK_FOR_S, LATER_BANKS = np.linspace(-1, 1, 9), (2, 5, 10), np.array([-1, 0, 1])
EDGE_SHARPNESS = 5  # a moment at d radii from the target counts for 1 / (1 + d^5)
COST_PER_RADIUS = 0.015  # of a moment: draws a tracker in where no arc gets near
COST_OF_TOP_SPEED = 0.01  # of a moment: saves energy where a slower arc does as well
OUTRUN_SHARE = 0.9  # of the top speed: above it, nothing is left for catching up
# A moment this far ahead is worth 1 / e of the next. An outrun tracker must give up the present for later.
PATIENCE_S, OUTRUN_PATIENCE_S = 6.0, 22.0


class AirRule:
    def __init__(self, scenario: Scenario, forecast: Forecast) -> None:
        self._scenario, self._forecast = scenario, forecast

    def commands(self, view: View) -> list[tuple]:
        through_air_m = self._forecast.ahead_m(view, TIMES_S) - np.outer(TIMES_S, view.wind_mps)
        target_airspeed_mps = np.linalg.norm(view.target_mps - view.wind_mps)
        unseen, commands = np.ones(len(TIMES_S)), []
        radii_m = self._scenario.radius_m(view.states)
        for tracker, state, radius_m in zip(self._scenario.trackers, view.states, radii_m, strict=True):
            place_m = tracker.position_of(state)
            command = tracker.pursue(state, view.target_m[0] - place_m, view.target_mps, radius_m)
            if isinstance(tracker, FixedWing) and radius_m > 0:
                outrun = target_airspeed_mps > OUTRUN_SHARE * tracker.max_speed_mps
                worth = unseen * np.exp(-TIMES_S / (OUTRUN_PATIENCE_S if outrun else PATIENCE_S))
                speed_mps, bank_rad, seen = _best_arc(
                    tracker, state, through_air_m - place_m, radius_m, worth
                )
                command = (speed_mps, command[1], bank_rad)
                unseen = unseen * (1 - seen)  # the next tracker goes for the other moments
            commands.append(command)
        return commands


def _best_arc(
    wing: FixedWing, state: np.ndarray, offsets_m: np.ndarray, radius_m: float, worth: np.ndarray
) -> tuple[float, float, np.ndarray]:
    """The speed and first bank of the best arc, and how surely it sees each moment."""
    now = dict(zip(wing.state_names, state, strict=True))
    fan = np.meshgrid([0, 0.5, 1], FIRST_BANKS, FIRST_BANK_FOR_S, LATER_BANKS)
    hurry, first, first_for_s, later = (choice.reshape(-1, 1) for choice in fan)
    speed_mps = wing.cruise_speed_mps + hurry * (wing.max_speed_mps - wing.cruise_speed_mps)

    middles_s = TIMES_S - 0.5
    flown_mps = speed_mps + (now["speed"] - speed_mps) * np.exp(-middles_s / SPEED_LAG_S)
    bank_rad = wing.max_bank_rad * np.where(middles_s < first_for_s, first, later)
    bank_rad[:, 0] += BANK_LAG_S * (now["bank"] - bank_rad[:, 0])
    turned_rad = -GRAVITY_MPS2 * np.tan(bank_rad) / flown_mps
    heading_rad = now["heading"] + np.cumsum(turned_rad, axis=1) - turned_rad / 2
    moved_m = np.cumsum(flown_mps * np.exp(1j * heading_rad), axis=1)  # east + i north

    radii_away = np.abs(moved_m - offsets_m @ [1, 1j]) / radius_m
    seen = 1 / (1 + radii_away**EDGE_SHARPNESS)
    best = np.argmax((seen - COST_PER_RADIUS * radii_away - COST_OF_TOP_SPEED * hurry) @ worth)
    return speed_mps[best, 0], wing.max_bank_rad * first[best, 0], seen[best]
