"""What one training run is asked to do."""

import json
import shlex
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from baselines.learning.compatibility import describe
from baselines.learning.recipe import Recipe
from irt_gym.aids import with_aids
from irt_gym.disturbance import Disturbance
from irt_gym.options import Settings
from irt_gym.scenario import Scenario
from irt_gym.simulation import Simulator
from irt_gym.site import Airspace

# Reports use small seeds. Selection and training each keep to a range of their own.
SELECTION_SEED = 10**9
FIRST_TRAINING_SEED = 2 * 10**9


@dataclass(frozen=True, kw_only=True)
class TrainingJob:
    scenario: Scenario
    settings: Settings
    algo: str
    seed: int
    recipe: Recipe
    imitate: str | None
    baseline: str | None
    command: str

    def simulator(self, size: int) -> Simulator:
        """For scores and demonstrations, and so never shaped."""
        unshaped = replace(self.settings, shaping=0.0, potential=0.0)
        return with_aids(lambda settings: Simulator(self.scenario, settings, size), unshaped)

    @property
    def calm_scenario(self) -> Scenario:
        return replace(self.scenario, disturbance=Disturbance())

    def training_seed(self, *purpose: int) -> int:
        """Below 2^32, as Stable-Baselines3 needs, with room to add an environment's index."""
        return FIRST_TRAINING_SEED + int(np.random.default_rng([self.seed, *purpose]).integers(2 * 10**9))

    def record(self) -> dict[str, Any]:
        return {
            "task": self.scenario.name,
            "algo": self.algo,
            "seed": self.seed,
            "budget_steps": self.recipe["steps"],
            "imitated": self.imitate,
            "command": self.command,
            "hyperparameters": self.recipe,
            "options": self._options(),
            "environment": describe(self.scenario, self.settings),
        }

    def _options(self) -> dict[str, Any]:
        """Those of later releases stand only where they are used, so that earlier runs still resume."""
        scenario = self.scenario
        site = {
            "terrain": None if scenario.ground.is_flat else scenario.ground.digest,
            "stand_off": scenario.stand_off_m,
            "lead_time": scenario.lead_time_s,
            "own_cameras": scenario.own_cameras,
            "course": scenario.has_course,
        }
        used = {name: value for name, value in site.items() if value}
        return self.settings.stated() | asdict(scenario.disturbance) | self._rules_of_the_air() | used

    def _rules_of_the_air(self) -> dict[str, Any]:
        """As they read back from JSON, and only where the mission states any."""
        airspace = self.scenario.airspace
        wind_mps = self.scenario.forecast_wind_mps
        if airspace == Airspace() and not any(wind_mps):
            return {}
        return json.loads(json.dumps(asdict(airspace) | {"forecast_wind_mps": wind_mps}))


def command_line(task: str, flags: dict[str, Any], pairs: dict[str, dict[str, Any]]) -> str:
    """The command that repeats a run, but for its --out."""
    words = ["irt-gym", "train", task]
    for flag, value in flags.items():
        words += [] if value is None else [f"--{flag}", str(value)]
    for flag, values in pairs.items():
        for key, value in values.items():
            text = json.dumps(value, separators=(",", ":")) if isinstance(value, bool | list) else value
            words += [f"--{flag}", f"{key}={text}"]
    return shlex.join(words)
