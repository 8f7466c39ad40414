import gymnasium as gym

import irt_gym

envs = gym.make_vec("irt_gym/Relay1D-v0", 4, duration=10, autoreset_mode="SameStep")
envs.reset(seed=0)
observations, rewards, terminated, truncated, infos = envs.step(envs.action_space.sample())
print(infos["final_info"]["in_range_time"])

from gymnasium.envs.registration import EnvSpec

env = gym.make("irt_gym/Relay1D-v0", trackers=irt_gym.Line(mass_kg=7))
again = gym.make(EnvSpec.from_json(env.spec.to_json()))
assert again.unwrapped.scenario.vehicle.mass_kg == 7
