import gymnasium as gym

import irt_gym
from baselines import make_agent, rollout

env = gym.make("irt_gym/Charging1D-v0", control="direct", duration=120)
flight = rollout(env, make_agent("ocp", time_limit_s=60), seed=0)
print(flight.success, flight.in_range_s, flight.battery_left_pct)

from baselines import make_agent, rollout
from irt_gym.envs import TrackingEnv

zone = {"centre": [60, 0], "radius": 15}
env = TrackingEnv(
    "Race3D", control="direct", duration=10, separation=10, keep_out=[zone], forecast_wind=[2, 0]
)
assert rollout(env, make_agent("ocp")).success
