import numpy as np

from baselines.agent import Agent
from baselines.evaluation.comparison import compare


class Circle(Agent):
    knowledge = "present"

    def act(self, observation):
        return np.array([0.0, 0.0, 0.8])


result = compare("FixedWing3D", {"rule": "heuristic", "mine": Circle()}, options={"duration": 60}, out="mine")
print(result)
assert result.summaries["mine"].in_range_mean_s < result.summaries["rule"].in_range_mean_s
