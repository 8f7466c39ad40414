"""A task with its options applied: the one mission that every agent is given."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from numbers import Real
from typing import Any, Self

import numpy as np

from baselines.agent import Agent, own_choices
from baselines.evaluation.storing.serial import digest, plain
from irt_gym.envs import TrackingEnv
from irt_gym.errors import InputError
from irt_gym.loading import load_scenario
from irt_gym.options import Settings, Task, configure
from irt_gym.scenario import Scenario
from irt_gym.simulation.observing import ObservationLayout
from irt_gym.site import Airspace
from irt_gym.targets import RandomTarget
from irt_gym.tasks import task_name, version_options
from irt_gym.vehicles import Vehicle

SETTING_NAMES = frozenset(field.name for field in fields(Settings))
# Stored folders are recognised by their fingerprints, so what went into the first ones always does.
FINGERPRINT_SALT = "0.1.0"
FINGERPRINT_FIELDS = (
    *("name", "trackers", "range", "duration_s"),
    *("until_reserve", "battery_span_pct", "disturbance"),
)
FINGERPRINT_FIELDS_IF_SET = ("stand_off_m", "lead_time_s", "own_cameras")


@dataclass(frozen=True)
class Setup:
    scenario: Scenario
    settings: dict[str, Any]  # the user's choices among the fields of Settings
    given: dict[str, Any]  # the task and options as the user gave them, for the record
    agents_choices: tuple[str, ...] = ()  # those of `settings` that were given for the agent, not the mission
    is_named: bool = False  # a built-in task, with options that name no file or object

    @classmethod
    def of(cls, task: Task, options: Mapping[str, Any] | None = None) -> Self:
        options = {name: value for name, value in (options or {}).items() if value is not None}
        options = version_options(task) | options
        scenario, _ = configure(task, **options)
        settings = {name: value for name, value in options.items() if name in SETTING_NAMES}
        source = task.name if isinstance(task, Scenario) else task
        changes = [value for name, value in options.items() if name not in (*SETTING_NAMES, "disturbance")]
        is_named = (
            isinstance(task, str) and bool(task_name(task)) and all(isinstance(x, Real) for x in changes)
        )
        return cls(scenario, settings, plain({"task": source, "options": options}), is_named=is_named)

    def with_trackers(self, count: int | Sequence[Vehicle]) -> Self:
        """So many of its trackers, in turn; or these."""
        given = self.given | {"options": self.given["options"] | {"trackers": plain(count)}}
        scenario = load_scenario(self.scenario, trackers=count)
        return replace(self, scenario=scenario, given=given, is_named=False)

    @property
    def is_stochastic(self) -> bool:
        return self.scenario.is_random or bool(self.scenario.disturbance)

    @property
    def is_built_in(self) -> bool:
        """Whether the mission runs no code of a user's, so that its fingerprint says all about it."""
        scenario = self.scenario
        targets = [each.draw if isinstance(each, RandomTarget) else each for each in scenario.targets]
        parts = (scenario, scenario.vehicle, scenario.range, *targets, *scenario.airspace.keep_out)
        return all(getattr(part, "__module__", "").startswith("irt_gym.") for part in parts)

    @cached_property
    def common_settings(self) -> Settings:
        """Those of an agent that chooses nothing."""
        common = {name: value for name, value in self.settings.items() if name not in self.agents_choices}
        return configure(self.scenario, **common)[1]

    def env_for(self, agent: Agent, name: str, make: Callable[..., TrackingEnv] = TrackingEnv) -> TrackingEnv:
        """An agent may choose how it controls and observes, but neither the mission nor the reward."""
        control = self.settings.get("control", agent.control)
        if control != agent.control and not agent.any_control:
            raise InputError(f"{name} needs control={agent.control}. Drop the option control={control}.")
        chosen = own_choices(agent)
        env = make(self.scenario, **(chosen | self.settings))
        if agent.knowledge == "present" and not chosen.get("preview") and env.settings.preview:
            env.simulator.layout = _blank_preview(self.scenario)
        return env

    def mission(self, seed: int) -> Scenario:
        if not self.scenario.is_random:
            return self.scenario
        env = TrackingEnv(self.scenario)
        env.reset(seed=seed)
        return env.mission

    @cached_property
    def fingerprint(self) -> str:
        """By content, so that an edited scenario or track file is other work."""
        scenario = self.scenario
        paths = self.scenario.draw(np.random.default_rng(0)).paths
        stated = {name: getattr(scenario, name) for name in FINGERPRINT_FIELDS}
        if scenario.airspace != Airspace() or any(scenario.forecast_wind_mps):
            stated |= {"airspace": scenario.airspace, "forecast_wind_mps": scenario.forecast_wind_mps}
        if any(path.present_s for path in paths):
            stated |= {"present_s": [path.present_s for path in paths]}
        if courses := [path.course for path in paths if path.course]:
            stated |= {
                "courses": [digest(each.times_s.tobytes(), each.points_m.tobytes()) for each in courses]
            }
        site = {name: getattr(scenario, name) for name in FINGERPRINT_FIELDS_IF_SET}
        stated |= {name: value for name, value in site.items() if value}
        if not scenario.ground.is_flat:
            stated |= {"ground": scenario.ground.digest}
        kind = type(scenario.vehicle).__qualname__
        return digest(
            *(FINGERPRINT_SALT, kind, stated, scenario.is_random, self.settings),
            *(array.tobytes() for path in paths for array in (path.times_s, path.points_m)),
        )


def _blank_preview(scenario: Scenario) -> ObservationLayout:
    """An observation of the usual shape, whose every previewed point is the present."""
    layout = ObservationLayout(scenario, preview_s=1e-9)  # with exactly 0 there would be no such points
    layout.preview_times_s[:] = 0
    return layout
