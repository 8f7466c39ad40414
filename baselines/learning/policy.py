"""Trained policies as agents. They need neither torch nor Stable-Baselines3."""

from pathlib import Path
from typing import Any

import numpy as np

from baselines.agent import Agent
from baselines.learning.compatibility import describe, differences
from baselines.learning.storage import CARD_FILE, load_policy, policy_files, reading
from baselines.watch import unwatched
from irt_gym import TASK_NAMES
from irt_gym.envs import TrackingEnv
from irt_gym.errors import InputError

SHIPPED = Path(__file__).parent / "shipped"


def is_shipped(algo: str, task_name: str) -> bool:
    return task_name in TASK_NAMES and (SHIPPED / algo / task_name / CARD_FILE).is_file()


class PolicyAgent(Agent):
    """The best policy of a training folder."""

    def __init__(self, path: Path | str) -> None:
        self._path = Path(path)
        self._network, card = load_policy(self._path)
        with reading(self._path):
            self._trained = card["environment"]
            self._details = {key: card[key] for key in ("algo", "imitated", "command")}
            self.control = self._trained["control"]
            self.knowledge = "preview" if self._trained["preview"] else "present"
            self._options = {"control": self.control, "preview": self._trained["preview"]}
            if not self._trained["failsafe"]:
                self._options["failsafe"] = False

    def env_options(self) -> dict[str, Any]:
        # Never the mission's own options: agents in a comparison must all fly the same one.
        return dict(self._options)

    def files(self) -> list[Path]:
        return policy_files(self._path)

    def begin(self, env: TrackingEnv, seed: int | None) -> None:
        self.check(env)

    def check(self, env: TrackingEnv) -> None:
        with reading(self._path), unwatched():
            found = differences(self._trained, describe(env.scenario, env.settings))
        if found:
            raise InputError(
                f"This {self._details['algo']} policy was trained with {'; '.join(found)}. Use the task and "
                f"options of its training ({self._details['command']}), or train one for these."
            )

    def act(self, observation: np.ndarray) -> np.ndarray:
        return self._network(observation)

    def details(self) -> dict[str, Any]:
        return dict(self._details)


class ShippedAgent(Agent):
    """The policy that comes with irt-gym for the environment's task."""

    def __init__(self, algo: str = "ppo") -> None:
        self.algo = algo
        self._policy: PolicyAgent | None = None

    def begin(self, env: TrackingEnv, seed: int | None) -> None:
        self.check(env)

    def check(self, env: TrackingEnv) -> None:
        name = env.scenario.name
        if not is_shipped(self.algo, name):
            tasks = ", ".join(task for task in TASK_NAMES if is_shipped(self.algo, task)) or "no task"
            raise InputError(
                f"No {self.algo} policy is shipped for {name}; there is one for {tasks}. Train your own "
                f"with `irt-gym train TASK --algo {self.algo} --out DIR`, and give DIR as the agent."
            )
        self._policy = PolicyAgent(SHIPPED / self.algo / name)
        self._policy.check(env)

    def act(self, observation: np.ndarray) -> np.ndarray:
        if self._policy is None:
            raise InputError("The agent does not know its task yet: call agent.reset(env) first.")
        return self._policy.act(observation)

    def details(self) -> dict[str, Any]:
        return self._policy.details() if self._policy else {}
