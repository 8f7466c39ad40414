"""A simulator as a learner sees it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from irt_gym.aids.orders import DOCK
from irt_gym.aids.potential import potential_s
from irt_gym.aids.reading import Reading
from irt_gym.aids.translator import Translator
from irt_gym.errors import InputError
from irt_gym.options import Settings
from irt_gym.simulation import Simulator, Status
from irt_gym.simulation.observing import ObservationLayout, View
from irt_gym.simulation.simulator import checked_actions


class AidedSimulator:
    """Wraps a simulator that has no aids. What the aids do not change is that simulator's own."""

    def __init__(self, plain: Simulator, settings: Settings) -> None:
        self.plain = plain
        self.settings = settings
        self.translator = Translator(plain.scenario, settings, plain.size)
        self.feature_names = self.translator.feature_names()
        self.period_s = plain.period_s * self.translator.held_steps
        if settings.control == "orders":
            self.action_size = len(plain.scenario.trackers)
        self.logged_states = np.repeat(plain.logged_states, self.translator.held_steps, axis=1)
        self.logged_inputs = np.repeat(plain.logged_inputs, self.translator.held_steps, axis=1)
        self._reading: Reading | None = None

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "plain":  # a copy asks before it has any attribute
            raise AttributeError(name)
        return getattr(self.plain, name)

    @property
    def layout(self) -> ObservationLayout:
        """That of the raw observation."""
        return self.plain.layout

    @layout.setter
    def layout(self, layout: ObservationLayout) -> None:
        self.plain.layout = layout

    @property
    def reading(self) -> Reading:
        """The present raw observation, in SI units."""
        if self._reading is None:
            self._reading = self.translator.read(self.plain.observe())
        return self._reading

    def reset(self, rngs: Sequence[np.random.Generator], indices: np.ndarray | None = None) -> None:
        self.plain.reset(rngs, indices)
        self.translator.orders[slice(None) if indices is None else indices] = DOCK
        self._reading = None

    def step(self, actions: Any) -> np.ndarray:
        return self.step_checked(checked_actions(actions, (self.size, self.action_size)))

    def step_checked(self, actions: np.ndarray) -> np.ndarray:
        plain = self.plain
        actions = actions.reshape(self.size, -1)
        rewards = -self._potential()
        failsafe_acted = np.zeros(self.size, bool)
        for step in range(self.translator.held_steps):
            is_running = self._is_running()
            rewards += plain.step_checked(self.translator.guided_actions(self.reading, actions, step))
            self._reading = None
            failsafe_acted |= is_running & plain.episodes["failsafe_active"]
            seconds = slice(step * plain.period_s, (step + 1) * plain.period_s)
            self.logged_states[:, seconds] = plain.logged_states
            self.logged_inputs[:, seconds] = plain.logged_inputs
            if not self._is_running().any():
                break
        plain.episodes["failsafe_active"] = failsafe_acted
        return rewards + self.settings.potential_discount * self._potential()

    def observe(self) -> np.ndarray:
        if not self.feature_names:
            return self.plain.observe()
        return self.translator.features(self.reading).reshape(self.size, -1)

    def decode(self, observation: np.ndarray) -> View:
        if self.feature_names:
            raise InputError('Features cannot be decoded: see feature_names, or use observation="raw".')
        return self.plain.decode(observation)

    def _is_running(self) -> np.ndarray:
        return self.plain.episodes["status"] == Status.RUNNING.value

    def _potential(self) -> np.ndarray:
        """It is zero once a mission ends, so a return changes by a constant of the start alone."""
        if not self.settings.potential:
            return np.zeros(self.size)
        return self.settings.potential * potential_s(self.scenario, self.reading) * self._is_running()


def with_aids(make: Callable[[Settings], Simulator], settings: Settings) -> Simulator:
    """The simulator that `make` builds, wrapped if the settings ask for any aid."""
    control = "guided" if settings.control == "orders" else settings.control
    plain = replace(settings, control=control, observation="raw", potential=0.0)
    if plain == settings:
        return make(settings)
    return cast(Simulator, AidedSimulator(make(plain), settings))
