from baselines.control.bound import upper_bound_s
from irt_gym import load_scenario

print(upper_bound_s(load_scenario("Relay3D", duration=3600)))
