"""The one interface through which every agent is scored."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from os import PathLike
from typing import Any, ClassVar, Literal

import numpy as np

from irt_gym.envs import TrackingEnv
from irt_gym.errors import InputError

#: What an agent knows of the target: its whole future, the observed preview, or the present alone.
#: Where the preview is only a forecast from the target's course, records say "course".
Knowledge = Literal["future", "preview", "present"]
#: The environment options that an agent may choose. The mission and the reward are the same for all.
OWN_CHOICES = ("control", "failsafe", "preview", "observation", "order_period")


class Agent(ABC):
    """Subclasses give `act`, and `begin` if they plan or keep state."""

    control: str = "guided"
    knowledge: Knowledge = "preview"
    #: True where the agent works in either control mode; `control` is then only its preference.
    any_control: ClassVar[bool] = False
    #: Long work reports what it is doing here. Set it on an agent to listen.
    progress: Callable[[str], None] = staticmethod(lambda message: None)

    def env_options(self) -> dict[str, Any]:
        """Its choice among OWN_CHOICES, unless the user gives others."""
        return {"control": self.control}

    def files(self) -> Sequence[str | PathLike[str]] | None:
        """Every file that it depends on besides its own module, or None where that is not known.

        A comparison reuses the episodes of a user's agent only while these are listed and unchanged.
        """
        return None

    def check(self, env: TrackingEnv) -> None:  # noqa: B027
        """Raise InputError for an environment that it cannot fly. Called before any long work."""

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
        """Forget the last episode. An agent that reads `env.mission` is listed as knowing the future."""

    @abstractmethod
    def act(self, observation: np.ndarray) -> np.ndarray: ...

    def details(self) -> dict[str, Any]:
        """JSON values for the episode's record. Tables and summaries show these keys:

        "note" and "warning" are sentences on the flight. "method" follows the agent's name, as in "solves a
        nonlinear program each second." "training" has a learnt agent's "library", "teacher" and "steps".
        """
        return {}


def own_choices(agent: Agent) -> dict[str, Any]:
    wanted = agent.env_options()
    return {"control": agent.control} | {key: wanted[key] for key in OWN_CHOICES if key in wanted}
