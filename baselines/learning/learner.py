"""What the training loop needs of an algorithm."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from baselines.learning.job import TrainingJob
from baselines.learning.network import Network
from baselines.learning.team.network import TeamNetwork

CLONING_RATE = 5e-3


@dataclass(frozen=True)
class Demonstration:
    """What followers of one flight saw, and should have done. Each array has (step, follower) first."""

    observations: np.ndarray
    actions: np.ndarray
    running: np.ndarray


class Learner(ABC):
    steps: int  # the environment's, so far
    round_steps: int  # training advances in multiples of this
    checkpoints: int  # a run is scored at least this often

    @abstractmethod
    def network(self) -> Network | TeamNetwork:
        """A copy of the actor as it is now."""

    @abstractmethod
    def imitate(self, say: Callable[[str], None]) -> None:
        """Watch the job's teacher, and clone it."""

    @abstractmethod
    def clone(self, demonstrations: list[Demonstration], say: Callable[[str], None]) -> None: ...

    @abstractmethod
    def learn(self, steps: int, on_step: Callable[[], None]) -> dict[str, float]:
        """Train on from a fresh seed, so that a resumed run repeats an unbroken one. Returns the losses."""

    @abstractmethod
    def is_finite(self) -> bool: ...

    @abstractmethod
    def arrays(self) -> dict[str, np.ndarray]:
        """Its whole state."""

    @abstractmethod
    def restore(self, arrays: dict[str, np.ndarray]) -> None: ...


def cloning_rates(job: TrainingJob, say: Callable[[str], None]) -> Iterator[float]:
    """The learning rate for each update of cloning."""
    updates = job.recipe["cloning_updates"]
    for update in range(updates):
        if update % 100 == 0:
            say(f"Cloning {job.imitate}, {update / updates:.0%}")
        yield CLONING_RATE * (1 - update / updates)


def under(prefix: str, arrays: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    return {name.removeprefix(f"{prefix}/"): a for name, a in arrays.items() if name.startswith(f"{prefix}/")}
