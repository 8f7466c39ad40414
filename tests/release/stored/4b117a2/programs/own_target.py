"""Targets of your own, fixed and random. Run: python examples/own_target.py"""

import numpy as np

from baselines.evaluation.comparison import compare
from irt_gym.targets import RandomTarget, Target


def ferry(time_s):
    """x in metres. A ground target gives (x, y)."""
    return 12 * np.sin(time_s / 25)


def draw_stroll(rng, duration_s):
    times_s = np.arange(0, duration_s + 40, 40)
    return Target(times_s, rng.uniform(-10, 15, len(times_s)))


STROLL = RandomTarget("stroll", dimensions=1, draw=draw_stroll)

if __name__ == "__main__":
    fixed = compare("Relay1D", ["ocp", "heuristic"], options={"target": ferry, "duration": 150})
    drawn = compare("Relay1D", ["ocp", "heuristic"], options={"target": STROLL, "duration": 150}, episodes=2)
    print(fixed, drawn, sep="\n")
