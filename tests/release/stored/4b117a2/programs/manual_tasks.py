import gymnasium as gym

import irt_gym

env = gym.make("irt_gym/Charging1D-v0")
observation, info = env.reset(seed=0)
ended = False
while not ended:
    observation, reward, ended, _, info = env.step(env.action_space.sample())
print(info["outcome"], info["in_range_time"], info["battery"])

view = env.unwrapped.simulator.layout.decode(observation)
print(view.time_s, view.states, view.target_m[0])

envs = gym.make_vec("irt_gym/Charging1DRandom-v0", 64, disturbance="moderate")
observations, infos = envs.reset(seed=0)
observations, rewards, terminated, truncated, infos = envs.step(envs.action_space.sample())

from irt_gym.envs.parallel import TrackingParallelEnv

team = TrackingParallelEnv("Relay1D", trackers=3)
observations, infos = team.reset(seed=0)
while team.agents:
    team.step({agent: team.action_space(agent).sample() for agent in team.agents})
