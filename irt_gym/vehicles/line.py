"""The paper's 1D tracker: a double integrator with a battery and, optionally, a charger at its base."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from irt_gym import ops
from irt_gym.errors import InputError, check_number
from irt_gym.integration import RK4
from irt_gym.vehicles.base import BATTERY, EAST, Rail, Values, Vehicle, Wind

SPEED = 1  # its place in the state
SLACK = 0.25  # metres, or metres a second
PLANNED_HOME_M = 0.01
BRAKING_SHARE = 0.8  # of the force, for stopping from the guided speed; the rest is for the wind
PEAK_WIND = 2.0  # the strongest wind that the failsafe allows for, over its root mean square


@dataclass(frozen=True, kw_only=True)
class Line(Vehicle):
    kind = "line"
    axes = 1
    state_names = ("x", "v", "battery")
    input_names = ("force",)
    command_names = ("velocity",)
    method = RK4
    decision_period_s = 10
    default_preview_s = 120.0
    speed_scale_mps = 0.5

    mass_kg: float = 10.0
    battery_pct: float = 80.0
    base_m: float = -18.0
    charger_edge_m: float | None = None
    min_x_m: float = -100.0
    max_x_m: float = 100.0
    max_force_n: float = 15.0
    max_speed_mps: float = 5.0
    guided_speed_mps: float = 1.0
    hover_drain: float = 0.085  # %/s
    charge_rate: float = 0.015  # %/s, deep inside the charger
    force_drain: float = 0.283**2  # %/s per N^2
    speed_drain: float = 0.566  # %/s per (m/s)^2
    wind_force: float = 0.05  # N per m/s

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_positive("max_force_n", "guided_speed_mps", "hover_drain", "force_drain", "speed_drain")
        check_number("charge_rate", self.charge_rate, at_least=0)
        self.require_order("min_x_m", "max_x_m", strictly=True)
        self.require_order("min_x_m", "base_m")
        self.require_order("base_m", "max_x_m")
        self.require_order("guided_speed_mps", "max_speed_mps")
        if self.charger_edge_m == self.base_m:
            raise InputError("charger_edge_m equals base_m: put it a few metres towards the target.")

    @property
    def charger_side(self) -> float:
        """The direction from the base to the charger's edge; 0 without a charger."""
        return 0.0 if self.charger_edge_m is None else math.copysign(1, self.charger_edge_m - self.base_m)

    def start_state(self) -> np.ndarray:
        return np.array([self.base_m, 0.0, self.battery_pct])

    def input_bounds(self) -> tuple[np.ndarray, np.ndarray]:
        return np.array([-self.max_force_n]), np.array([self.max_force_n])

    def rates(self, state: Values, inputs: Values, wind: Wind) -> tuple:
        x = state[EAST]
        v = state[SPEED]
        force = inputs[0]
        drain = _idle_drain(self, x) + self.force_drain * force**2 + self.speed_drain * v**2
        return (v, (force + self.wind_force * wind.east_mps) / self.mass_kg, -self.energy_factor * drain)

    def margins(self, state: Values, slack: float) -> tuple:
        x = state[EAST]
        v = state[SPEED]
        give = SLACK * slack
        top = self.max_speed_mps + give
        return (x - self.min_x_m + give, self.max_x_m - x + give, top - v, top + v)

    def end_margins(self, state: Values, slack: float) -> tuple:
        tolerance_m = PLANNED_HOME_M + (SLACK - PLANNED_HOME_M) * slack
        return (tolerance_m + state[EAST] - self.base_m, tolerance_m - state[EAST] + self.base_m)

    def command(self, action: Values) -> tuple:
        # Good plans cruise near 0.1 m/s, so most of the action's range goes to low speeds.
        return (self.guided_speed_mps * (0.3 * action[0] + 0.7 * action[0] ** 3),)

    def autopilot(self, state: Values, command: Values, wind: Wind) -> tuple:
        force = self.mass_kg * (command[0] - state[SPEED]) / (_coast_s(self) + 0.5)
        return (ops.clip(force - self.wind_force * wind.east_mps, -self.max_force_n, self.max_force_n),)

    def protect(self, state: Values, command: Values, time_left_s: float, wind: Wind) -> tuple:
        v = state[SPEED]
        coast_s = _coast_s(self)
        stop_m = state[EAST] + coast_s * v
        speed = ops.clip(command[0], self.min_x_m - stop_m, self.max_x_m - stop_m)
        if time_left_s == math.inf:
            return (speed,)
        if _can_return_after(self, state, speed, time_left_s, wind):
            return (speed,)
        return (_way_home(self, stop_m, v, time_left_s, wind)[0],)

    def protect_inputs(self, state: Values, inputs: Values, time_left_s: float, wind: Wind) -> tuple:
        accel_mps2 = (inputs[0] + self.wind_force * wind.east_mps) / self.mass_kg
        lag_s = _coast_s(self) + 0.5
        top_mps = min(self.max_speed_mps, lag_s * _sure_accel_mps2(self, wind))  # it can stop from this
        command = (
            state[SPEED] + lag_s * ops.clip(accel_mps2, -top_mps - state[SPEED], top_mps - state[SPEED]),
        )
        settling_m = self.charger_side * _coast_s(self) * _thrifty_mps(self, self.hover_drain)
        if _idle_drain(self, self.base_m + settling_m) < 0.3 * self.hover_drain:
            # The failsafe budgets for hovering while it settles; a smooth arrival settles on the charger.
            state = (state[EAST], state[SPEED], state[BATTERY] + 1.5 * _coast_s(self) * self.hover_drain)
        return self.autopilot(state, self.protect(state, command, time_left_s, wind), wind)

    def failsafe_gap(self, duration_s: float, wind: Wind) -> str | None:
        if (_coast_s(self) + 0.5) * _sure_accel_mps2(self, wind) < self.guided_speed_mps:
            return "the wind leaves it too little force to stop in time"
        drain = self.energy_factor * (_idle_drain(self, self.base_m) + _wind_drain(self, wind))
        if duration_s < math.inf and drain * duration_s > self.battery_pct - self.reserve_pct:
            return "its battery does not last the mission even at its base"
        return None

    def pursue(self, state: Values, offset_m: np.ndarray, velocity_mps: np.ndarray, radius_m: float) -> tuple:
        # Move only as far as keeps the target within the radius at the next decision.
        ahead_s = self.decision_period_s + _coast_s(self) / 2
        miss_m = offset_m[0] + velocity_mps[0] * ahead_s - _coast_s(self) * state[SPEED]
        speed = (miss_m - ops.clip(miss_m, -radius_m, radius_m)) / ahead_s
        return (ops.clip(speed, -0.6 * self.guided_speed_mps, 0.6 * self.guided_speed_mps),)

    def sense(self, state: Values) -> tuple:
        return ((state[EAST] - self.base_m) / 20, state[SPEED] / 0.5, state[BATTERY] / 50 - 1)

    def state_from(self, sensed: np.ndarray) -> np.ndarray:
        return np.array([self.base_m + 20 * sensed[0], 0.5 * sensed[1], 50 * (sensed[2] + 1)])

    def top_speed_mps(self) -> float:
        return self.max_speed_mps + SLACK

    def rail(self) -> Rail:
        return Rail(
            base_m=self.base_m,
            limits_m=(self.min_x_m, self.max_x_m),
            max_speed_mps=self.max_speed_mps,
            max_accel_mps2=self.max_force_n / self.mass_kg,
            idle_drain=lambda x: self.energy_factor * _idle_drain(self, x) + 0 * x,
            speed_drain=self.energy_factor * self.speed_drain,
            accel_drain=self.energy_factor * self.force_drain * self.mass_kg**2,
        )


