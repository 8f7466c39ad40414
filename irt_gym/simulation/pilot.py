"""A fleet's guided control, for controllers that choose the inputs themselves."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from irt_gym.scenario import Scenario
from irt_gym.simulation.compiling import compile_kernel
from irt_gym.simulation.records import vehicle_records
from irt_gym.simulation.tuples import loader, store
from irt_gym.site.detours import CORNER, Detours
from irt_gym.site.tables import SiteTables
from irt_gym.vehicles import Vehicle, Wind
from irt_gym.vehicles.multirotor.failsafe import MEMBER, member_records


def team_tables(scenario: Scenario) -> tuple[np.ndarray, SiteTables]:
    """For `guide_team`: the members' records, and the site."""
    trackers = scenario.trackers
    airspace = scenario.airspace
    if scenario.vehicle.guide_team is None:
        return np.zeros(0, MEMBER), SiteTables(airspace.edges, np.zeros(0, CORNER), None)
    radios_m = [dock.radio_m for dock in scenario.docks]
    corners = Detours(airspace).corners(scenario.starts_m[:, :2], radios_m)
    site = SiteTables(airspace.edges, corners, None if scenario.ground.is_flat else scenario.ground.grid)
    return member_records(trackers, scenario.separation_m, airspace), site


class TeamPilot:
    """The guidance, failsafe and autopilot of guided mode, on states that the caller supplies.

    As there, a commanded climb counts from the ground.
    For margins against a sensor's error, give it a scenario with tighter limits.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._kind = type(scenario.vehicle)
        self._drones = vehicle_records(scenario.trackers)
        self._team, self._site = team_tables(scenario)

    @property
    def is_homing(self) -> np.ndarray:
        """Which trackers the last call sent home, asked or not."""
        return self._team["is_homing"].copy()

    def inputs(self, states: np.ndarray, commands: np.ndarray, time_left_s: float, wind: Wind) -> np.ndarray:
        """The next second's inputs (tracker, input), for commands (tracker, command)."""
        self._team["wanted"] = commands
        inputs = np.empty(np.shape(commands))
        states = np.array(states, dtype=float, order="C")
        _pilot_kernel(self._kind)(
            self._drones, states, self._team, self._site, float(time_left_s), np.array(wind, float), inputs
        )
        return inputs


@cache
def _pilot_kernel(kind: type[Vehicle]) -> Callable:
    guide_team: Any = kind.guide_team
    autopilot = kind.autopilot
    admit = kind.admit
    load_state = loader(len(kind.state_names))
    load_command = loader(len(kind.command_names))

    def pilot(
        drones: Any,
        states: Any,
        team: Any,
        site: SiteTables,
        time_left_s: float,
        air: Any,
        inputs: Any,
    ) -> None:
        wind = Wind(air[0], air[1], air[2], air[3], air[4])
        guide_team(drones, states, team, site, time_left_s, wind, True)
        for i in range(len(drones)):
            wanted = autopilot(drones[i], load_state(states[i]), load_command(team[i].allowed), wind)
            store(admit(drones[i], wanted), inputs[i])

    return compile_kernel(pilot, kind)
