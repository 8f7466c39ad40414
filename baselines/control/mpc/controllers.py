"""`mpc`'s controller for each family of vehicles, put together from its parts."""

from baselines.control.estimation.belief import Belief
from baselines.control.estimation.previews import fleet_forecast
from baselines.control.estimation.trends import LapForecast, RevertingForecast
from baselines.control.families import Briefing
from baselines.control.mpc.air_guide import AirGuide
from baselines.control.mpc.fleet import FleetControl, FleetMpc, with_tighter_limits
from baselines.control.mpc.horizon import HorizonCache
from baselines.control.mpc.line_guide import RailGuide
from baselines.control.mpc.receding import RecedingControl
from baselines.control.planner.air_search.routes import LONGEST_ROUTE_S


def line_mpc(briefing: Briefing, cache: HorizonCache) -> RecedingControl:
    scenario = briefing.scenario
    forecast = RevertingForecast(briefing.preview_times_s, RailGuide.mesh_s[-1])
    return RecedingControl(scenario, RailGuide(scenario, Belief(scenario), forecast), cache)


def air_mpc(briefing: Briefing, cache: HorizonCache) -> RecedingControl:
    scenario = briefing.scenario
    forecast = LapForecast(briefing.preview_times_s, LONGEST_ROUTE_S)
    return RecedingControl(scenario, AirGuide(scenario, Belief(scenario), forecast), cache)


def fleet_mpc(briefing: Briefing, cache: HorizonCache) -> FleetControl:
    cautious = with_tighter_limits(briefing.scenario)
    return FleetControl(cautious, FleetMpc(cautious, fleet_forecast(*briefing)))