@ops.equation
def _idle_drain(line: Any, x: Any) -> Any:
    if line.charger_side == 0:
        return line.hover_drain
    outside = (1 + ops.tanh(line.charger_side * (x - line.charger_edge_m))) / 2
    return (line.hover_drain + line.charge_rate) * outside - line.charge_rate


@ops.equation
def _coast_s(line: Any) -> float:
    """The tracker stops at x + coast v under a zero command, and a command c moves that point by c.

    With this lag, a second under command c costs speed_drain (c^2 - coast * change in v^2) beyond
    idling, exactly. That gives the failsafe the price of getting home in closed form.
    The lag is longer where the tracker would overshoot or lack the force to stop: it then costs less.
    """
    cheapest_s = math.sqrt(line.force_drain * line.mass_kg**2 / line.speed_drain + 1 / 12)
    braking_s = line.mass_kg * line.guided_speed_mps / (BRAKING_SHARE * line.max_force_n)
    return max(cheapest_s, braking_s - 0.5, 0.5)


@ops.equation
def _sure_accel_mps2(line: Any, wind: Wind) -> float:
    return max(line.max_force_n - PEAK_WIND * abs(line.wind_force) * wind.rms_mps, 1e-9) / line.mass_kg


@ops.equation
def _wind_drain(line: Any, wind: Wind) -> float:
    return 1.3 * line.force_drain * (line.wind_force * wind.rms_mps) ** 2


