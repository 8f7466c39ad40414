"""An agent of your own, which uses the preview. Run: python examples/own_agent.py

Or, from this folder: irt-gym compare Endurance1D --agents own_agent:LookAhead,heuristic --out results
"""

import numpy as np

from baselines.agent import Agent
from baselines.evaluation.comparison import compare


class LookAhead(Agent):
    """Heads for the middle of where the target will soon be, and lets its wide swings go."""

    knowledge = "preview"

    def __init__(self, horizon_s=45.0):
        self.horizon_s = horizon_s

    def begin(self, env, seed):
        self._layout, self._trackers = env.simulator.layout, env.scenario.trackers
        self._soon = np.append(0, self._layout.preview_times_s) <= self.horizon_s

    def act(self, observation):
        view = self._layout.decode(observation)
        speeds_mps = np.clip((view.target_m[self._soon].mean() - view.states[:, 0]) / 20, -0.2, 0.2)
        pairs = zip(self._trackers, speeds_mps, strict=True)
        return np.concatenate([tracker.action_for([speed]) for tracker, speed in pairs])


if __name__ == "__main__":
    result = compare("Endurance1D", {"ocp": "ocp", "heuristic": "heuristic", "mine": LookAhead()})
    print(result)
