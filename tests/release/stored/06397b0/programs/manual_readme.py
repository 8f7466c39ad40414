from baselines import compare, run

print(run("Charging1D", "ocp", out="plan"))  # plan, fly, and save the trajectory and a plot
print(compare("Charging1DRandom", ["ppo", "heuristic"], episodes=10))  # with intervals, and the bound

import gymnasium as gym
import irt_gym
from stable_baselines3 import PPO

model = PPO("MlpPolicy", gym.make("irt_gym/Charging1D-v0"))
model.learn(30_000)
