"""A vehicle of your own: an airship that holds its height. Run: python examples/own_vehicle.py"""

from dataclasses import dataclass

import numpy as np

from baselines import compare
from irt_gym.vehicles import Aircraft


@dataclass(frozen=True, kw_only=True)
class Airship(Aircraft):
    kind = "airship"
    state_names = ("x", "y", "z", "vx", "vy", "battery")  # the position first, the battery last
    input_names = command_names = ("airspeed_x", "airspeed_y")

    start_height_m: float = 100.0
    max_speed_mps: float = 12.0
    lag_s: float = 4.0
    idle_w: float = 10.0
    drive_w: float = 1.5  # per (m/s)^2

    @property
    def axis_speed_mps(self):
        return self.max_speed_mps / 2**0.5

    def start_state(self):
        return np.array([self.start_x_m, self.start_y_m, self.start_height_m, 0, 0, self.battery_pct])

    def input_bounds(self):
        return np.full(2, -self.axis_speed_mps), np.full(2, self.axis_speed_mps)

    def rates(self, state, inputs, wind):
        accel_x = (inputs[0] + wind.east_mps - state[3]) / self.lag_s
        accel_y = (inputs[1] + wind.north_mps - state[4]) / self.lag_s
        power_w = self.energy_factor * (self.idle_w + self.drive_w * (inputs[0] ** 2 + inputs[1] ** 2))
        return (state[3], state[4], 0.0, accel_x, accel_y, -100 * power_w / self.capacity_j)

    def command(self, action):
        return (self.axis_speed_mps * action[0], self.axis_speed_mps * action[1])

    def autopilot(self, state, command, wind):
        return command

    def pursue(self, state, offset_m, velocity_mps, radius_m):
        return tuple(np.clip(velocity_mps + 0.1 * offset_m, *self.input_bounds()))

    def sense(self, state):
        return (state[3] / 10, state[4] / 10, state[5] / 50 - 1)

    def state_from(self, sensed):
        return np.array([0, 0, self.start_height_m, 10 * sensed[0], 10 * sensed[1], 50 * (sensed[2] + 1)])


if __name__ == "__main__":
    result = compare("FixedWing3D", ["ocp", "heuristic"], options={"trackers": Airship(), "duration": 100})
    print(result)
