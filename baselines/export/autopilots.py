"""The model of an autopilot that flies each tracker's missions."""

from collections.abc import Sequence

from baselines.control.families import family_of
from baselines.export.copter import CopterModel, LiftingRotorModel
from baselines.export.follower import fly_pilots
from baselines.export.items import WaypointMission
from baselines.export.plane import PlaneModel
from baselines.flight import Flight
from irt_gym.scenario import Scenario

AutopilotModel = CopterModel | PlaneModel

#: By a family's `airframe`.
MODELS: dict[str, type[AutopilotModel]] = {
    "multirotor": CopterModel,
    "lifting-rotor": LiftingRotorModel,
    "fixed-wing": PlaneModel,
}


def autopilot_models(scenario: Scenario) -> list[AutopilotModel]:
    """One for each tracker, or none for a vehicle that has no such model."""
    airframe = family_of(scenario.vehicle).airframe
    return [MODELS[airframe](scenario, tracker) for tracker in range(len(scenario.trackers)) if airframe]


def fly_missions(
    scenario: Scenario, missions: Sequence[WaypointMission], models: Sequence[AutopilotModel] = ()
) -> Flight:
    """All of them together, in our simulator. The models are the scenario's own unless given."""
    pilots = [
        model.pilot([mission for mission in missions if mission.tracker == tracker])
        for tracker, model in enumerate(models or autopilot_models(scenario))
    ]
    return fly_pilots(scenario, pilots)
