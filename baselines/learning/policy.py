"""Trained policies as agents. They need neither torch nor Stable-Baselines3."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from baselines.agent import Agent
from baselines.learning.compatibility import describe, differences
from baselines.learning.network import Network
from baselines.learning.storage import CARD_FILE, load_policy, policy_files, reading
from baselines.learning.team.network import TeamNetwork
from baselines.learning.team.pilot import Pilot, senses_for
from baselines.watch import unwatched
from irt_gym import TASK_NAMES
from irt_gym.envs import TrackingEnv
from irt_gym.errors import InputError
from irt_gym.options import Settings
from irt_gym.scenario import Scenario

SHIPPED = Path(__file__).parent / "shipped"
NO_FAILSAFE = "no-failsafe"
NOT_RESET = "The agent does not know its task yet: call agent.reset(env) first."


def is_shipped(algo: str, task_name: str) -> bool:
    return task_name in TASK_NAMES and (SHIPPED / algo / task_name / CARD_FILE).is_file()


def pilot_for(
    network: Network | TeamNetwork, scenario: Scenario, settings: Settings
) -> Callable[[np.ndarray], np.ndarray]:
    """What flies one episode, or a batch that begins together. Give it each step's observations."""
    if isinstance(network, TeamNetwork):
        return Pilot(network, senses_for(scenario, settings, network.hold))
    return network


class PolicyAgent(Agent):
    """The best policy of a training folder. `act` also takes a batch of episodes that began together."""

    def __init__(self, path: Path | str) -> None:
        self._path = Path(path)
        self._network, card = load_policy(self._path)
        self._pilot: Callable[[np.ndarray], np.ndarray] | None = None
        if isinstance(self._network, Network):  # it has no memory, and so needs no reset
            self._pilot = self._network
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
        self._pilot = pilot_for(self._network, env.scenario, env.settings)

    def check(self, env: TrackingEnv) -> None:
        with reading(self._path), unwatched():
            found = differences(self._trained, describe(env.scenario, env.settings))
        if found:
            raise InputError(
                f"This {self._details['algo']} policy was trained with {'; '.join(found)}. Use the task and "
                f"options of its training ({self._details['command']}), or train one for these."
            )
        with reading(self._path):  # a team network's shapes can be judged only beside a mission
            pilot_for(self._network, env.scenario, env.settings)(np.ones(env.simulator.layout.size))

    def act(self, observation: np.ndarray) -> np.ndarray:
        if self._pilot is None:
            raise InputError(NOT_RESET)
        return self._pilot(observation)

    def details(self) -> dict[str, Any]:
        return dict(self._details)


class ShippedAgent(Agent):
    """The policy that comes with irt-gym for the environment's task, or a variant made for other options."""

    def __init__(self, algo: str = "ppo", variant: str | None = None) -> None:
        self.algo, self._variant = algo, variant
        self._name = f"{algo}-{variant}" if variant else algo
        self._policy: PolicyAgent | None = None

    def env_options(self) -> dict[str, Any]:
        return super().env_options() | ({"failsafe": False} if self._variant == NO_FAILSAFE else {})

    def begin(self, env: TrackingEnv, seed: int | None) -> None:
        self._policy = self._policy_for(env)
        self._policy.begin(env, seed)

    def check(self, env: TrackingEnv) -> None:
        self._policy = self._policy_for(env)
        self._policy.check(env)

    def _policy_for(self, env: TrackingEnv) -> PolicyAgent:
        name = env.scenario.name
        if not is_shipped(self._name, name):
            tasks = ", ".join(task for task in TASK_NAMES if is_shipped(self._name, task)) or "no task"
            raise InputError(
                f"No {self._name} policy is shipped for {name}; there is one for {tasks}. Train your own "
                f"with `irt-gym train TASK --algo {self.algo} --out DIR`, and give DIR as the agent."
            )
        return PolicyAgent(SHIPPED / self._name / name)

    def act(self, observation: np.ndarray) -> np.ndarray:
        if self._policy is None:
            raise InputError(NOT_RESET)
        return self._policy.act(observation)

    def details(self) -> dict[str, Any]:
        return self._policy.details() if self._policy else {}
