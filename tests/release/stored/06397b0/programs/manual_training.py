from baselines import train

summary = train("Charging1D", "ppo", "first-run", steps=2048, baseline="heuristic")
print(summary["best"]["in_range_s"], summary["baseline"]["in_range_s"])

from stable_baselines3 import PPO

from baselines.learning.vec_env import BatchVecEnv

env = BatchVecEnv("Charging1DRandom", num_envs=64, preview=60)
model = PPO("MlpPolicy", env, n_steps=32, batch_size=512).learn(4096)
