import gymnasium as gym

import irt_gym
from baselines.evaluation.rollout import rollout
from baselines.registry import make_agent

env = gym.make("irt_gym/Charging1D-v0", control="direct", duration=120)
flight = rollout(env, make_agent("ocp", time_limit_s=60), seed=0)
print(flight.success, flight.in_range_s, flight.battery_left_pct)
