import gymnasium as gym
from stable_baselines3 import PPO

import irt_gym
from baselines import compare

model = PPO("MlpPolicy", gym.make("irt_gym/Charging1D-v0"))  # yours will have learnt


def stay(observation):
    return [0.0, 0.0]


print(compare("Charging1D", {"rule": "heuristic", "mine": model, "idle": stay}, out="mine"))

from baselines import load_comparison, run

print(run("FixedWing3D", "heuristic", options={"duration": 60}).record["score_s"])
saved = load_comparison("mine")
assert saved.summaries["idle"].score_mean_s < saved.summaries["rule"].score_mean_s
