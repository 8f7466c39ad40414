"""The one interface through which every agent is scored."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, Literal

import numpy as np

from irt_gym.envs import TrackingEnv
from irt_gym.errors import InputError

#: What an agent knows of the target: its whole future, the observed preview, or the present alone.
Knowledge = Literal["future", "preview", "present"]


class Agent(ABC):
    """Subclasses give `act`, and `begin` if they plan or keep state."""

    control: str = "guided"
    knowledge: Knowledge = "preview"
    #: True where the agent works in either control mode; `control` is then only its preference.
    any_control: ClassVar[bool] = False
    #: Long work reports what it is doing here. Set it on an agent to listen.
    progress: Callable[[str], None] = staticmethod(lambda message: None)

    def env_options(self) -> dict[str, Any]:
        """The environment options to run with, unless the user gives others."""
        return {"control": self.control}

    def reset(self, env: Any, seed: int | None = None) -> None:
        """Prepare for the episode that `env` has just been reset to."""
        tracking = getattr(env, "unwrapped", None)
        if not isinstance(tracking, TrackingEnv):
            raise InputError(f"{type(self).__name__} needs one irt_gym environment, from gym.make.")
        if tracking.settings.control != self.control and not self.any_control:
            raise InputError(
                f'{type(self).__name__} needs control="{self.control}", but the environment has '
                f'control="{tracking.settings.control}". Pass control="{self.control}" to gym.make.'
            )
        self.begin(tracking, seed)

    def begin(self, env: TrackingEnv, seed: int | None) -> None:  # noqa: B027
        """Forget the last episode. Only an agent that knows the future may read `env.mission`."""

    @abstractmethod
    def act(self, observation: np.ndarray) -> np.ndarray: ...

    def details(self) -> dict[str, Any]:
        """JSON values for the episode's record. A "note" is a sentence to show the user."""
        return {}
