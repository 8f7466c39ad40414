"""Trained policies as agents. They need neither torch nor Stable-Baselines3."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from baselines.agent import Agent
from baselines.learning.compatibility import describe, differences
from baselines.learning.network import Network
from baselines.learning.shared_network import SharedNetwork, SharedPilot
from baselines.learning.storage import CARD_FILE, TEAM_FORMAT, load_policy, policy_files, read_record, reading
from baselines.learning.team.network import TeamNetwork
from baselines.learning.team.pilot import TeamNetworkPilot, senses_for
from baselines.sb3_models import LIBRARY
from baselines.watch import unwatched
from irt_gym import TASK_NAMES
from irt_gym.envs import TrackingEnv
from irt_gym.errors import InputError
from irt_gym.options import Settings
from irt_gym.scenario import Scenario

SHIPPED = Path(__file__).parent / "shipped"
NO_FAILSAFE = "no-failsafe"
#: What a user adds to `irt-gym train` for a policy of the same kind.
FLAGS = {"team-ppo": " --set network=team", "sb3-ppo": " --set network=shared"}
FLAGS["sb3-ppo-taught"] = FLAGS["sb3-ppo"] + " --imitate ocp"
NOT_RESET = "The agent does not know its task yet: call agent.reset(env) first."


def shipped_folder(agent_name: str, task_name: str) -> Path | None:
    """`team-ppo` is `ppo` where that is a team network. Where `ppo` has no policy, it is `sb3-ppo`."""
    for owner in {"team-ppo": ["ppo"], "ppo": ["ppo", "sb3-ppo"]}.get(agent_name, [agent_name]):
        folder = SHIPPED / owner / task_name
        if task_name in TASK_NAMES and (folder / CARD_FILE).is_file():
            is_meant = agent_name != "team-ppo" or read_record(folder / CARD_FILE)["format"] == TEAM_FORMAT
            return folder if is_meant else None
    return None


def is_shipped(algo: str, task_name: str) -> bool:
    """`algo` is the agent's name."""
    return shipped_folder(algo, task_name) is not None


def pilot_for(
    network: Network | TeamNetwork, scenario: Scenario, settings: Settings
) -> Callable[[np.ndarray], np.ndarray]:
    """What flies one episode, or a batch that begins together. Give it each step's observations."""
    if isinstance(network, SharedNetwork):
        return network.for_teams
    if isinstance(network, TeamNetwork):
        return TeamNetworkPilot(network, senses_for(scenario, settings, network.hold))
    return network


class PolicyAgent(Agent):
    """The best policy of a training folder. `act` also takes a batch of episodes that began together.

    One that was trained on features flies the environment of its training, and the plain guided one too.
    """

    def __init__(self, path: Path | str) -> None:
        self._path = Path(path)
        self._network, card = load_policy(self._path)
        self._pilot: Callable[[np.ndarray], np.ndarray] | None = None
        if type(self._network) is Network:  # it has no memory, and so needs no reset
            self._pilot = self._network
        with reading(self._path):
            self._trained = card["environment"]
            self._details = _details_of(card, self._network)
            self.control = "guided" if isinstance(self._network, SharedNetwork) else self._trained["control"]
            self.knowledge = "preview" if self._trained["preview"] else "present"
            self._options = {"control": self.control, "preview": self._trained["preview"]}
            if not self._trained["failsafe"]:
                self._options["failsafe"] = False

    @property
    def any_control(self) -> bool:  # type: ignore[override]
        return isinstance(self._network, SharedNetwork)  # `check` then says which will do

    def env_options(self) -> dict[str, Any]:
        # Never the mission's own options: agents in a comparison must all fly the same one.
        return dict(self._options)

    def files(self) -> list[Path]:
        return policy_files(self._path)

    def begin(self, env: TrackingEnv, seed: int | None) -> None:
        self.check(env)
        self._pilot = self._pilot_for(env)

    def check(self, env: TrackingEnv) -> None:
        with reading(self._path), unwatched():
            found = differences(self._trained, describe(env.scenario, self._as_trained(env.settings)))
        if found:
            raise InputError(
                f"This {self._details['algo']} policy was trained with {'; '.join(found)}. Use the task and "
                f"options of its training ({self._details['command']}), or train one for these."
            )
        with reading(self._path):  # a network's shapes can be judged only beside a mission
            self._pilot_for(env)(np.ones(env.observation_space.shape or ()))

    def _as_trained(self, settings: Settings) -> Settings:
        """The settings, with the aids that this agent brings along where the environment has none."""
        is_plain = settings.control == "guided" and settings.observation == "raw"
        if not (is_plain and isinstance(self._network, SharedNetwork)):
            return settings
        aids = {
            key: self._trained[key]
            for key in ("control", "observation", "order_period")
            if key in self._trained
        }
        return replace(settings, **aids)

    def _pilot_for(self, env: TrackingEnv) -> Callable[[np.ndarray], np.ndarray]:
        if isinstance(self._network, SharedNetwork) and env.settings.observation == "raw":
            return SharedPilot(self._network, env.scenario, self._as_trained(env.settings))
        return pilot_for(self._network, env.scenario, env.settings)

    def act(self, observation: np.ndarray) -> np.ndarray:
        if self._pilot is None:
            self._pilot = self._pilot_without_reset()
        return self._pilot(observation)

    def _pilot_without_reset(self) -> Callable[[np.ndarray], np.ndarray]:
        """A guided perceptron has no memory, so it can do without on a built-in task."""
        trained = self._trained
        has_memory = not isinstance(self._network, SharedNetwork) or trained["control"] == "orders"
        if has_memory or trained["task"] not in TASK_NAMES:
            raise InputError(NOT_RESET)
        mission = {key: trained[key] for key in ("trackers", "radius", "duration")}
        env = TrackingEnv(trained["task"], **mission, **self._options)
        self.check(env)
        return self._pilot_for(env)

    def details(self) -> dict[str, Any]:
        return dict(self._details)


def _details_of(card: dict[str, Any], network: Network | TeamNetwork) -> dict[str, Any]:
    is_team = isinstance(network, TeamNetwork)
    training = {
        "library": "irt-gym's own PPO" if is_team else LIBRARY,
        "teacher": card["imitated"],
        "steps": card.get("steps", card.get("budget_steps")),
        "control": card["environment"]["control"],
    }
    details = {key: card[key] for key in ("algo", "imitated", "command")} | {"training": training}
    if is_team:
        details["method"] = "is a team network on built features."
    elif isinstance(network, SharedNetwork):
        details["method"] = "is one perceptron on built features, which all trackers share."
    return details


class ShippedAgent(Agent):
    """The policy that comes with irt-gym for the environment's task, or a variant made for other options."""

    def __init__(self, algo: str = "ppo", variant: str | None = None, name: str | None = None) -> None:
        self.algo = algo
        self._variant = variant
        self._name = name or (f"{algo}-{variant}" if variant else algo)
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
        folder = shipped_folder(self._name, name)
        if folder is None:
            tasks = ", ".join(task for task in TASK_NAMES if is_shipped(self._name, task)) or "no task"
            raise InputError(
                f"No {self._name} policy is shipped for {name}; there is one for {tasks}. Train your own "
                f"with `irt-gym train TASK --algo {self.algo}{FLAGS.get(self._name, '')} --out DIR`, "
                "and give DIR as the agent."
            )
        return PolicyAgent(folder)

    def act(self, observation: np.ndarray) -> np.ndarray:
        if self._policy is None:
            raise InputError(NOT_RESET)
        return self._policy.act(observation)

    def details(self) -> dict[str, Any]:
        return self._policy.details() if self._policy else {}
