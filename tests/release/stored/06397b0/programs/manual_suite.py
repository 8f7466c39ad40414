import minari

from baselines import dataset

dataset("Charging1DRandom", "lookahead", "datasets", episodes=2)
flights = minari.MinariDataset("datasets/Charging1DRandom-lookahead-v0/data")
env = flights.recover_environment()
assert flights[0].actions[0] in env.action_space
