from pathlib import Path

import gymnasium as gym

from baselines import make_agent, rollout
from baselines.export import export_plan

Path("walk.csv").write_text("time,lat,lon,ele\n0,46.100,7.200,810\n300,46.104,7.202,816\n")
flight = rollout(gym.make("irt_gym/Relay3D-v0", target="walk.csv"), make_agent("heuristic"))
export = export_plan("plan", flight.mission, flight.times_s, flight.states, flight.in_range_s)
print(export.summary, export.warnings, [row.plan for row in export.missions])
