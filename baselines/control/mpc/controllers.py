"""`mpc`'s controller for each family of vehicles, put together from its parts."""

import numpy as np

from baselines.control.estimation import forecast_for
from baselines.control.estimation.belief import Belief
from baselines.control.estimation.trends import LapForecast, RevertingForecast
from baselines.control.mpc.air_guide import AirGuide
from baselines.control.mpc.fleet import FleetControl
from baselines.control.mpc.horizon import HorizonCache
from baselines.control.mpc.line_guide import RailGuide
from baselines.control.mpc.receding import RecedingControl
from baselines.control.planner.air_search.routes import LONGEST_ROUTE_S
from irt_gym.scenario import Scenario


def line_mpc(scenario: Scenario, preview_times_s: np.ndarray, cache: HorizonCache) -> RecedingControl:
    forecast = RevertingForecast(preview_times_s, RailGuide.mesh_s[-1])
    return RecedingControl(scenario, RailGuide(scenario, Belief(scenario), forecast), cache)


def air_mpc(scenario: Scenario, preview_times_s: np.ndarray, cache: HorizonCache) -> RecedingControl:
    forecast = LapForecast(preview_times_s, LONGEST_ROUTE_S)
    return RecedingControl(scenario, AirGuide(scenario, Belief(scenario), forecast), cache)


def fleet_mpc(scenario: Scenario, preview_times_s: np.ndarray, cache: HorizonCache) -> FleetControl:
    return FleetControl(scenario, forecast_for(scenario, preview_times_s))
