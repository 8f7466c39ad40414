from pathlib import Path

import gymnasium as gym

import irt_gym
from irt_gym.tracks import TrackOptions, read_track

Path("drive.csv").write_text("time,lat,lon\n0,45.2735,13.7142\n60,45.2760,13.7150\n120,45.2771,13.7190\n")
env = gym.make("irt_gym/FixedWing3D-v0", target="drive.csv")

track = read_track("drive.csv", TrackOptions(end_s=90))
print(track.duration_s, track.length_m, track.warnings)
env = gym.make("irt_gym/FixedWing3D-v0", target=track)

Path("mission.toml").write_text("""
format = 1
duration = 600

[vehicle]
kind = "line"

[range]
radius = 8

[target]
knots = [[0, -5], [200, -8], [400, 9], [600, 5]]

[[trackers]]
base = -18
charger_edge = -16
limits = [-18, 100]

[[trackers]]
base = 18
battery = 70
charger_edge = 16
limits = [-100, 18]
""")
env = gym.make("irt_gym/Scenario-v0", scenario="mission.toml")
