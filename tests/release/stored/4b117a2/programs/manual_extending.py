import gymnasium as gym
import numpy as np

from irt_gym.targets import RandomTarget, Target

circle = gym.make("irt_gym/FixedWing3D-v0", target=lambda t: (80 * np.sin(t / 20), 80 * np.cos(t / 20) - 80))
points = gym.make("irt_gym/Relay1D-v0", target=Target([0, 200, 500], [-10, 15, -12]))
drift = RandomTarget("drift", 1, lambda rng, duration_s: Target([0, duration_s], rng.uniform(-10, 10, 2)))
drawn = gym.make("irt_gym/Relay1D-v0", target=drift)

from baselines.agent import Agent
from baselines.evaluation.comparison import compare


class Shadow(Agent):
    knowledge = "present"

    def begin(self, env, seed):
        self.layout, self.tracker = env.simulator.layout, env.scenario.vehicle

    def act(self, observation):
        view = self.layout.decode(observation)
        return self.tracker.action_for([(view.target_m[0, 0] - view.states[0, 0]) / 20])


print(compare("Endurance1D", {"heuristic": "heuristic", "mine": Shadow()}))

from irt_gym.vehicles import FixedWing

env = gym.make("irt_gym/FixedWing3D-v0", trackers=FixedWing(capacity_j=50_000, ceiling_m=120))