@ops.equation
def _thrifty_mps(line: Any, away_drain: float) -> float:
    return min(math.sqrt(away_drain / line.speed_drain), line.guided_speed_mps)


@ops.equation
def _can_return_after(line: Any, state: Values, command_mps: float, time_left_s: float, wind: Wind) -> bool:
    """Whether battery and time allow a second under this command, and then the way home."""
    if time_left_s <= 1:
        return False
    v = state[SPEED]
    coast_s = _coast_s(line)
    push_n = line.wind_force * wind.east_mps
    lag_s = coast_s + 0.5
    least_n = push_n - line.max_force_n
    most_n = push_n + line.max_force_n
    felt_mps = ops.clip(command_mps, v + lag_s * least_n / line.mass_kg, v + lag_s * most_n / line.mass_kg)
    stop_m = state[EAST] + coast_s * v + felt_mps
    next_v = v + (felt_mps - v) / lag_s
    homing_mps, need_pct = _way_home(line, stop_m, next_v, time_left_s - 1, wind)

    # Turning back may take more force than there is. Count no progress until the autopilot has enough.
    accel_mps2 = _sure_accel_mps2(line, wind)
    if homing_mps * next_v < 0 and abs(homing_mps - next_v) > lag_s * accel_mps2:
        turning_s = (abs(next_v) + max(line.guided_speed_mps, abs(homing_mps))) / accel_mps2 - lag_s
        if time_left_s - turning_s < 2:
            return False
        homing_mps, need_pct = _way_home(line, stop_m, 0.0, time_left_s - 1 - turning_s, wind)
        turning_drain = line.hover_drain + line.speed_drain * homing_mps**2
        need_pct += turning_drain * turning_s + line.speed_drain * coast_s * next_v**2

    this_step_pct = line.hover_drain + line.speed_drain * (felt_mps**2 + coast_s * v**2)
    spare_pct = state[BATTERY] - line.reserve_pct - line.energy_factor * (this_step_pct + need_pct)
    return spare_pct > 0 and abs(homing_mps) <= line.guided_speed_mps


@ops.equation
def _settling_s(line: Any, speed_mps: float) -> float:
    """The hovering to budget once the stopping point is home: the last metres close exponentially."""
    coast_s, charger_m = _coast_s(line), 1.0  # its edge is blurred over about a metre
    if line.charger_side != 0:
        charger_m = max(abs(line.charger_edge_m - line.base_m), charger_m)
    widths = coast_s * speed_mps / charger_m
    return coast_s * (1 + math.log(widths)) if widths > math.e else 2 * coast_s


@ops.equation
def _way_home(line: Any, stop_m: float, v: float, time_left_s: float, wind: Wind) -> tuple[float, float]:
    """The command that gets home cheaply and in time, and the battery needed to finish that way."""
    coast_s = _coast_s(line)
    to_go_m = line.base_m - stop_m
    fading = (1 - 1 / (coast_s + 0.5)) ** time_left_s
    just_in_time = (to_go_m + coast_s * v * fading) / (time_left_s - coast_s * (1 - fading))
    wind_drain = _wind_drain(line, wind)
    home_drain = max(_idle_drain(line, line.base_m) + wind_drain, 0.0)
    away_drain = max(line.hover_drain + wind_drain - home_drain, 0.0)  # what being home saves
    thrifty = _thrifty_mps(line, away_drain)

    speed = just_in_time
    away_s = time_left_s
    moving_s = time_left_s
    if thrifty * (time_left_s - 4 * coast_s) > abs(to_go_m):  # time to get there early, and to settle
        speed = ops.clip(to_go_m, -thrifty, thrifty)
        moving_s = abs(to_go_m) / thrifty
        away_s = moving_s + _settling_s(line, max(thrifty, abs(v)))
    moving_pct = line.speed_drain * (speed**2 * moving_s + coast_s * v**2)
    margin_pct = max(0.1, line.hover_drain) + 0.3 * wind.rms_mps
    return speed, moving_pct + away_drain * away_s + home_drain * time_left_s + margin_pct
