"""An earlier way home must follow the ground too."""

import numpy as np
import pytest

from baselines.export.corridor import Corridor
from irt_gym import load_scenario
from irt_gym.site import Ground


@pytest.mark.parametrize(("depth_m", "fits"), [(80, True), (95, False)])
def test_one_leg_crosses_a_gorge_only_if_floor_and_ceiling_span_its_depth(depth_m, fits):
    gorge = Ground(np.tile([200, 200, 200 - depth_m, 200, 200], (2, 1)), (0, -500), (100, 1000))
    corridor = Corridor.of(load_scenario("Relay3D", duration=60, terrain=gorge), 0)
    across_m = np.array([[100.0, 0, 260], [300, 0, 260]])
    assert corridor.can_fit(across_m) == fits
    assert corridor.can_fit(np.insert(across_m, 1, [200, 0, 260 - depth_m], axis=0))
