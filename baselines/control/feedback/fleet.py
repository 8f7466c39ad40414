"""A fleet: the sortie search on the target's true path, run again every half minute as `mpc` runs it."""

import numpy as np

from baselines.control.mpc.fleet import FleetControl
from baselines.control.mpc.forecast import Forecast
from baselines.control.solver.interrupts import Deadline
from irt_gym.scenario import Scenario
from irt_gym.simulation.observing import View
from irt_gym.targets import Target


class KnownFuture(Forecast):
    """A forecast that is always right."""

    def __init__(self, path: Target) -> None:
        self._path, self.now_s = path, 0.0

    def see(self, targets_m: np.ndarray, velocities_mps: np.ndarray, present: np.ndarray) -> None:
        """There is nothing to learn."""

    def near(self, ahead_s: np.ndarray) -> np.ndarray:
        return self._path.position(self.now_s + ahead_s)[:, None]


class FleetFeedback(FleetControl):
    """Wind and energy use move every launch and landing by minutes, so no plan from before them is kept."""

    def __init__(self, mission: Scenario) -> None:
        super().__init__(mission, preview_times_s=np.array([float(mission.duration_s)]))
        self._future = self._forecast = KnownFuture(mission.path)

    def inputs(self, view: View, deadline: Deadline) -> np.ndarray:
        self._future.now_s = view.time_s
        return super().inputs(view, deadline)
