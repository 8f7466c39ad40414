import gymnasium as gym
import irt_gym
from stable_baselines3 import PPO

model = PPO("MlpPolicy", gym.make("irt_gym/Charging1D-v0"))
model.learn(30_000)
