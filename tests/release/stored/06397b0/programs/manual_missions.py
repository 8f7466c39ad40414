from pathlib import Path

import gymnasium as gym

import irt_gym
from irt_gym.tracks import TrackOptions, read_track

Path("drive.csv").write_text("time,lat,lon\n0,45.2735,13.7142\n60,45.2760,13.7150\n120,45.2771,13.7190\n")
env = gym.make("irt_gym/FixedWing3D-v0", target="drive.csv")

track = read_track("drive.csv", TrackOptions(end_s=90))
print(track.duration_s, track.length_m, track.warnings)
env = gym.make("irt_gym/FixedWing3D-v0", target=track)

from irt_gym.tracks import read_tracks

Path("boats.csv").write_text("t,mmsi,x,y\n0,111,0,0\n4,222,90,0\n60,111,0,200\n64,222,90,250\n")
for boat in read_tracks("boats.csv", TrackOptions(object="all")):
    print(boat.name, boat.times_s)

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

Path("fleet.toml").write_text("""
forecast_wind = [4, -2]

[vehicle]
kind = "multirotor"

[vehicle.spec]
mass_kg = 1.85
battery_wh = 150
hover_min = 47
flight_min = 54
flight_speed_mps = 12
top_speed_mps = 15
field_of_view_deg = 84
charge_min = 27

[target]
file = "drive.csv"

[[trackers]]
dock = [0, 0]

[[trackers]]
dock_lat_lon = [45.2771, 13.7190]

[[keep_out]]
centre = [250, 100]
radius = 80
""")
print(irt_gym.load_scenario("fleet.toml").starts_m)
