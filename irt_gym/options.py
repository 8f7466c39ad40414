"""Keyword arguments, turned into a scenario and the settings of an environment."""

import inspect
from dataclasses import dataclass, fields
from statistics import fmean
from typing import Any

import numpy as np

from irt_gym.errors import InputError, check_number, check_whole, unknown
from irt_gym.limits import MAX_DURATION_S
from irt_gym.loading import Task as Task
from irt_gym.loading import load_scenario as load_scenario
from irt_gym.scenario import Scenario
from irt_gym.tasks import version_options
from irt_gym.vehicles import Vehicle

CRUISE_COST_PER_S = 0.25
CONTROL_MODES = ("guided", "direct", "orders")
OBSERVATIONS = ("raw", "features")
ORDER_PERIOD_S = 30  # short beside a sortie, and long enough for one order to show in the reward
MAX_ORDER_PERIOD_S = 600


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How an environment is controlled, observed and rewarded. None of it changes the physics."""

    control: str
    failsafe: bool
    preview: float
    alpha: float
    beta: float
    energy_weight: float
    failure_penalty: float
    shaping: float
    observation: str = "raw"
    order_period: int = ORDER_PERIOD_S
    potential: float = 0.0
    potential_discount: float = 1.0

    def __post_init__(self) -> None:
        if not isinstance(self.control, str) or self.control not in CONTROL_MODES:
            raise unknown("control mode", self.control, CONTROL_MODES)
        if np.ndim(self.failsafe) or self.failsafe not in (True, False):
            raise InputError(f"failsafe must be True or False, not {self.failsafe!r}.")
        if self.failsafe and self.control == "direct":
            raise InputError('Direct control has no failsafe: use control="guided", or drop failsafe=True.')
        check_number("preview", self.preview, at_least=0, at_most=MAX_DURATION_S)
        check_number("beta", self.beta, above=check_number("alpha", self.alpha))
        check_number("energy_weight", self.energy_weight, at_least=0)
        check_number("failure_penalty", self.failure_penalty, at_least=0)
        check_number("shaping", self.shaping, at_least=0, at_most=1)
        self._check_aids()

    def stated(self) -> dict[str, Any]:
        """As options, without the aids that are at their defaults."""
        values = {field: getattr(self, field.name) for field in fields(self)}
        return {field.name: value for field, value in values.items() if value != field.default}

    def _check_aids(self) -> None:
        if not isinstance(self.observation, str) or self.observation not in OBSERVATIONS:
            raise unknown("observation", self.observation, OBSERVATIONS)
        if self.control == "orders" and not self.failsafe:
            raise InputError("Orders need the failsafe to keep trackers apart: drop failsafe=False.")
        if self.control == "direct" and self.observation == "features":
            raise InputError('Features go with guided control or orders: drop control="direct".')
        period_s = check_whole("order_period", self.order_period, at_least=1, at_most=MAX_ORDER_PERIOD_S)
        object.__setattr__(self, "order_period", period_s)
        check_number("potential", self.potential, at_least=0)
        check_number("potential_discount", self.potential_discount, above=0, at_most=1)


def configure(source: Task, **options: Any) -> tuple[Scenario, Settings]:
    """Apply an environment's keyword arguments. None stands for an option's default."""
    setting_names = [field.name for field in fields(Settings)]
    scenario_names = list(inspect.signature(load_scenario).parameters)[1:]
    for name in options:
        if name not in setting_names + scenario_names:
            raise unknown("option", name, setting_names + scenario_names)
    given = version_options(source) | {name: value for name, value in options.items() if value is not None}
    scenario = load_scenario(source, **{name: given[name] for name in scenario_names if name in given})
    defaults = {
        "control": "guided",
        "failsafe": str(given.get("control")) != "direct",
        "preview": scenario.vehicle.default_preview_s,
        "alpha": -1.0,
        "beta": 0.0,
        "energy_weight": _default_energy_weight(scenario.trackers),
        "failure_penalty": float(scenario.duration_s),
        "shaping": 0.0,
        "observation": "features" if str(given.get("control")) == "orders" else "raw",
    }
    chosen: dict[str, Any] = defaults | {name: given[name] for name in setting_names if name in given}
    settings = Settings(**chosen)
    if settings.control == "orders":
        _check_orders(scenario.vehicle, settings.order_period)
    return scenario, settings


def _check_orders(vehicle: Vehicle, period_s: int) -> None:
    if not vehicle.has_dock:
        raise InputError(
            f"Orders are for trackers with docks, and a {vehicle.kind} has none. "
            'Use control="guided" with observation="features".'
        )
    if period_s % vehicle.decision_period_s:
        raise InputError(f"order_period must be a multiple of {vehicle.decision_period_s} s, not {period_s}.")


def _default_energy_weight(trackers: tuple[Vehicle, ...]) -> float:
    """The price of a joule at which an average tracker's cheapest level flight costs CRUISE_COST_PER_S."""
    if trackers[0].has_dock:  # its battery is a limit to plan around, as on a line
        return 0.0
    curves = [curve for tracker in trackers if (curve := tracker.level_power_w()) is not None]
    return CRUISE_COST_PER_S / fmean(powers_w.min() for _, powers_w in curves) if curves else 0.0
