"""Tracking in range. Importing this registers `irt_gym/<Task>-v0` with Gymnasium."""

from importlib.metadata import version
from typing import TYPE_CHECKING

import gymnasium

from irt_gym import sources as sources  # first, to note the files before they are read
from irt_gym.errors import ImpossibleMissionError, InputError, IrtGymError, PlanningError
from irt_gym.importing import keep_importable, lazy_names
from irt_gym.moved import MOVED

if TYPE_CHECKING:
    from irt_gym.loading import load_scenario
    from irt_gym.scenario import Scenario
    from irt_gym.sensing import Range
    from irt_gym.targets import Target
    from irt_gym.tracks import read_track
    from irt_gym.vehicles import FixedWing, LiftingRotor, Line, Multirotor

__version__ = version("irt-gym")
__all__ = [
    "TASK_NAMES",
    "FixedWing",
    "ImpossibleMissionError",
    "InputError",
    "IrtGymError",
    "LiftingRotor",
    "Line",
    "Multirotor",
    "PlanningError",
    "Range",
    "Scenario",
    "Target",
    "load_scenario",
    "read_track",
]
__getattr__, __dir__ = lazy_names(
    __name__,
    {
        "Range": "irt_gym.sensing",
        "Scenario": "irt_gym.scenario",
        "Target": "irt_gym.targets",
        "load_scenario": "irt_gym.loading",
        "read_track": "irt_gym.tracks",
        **dict.fromkeys(["FixedWing", "LiftingRotor", "Line", "Multirotor"], "irt_gym.vehicles"),
    },
)
keep_importable(MOVED)

# Listed here, and defined in tasks.py, so that importing the package loads neither SciPy nor Numba.
TASK_NAMES = (
    *("Endurance1D", "Relay1D", "Charging1D", "Charging1DLong", "Charging1DRandom"),
    *("FixedWing3D", "FixedWing3DRandom", "LiftingRotor3D", "Race3D", "Race3DRandom"),
    *("Relay3D", "Relay3DRandom", "Pack3D", "Pack3DRandom", "Stage3DRandom"),
)

_SCENARIOS = {f"{name}-v0": name for name in TASK_NAMES} | {"Race3DRandom-v1": "Race3DRandom-v1"}

for _id in (*_SCENARIOS, "Scenario-v0"):
    gymnasium.register(
        f"irt_gym/{_id}",
        entry_point="irt_gym.envs:TrackingEnv",
        vector_entry_point="irt_gym.envs:TrackingVectorEnv",
        kwargs={"scenario": _SCENARIOS[_id]} if _id in _SCENARIOS else {},
    )
