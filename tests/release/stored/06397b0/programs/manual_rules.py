from baselines import compare

print(compare("Endurance1D", ["lookahead", "heuristic"]))
