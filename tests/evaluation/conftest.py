import numpy as np
import pytest

from baselines.evaluation.episodes.trace import Trace
from irt_gym import load_scenario
from irt_gym.site import Ground
from irt_gym.tracks import Track
from irt_gym.vehicles import Multirotor


@pytest.fixture(scope="session")
def hillside():
    """Makes a flight by hand, on ground that is 500 m high at the origin and rises eastward by 1 in 10.

    The first target stands at x = 400. After 20 s of lead time and 10 more, the drone leaps to x = 350, 100 m
    above its own ground, and stays but for 5 s at x = 390 from 60 s. It is home for the last 30 s.
    """

    def fly(names=("Ann",), duration_s=100):
        times_s = np.array([0.0, duration_s])
        tracks = [Track(name, times_s, np.array([[400.0, 40 * n]] * 2)) for n, name in enumerate(names)]
        ground = Ground([[400, 700]] * 2, origin_m=(-1000, -1000), cell_m=(3000, 3000))
        mission = load_scenario(
            "Relay3D",
            target=tracks,
            trackers=Multirotor(dock_y_m=1),
            terrain=ground,
            stand_off=30,
            lead_time=20,
        )
        times_s = np.arange(mission.duration_s + 1.0)
        states = np.tile(mission.vehicle.start_state(), (len(times_s), 1, 1))
        states[30:-30, 0, :3] = 350, 0, 635
        states[60:65, 0, 0] = 390
        docked = mission.vehicle.state_names.index("docked_s")
        states[:, 0, docked] = 1
        states[30:-30, 0, docked] = 0
        return Trace(mission, times_s, states, np.zeros((len(times_s) - 1, 1, 3)))

    return fly
