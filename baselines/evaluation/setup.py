"""A task with its options applied: the one mission that every agent is given."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

import numpy as np

import irt_gym
from baselines.agent import Agent
from baselines.evaluation.serial import digest, plain
from irt_gym.envs import TrackingEnv
from irt_gym.errors import InputError
from irt_gym.options import Settings, Task, configure
from irt_gym.scenario import Scenario

SETTING_NAMES = frozenset(field.name for field in fields(Settings))


@dataclass(frozen=True)
class Setup:
    scenario: Scenario
    settings: dict[str, Any]  # the user's choices among the fields of Settings
    given: dict[str, Any]  # the task and options as the user gave them, for the record

    @classmethod
    def of(cls, task: Task, options: Mapping[str, Any] | None = None) -> Self:
        options = {name: value for name, value in (options or {}).items() if value is not None}
        scenario, _ = configure(task, **options)
        settings = {name: value for name, value in options.items() if name in SETTING_NAMES}
        source = task.name if isinstance(task, Scenario) else task
        return cls(scenario, settings, plain({"task": source, "options": options}))

    @property
    def is_stochastic(self) -> bool:
        return self.scenario.is_random or bool(self.scenario.disturbance)

    def env_for(self, agent: Agent, name: str) -> TrackingEnv:
        """An agent may choose how it controls and observes, but not what the mission is."""
        control = self.settings.get("control", agent.control)
        if control != agent.control and not agent.any_control:
            raise InputError(f"{name} needs control={agent.control}. Drop the option control={control}.")
        wanted = {key: value for key, value in agent.env_options().items() if key in SETTING_NAMES}
        return TrackingEnv(self.scenario, **(wanted | self.settings))

    def mission(self, seed: int) -> Scenario:
        if not self.scenario.is_random:
            return self.scenario
        env = TrackingEnv(self.scenario)
        env.reset(seed=seed)
        return env.mission

    @cached_property
    def fingerprint(self) -> str:
        """By content, so that an edited scenario or track file is other work."""
        scenario, path = self.scenario, self.scenario.draw(np.random.default_rng(0)).path
        rest = {
            f.name: getattr(scenario, f.name) for f in fields(scenario) if f.name not in ("target", "track")
        }
        kind = type(scenario.vehicle).__qualname__
        return digest(
            *(irt_gym.__version__, kind, rest, scenario.is_random, self.settings),
            *(path.times_s.tobytes(), path.points_m.tobytes()),
        )
