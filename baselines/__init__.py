"""Solutions to the irt-gym tasks, and the tools that compare them."""

from baselines.moved import MOVED
from irt_gym.importing import keep_importable

keep_importable(MOVED)
