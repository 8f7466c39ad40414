"""Between a learner's observations and actions, and the raw and guided ones."""

import numpy as np

from irt_gym.aids.drones import drone_limits
from irt_gym.aids.features import FEATURES, Features
from irt_gym.aids.features.base import entry_names, side_by_side
from irt_gym.aids.features.fleet import nearest_first
from irt_gym.aids.orders import DOCK, carry_out
from irt_gym.aids.reading import PreviewReader, Reading, of_target
from irt_gym.errors import InputError
from irt_gym.options import Settings
from irt_gym.scenario import Scenario
from irt_gym.simulation.observing import BOUND


class Translator:
    """For a batch of episodes. Its only memory is `orders`: each tracker's target, or DOCK."""

    def __init__(self, scenario: Scenario, settings: Settings, size: int) -> None:
        self.read = PreviewReader(scenario, settings.preview)
        self.orders = np.full((size, len(scenario.trackers)), DOCK)
        self._targets = len(scenario.targets)
        self._takes_orders = settings.control == "orders"
        self._period_s = scenario.vehicle.decision_period_s
        self._features: Features | None = None
        #: The guided steps that one of the learner's actions lasts.
        self.held_steps = 1
        if self._takes_orders:
            self._limits = drone_limits(scenario)
            self.held_steps = settings.order_period // self._period_s
        if settings.observation == "features":
            self._features = _features_of(scenario)(scenario, self.read.ahead_s)

    def feature_names(self) -> list[str]:
        """Of one tracker's entries in the observation; none where that is raw."""
        if self._features is None:
            return []
        any_reading = self.read(np.ones((len(self.orders), self.read.layout.size), np.float32))
        return entry_names(self._features.named(any_reading, self._last_orders))

    def features(self, reading: Reading) -> np.ndarray:
        """(episode, tracker, feature)."""
        assert self._features is not None
        named = self._features.named(reading, self._last_orders)
        return side_by_side(self.orders.shape, *named.values()).clip(-BOUND, BOUND)

    def guided_actions(self, reading: Reading, actions: np.ndarray, held_step: int = 0) -> np.ndarray:
        """(episode, action), for each of the steps for which the learner's actions are held, in order."""
        if self._takes_orders:
            if held_step == 0:
                self.orders = self._ordered(reading, actions)
            actions = carry_out(self.orders, reading, self._limits, self.read.ahead_s, self._period_s)
        elif self._features is not None:
            actions = self._features.guided_actions(reading, actions.reshape(*self.orders.shape, -1))
        return np.ascontiguousarray(actions, float).reshape(len(self.orders), -1)

    def actions_for(self, reading: Reading, wanted: np.ndarray) -> np.ndarray:
        """The learner's actions (episode, action) that mean these orders, or these guided actions."""
        if not self._takes_orders:
            return self.guided_actions(reading, wanted)  # a mirror is its own inverse
        places = (self._listed(reading) == wanted[..., None]).argmax(axis=-1)
        return np.where(wanted == DOCK, 0, places + 1)

    @property
    def _last_orders(self) -> np.ndarray | None:
        return self.orders if self._takes_orders else None

    def _listed(self, reading: Reading) -> np.ndarray:
        """The targets' numbers, in the order in which each tracker observes them."""
        if self._features is None:
            return np.broadcast_to(np.arange(self._targets), (*self.orders.shape, self._targets))
        return nearest_first(reading)

    def _ordered(self, reading: Reading, actions: np.ndarray) -> np.ndarray:
        if not ((actions >= 0) & (actions <= self._targets) & (actions == np.round(actions))).all():
            raise InputError(
                f"An order is a whole number: 0 to dock, or 1 to {self._targets} to watch that target."
            )
        places = actions.astype(int) - 1
        return np.where(places < 0, DOCK, of_target(self._listed(reading), places))


def _features_of(scenario: Scenario) -> type[Features]:
    if scenario.vehicle.kind not in FEATURES:
        raise InputError(
            f"There are features for these vehicles: {', '.join(FEATURES)}. "
            f'For a {scenario.vehicle.kind}, use observation="raw".'
        )
    return FEATURES[scenario.vehicle.kind]
