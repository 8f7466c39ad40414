"""Tracking in range. Importing this registers `irt_gym/<Task>-v0` with Gymnasium."""

from importlib.metadata import version

import gymnasium

from irt_gym.errors import ImpossibleMissionError, InputError, IrtGymError, PlanningError

__version__ = version("irt-gym")
__all__ = ["TASK_NAMES", "ImpossibleMissionError", "InputError", "IrtGymError", "PlanningError"]

# Listed here, and defined in tasks.py, so that importing the package loads neither SciPy nor Numba.
TASK_NAMES = (
    *("Endurance1D", "Relay1D", "Charging1D", "Charging1DLong", "Charging1DRandom"),
    *("FixedWing3D", "FixedWing3DRandom", "LiftingRotor3D", "Race3D"),
)

for _name in (*TASK_NAMES, "Scenario"):
    gymnasium.register(
        f"irt_gym/{_name}-v0",
        entry_point="irt_gym.envs:TrackingEnv",
        vector_entry_point="irt_gym.envs:TrackingVectorEnv",
        kwargs={"scenario": _name} if _name in TASK_NAMES else {},
    )
